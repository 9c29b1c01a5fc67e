//! The forecast, analytic intervals and updating, against properties that they must have.

use crate::analysis::testing::{Json, Scratch, answer, sample_study, typed};
use crate::stats::testing::assert_near;
use crate::study::population::Target;
use crate::study::settings::{Intervals, Method, Simulation, UpdateMethod};
use crate::study::{Analysis, Prediction, Study};

fn breast(analysis: Analysis) -> Study {
    let mut study = Study { threshold: Some(0.25), ..sample_study("breast-study", analysis) };
    study.transport.forecast = true;
    study
}

const METRICS: [&str; 7] =
    ["auc", "brier", "log_loss", "oe_ratio", "calibration_slope", "calibration_intercept", "net_benefit"];

#[test]
fn the_cohorts_own_summary_changes_nothing_in_either_form() {
    for case_mix in [false, true] {
        let mut study = breast(Analysis::Transport);
        study.transport.target = None;
        study.transport.case_mix = case_mix;
        let json = Json::of(&study);
        for metric in METRICS {
            let here = json.number(&format!("/internal/{metric}/estimate"));
            assert_near(json.number(&format!("/forecast/{metric}/estimate")), here, 1e-3);
        }
        assert!(!json.warns("no-outcome-split"));
    }
}

#[test]
fn in_an_older_case_mix_the_prevalence_follows() {
    let rows: String = (0..400).map(|at| format!("{},{}\n", 40 + at / 10, u8::from(at % 10 < at / 50))).collect();
    let scratch = Scratch::with_data(&format!("age,y\n{rows}"));
    let mut study =
        Study { analysis: Analysis::Transport, prediction: typed("intercept = -5\nage = 0.07"), ..scratch.study() };
    study.transport.target =
        Some(Target::parse("format = 1\ncase_mix = true\nstat = [{ column = 'age', mean = 69.5 }]").unwrap());
    let json = Json::of(&study);
    // The rate rises by 0.1 with every five years, in steps.
    assert_near(json.number("/metrics/observed/estimate") - json.number("/internal/observed/estimate"), 0.2, 0.01);
    assert!(!json.warns("no-outcome-split"));
}

#[test]
fn the_range_spans_both_readings_and_grows_with_the_drift() {
    let with_drift = |drift: f64| {
        let mut study = breast(Analysis::Transport);
        study.transport.drift = Some(drift);
        Json::of(&study)
    };
    let [none, double] = [0.0, 2.0].map(with_drift);
    for metric in METRICS {
        let [lower, upper] = ["lower", "upper"].map(|end| none.number(&format!("/forecast/{metric}/{end}")));
        for reading in ["reweighted", "remodelled"] {
            assert!((lower..upper).contains(&none.number(&format!("/readings/{reading}/{metric}"))));
        }
        assert!(double.number(&format!("/forecast/{metric}/lower")) <= lower);
    }
    assert_near(double.number("/variances/auc/drift"), 4.0 * with_drift(1.0).number("/variances/auc/drift"), 1e-12);
}

#[test]
fn under_a_weak_shift_the_forecast_beats_reweighting_and_its_range_holds() {
    let simulation = Simulation { shift: 0.0, repeat: Some(20), ..Simulation::default() };
    let mut study =
        Study { analysis: Analysis::Simulate, simulation: Some(simulation), bootstrap: 0, ..Study::default() };
    study.transport.forecast = true;
    let json = Json::of(&study);
    let results = json.at("/results").as_array().unwrap();
    let of = |name: &str| results.iter().find(|row| row["estimator"] == name && row["metric"] == "auc").unwrap();
    assert!(of("forecast")["mae"].as_f64().unwrap() < 0.6 * of("transport")["mae"].as_f64().unwrap());
    assert!(of("forecast")["coverage"].as_f64().unwrap() >= 0.8);
}

#[test]
fn analytic_intervals_agree_with_the_bootstrap_or_give_way_to_it() {
    for analysis in [Analysis::Evaluate, Analysis::Transport] {
        let resampled = Study { bootstrap: 1000, ..breast(analysis) };
        let [analytic, bootstrap] =
            [Study { intervals: Intervals::Analytic, ..resampled.clone() }, resampled].map(|study| Json::of(&study));
        for metric in METRICS {
            let width = |json: &Json| {
                json.number(&format!("/metrics/{metric}/upper")) - json.number(&format!("/metrics/{metric}/lower"))
            };
            assert_near(width(&analytic) / width(&bootstrap), 1.0, 0.15);
        }
        assert!(!analytic.warns("bootstrap-used"));
    }
    let mut weighted =
        Study { intervals: Intervals::Analytic, bootstrap: 20, ..sample_study("liver-study", Analysis::Evaluate) };
    weighted.missing.method = Method::Ipw2;
    assert!(Json::of(&weighted).warns("bootstrap-used"));
}

