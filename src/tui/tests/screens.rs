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
    let area = arrange(&bench.app, &panes, body).placed.into_iter().find(|placed| placed.0 == wanted).unwrap().1;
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

#[test]
fn later_pages_of_a_narrow_terminal_set_two_plots_side_by_side() {
    let mut bench = Bench::sample("breast-study");
    bench.press("2").screen();
    let screen = bench.press("Tab Tab").screen();
    assert!(screen.lines().any(|line| line.contains("Calibration") && line.contains("ROC curve")), "{screen}");
    assert!(bench.press("Esc").screen().contains("Settings"));
}

#[test]
fn a_few_settings_leave_their_room_to_the_panels() {
    let mut bench = Bench::sample("breast-study");
    let sweep = bench.press("v v").screen();
    assert!(sweep.contains("Effective rows"), "{sweep}");
    let risks = bench.press("6").screen();
    assert!(risks.lines().any(|line| line.contains("Mean risk") && line.contains("Log odds: SD")), "{risks}");
    assert!(risks.contains("Cases and controls"));
}

#[test]
fn a_sweep_starts_its_table_and_its_list_at_what_is_in_view() {
    let mut bench = Bench::sample("breast-study");
    bench.press("v v").screen();
    // The target's mean age of cases is 51.9, and 20 years is out of reach.
    let table = bench.press("Tab Tab Tab").screen();
    assert!(table.contains("┃ 51.5") && !table.contains("┃ 20.0"), "{table}");
    bench.press("Esc Enter Enter");
    assert_eq!(bench.app.study().transport.sweep.statistic.as_deref(), Some("age mean (cases)"));
}

#[test]
fn a_swept_share_is_a_percentage_on_the_axis_and_in_the_table() {
    let mut bench = Bench::sample("breast-study");
    // The prevalence is the first statistic, above the one in view.
    let plot = bench.press("v v Enter Up Enter").screen();
    assert!(plot.contains("With prevalence from") && plot.contains(" 40% "), "{plot}");
    let table = bench.press("Tab Tab Tab").screen();
    assert!(table.contains("27.5%"), "{table}");
}

#[test]
fn the_count_of_panels_to_come_falls_with_each_page() {
    let mut bench = Bench::sample("breast-study");
    assert!(bench.press("2").screen().contains("Tab: 7 more"));
    assert!(bench.press("Tab Tab").screen().contains("Tab: 5 more"));
    assert!(bench.press("Esc BackTab").screen().contains("Esc: back"));
    assert!(bench.press("Esc").screen().contains("Tab: 7 more"));
}

#[test]
fn help_says_what_left_does_beside_what_right_does() {
    let help = Bench::sample("breast-study").press("2 Tab ?").screen();
    let mut lines = help.lines().skip_while(|line| !line.contains("Raise the threshold"));
    assert!(lines.nth(1).is_some_and(|line| line.contains("Lower the threshold")), "{help}");
}
