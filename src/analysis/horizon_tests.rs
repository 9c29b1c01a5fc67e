//! Censored outcomes, through every analysis.

use super::testing::{Json, Scratch, answer, complaint, sample_study, typed};
use crate::stats::testing::assert_near;
use crate::study::population::Target;
use crate::study::samples::path_of;
use crate::study::settings::{Method, UpdateMethod};
use crate::study::{Analysis, Prediction, Study};

fn gbsg(analysis: Analysis) -> Study {
    sample_study("five-year-study", analysis)
}

#[test]
fn a_cox_model_agrees_with_riskregression_and_survival() {
    let json = Json::of(&gbsg(Analysis::Evaluate));
    let expected = [
        ("auc", 0.696_799_478),
        ("brier", 0.218_351_840),
        ("observed", 0.508_355_130),
        ("expected", 0.508_512_756),
        ("c_index", 0.672_268_431),
    ];
    for (metric, value) in expected {
        assert_near(json.number(&format!("/metrics/{metric}/estimate")), value, 1e-7);
    }
    assert!(json.at("/verdict").as_str().unwrap().contains("independent"));
}

#[test]
fn a_subgroup_and_a_center_have_their_own_censoring() {
    let study = Study { by: Some("hormonal".into()), center: Some("hormonal".into()), ..gbsg(Analysis::Centers) };
    let parts = Json::of(&study);
    let alone = Json::of(&Study { filter: Some("hormonal == 1".into()), ..gbsg(Analysis::Evaluate) });
    for metric in ["auc", "oe_ratio"] {
        let own = alone.number(&format!("/metrics/{metric}/estimate"));
        assert_near(parts.number(&format!("/groups/1/metrics/{metric}/estimate")), own, 1e-10);
        assert_near(parts.number(&format!("/centers/1/{metric}/estimate")), own, 1e-10);
    }
}

#[test]
fn a_cohort_transported_to_its_own_summary_keeps_its_metrics() {
    let mut study = Study { features: vec!["nodes".into(), "size".into()], ..gbsg(Analysis::Summarize) };
    let target = Target::parse(&answer(&study).unwrap().product().unwrap().unwrap().0).unwrap();
    study.analysis = Analysis::Transport;
    study.transport.target = Some(target.clone());
    study.transport.forecast = true;
    let json = Json::of(&study);
    for metric in ["auc", "oe_ratio", "brier"] {
        let [there, here] = ["forecast", "internal"].map(|key| json.number(&format!("/{key}/{metric}/estimate")));
        assert_near(there, here, 1e-4);
    }
    study.transport.target = Some(Target { horizon: None, ..target.clone() });
    assert!(Json::of(&study).warns("target-horizon"));
    study.transport.target = Some(Target { horizon: Some(730.0), ..target });
    assert!(complaint(&study).contains("730"));
}

#[test]
fn an_updated_cox_model_stays_one_and_needs_no_second_update() {
    for method in [UpdateMethod::Intercept, UpdateMethod::Slope, UpdateMethod::Refit] {
        let mut study = Study { data: Some(path_of("rotterdam-times")), ..gbsg(Analysis::Update) };
        study.update.method = method;
        let model = answer(&study).unwrap().model().cloned().unwrap();
        assert_eq!((model.link, model.horizon), (crate::study::model::Link::Cox, Some(1826.0)));
        study.prediction = Some(Prediction::Model(model));
        study.update.method = UpdateMethod::Intercept;
        assert_near(Json::of(&study).number("/intercept"), 0.0, 1e-6);
    }
}

#[test]
fn gaps_and_censoring_go_together_in_every_analysis_that_takes_both() {
    use Analysis as A;
    for analysis in [A::Evaluate, A::Transport, A::Backtest, A::Centers, A::Update, A::Missing, A::Fit] {
        for method in [Method::Ipw2, Method::Mi2] {
            let mut study =
                Study { center: Some("hormonal".into()), features: vec!["pgr".into()], bootstrap: 4, ..gbsg(analysis) };
            study.read.na_in = vec!["pgr=0".into()];
            study.missing.method = method;
            study.missing.imputations = 2;
            let rows = answer(&study).unwrap().rows.unwrap();
            assert!(rows.censored > Some(200), "{analysis:?}");
            assert_eq!(rows.used + rows.left_out.values().sum::<usize>(), 686);
        }
    }
}

#[test]
fn bad_follow_up_is_refused_with_its_cause() {
    let scratch = Scratch::with_data("s,t,y\n1,400,dead\n2,900,alive\n3,700,moved\n4,-1,alive\n5,950,dead\n");
    let study = Study {
        analysis: Analysis::Evaluate,
        prediction: Some(Prediction::Score("s".into())),
        event: Some("dead".into()),
        time: Some("t".into()),
        horizon: Some(800.0),
        ..scratch.study()
    };
    assert!(complaint(&study).contains("is -1 in row 4"));
    let study = Study { filter: Some("t > 0".into()), ..study };
    assert!(complaint(&study).contains("alive, dead, moved"));
    let study = Study { competing: vec!["moved".into()], ..study };
    assert_eq!(Json::of(&study).number("/metrics/observed/estimate"), 0.25);
    assert!(complaint(&Study { horizon: Some(2.0), ..study.clone() }).contains("730.5 days"));
    assert!(complaint(&Study { horizon: Some(999.0), ..study.clone() }).contains("the longest time is 950"));
    assert!(complaint(&Study { analysis: Analysis::Combine, ..study }).contains("censored outcome"));
    assert!(complaint(&Study { horizon: Some(730.0), ..gbsg(Analysis::Evaluate) }).contains("1826"));
    assert!(Json::of(&Study { time: None, horizon: None, ..gbsg(Analysis::Evaluate) }).warns("censoring-ignored"));
}

#[test]
fn a_horizon_reached_only_by_rows_of_next_to_no_weight_is_refused() {
    let scratch = Scratch::with_data("y,t,p,w\n1,1,0.6,1\n1,2,0.5,1\n0,3,0.2,1\n0,9,0.3,1e-12\n");
    let study = Study {
        analysis: Analysis::Evaluate,
        prediction: typed("intercept = -1\np = 2"),
        time: Some("t".into()),
        horizon: Some(5.0),
        weights: Some("w".into()),
        ..scratch.study()
    };
    assert!(complaint(&study).contains("next to no weight"));
    // Two of three equal weights are events, and nobody is censored by then.
    assert_near(Json::of(&Study { horizon: Some(2.5), ..study }).number("/metrics/observed/estimate"), 2.0 / 3.0, 1e-9);
}

#[test]
fn a_horizon_reached_only_by_incomplete_rows_is_refused() {
    let scratch = Scratch::with_data("y,t,p\n1,1,0.6\n1,2,0.5\n0,3,0.2\n0,4,0.2\n0,9,\n");
    let study = Study {
        analysis: Analysis::Evaluate,
        prediction: Some(Prediction::Score("p".into())),
        time: Some("t".into()),
        horizon: Some(5.0),
        ..scratch.study()
    };
    assert!(complaint(&study).contains("rows with gaps are left out, nobody is followed"));
    assert_eq!(Json::of(&Study { horizon: Some(2.5), ..study }).number("/metrics/auc/estimate"), 1.0);
}
