//! Where everything goes. Panels are packed in order of importance; those that do not fit make
//! further pages, and the focus decides which page shows.

use std::borrow::Cow;

use ratatui::layout::Rect;

use super::app::App;
use super::draw::table::Fit;
use super::views::SCREENS;
use super::{draw, form};
use crate::analysis::Body;
use crate::report::{Content, Panel, column_distribution};
use crate::study::Analysis;

/// The least width and height at which a chart is worth drawing, borders included.
const SMALLEST_CHART: (u16, u16) = (21, 9);
/// From this size on there is room for more than the essentials.
const ROOMY: (u16, u16) = (110, 32);

#[expect(clippy::large_enum_variant, reason = "a frame has a dozen, and nearly all are panels")]
pub enum Pane<'a> {
    Panel(Cow<'a, Panel>),
    /// The data's rows. They are no part of any report.
    Rows,
}

impl Pane<'_> {
    /// How many rows the cursor can move through.
    pub fn rows(&self, app: &App) -> usize {
        match self {
            Self::Panel(panel) => panel.content.table().map_or(0, |table| table.rows.len()),
            Self::Rows => app.loaded.as_ref().map_or(0, |loaded| loaded.table.rows),
        }
    }

    /// The size that it would like, and the least height that it can do with.
    fn wants(&self, app: &App, room: Rect) -> Wish {
        let Self::Panel(panel) = self else {
            return Wish { width: room.width, height: 14, least_height: 7, stretches: true };
        };
        let title = panel.title.chars().count().min(200) as u16 + 2;
        let Some(table) = panel.content.table() else {
            let width = if room.width < 72 { (room.width / 2).max(SMALLEST_CHART.0) } else { 36 };
            return Wish {
                width: width.max(title),
                height: if room.height < 28 { 11 } else { 13 },
                least_height: SMALLEST_CHART.1,
                stretches: true,
            };
        };
        let fit = Fit::new(table, u16::MAX, app.awaits_intervals());
        let height = (table.rows.len() + fit.extra_lines() + 2).min(1000) as u16;
        Wish {
            width: fit.width().saturating_add(2).max(title),
            height,
            // Under a lesson's caption, a few rows less keep the charts below in sight.
            least_height: height.min(if table.axis.is_some() {
                9
            } else {
                room.height.saturating_sub(SMALLEST_CHART.1).clamp(6, 8)
            }),
            stretches: false,
        }
    }
}

#[derive(Clone, Copy)]
struct Wish {
    width: u16,
    height: u16,
    least_height: u16,
    stretches: bool,
}

pub fn panes(app: &App) -> Vec<Pane<'_>> {
    let Some(shown) = app.shown().filter(|_| app.error.is_none()) else { return Vec::new() };
    let mut panes: Vec<Pane> = shown.report.panels.iter().map(|panel| Pane::Panel(Cow::Borrowed(panel))).collect();
    if let Body::Describe(description) = &shown.answer.body {
        let selected = description.columns.get(app.place().cursor(Some(0))).or(description.columns.last());
        panes.splice(
            1..1,
            [Pane::Rows].into_iter().chain(selected.map(|column| Pane::Panel(Cow::Owned(column_distribution(column))))),
        );
    }
    panes
}

pub struct Regions {
    pub title: Rect,
    pub tabs: Rect,
    pub body: Rect,
    pub caption: Rect,
    pub verdict: Rect,
    pub hints: Rect,
}

fn cut_top(rest: &mut Rect, lines: usize) -> Rect {
    let piece = Rect { height: (lines as u16).min(rest.height), ..*rest };
    rest.y += piece.height;
    rest.height -= piece.height;
    piece
}

fn cut_bottom(rest: &mut Rect, lines: usize) -> Rect {
    let height = (lines as u16).min(rest.height);
    rest.height -= height;
    Rect { y: rest.bottom(), height, ..*rest }
}

