//! Panels dropped into columns in order of importance, each as high up as it fits whole. Those that
//! fit nowhere make further pages.

use std::cmp::Reverse;
use std::ops::Range;

use ratatui::layout::Rect;

/// About the width of half a chart.
const COLUMN: u16 = 19;
pub const SMALL_CHART: u16 = 9;
/// A first table gives up rows for the small charts that follow it, but keeps this height.
const SHORTEST_TABLE: u16 = 7;

/// A chart that comes first does not flatten itself for the panels that follow.
const LEADING_CHART: u16 = 16;

/// A panel's index, or `None` for the settings, and its area.
pub type Placed = (Option<usize>, Rect);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    Table,
    /// What is read at a glance, and fills any room that is left.
    Filler,
    Wide,
    Square,
}

/// Sizes include the borders.
#[derive(Clone, Copy)]
pub struct Wish {
    pub width: u16,
    pub least: u16,
    /// Beyond this it gains nothing.
    pub height: u16,
    pub shape: Shape,
    /// Whether it makes do with its least height until the later panels have their places.
    pub yields: bool,
}

impl Wish {
    fn is_chart(self) -> bool {
        self.shape != Shape::Table
    }
}

#[derive(Clone)]
struct Slot {
    panel: Option<usize>,
    columns: Range<usize>,
    height: u16,
    wish: Wish,
}

pub struct Grid {
    body: Rect,
    /// Where each column starts, and the last ends.
    edges: Vec<u16>,
    /// They have the first column.
    settings: Option<Slot>,
}

/// An even number of columns across `room`.
fn column_edges(start: u16, room: u16) -> Vec<u16> {
    let columns = u32::from(room / (2 * COLUMN)).max(1) * 2;
    (0..=columns).map(|column| start + (u32::from(room) * column / columns) as u16).collect()
}

impl Grid {
    /// For the panels alone.
    pub fn new(body: Rect) -> Self {
        Self { body, edges: column_edges(0, body.width), settings: None }
    }

    pub fn beside_settings(body: Rect, width: u16, height: u16) -> Self {
        let height = height.min(body.height);
        let wish = Wish { width, least: height, height, shape: Shape::Table, yields: false };
        Self {
            body,
            edges: [vec![0], column_edges(width, body.width - width)].concat(),
            settings: Some(Slot { panel: None, columns: 0..1, height, wish }),
        }
    }

    /// The width that the settings leave.
    pub fn room(&self) -> u16 {
        self.body.width - self.settings.as_ref().map_or(0, |settings| settings.wish.width)
    }

    fn columns(&self) -> usize {
        self.edges.len() - 1
    }

    /// Each slot's top as it falls onto those before it, and how far each column is then filled.
    fn dropped(&self, slots: &[Slot]) -> (Vec<u16>, Vec<u16>) {
        let mut filled = vec![0u16; self.columns()];
        let mut tops = Vec::new();
        for slot in slots {
            let top = filled[slot.columns.clone()].iter().copied().max().unwrap_or(0);
            filled[slot.columns.clone()].fill(top + slot.height);
            tops.push(top);
        }
        (tops, filled)
    }

    fn fits(&self, slots: &[Slot]) -> bool {
        self.dropped(slots).1.iter().all(|&filled| filled <= self.body.height)
    }

    /// Adds a panel at the highest place that moves no other, if it fits. A long table takes what height there is.
    fn add(&self, slots: &mut Vec<Slot>, panel: usize, wish: Wish) -> bool {
        let tops = self.dropped(slots).0;
        let width = wish.width.min(self.room());
        // It may go in ahead of later slots, into a gap that they have left above them.
        let room_at = |(before, start): (usize, usize)| {
            let end = (start + 1..=self.columns()).find(|&end| self.edges[end] - self.edges[start] >= width)?;
            let top = self.dropped(&slots[..before]).1[start..end].iter().copied().max()?;
            let beneath =
                (before..slots.len()).filter(|&at| slots[at].columns.start < end && slots[at].columns.end > start);
            let room = beneath.map(|at| tops[at]).min().unwrap_or(self.body.height).checked_sub(top)?;
            (room >= wish.least.min(self.body.height)).then_some((top, start, Reverse(before), end, room))
        };
        let first = usize::from(self.settings.is_some());
        let places = (first..=slots.len()).flat_map(|before| (0..self.columns()).map(move |start| (before, start)));
        let Some((_, start, Reverse(before), end, room)) = places.filter_map(room_at).min() else { return false };
        let height = if wish.yields { wish.least } else { wish.height.max(wish.least) };
        slots.insert(before, Slot { panel: Some(panel), columns: start..end, height: height.min(room), wish });
        true
    }

