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
