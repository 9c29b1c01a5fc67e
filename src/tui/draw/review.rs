//! A printed table, each row beside its reading and the cohort's own value.

use ratatui::layout::Rect;
use ratatui::style::Style;

use super::canvas;
use super::canvas::{BOLD, Canvas, SELECTED, first_visible, span};
use crate::printed::{ColumnReading, Meaning, RowReading};
use crate::study::settings::word;
use crate::tui::app::App;
use crate::tui::review::{Review, Spot};
use crate::wording::{count, plural};

const GAP: u16 = 2;
const NARROWEST_LABEL: u16 = 14;
const NARROWEST_MEANING: u16 = 17;
const WIDEST_CELL: u16 = 22;
const HERE: &str = "This cohort";

/// The first line, the columns, the header and the rows.
pub fn height(review: &Review) -> usize {
    review.spots().len() + 1
}

/// In full, what the cursor's line may have no room for; and whether it is a problem.
pub fn explanation(review: &Review) -> (String, bool) {
    if matches!(review.cursor, Spot::Column(_)) && review.has_several_columns() {
        return (
            "Enter says whom it describes. p reads the columns as separate hospitals, or as one again.".into(),
            false,
        );
    }
    let Spot::Row(at) = review.cursor else {
        let guidance = "Rows marked ! need your word. Nothing that is suggested after → is used until you accept it.";
        let is_open = review.open_questions() > 0;
        return (
            if is_open { guidance } else { "Check each row against the paper; Enter corrects one." }.into(),
            false,
        );
    };
    let row = &review.reading.rows[at];
    match (&row.meaning, &row.suggestion) {
        (Meaning::Problem(problem), Some(offer)) => (format!("{}: {problem}. Suggested: {offer}.", row.label), true),
        (Meaning::Problem(problem), None) => (format!("{}: {problem}.", row.label), true),
        _ => (format!("{}: {}", row.label, meaning(row)), false),
    }
}

fn meaning(row: &RowReading) -> String {
    match (&row.meaning, &row.suggestion) {
        (Meaning::Read(text), None) => text.clone(),
        (Meaning::Skipped, _) => "skipped".into(),
        (_, Some(offer)) => format!("→ {offer}?"),
        (Meaning::Aside(text) | Meaning::Problem(text), None) => text.clone(),
    }
}

fn column_meaning(column: &ColumnReading, review: &Review) -> String {
    match (&column.group, &column.suggestion) {
        (Some(group), _) => word(group),
        _ if review.reading.suggestions.populations => "→ a population of its own?".into(),
        (None, Some(group)) => format!("→ {}?", word(group)),
        (None, None) if !review.reading.suggestions.table_column.is_empty() => "→ not used?".into(),
        (None, None) if review.reading.lacks_groups() => "whom does it describe?".into(),
        (None, None) => "not used".into(),
    }
}

fn next_step(review: &Review) -> String {
    match review.open_questions() {
        0 if let Some(model) = &review.reading.model => {
            let kind =
                if model.link == crate::study::model::Link::None { "score, which gives no risks" } else { "model" };
            format!("Use this {kind}: {}", plural(model.terms.len(), "term"))
        }
        0 if review.reading.populations.len() > 1 => {
            format!("Compare these {} populations", review.reading.populations.len())
        }
        0 => format!("Use this target: {}", plural(review.reading.draft.statistics.len(), "statistic")),
        open if review.has_suggestions() => format!("Accept the suggestions for {}", plural(open, "open question")),
        open => format!("Settle {} below", plural(open, "open question")),
    }
}

struct Widths {
    label: u16,
    /// The table's columns that there is room for, by place.
    cells: Vec<(usize, u16)>,
    meaning: u16,
    here: u16,
}

