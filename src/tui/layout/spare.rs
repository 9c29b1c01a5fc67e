//! When all of a view's panels fit on one page, the room that is left goes to its charts.

use ratatui::layout::Rect;

use super::packing::{Grid, Placed, Shape, Wish};

/// A chart and a half.
const WIDER: u16 = 55;
const TWO_CHARTS: u16 = 74;
/// What a table's row that shows is worth, beside a chart's side in cells.
const ROW_WORTH: f64 = 3.0;

/// Tries the charts wider and the tables stacked, and keeps the page that shows most.
pub fn best_pages(grid: &Grid, later: &Grid, wishes: &[Wish]) -> Vec<Vec<Placed>> {
    let room = grid.room();
    let mut best = grid.pages(later, wishes);
    let is_main = |wish: &Wish| matches!(wish.shape, Shape::Wide | Shape::Square);
    let Some(leading) = wishes.iter().position(is_main).filter(|_| best.len() == 1) else { return best };
    let worth = |page: &[Placed]| -> f64 {
        let of_panel = |&(panel, area): &Placed| {
            panel.map(|panel| shown(wishes[panel], area) * if panel == leading { 2.0 } else { 1.0 })
        };
        page.iter().filter_map(of_panel).sum()
    };
    for leading_width in [0, WIDER, TWO_CHARTS, room] {
        for (chart_width, table_width) in [(0, 0), (WIDER, 0), (0, room), (WIDER, room)] {
            let widened = |(panel, wish): (usize, &Wish)| {
                let width = match wish.shape {
                    _ if panel == leading => leading_width,
                    Shape::Wide | Shape::Square => chart_width,
                    Shape::Table => table_width,
                    Shape::Filler => 0,
                };
                let height = if is_main(wish) { wish.height.max(width / 2) } else { wish.height };
                Wish { width: wish.width.max(width), height, ..*wish }
            };
            let pages = grid.pages(later, &wishes.iter().enumerate().map(widened).collect::<Vec<_>>());
            if pages.len() == 1 && worth(&pages[0]) > worth(&best[0]) {
                best = pages;
            }
        }
    }
    best
}

/// How much of a panel an area shows. A chart gains nothing from growing flat or tall.
fn shown(wish: Wish, area: Rect) -> f64 {
    // A cell is about twice as tall as it is wide. Borders, ticks and labels take the rest.
    let across = f64::from(area.width.saturating_sub(7)) / 2.0;
    let down = f64::from(area.height.saturating_sub(6));
    let side = |flattest: f64| (across.min(flattest * down) * down.min(across)).sqrt();
    match wish.shape {
        Shape::Table => ROW_WORTH * f64::from(area.height.min(wish.height).min(wish.least + 3)),
        Shape::Filler => side(2.0) / 4.0,
        Shape::Wide => side(2.0),
        Shape::Square => side(1.0),
    }
}
