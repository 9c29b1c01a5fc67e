use crate::analysis::testing::{Json, Scratch, complaint, sample_study};
use crate::stats::testing::assert_near;
use crate::study::samples::path_of;
use crate::study::{Analysis, Prediction, Study};

fn gbsg() -> Study {
    Study { data: Some(path_of("gbsg")), ..sample_study("breast-study", Analysis::Evaluate) }
}

fn against(rival: Prediction, study: Study) -> Study {
    Study { rivals: vec![rival], ..study }
}

#[test]
fn a_rivals_auc_has_delongs_paired_test() {
    // pROC: roc.test(nodes, model, paired = TRUE)
    let model = crate::analysis::testing::typed(
        "intercept = -1.679\nage = -0.0085\nmenopause = 0.263\nsize == '20-50' = 0.462\nsize == '>50' = 0.777\ngrade3 \
         = 0.324\nlog(nodes + 1) = 0.74\nlog(pgr + 1) = -0.155\nhormonal = -0.82",
    );
    let json = Json::of(&against(Prediction::Score("nodes".into()), Study { prediction: model, ..gbsg() }));
    for (key, expected) in [("estimate", -0.060_195_845), ("lower", -0.096_073_546), ("p", 0.001_007_440)] {
        assert_near(json.number(&format!("/versus/0/difference/auc/{key}")), expected, 1e-8);
    }
}

#[test]
fn a_prediction_does_not_differ_from_itself_in_any_replicate() {
    for analysis in [Analysis::Evaluate, Analysis::Transport] {
        let study = Study { bootstrap: 8, ..sample_study("breast-study", analysis) };
        let json = Json::of(&against(study.prediction.clone().unwrap(), study));
        for key in ["auc/lower", "brier/upper", "oe_ratio/lower", "calibration_slope/upper"] {
            assert_near(json.number(&format!("/versus/0/difference/{key}")), 0.0, 1e-4);
        }
    }
}

#[test]
fn rivals_share_only_the_rows_that_all_can_score() {
    let scratch = Scratch::with_data("a,b,y\n1,1,0\n2,,1\n3,2,0\n4,3,1\n,4,1\n");
    let study =
        Study { prediction: Some(Prediction::Score("a".into())), analysis: Analysis::Evaluate, ..scratch.study() };
    let json = Json::of(&against(Prediction::Score("b".into()), study));
    assert_eq!([json.number("/rows/used"), json.number("/versus/0/rows")], [3.0, 3.0]);
    assert_eq!(json.number("/metrics/auc/estimate"), 1.0);
}

#[test]
fn a_subgroup_is_its_filter() {
    let study = Study { weights: Some("1 + age / 50".into()), threshold: Some(0.2), ..gbsg() };
    let grouped = Json::of(&Study { by: Some("size".into()), ..study.clone() });
    let filtered = Json::of(&Study { filter: Some("size == '>50'".into()), ..study.clone() });
    for metric in ["auc", "brier", "calibration_slope", "ici", "net_benefit", "average_precision"] {
        let path = format!("/metrics/{metric}/estimate");
        assert_near(grouped.number(&format!("/groups/>50{path}")), filtered.number(&path), 1e-9);
    }
    assert_eq!(grouped.at("/reference_group"), "20-50");
    assert!(
        complaint(&Study { by: Some("size".into()), reference: Some("big".into()), ..study })
            .contains("<=20, 20-50, >50")
    );
}

#[test]
fn cut_offs_on_a_score_give_their_tables() {
    let scratch = Scratch::with_data("s,y\n1,0\n2,0\n3,1\n4,0\n5,1\n6,1\n");
    let mut study = Study {
        prediction: Some(Prediction::Score("s".into())),
        threshold: Some(4.0),
        analysis: Analysis::Evaluate,
        ..scratch.study()
    };
    study.cutoffs.sensitivity = Some(0.9);
    study.cutoffs.specificity = Some(0.9);
    let json = Json::of(&study);
    assert_eq!(
        ["tp", "fp", "fn", "tn"].map(|cell| json.number(&format!("/thresholds/0/{cell}"))),
        [2.0, 1.0, 1.0, 2.0]
    );
    assert_near(json.number("/thresholds/0/metrics/positive_lr/estimate"), 2.0, 1e-12);
    assert_eq!([1, 2].map(|at| json.number(&format!("/thresholds/{at}/threshold"))), [3.0, 5.0]);
    assert_near(json.number("/metrics/average_precision/estimate"), (1.0 + 1.0 + 0.75) / 3.0, 1e-12);
    assert!(json.warns("cut-off-chosen"));
}

#[test]
fn the_decision_band_at_a_threshold_is_net_benefits_interval() {
    let json = Json::of(&Study { bootstrap: 30, threshold: Some(0.2), ..gbsg() });
    let band = json.at("/bands/decision").as_array().unwrap().iter().find(|point| point[0] == 0.2).unwrap();
    for end in ["lower", "upper"] {
        assert_near(band[1][end].as_f64().unwrap(), json.number(&format!("/metrics/net_benefit/{end}")), 1e-12);
    }
}

#[test]
fn copies_of_a_patient_in_one_cluster_add_no_precision() {
    let rows = crate::study::samples::content(std::path::Path::new("gbsg")).unwrap();
    let numbered = rows
        .lines()
        .zip(0..)
        .map(|(line, id)| format!("{line},{}\n", if id == 0 { "id".into() } else { id.to_string() }));
    let scratch = Scratch::with_data(&numbered.collect::<String>());
    let once = Study { data: scratch.study().data, cluster: Some("id".into()), bootstrap: 20, ..gbsg() };
    let analytic = Study { intervals: crate::study::settings::Intervals::Analytic, ..once.clone() };
    for study in [once, analytic] {
        let [single, copied] = [None, Some("4".into())].map(|counts| Json::of(&Study { counts, ..study.clone() }));
        for key in ["/metrics/auc/lower", "/metrics/oe_ratio/upper"] {
            assert_near(copied.number(key), single.number(key), 1e-9);
        }
    }
    let by_center =
        Study { data: scratch.study().data, cluster: Some("id".into()), analysis: Analysis::Centers, ..gbsg() };
    let by_center = Study {
        center: Some("(id > 20) + (id > 40) + (id > 60) + (id > 80)".into()),
        filter: Some("id <= 100".into()),
        ..by_center
    };
    let [single, copied] = [None, Some("4".into())].map(|counts| Json::of(&Study { counts, ..by_center.clone() }));
    assert_eq!(copied.at("/random_effects/variances"), "Newcombe");
    assert_near(copied.number("/metrics/pooled_auc/lower"), single.number("/metrics/pooled_auc/lower"), 1e-9);
}