pub fn regions(app: &App, area: Rect) -> Regions {
    let mut rest = area;
    let title = cut_top(&mut rest, 1);
    let hints = cut_bottom(&mut rest, 1);
    let tabs = cut_top(&mut rest, 1);
    let most = usize::from(if area.height >= ROOMY.1 { 6 } else { 3 }.min(area.height / 6));
    // At least two lines, so that the panels stay still as the verdict changes.
    let verdict = cut_bottom(&mut rest, draw::verdict_lines(app, area.width, most).len().max(2).min(most));
    let caption = cut_bottom(&mut rest, draw::caption_lines(app, area.width).len().min(usize::from(area.height / 6)));
    Regions { title, tabs, body: rest, caption, verdict, hints }
}

pub fn tabs(line: Rect) -> Vec<Rect> {
    let mut x = line.x;
    let tab = |screen: &super::views::Screen| {
        let tab = Rect { x, width: screen.name.len() as u16 + 4, ..line };
        x = tab.right();
        tab.intersection(line)
    };
    SCREENS.iter().map(tab).collect()
}

/// Panels side by side.
#[derive(Clone)]
struct Band {
    members: Vec<(usize, Wish)>,
}

impl Band {
    fn most(&self, of: impl Fn(&Wish) -> u16) -> u16 {
        self.members.iter().map(|(_, wish)| of(wish)).max().unwrap_or(0)
    }

    fn holds(&self, panel: Option<usize>) -> bool {
        self.members.iter().any(|member| Some(member.0) == panel)
    }
}

/// Cuts the panels into bands, and the bands into pages.
fn pages(wishes: &[(usize, Wish)], room: Rect) -> Vec<Vec<Band>> {
    let mut bands: Vec<Band> = Vec::new();
    for &(index, wish) in wishes {
        let has_room = |band: &&mut Band| {
            band.members.iter().map(|member| u32::from(member.1.width)).sum::<u32>() + u32::from(wish.width)
                <= room.width.into()
        };
        // A leading chart is the point of its screen, and gets the whole width unless that is vast.
        let is_shared =
            |band: &&mut Band| band.members[0].0 > 0 || !band.members[0].1.stretches || room.width >= ROOMY.0;
        match bands.last_mut().filter(has_room).filter(is_shared) {
            Some(band) => band.members.push((index, wish)),
            None => bands.push(Band { members: vec![(index, wish)] }),
        }
    }
    // The first table stays in sight on every page, if something else still fits.
    let sticky = bands
        .first()
        .filter(|first| !first.members[0].1.stretches && first.most(|wish| wish.least_height) <= 8)
        .cloned();
    let comfortable = |band: &Band| {
        band.most(|wish| {
            if room.height < 28 && (wish.stretches || wish.least_height <= 8) {
                wish.least_height
            } else {
                wish.height.min(14)
            }
        })
    };
    let mut pages: Vec<Vec<Band>> = Vec::new();
    for band in bands {
        let needed = band.most(|wish| wish.least_height);
        let fits = |page: &[Band]| page.iter().map(comfortable).sum::<u16>() + needed <= room.height;
        match pages.last_mut() {
            Some(page) if fits(page) => page.push(band),
            None => pages.push(vec![band]),
            Some(_) => pages.push(
                sticky
                    .iter()
                    .filter(|first| room.height >= 28 && fits(std::slice::from_ref(first)))
                    .cloned()
                    .chain([band])
                    .collect(),
            ),
        }
    }
    pages
}

