//! The paragraph tells what ran, and nothing else.

use super::paragraph;
use crate::analysis::testing::{Scratch, answer, evaluating, half_missing, simulated, typed};
use crate::stats::resample::{normal, uniform};
use crate::study::settings::Method;
use crate::study::{Analysis, Study};

fn followed() -> Scratch {
    simulated("x,z,t,status,y", 400, |at, random| {
        let x = half_missing(normal(random), random);
        format!("{x},{},{},{},{}", normal(random), 10.0 * uniform(random), at % 3, at % 2)
    })
}

fn binary(scratch: &Scratch) -> Study {
    let mut study = Study { prediction: typed("x = 1\nz = 1"), bootstrap: 20, ..evaluating(scratch) };
    study.missing.imputations = 3;
    study
}

fn told(study: &Study) -> String {
    paragraph(&answer(study).unwrap())
}

#[test]
fn a_method_that_did_not_run_is_not_named() {
    let scratch = followed();
    let compared = Study { analysis: Analysis::Missing, ..binary(&scratch) };
    assert!(told(&compared).to_lowercase().contains("augmented"));
    let censored = told(&Study { time: Some("t".into()), horizon: Some(5.0), ..compared });
    assert!(!censored.to_lowercase().contains("augmented") && !censored.contains("AIPW"), "{censored}");
}

#[test]
fn only_weighting_has_a_weight_model_to_refit() {
    let scratch = followed();
    let mut study = binary(&scratch);
    study.missing.method = Method::Ipw2;
    assert!(told(&study).contains("the weights for missing predictors anew"));
    study.missing.method = Method::Mi2;
    let imputed = told(&study);
    assert!(imputed.contains("Rubin") && !imputed.contains("weights"), "{imputed}");
}

#[test]
fn the_bootstrap_is_named_only_if_it_ran() {
    let scratch = followed();
    assert!(told(&binary(&scratch)).contains("bootstrap"));
    assert!(!told(&Study { bootstrap: 0, ..binary(&scratch) }).contains("bootstrap"));
}

#[test]
fn competing_events_and_the_horizon_are_told_with_their_columns() {
    let scratch = followed();
    let study = Study {
        outcome: Some("status".into()),
        event: Some("1".into()),
        competing: vec!["2".into()],
        time: Some("t".into()),
        horizon: Some(5.0),
        ..binary(&scratch)
    };
    let told = told(&study);
    assert!(told.contains("status = 2 had a competing event") && told.contains("time (t) of 5"), "{told}");
}
