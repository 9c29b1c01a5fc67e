//! A zoomed chart with a cursor, and the values under it.

use ratatui::layout::Rect;

use super::canvas::{BOLD, Canvas};
use crate::report::chart::Chart;

/// The cursor's positions across the x axis.
pub const READING_STEPS: u16 = 50;

pub fn draw(canvas: &mut Canvas, chart: &Chart, area: Rect, step: u16) {
    let (low, high) = chart.x.range;
    let stride = (high - low) / f64::from(READING_STEPS);
    let x = low + stride * f64::from(step);
    let values = chart.values_at(x, stride / 2.0).into_iter().map(|(name, y)| format!("  {name} {}", chart.y.show(y)));
    let text = format!(" At {} {}:{}", chart.x.label, chart.x.show(x), values.collect::<String>());
    let above = Rect { height: area.height.saturating_sub(1), ..area };
    super::chart::draw(canvas, &Chart { cursor: Some(x), ..chart.clone() }, above);
    canvas.write(Rect { y: above.bottom(), height: area.height.min(1), ..area }, &text, BOLD);
}
