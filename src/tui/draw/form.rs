//! The list of settings.

use ratatui::layout::Rect;
use ratatui::style::Style;

use super::canvas::{BOLD, Canvas, Focus, SELECTED, first_visible, span, width, wrap};
use crate::tui::form::Control;
use crate::tui::{form, layout};

/// Neighbouring statistics differ in their level or measure, so the column's name gives way first.
fn write_keeping_end(canvas: &mut Canvas, line: Rect, label: &str, style: Style) {
    let (start, end) = label.split_at(label.find(" = ").or(label.rfind(' ')).unwrap_or(label.len()));
    let end = &if width(canvas.app, label) > line.width { end.replacen(" = ", "=", 1) } else { end.into() };
    let room = line.width.saturating_sub(width(canvas.app, end)).max(4).min(line.width);
    let left = canvas.write(span(line, 0, room), start, style);
    canvas.write(span(line, left.x.saturating_sub(line.x), u16::MAX), end, style);
}

pub fn draw(canvas: &mut Canvas, area: Rect, focus: Focus) {
    let is_focused = focus == Focus::Held;
    let app = canvas.app;
    let theme = &canvas.app.theme;
    let inner = canvas.frame(area, &form::title(app), focus);
    let rows = form::rows(app);
    let cursor = form::cursor(app, &rows);
    let lines = layout::setting_lines(inner, rows.len());
    let visible = lines.len();
    let first = first_visible(cursor, rows.len(), visible);
    let widest = |column: usize| {
        rows.iter()
            .skip(first)
            .take(visible)
            .filter(|row| row.values.len() == 3)
            .map(|row| width(app, &row.values[column]).min(12))
            .max()
            .unwrap_or(0)
    };
    let columns = [0, 1, 2].map(|column| widest(column).max([5, 6, 5][column]) + if inner.width > 40 { 2 } else { 1 });
    for line in lines.iter().filter(|line| line.x > inner.x) {
        canvas.glyph(line.x - 1, line.y, ('│', '|'), theme.border.0);
    }
    // Scrolled into a group of statistics, its heading stays on the first line.
    let heading = rows[..first]
        .iter()
        .rposition(form::Row::is_heading)
        .filter(|_| matches!(rows[first].control, Control::Statistic(_)) && first != cursor);
    let indices = heading.into_iter().chain(first + usize::from(heading.is_some())..rows.len());
    for ((index, row), line) in indices.map(|index| (index, &rows[index])).zip(lines) {
        let style = match row.control {
            Control::Heading => BOLD,
            _ if row.is_problem => theme.bad.0,
            Control::Statistic(_) | Control::Term(_) if row.is_faint => theme.faint.0,
            _ => Style::new(),
        };
        let mut rest = line;
        match row.values.as_slice() {
            [value] => {
                let room = line.width.saturating_sub(width(app, &row.label).min(line.width * 2 / 3) + 2);
                let style = if row.is_faint { theme.faint.0 } else { theme.series(0) };
                rest.width -= width(app, value).min(room);
                canvas.write(
                    span(line, rest.width, u16::MAX),
                    value,
                    if index == cursor && is_focused { Style::new() } else { style },
                );
                rest.width = rest.width.saturating_sub(1);
            }
            values => {
                for (column, value) in values.iter().enumerate().rev() {
                    let style = match column {
                        _ if row.is_heading() => theme.faint.0,
                        _ if index == cursor && is_focused => style,
                        1 if style == Style::new() => theme.series(0),
                        2 if app.is_stale() => theme.faint.0,
                        _ => style,
                    };
                    canvas.write_right(
                        span(rest, rest.width.saturating_sub(columns[column] - 1), u16::MAX),
                        value,
                        style,
                    );
                    rest.width = rest.width.saturating_sub(columns[column]);
                }
            }
        }
        let label = match row.control {
            Control::Heading => row.label.clone(),
            Control::Button(_) => format!(" [{}]", row.label),
            _ => format!(
                "{}{}",
                if row.is_problem {
                    "!"
                } else if index == cursor {
                    ">"
                } else {
                    " "
                },
                row.label
            ),
        };
        match row.control {
            Control::Statistic(_) => write_keeping_end(canvas, rest, &label, style),
            _ => _ = canvas.write(rest, &label, style),
        }
        if index == cursor && is_focused {
            canvas.restyle(line, SELECTED);
        }
    }
    canvas.scroll_tag(inner, first, visible, rows.len());
    if let Some(Control::Setting(setting)) = rows.get(cursor).map(|row| &row.control).filter(|_| is_focused) {
        explain(canvas, setting.help, inner, visible);
    }
}

/// Where rows are left over, the selected setting's help goes at their foot, if all of it fits.
fn explain(canvas: &mut Canvas, help: &str, inner: Rect, rows_taken: usize) {
    let text = span(inner, 1, inner.width.saturating_sub(2));
    let lines = wrap(canvas.app, help, text.width);
    let Some(top) = usize::from(inner.height).checked_sub(lines.len()).filter(|&top| top > rows_taken) else { return };
    for (line, row) in lines.iter().zip(text.rows().skip(top)) {
        canvas.write(row, line, canvas.app.theme.faint.0);
    }
}