#[test]
fn an_updated_model_is_calibrated_where_it_was_updated_for() {
    for (method, has_target) in [(UpdateMethod::Slope, true), (UpdateMethod::Refit, true), (UpdateMethod::Slope, false)]
    {
        let mut study = Study { filter: Some("age < 60".into()), ..breast(Analysis::Update) };
        study.update.method = method;
        study.transport.target.take_if(|_| !has_target);
        let model = answer(&study).unwrap().model().cloned().unwrap();
        assert_eq!(model.origin.as_ref().unwrap().from_table, has_target);
        let saved = crate::study::document::parse(&model.to_toml().unwrap(), "model").unwrap();
        let json =
            Json::of(&Study { analysis: Analysis::Transport, prediction: Some(Prediction::Model(saved)), ..study });
        assert_near(json.number("/metrics/oe_ratio/estimate"), 1.0, 1e-6);
        assert_near(json.number("/metrics/calibration_slope/estimate"), 1.0, 1e-4);
    }
}

#[test]
fn a_product_is_withheld_if_its_cross_table_has_a_small_cell() {
    let row =
        |at: usize| format!("{},{},{},{}\n", at % 2, u8::from(at.is_multiple_of(2) || at < 4), at / 2 % 2, at / 4 % 2);
    let scratch = Scratch::with_data(&format!("a,b,c,y\n{}", (0..200).map(row).collect::<String>()));
    let mut study =
        Study { analysis: Analysis::Summarize, features: ["a", "b", "c"].map(String::from).into(), ..scratch.study() };
    study.summary.products = true;
    let (saved, _) = answer(&study).unwrap().product().unwrap().unwrap();
    let target = Target::parse(&saved).unwrap();
    let mean_of = |column: &str| {
        target.statistics.iter().find(|statistic| statistic.column == column).map(|found| found.value.middle())
    };
    assert_eq!((mean_of("a * b"), mean_of("a * c")), (None, Some(0.25)));
}

#[test]
fn at_the_suggested_drift_every_one_of_a_few_centers_is_held() {
    let mut study = Study { features: vec!["x1".into()], ..sample_study("centers-study", Analysis::Backtest) };
    study.transport.forecast = true;
    study.transport.drift = Some(Json::of(&study).number("/summary/suggested_drift"));
    let json = Json::of(&study);
    assert_eq!(json.at("/summary/auc/covered"), json.at("/summary/centers"));
}

#[test]
fn a_target_that_is_only_roughly_matched_has_a_forecast_and_one_out_of_reach_has_none() {
    let rows: String = (0..200).map(|at| format!("{},{}\n", at % 20, u8::from(at % 7 < at % 20 / 4))).collect();
    let scratch = Scratch::with_data(&format!("x,y\n{rows}"));
    let transported = |statistics: &str| {
        let mut study =
            Study { analysis: Analysis::Transport, prediction: typed("intercept = -2\nx = 0.1"), ..scratch.study() };
        study.transport.forecast = true;
        study.transport.target = Some(Target::parse(&format!("format = 1\nstat = [{statistics}]")).unwrap());
        Json::of(&study)
    };
    let conflicting = transported("{ column = 'x', mean = 8 }, { column = 'x', mean = 12 }");
    assert_eq!(conflicting.at("/status"), "unreliable");
    assert!(conflicting.number("/forecast/auc/lower") < conflicting.number("/metrics/auc/estimate"));
    let out_of_reach = transported("{ column = 'x', mean = 40 }");
    assert_eq!(out_of_reach.at("/status"), "unreliable");
    assert!(out_of_reach.at("").get("forecast").is_none());
}

#[test]
fn a_range_that_rules_nothing_out_is_said_to() {
    let mut study = breast(Analysis::Transport);
    study.transport.forecast = true;
    assert!(!Json::of(&study).warns("range-too-wide"));
    study.transport.drift = Some(10.0);
    let wide = Json::of(&study);
    assert!(wide.warns("range-too-wide") && wide.at("/verdict").as_str().unwrap().contains("too wide"));
}

#[test]
fn a_prevalence_with_no_n_is_said_to_be_taken_as_exact() {
    let mut study = breast(Analysis::Transport);
    study.transport.forecast = true;
    study.transport.target = Some(Target::parse("format = 1\nprevalence = 0.225").unwrap());
    let result = Json::of(&study);
    assert!(result.at("/verdict").as_str().unwrap().contains("At exactly that prevalence, risks"));
    assert!(result.warns("target-size-unknown"));
}

#[test]
fn a_wide_range_keeps_its_doubt_and_names_its_cause() {
    let mut study = breast(Analysis::Transport);
    study.transport.drift = Some(10.0);
    let target = "format = 1\nprevalence = 0.17\nstat = [{ column = 'age', mean = 50 }]";
    study.transport.target = Some(Target::parse(target).unwrap());
    let result = Json::of(&study);
    assert!(result.warns("range-too-wide"));
    assert!(result.number("/forecast/oe_ratio/estimate") < 0.9 && result.number("/forecast/oe_ratio/upper") > 1.0);
    let verdict = result.at("/verdict").as_str().unwrap();
    assert!(verdict.contains("may be too high") && verdict.contains("None is given by outcome"), "{verdict}");
}