    /// The first page on this grid, and any others on `later`.
    pub fn pages(&self, later: &Self, wishes: &[Wish]) -> Vec<Vec<Placed>> {
        let mut waiting: Vec<(usize, Wish)> = wishes.iter().copied().enumerate().collect();
        match wishes {
            [] => waiting.push((
                usize::MAX,
                Wish { width: u16::MAX, least: u16::MAX, height: 0, shape: Shape::Table, yields: false },
            )),
            [first, second, ..] if !first.is_chart() && second.is_chart() && second.least <= SMALL_CHART => {
                waiting[0].1.yields = true;
                waiting[0].1.least = first.least.min(self.body.height.saturating_sub(SMALL_CHART).max(SHORTEST_TABLE));
            }
            [first, ..] if first.is_chart() => waiting[0].1.least = first.least.max(LEADING_CHART),
            _ => {}
        }
        let mut pages = Vec::new();
        while !waiting.is_empty() {
            let grid = if pages.is_empty() { self } else { later };
            let mut slots = Vec::from_iter(grid.settings.clone());
            waiting.retain(|&(panel, wish)| !grid.add(&mut slots, panel, wish));
            grid.grow(&mut slots);
            pages.push(grid.areas(&slots));
        }
        pages
    }

    /// Shares out the spare rows: to tables that are cut, and then to the charts in turn.
    fn grow(&self, slots: &mut [Slot]) {
        for is_chart in [false, true] {
            let mut has_grown = true;
            while has_grown {
                has_grown = false;
                for at in 0..slots.len() {
                    if slots[at].wish.is_chart() == is_chart && slots[at].height < slots[at].wish.height {
                        slots[at].height += 1;
                        let fits = self.fits(slots);
                        slots[at].height -= u16::from(!fits);
                        has_grown |= fits;
                    }
                }
            }
        }
    }

    /// Each panel also takes any gap to its right, and then any below it.
    fn areas(&self, slots: &[Slot]) -> Vec<Placed> {
        let area = |(slot, top): (&Slot, u16)| {
            let left = self.edges[slot.columns.start];
            Rect::new(self.body.x + left, self.body.y + top, self.edges[slot.columns.end] - left, slot.height)
        };
        let mut areas: Vec<Rect> = slots.iter().zip(self.dropped(slots).0).map(area).collect();
        for at in usize::from(self.settings.is_some())..areas.len() {
            let own = areas[at];
            let beside =
                areas.iter().filter(|other| other.x >= own.right() && other.y < own.bottom() && other.bottom() > own.y);
            areas[at].width = beside.map(|other| other.x).min().unwrap_or(self.body.right()) - own.x;
        }
        for at in 0..areas.len() {
            let own = areas[at];
            let below =
                areas.iter().filter(|other| other.y >= own.bottom() && other.x < own.right() && other.right() > own.x);
            areas[at].height = below.map(|other| other.y).min().unwrap_or(self.body.bottom()) - own.y;
        }
        slots.iter().map(|slot| slot.panel).zip(areas).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stats::resample::{index_below, random};

    #[test]
    fn every_panel_is_placed_once_with_its_least_height_and_none_overlap() {
        for stream in 0..300 {
            let mut random = random(8, stream);
            let mut draw = |low: u16, high: u16| low + index_below(&mut random, (high - low).into()) as u16;
            let body = Rect::new(0, 4, draw(60, 220), draw(5, 60));
            let wishes: Vec<Wish> = (0..draw(1, 12))
                .map(|_| Wish {
                    width: draw(10, 130),
                    least: draw(9, 18),
                    height: draw(18, 30),
                    shape: if draw(0, 2) == 0 { Shape::Wide } else { Shape::Table },
                    yields: draw(0, 2) == 0,
                })
                .collect();
            let grids = [Grid::beside_settings(body, 35, draw(3, 50)), Grid::new(body)];
            let pages = grids[usize::from(draw(0, 2))].pages(&grids[usize::from(draw(0, 2))], &wishes);
            assert_eq!(pages.iter().flatten().filter_map(|placed| placed.0).count(), wishes.len());
            for page in &pages {
                for (at, &(panel, area)) in page.iter().enumerate() {
                    assert_eq!(area.intersection(body), area);
                    assert!(panel.is_none_or(|panel| area.height >= wishes[panel].least.min(body.height)));
                    assert!(page[..at].iter().all(|other| !other.1.intersects(area)));
                }
            }
        }
    }
}
