//! Follow-up that differs between patients, or that a file records in another way.

use super::testing::{Json, Scratch, complaint, simulated, typed, with_risk};
use crate::stats::resample::{Random, normal, uniform};
use crate::stats::testing::assert_near;
use crate::study::{Analysis, Study};

const OBSERVED: &str = "/metrics/observed/estimate";

fn by_five(scratch: &Scratch) -> Study {
    Study { time: Some("t".into()), horizon: Some(5.0), ..with_risk(scratch) }
}

fn waiting(rate: f64, random: &mut Random) -> f64 {
    -(1.0 - uniform(random)).ln() / rate
}

/// The risk by 5 is 0.1 at one site and 0.7 at the other, where patients are also lost far sooner.
fn unequal_sites() -> Scratch {
    simulated("site,p,t,y", 12000, |at, random| {
        let (risk, loss): (f64, f64) = if at % 2 == 0 { (0.1, 0.01) } else { (0.7, 0.3) };
        let event = waiting(-(1.0 - risk).ln() / 5.0, random);
        let lost = waiting(loss, random);
        format!("{},{risk},{},{}", at % 2, event.min(lost), u8::from(event <= lost))
    })
}

#[test]
fn censoring_that_follows_risk_is_warned_of_until_its_strata_are_named() {
    let scratch = unequal_sites();
    let plain = Json::of(&by_five(&scratch));
    assert!(plain.warns("censoring-follows-risk") && plain.number(OBSERVED) < 0.35);
    let stratified = Study { censoring_by: Some("site".into()), ..by_five(&scratch) };
    let by_center = Study { analysis: Analysis::Centers, center: Some("site".into()), ..by_five(&scratch) };
    for result in [Json::of(&stratified), Json::of(&by_center)] {
        assert_near(result.number(OBSERVED), 0.4, 0.02);
        assert!(!result.warns("censoring-follows-risk"));
    }
}

#[test]
fn a_subgroup_that_nobody_was_followed_in_has_no_figures() {
    let rows = "g,p,t,y\nold,0.2,6,0\nold,0.3,7,0\nold,0.5,2,1\nold,0.1,3,0\nnew,0.4,1,1\nnew,0.2,2,0\nnew,0.1,3,0\n";
    let scratch = Scratch::with_data(rows);
    let result = Json::of(&Study { by: Some("g".into()), ..by_five(&scratch) });
    assert!(result.at("/groups/new/metrics/observed/estimate").is_null() && result.warns("few-followed"));
    assert_near(result.number("/groups/old/metrics/observed/estimate"), 0.25, 1e-12);
}

#[test]
fn a_time_a_rounding_error_short_of_the_horizon_reaches_it() {
    let scratch = Scratch::with_data("p,t,y\n0.2,4.999999999999,0\n0.6,4.999999999999,0\n0.5,2,1\n0.1,6,0\n");
    assert_near(Json::of(&by_five(&scratch)).number("/metrics/auc/estimate"), 2.0 / 3.0, 1e-12);
}

#[test]
fn a_censoring_flag_is_refused_until_the_event_is_stated() {
    let scratch = Scratch::with_data("p,t,CNSR\n0.2,6,1\n0.6,1,0\n0.5,7,1\n0.1,6,1\n");
    let study = Study { outcome: Some("CNSR".into()), ..by_five(&scratch) };
    assert!(complaint(&study).contains("CNSR == 0"));
    assert_near(Json::of(&Study { event: Some("0".into()), ..study }).number(OBSERVED), 0.25, 1e-12);
}

#[test]
fn a_cox_model_whose_effect_is_twice_too_strong_has_a_cloglog_slope_of_a_half() {
    let scratch = simulated("x,t,y", 10000, |_, random| {
        let x = normal(random);
        let event = waiting(0.15 * (0.6 * x).exp(), random);
        let lost = waiting(0.05, random);
        format!("{x},{},{}", event.min(lost), u8::from(event <= lost))
    });
    let model = typed("link = cox\nat horizon = 5\nbaseline survival = 0.5\nx = 1.2");
    let result = Json::of(&Study { prediction: model, ..by_five(&scratch) });
    assert_near(result.number("/metrics/cloglog_slope/estimate"), 0.5, 0.04);
}
