//! The welcome screen.

use ratatui::layout::Rect;
use ratatui::style::Style;

use super::canvas::{BOLD, Canvas, SELECTED, first_visible, span};
use crate::tui::update::welcome::{Choice, Welcome};

const WIDTH: u16 = 78;
const SECTION_WIDTH: u16 = 11;

pub fn draw(canvas: &mut Canvas, welcome: &Welcome, area: Rect) {
    let theme = &canvas.app.theme;
    let starts_section =
        |index: usize| index == 0 || welcome.entries[index - 1].section != welcome.entries[index].section;
    // `None` is the empty line between two sections.
    let lines: Vec<Option<usize>> = (0..welcome.entries.len())
        .flat_map(|index| starts_section(index).then_some(None).into_iter().chain([Some(index)]))
        .collect();
    let height = (lines.len() as u16 + 3).min(area.height);
    let area = Rect {
        x: area.x + area.width.saturating_sub(WIDTH) / 2,
        y: area.y + (area.height - height) / 3,
        width: area.width.min(WIDTH),
        height,
    };
    let mut rows = area.rows().skip(usize::from(height > 20));
    for (row, (text, style)) in rows.by_ref().take(2).zip([
        ("riskbench", theme.accent.0),
        ("How well will a risk model work elsewhere, with gaps, or across hospitals?", Style::new()),
    ]) {
        canvas.write(row, text, style);
    }
    let rows: Vec<Rect> = rows.collect();
    let first = first_visible(
        lines.iter().position(|&line| line == Some(welcome.cursor)).unwrap_or(0),
        lines.len(),
        rows.len(),
    );
    for (index, row) in lines[first..].iter().zip(rows).filter_map(|(&line, row)| Some((line?, row))) {
        let entry = &welcome.entries[index];
        let place = span(row, SECTION_WIDTH, u16::MAX);
        canvas.write(span(row, 0, SECTION_WIDTH), if starts_section(index) { entry.section } else { "" }, BOLD);
        let style = if matches!(entry.choice, Choice::Recover(_)) { theme.warning.0 } else { Style::new() };
        canvas.write(place, &format!("{}{}", if index == welcome.cursor { ">" } else { " " }, entry.label), style);
        if index == welcome.cursor {
            canvas.restyle(place, SELECTED);
        }
    }
}
