//! A verdict says what the intervals support, and no more.

use super::testing::{Json, Scratch, event, simulated, with_risk};
use crate::stats::resample::normal;
use crate::stats::special::expit;
use crate::study::{Analysis, Study};

/// The true log odds are the model's times a slope.
fn with_slope(rows: usize, slope: f64) -> Scratch {
    simulated("p,site,y", rows, |at, random| {
        let log_odds = 1.2 * normal(random);
        format!("{},{},{}", expit(log_odds), at % 4, event(expit(slope * log_odds), random))
    })
}

fn verdict(scratch: &Scratch, analysis: Analysis) -> String {
    let center = (analysis == Analysis::Centers).then(|| "site".into());
    Json::of(&Study { analysis, center, bootstrap: 200, ..with_risk(scratch) }).verdict().into()
}

#[test]
fn risks_are_about_right_only_if_the_interval_is_narrow() {
    assert!(verdict(&with_slope(4000, 1.0), Analysis::Evaluate).contains("about right"));
    assert!(!verdict(&with_slope(16, 1.0), Analysis::Evaluate).contains("about right"));
}

#[test]
fn a_low_slope_is_named_on_every_screen_and_a_negative_one_is_not_called_extreme() {
    for analysis in [Analysis::Evaluate, Analysis::Centers] {
        assert!(verdict(&with_slope(4000, 0.7), analysis).contains("too extreme"));
        assert!(!verdict(&with_slope(4000, -0.7), analysis).contains("too extreme"));
    }
}

#[test]
fn no_cause_is_named_for_a_gap_between_centers_that_do_not_differ() {
    assert!(!verdict(&with_slope(200, 1.0), Analysis::Centers).contains("because"));
    let differing = simulated("p,site,y", 2000, |at, random| {
        let risk = expit((at % 4) as f64 - 2.0 + 0.5 * normal(random));
        format!("{risk},{},{}", at % 4, event(risk, random))
    });
    assert!(verdict(&differing, Analysis::Centers).contains("because it also tells high-risk centers"));
}