impl Widths {
    fn new(app: &App, review: &Review, room: u16) -> Self {
        let reading = &review.reading;
        let widest = |text: &dyn Fn(&RowReading) -> String| {
            reading.rows.iter().map(|row| canvas::width(app, &text(row))).max().unwrap_or(0)
        };
        let of_column = |place: usize| {
            let header = reading.columns.get(place).map_or(0, |column| canvas::width(app, &column.name).min(12));
            (place, widest(&|row| row.cells[place].clone()).max(header).min(WIDEST_CELL) + GAP)
        };
        let mut cells: Vec<(usize, u16)> = (0..reading.columns.len().max(1)).map(of_column).collect();
        let here =
            if reading.model.is_some() { 0 } else { widest(&|row| row.here.clone()).max(canvas::width(app, HERE)) };
        let left = |cells: &[(usize, u16)]| {
            cells.iter().fold(room.saturating_sub(here), |left, cell| left.saturating_sub(cell.1))
        };
        let is_used =
            |place: usize| reading.columns.get(place).is_none_or(|column| column.group.or(column.suggestion).is_some());
        let label = widest(&indented) + 1 + GAP;
        let meaning = widest(&meaning).max(NARROWEST_MEANING) + GAP;
        while let Some(idle) = cells.iter().rposition(|cell| !is_used(cell.0))
            && cells.len() > 2
            && left(&cells) < label + meaning.min(2 * NARROWEST_MEANING)
        {
            cells.remove(idle);
        }
        while cells.len() > 1 && left(&cells) < NARROWEST_LABEL + NARROWEST_MEANING {
            cells.pop();
        }
        let room = left(&cells);
        let label = label.min(room.saturating_sub(meaning).max(room / 2));
        Self { label, meaning: meaning.min(room - label), cells, here }
    }

    /// `texts` are the label, the meaning and the cohort's value.
    fn write(&self, canvas: &mut Canvas, line: Rect, texts: [(&str, Style); 3], cell: impl Fn(usize) -> String) {
        let [label, meaning, here] = texts;
        canvas.write(span(line, 0, self.label.saturating_sub(1)), label.0, label.1);
        let mut x = self.label;
        for &(place, width) in &self.cells {
            canvas.write(span(line, x, width - 1), &cell(place), label.1);
            x += width;
        }
        canvas.write(span(line, x, self.meaning.saturating_sub(1)), meaning.0, meaning.1);
        canvas.write(span(line, x + self.meaning, self.here), here.0, here.1);
    }
}

fn indented(row: &RowReading) -> String {
    format!("{}{}", "  ".repeat(row.depth.min(3)), row.label)
}

pub fn draw(canvas: &mut Canvas, review: &Review, area: Rect) {
    let app = canvas.app;
    let theme = &app.theme;
    let reading = &review.reading;
    let widths = Widths::new(app, review, area.width);
    // `None` is the table's header.
    let mut lines: Vec<Option<Spot>> = review.spots().into_iter().map(Some).collect();
    let header = 1 + reading.columns.len();
    lines.insert(header, None);
    let cursor = lines.iter().position(|&spot| spot == Some(review.cursor)).unwrap_or(0);
    let visible = usize::from(area.height);
    let first = first_visible(cursor, lines.len(), visible);
    if first > header && first < cursor {
        lines[first] = None;
    }
    for (spot, line) in lines[first..].iter().zip(area.rows()) {
        let marker = |is_problem: bool| match is_problem {
            true => '!',
            false if *spot == Some(review.cursor) => '>',
            false => ' ',
        };
        match *spot {
            Some(Spot::Top) => {
                canvas.write(line, &format!("{}{}", marker(false), next_step(review)), BOLD);
            }
            Some(Spot::Column(place)) => {
                let column = &reading.columns[place];
                let size = column.n.map(|n| format!(", n = {}", count(n as usize))).unwrap_or_default();
                let name = format!("{}Column \"{}\"{size}:  ", marker(reading.lacks_groups()), column.name);
                let rest = canvas.write(line, &name, Style::new());
                let style = if reading.lacks_groups() { theme.bad.0 } else { theme.series(0) };
                canvas.write(rest, &column_meaning(column, review), style);
            }
            Some(Spot::Row(at)) => {
                let row = &reading.rows[at];
                let label = format!("{}{}", marker(matches!(row.meaning, Meaning::Problem(_))), indented(row));
                let style = match row.meaning {
                    Meaning::Problem(_) => theme.bad.0,
                    Meaning::Read(_) => theme.series(0),
                    Meaning::Aside(_) | Meaning::Skipped => theme.faint.0,
                };
                let texts = [(label.as_str(), Style::new()), (&meaning(row), style), (&row.here, theme.faint.0)];
                widths.write(canvas, line, texts, |place| row.cells[place].clone());
            }
            None => {
                let name = |place: usize| reading.columns.get(place).map(|column| column.name.clone());
                let texts = [(" Row", BOLD), ("Read as", BOLD), (HERE, BOLD)];
                widths.write(canvas, line, texts, |place| name(place).unwrap_or_default());
            }
        }
        if *spot == Some(review.cursor) {
            canvas.restyle(line, SELECTED);
        }
    }
    if lines.len() > visible {
        canvas.write_right(Rect { height: 1, ..area }, &format!(" {}/{}", cursor + 1, lines.len()), theme.faint.0);
    }
}
