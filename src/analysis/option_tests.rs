//! Options that meet, on simulated data whose right answer is known.

use super::testing::{Json, Scratch, answer, evaluating, event, half_missing, imputed, simulated, typed, with_risk};
use crate::report::Report;
use crate::stats::resample::{normal, uniform};
use crate::stats::special::expit;
use crate::stats::testing::assert_near;
use crate::study::model::Model;
use crate::study::settings::{CenterTerm, Resample};
use crate::study::{Analysis, Prediction, Study};

#[test]
fn a_correct_model_keeps_its_slope_when_half_of_a_ratio_is_imputed() {
    let scratch = simulated("weight,height,y", 8000, |_, random| {
        let height = 1.7 + 0.12 * normal(random);
        let bmi = 26.0 + 3.0 * normal(random);
        format!("{},{height},{}", half_missing(bmi * height * height, random), event(expit(0.3 * (bmi - 28.0)), random))
    });
    let study =
        imputed(Study { prediction: typed("intercept = -8.4\nweight / height^2 = 0.3"), ..evaluating(&scratch) });
    assert_near(Json::of(&study).number("/metrics/calibration_slope/estimate"), 1.0, 0.12);
}

#[test]
fn imputation_knows_the_center_and_a_backtest_hides_the_held_out_one() {
    let of_last = |shift: f64| {
        simulated("x,site,y", 6000, |at, random| {
            let x = [0.0, 2.0, shift][at % 3] + normal(random);
            format!("{},{},{}", half_missing(x, random), 1 + at % 3, event(expit(x - 1.0), random))
        })
    };
    let by_center = |scratch: &Scratch, analysis| {
        let prediction = typed("intercept = -1\nx = 1");
        Json::of(&imputed(Study { analysis, prediction, center: Some("site".into()), ..evaluating(scratch) }))
    };
    let json = by_center(&of_last(0.0), Analysis::Centers);
    for site in 1..=3 {
        assert_near(json.number(&format!("/centers/{site}/oe_ratio/estimate")), 1.0, 0.08);
    }
    let others = |shift| by_center(&of_last(shift), Analysis::Backtest).number("/centers/3/internal/brier/estimate");
    assert_eq!(others(0.0), others(1.0));
}

#[test]
fn a_centers_rate_is_of_the_whole_center_whatever_the_filter() {
    let scratch = Scratch::with_data("site,old,y\nA,1,1\nA,1,0\nA,0,0\nA,0,0\nB,1,1\nB,0,1\nB,0,0\nB,0,1\n");
    let model = Model { center: Some("site".into()), ..Model::from_lines("center_rate = 1").unwrap() };
    let study =
        Study { prediction: Some(Prediction::Model(model)), filter: Some("old == 1".into()), ..evaluating(&scratch) };
    assert_near(Json::of(&study).number("/metrics/expected/estimate"), (2.0 * expit(0.25) + expit(0.75)) / 3.0, 1e-12);
}

#[test]
fn centers_that_drop_out_are_named_and_not_scored() {
    let scratch = simulated("x,site,y", 400, |at, random| {
        let x = normal(random);
        match at % 4 {
            0 => format!("{x},no events,0"),
            1 => format!(",no values,{}", event(0.5, random)),
            site => format!("{x},{site},{}", event(expit(x), random)),
        }
    });
    let mut study = Study {
        analysis: Analysis::Fit,
        features: vec!["x".into()],
        center: Some("site".into()),
        ..evaluating(&scratch)
    };
    study.centers.term = CenterTerm::Intercepts;
    let json = Json::of(&study);
    assert_near(json.number("/metrics/oe_ratio/estimate"), 1.0, 1e-6);
    assert_eq!(json.number("/rows/used"), 200.0);
    assert!(json.warns("center-left-out"));
    assert!(
        Json::of(&Study { analysis: Analysis::Centers, prediction: typed("x = 1"), ..study }).warns("center-left-out")
    );
}

#[test]
fn a_falling_risk_table_ranks_by_falling_score() {
    let scratch = Scratch::with_data("points,y\n0,1\n1,1\n1,0\n2,0\n");
    let prediction = typed("link = table\npoints = 1\nrisk from 0 = 0.8\nrisk from 1 = 0.5\nrisk from 2 = 0.1");
    assert_eq!(Json::of(&Study { prediction, ..evaluating(&scratch) }).number("/metrics/auc/estimate"), 3.5 / 4.0);
}

#[test]
fn twelve_of_twelve_is_not_certainty_and_risks_of_0_are_pointed_out() {
    let scratch =
        simulated("p,w,y", 60, |at, _| format!("{},1.5,{}", if at < 30 { 0.5 } else { 0.0 }, u8::from(at < 12)));
    for weights in [None, Some("w".to_string())] {
        let json = Json::of(&Study { threshold: Some(0.2), bootstrap: 50, weights, ..with_risk(&scratch) });
        assert_near(json.number("/metrics/sensitivity/lower"), 12.0 / (12.0 + 1.959964f64.powi(2)), 1e-6);
        assert!(json.warns("extreme-risks"));
    }
}

#[test]
fn tiny_centers_keep_the_width_of_an_interval_and_few_whole_ones_are_doubted() {
    let scratch = simulated("p,pair,y", 2000, |at, random| format!("0.3,{},{}", at / 2, event(0.3, random)));
    let mut study =
        Study { analysis: Analysis::Centers, center: Some("pair".into()), bootstrap: 400, ..with_risk(&scratch) };
    let json = Json::of(&study);
    let width = json.number("/metrics/observed/upper") - json.number("/metrics/observed/lower");
    assert_near(width, 2.0 * 1.96 * (0.3f64 * 0.7 / 2000.0).sqrt(), 0.006);
    study.center = Some("pair > 500".into());
    study.centers.resample = Resample::Centers;
    assert!(Json::of(&study).warns("few-centers"));
}

#[test]
fn stacked_imputations_are_noticed_until_one_is_chosen() {
    let scratch = simulated("p,.imp,y", 60, |at, random| format!("{},{},{}", uniform(random), 1 + at / 20, at % 2));
    let study = with_risk(&scratch);
    assert!(Json::of(&study).warns("stacked-imputations"));
    assert!(!Json::of(&Study { filter: Some("`.imp` == 2".into()), ..study.clone() }).warns("stacked-imputations"));
    assert_eq!(Json::of(&Study { imputation: Some(".imp".into()), ..study }).number("/rows/used"), 20.0);
}

#[test]
fn an_option_with_no_effect_is_said_to_have_none_and_stays_out_of_the_methods() {
    let scratch = simulated("p,w,y", 200, |at, random| format!("{},0.5,{}", uniform(random) / 2000.0, at % 2));
    let plain = with_risk(&scratch);
    assert!(!Json::of(&plain).warns("option-unused"));
    let study = imputed(Study { weights: Some("w".into()), bootstrap: 10, ..plain });
    let json = Json::of(&study);
    assert!(json.warns("option-unused"));
    let methods = Report::new(&answer(&study).unwrap(), &study).methods;
    assert!(
        methods.contains("No predictor was missing") && !methods.contains("imputed") && !methods.contains("DeLong")
    );
    assert!(json.number("/curves/calibration_smooth/0/0") < json.number("/curves/calibration_smooth/40/0"));
}