/// Shares out the height: first what each band needs, then what it would like, then the rest.
fn heights(page: &[Band], total: u16) -> Vec<u16> {
    let mut heights: Vec<u16> = page.iter().map(|band| band.most(|wish| wish.least_height).min(total)).collect();
    let mut spare = total.saturating_sub(heights.iter().sum());
    // A forest plot comes first, then a chart's legibility, and then the further rows of tables.
    let stages: [fn(&Wish) -> u16; 4] = [
        |wish| if wish.least_height > 8 && !wish.stretches { wish.height.min(14) } else { 0 },
        |wish| if wish.stretches { wish.height.min(11) } else { 0 },
        |wish| wish.height.min(14),
        |wish| wish.height,
    ];
    for stage in stages {
        for (height, band) in heights.iter_mut().zip(page) {
            let gain = band.most(stage).saturating_sub(*height).min(spare);
            *height += gain;
            spare -= gain;
        }
    }
    let stretching: Vec<usize> =
        (0..page.len()).filter(|&band| page[band].members.iter().any(|member| member.1.stretches)).collect();
    let takers = if stretching.is_empty() { vec![page.len().saturating_sub(1)] } else { stretching };
    for &band in takers.iter().cycle().take(spare.into()) {
        if let Some(height) = heights.get_mut(band) {
            *height += 1;
        }
    }
    heights
}

fn place(page: &[Band], room: Rect) -> Vec<(Option<usize>, Rect)> {
    let mut placed = Vec::new();
    let mut y = room.y;
    for (band, height) in page.iter().zip(heights(page, room.height)) {
        let mut x = room.x;
        let mut spare =
            room.width.saturating_sub(band.members.iter().map(|member| member.1.width.min(room.width)).sum());
        for (&(index, wish), left) in band.members.iter().zip((1..=band.members.len() as u16).rev()) {
            let width = wish.width.min(room.width) + spare / left;
            spare -= spare / left;
            placed.push((Some(index), Rect { x, y, width, height }.intersection(room)));
            x += width;
        }
        y += height;
    }
    placed
}

/// The area of the settings (`None`) and of each panel that shows.
pub fn arrange(app: &App, panes: &[Pane], body: Rect) -> Vec<(Option<usize>, Rect)> {
    let focus = app.place().panel.filter(|&panel| panel < panes.len());
    let is_zoomed = app.place().is_zoomed;
    if is_zoomed || body.width < 60 {
        return vec![(focus, body)];
    }
    let is_target = app.study().analysis == Analysis::Transport;
    let width = match (body.width >= ROOMY.0, is_target) {
        (true, true) => 46,
        (true, false) => 38,
        (false, true) => 35,
        (false, false) => 29,
    };
    let mut settings = Rect { width, ..body };
    let room = Rect { x: body.x + width, width: body.width - width, ..body };
    let mut wishes: Vec<(usize, Wish)> = panes.iter().map(|pane| pane.wants(app, room)).enumerate().collect();
    // Below a short list of settings there is room for charts that missed the first page.
    let mut below = Vec::new();
    let spare = body.height.saturating_sub(form::rows(app).len().min(1000) as u16 + 2);
    while (below.len() as u16 + 1) * if below.is_empty() { SMALLEST_CHART.1 } else { 13 } <= spare {
        let first_page = pages(&wishes, room).into_iter().next().unwrap_or_default();
        let is_chart =
            |index: usize| matches!(&panes[index], Pane::Panel(panel) if matches!(panel.content, Content::Chart(_)));
        let Some(at) = wishes
            .iter()
            .position(|&(index, _)| is_chart(index) && !first_page.iter().any(|band| band.holds(Some(index))))
        else {
            break;
        };
        let (index, wish) = wishes.remove(at);
        below.push(Band { members: vec![(index, Wish { width, ..wish })] });
    }
    let beneath = if below.is_empty() { 0 } else { spare.min(below.len() as u16 * 16) };
    settings.height -= beneath;
    let pages = pages(&wishes, room);
    let page = pages.iter().find(|page| page.iter().any(|band| band.holds(focus))).or(pages.first());
    let panels = page.map_or(vec![(Some(usize::MAX), room)], |page| place(page, room));
    [(None, settings)]
        .into_iter()
        .chain(place(&below, Rect { y: settings.bottom(), height: beneath, ..settings }))
        .chain(panels)
        .collect()
}
