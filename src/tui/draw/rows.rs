//! The data's rows. Only those in sight are ever formatted.

use ratatui::layout::Rect;
use ratatui::style::Style;

use super::canvas::{BOLD, Canvas, Focus, SELECTED, first_visible, span, width};
use crate::wording::{plain, round_to};

const WIDEST: u16 = 20;

pub fn draw(canvas: &mut Canvas, area: Rect, cursor: usize, focus: Focus) {
    let app = canvas.app;
    let faint = canvas.app.theme.faint.0;
    let inner = canvas.frame(area, "Rows", focus);
    let (Some(table), Some(header)) = (app.loaded.as_ref().map(|loaded| &loaded.table), inner.rows().next()) else {
        return;
    };
    let visible = usize::from(inner.height - 1).min(table.rows);
    let first = first_visible(cursor, table.rows, visible);
    let lines = || (first..first + visible).zip(inner.rows().skip(1));
    let mut x = (first + visible).to_string().len() as u16;
    for (row, line) in lines() {
        canvas.write_right(span(line, 0, x), &(row + 1).to_string(), faint);
    }
    for column in table.columns.iter().skip(app.first_column) {
        let text = |row: usize| match column.values[row] {
            value if value.is_nan() => "·".into(),
            value if matches!(column.kind, crate::data::Kind::Number) && value.fract() != 0.0 => {
                plain(round_to(value, 5))
            }
            value => column.label_of(value),
        };
        let needed = lines()
            .map(|(row, _)| width(app, &text(row)))
            .chain([width(app, &column.name)])
            .max()
            .unwrap_or(0)
            .min(WIDEST);
        if x + 1 + needed > inner.width {
            canvas.write_right(span(header, x, u16::MAX), "→", faint);
            break;
        }
        canvas.write_right(span(header, x + 1, needed), &column.name, BOLD);
        for (row, line) in lines() {
            canvas.write_right(span(line, x + 1, needed), &text(row), Style::new());
        }
        x += needed + 1;
    }
    for (_, line) in lines().filter(|&(row, _)| focus == Focus::Held && row == cursor) {
        canvas.restyle(line, SELECTED);
    }
    canvas.scroll_tag(inner, first, visible, table.rows);
}
