//! Snapshots of the layout. The numbers in them are checked by the analyses' own tests.

use insta::assert_snapshot;

use super::Bench;

#[test]
fn welcome() {
    assert_snapshot!(Bench::new().screen());
}

#[test]
fn breast_sample() {
    let mut bench = Bench::sample("breast-study");
    assert_snapshot!("transport", bench.screen());
    assert_snapshot!("help", bench.press("Tab ?").screen());
    assert_snapshot!("data", bench.press("Esc 1").screen());
    assert_snapshot!("evaluate", bench.press("2").screen());
    bench.app.ascii = true;
    assert_snapshot!("evaluate_in_ascii", bench.screen());
}

#[test]
fn other_screens() {
    assert_snapshot!("missing", Bench::sample("liver-study").screen());
    assert_snapshot!("centers", Bench::sample("centers-study").screen_at(160, 45));
    assert_snapshot!("plan", Bench::new().press("6").screen());
}

/// The width and height of the panel whose title starts so.
fn frame_of(bench: &mut Bench, title: &str) -> (u16, u16) {
    use crate::tui::layout::{Pane, arrange, panes, regions};
    let panes = panes(&bench.app);
    let wanted = panes.iter().position(|pane| matches!(pane, Pane::Panel(panel) if panel.title.starts_with(title)));
    let body = regions(&bench.app, ratatui::layout::Rect::new(0, 0, 160, 45)).body;
    let area = arrange(&bench.app, &panes, body).into_iter().find(|placed| placed.0 == wanted).unwrap().1;
    (area.width, area.height)
}

#[test]
fn a_view_with_room_to_spare_gives_it_to_its_chart() {
    let mut bench = Bench::sample("breast-study");
    let (width, height) = frame_of(bench.press("6 v"), "Precision against size");
    assert!(width >= 100 && height >= 28, "{width} by {height}");
}

#[test]
fn every_columns_summary_is_whole_at_120_columns() {
    assert!(Bench::sample("breast-study").press("1").screen_at(120, 36).contains("mean 55.0, SD 12.9  "));
}
