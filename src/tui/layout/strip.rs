//! A few settings stand side by side in a strip, and leave the panels the whole width.

use ratatui::layout::Rect;

/// Three of these fit across 80 columns.
const CELL: u16 = 26;
const WIDEST_CELL: u16 = 36;
const MOST_LINES: u16 = 2;
const MOST_ROWS: u16 = 6;
/// What the panels need below the strip.
const PANEL_LINES: u16 = 12;

/// The strip's height with its borders, if the settings are few enough for one.
pub fn height(rows: u16, body: Rect) -> Option<u16> {
    // A wide terminal can fit a panel beneath a column of settings, which a second line would not better.
    let most_lines = if body.width >= super::ROOMY.0 { 1 } else { MOST_LINES };
    let across = (body.width.saturating_sub(2) / CELL).max(1);
    let lines = rows.div_ceil(across);
    let height = lines + 2;
    (rows <= MOST_ROWS && lines <= most_lines && body.height >= height + PANEL_LINES).then_some(height)
}

/// The line for each setting that shows. In a strip they run down and then across.
pub fn setting_lines(inner: Rect, rows: usize) -> Vec<Rect> {
    let across = rows.div_ceil(inner.height.max(1).into()).min(1000) as u16;
    if inner.height > MOST_LINES || across < 2 || inner.width / across < CELL {
        return inner.rows().take(rows).collect();
    }
    let width = (inner.width / across).min(WIDEST_CELL);
    // Each cell ends in a gap and a rule.
    let cell = |column: u16| Rect { x: inner.x + column * width, width: width - 2, ..inner };
    (0..across).flat_map(|column| cell(column).rows()).take(rows).collect()
}

#[cfg(test)]
mod tests {
    use ratatui::layout::Margin;

    use super::*;

    #[test]
    fn a_strip_has_a_separate_line_for_every_setting() {
        let mut strips = 0;
        for (width, rows) in (60..220).flat_map(|width| (1..10).map(move |rows| (width, rows))) {
            let body = Rect::new(0, 4, width, 18);
            let Some(height) = height(rows, body) else { continue };
            let inner = Rect { height, ..body }.inner(Margin::new(1, 1));
            let lines = setting_lines(inner, rows.into());
            assert_eq!(lines.len(), usize::from(rows), "{rows} rows in {width} columns");
            for (at, &line) in lines.iter().enumerate() {
                assert_eq!(line.intersection(inner), line);
                assert!(lines[..at].iter().all(|other| !other.intersects(line)));
            }
            strips += 1;
        }
        assert!(strips > 600);
    }
}
