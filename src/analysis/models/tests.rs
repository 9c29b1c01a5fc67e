use crate::analysis::testing::{Json, Scratch, answer, complaint, sample_study, typed};
use crate::analysis::testing::{event, simulated};
use crate::stats::resample::normal;
use crate::stats::special::expit;
use crate::stats::testing::assert_near;
use crate::study::settings::CenterTerm;
use crate::study::{Analysis, Prediction, Study};

fn breast(analysis: Analysis) -> Study {
    sample_study("breast-study", analysis)
}

fn bundle_of(study: &Study) -> String {
    answer(&Study { analysis: Analysis::Share, ..study.clone() }).unwrap().product().unwrap().unwrap().0
}

fn refit(bundle: &str, drop: &[&str], patients: [Option<&str>; 2]) -> Json {
    let file = Scratch::with_data(bundle);
    let mut study = Study { analysis: Analysis::Refit, ..Study::default() };
    study.refit.bundle = file.study().data;
    study.refit.drop = drop.iter().map(|term| term.to_string()).collect();
    study.refit.patients = patients.map(|patient| patient.map(Into::into));
    Json::of(&study)
}

#[test]
fn a_fit_matches_woolfs_formulas_and_names_collinearity_and_separation() {
    let rows = [("a,0", 30), ("a,1", 10), ("b,0", 5), ("b,1", 20)]
        .map(|(row, times)| format!("{row}\n").repeat(times))
        .concat();
    let data = Scratch::with_data(&format!("arm,y\n{rows}"));
    let fit = |features: &[&str]| {
        Json::of(&Study {
            analysis: Analysis::Fit,
            features: features.iter().map(|text| text.to_string()).collect(),
            ..data.study()
        })
    };
    let result = fit(&["arm", "arm == 'a'"]);
    assert_near(result.number("/terms/arm == 'b'/odds_ratio/estimate"), 12.0, 1e-8);
    assert_near(result.number("/terms/arm == 'b'/standard_error"), (1.0 / 30.0 + 0.1 + 0.2 + 0.05f64).sqrt(), 1e-8);
    assert!(result.warns("collinear") && result.at("/coefficients/arm == 'a'").is_null());
    let separated = fit(&["arm", "y * 2"]);
    assert!(separated.at("/status") == "unreliable" && separated.at("/verdict").as_str().unwrap().contains("`y * 2`"));
}

#[test]
fn center_intercepts_equal_a_fit_on_the_centers_as_levels() {
    let mut study = sample(Analysis::Fit);
    let levels = Json::of(&Study { features: ["x1", "x2", "center"].map(String::from).into(), ..study.clone() });
    study.centers.term = CenterTerm::Intercepts;
    let intercepts = Json::of(&study);
    for pointer in ["/coefficients/x1", "/terms/x2/standard_error", "/metrics/brier/estimate"] {
        assert_near(intercepts.number(pointer), levels.number(pointer), 1e-7);
    }
    assert_near(intercepts.number("/center_intercepts/site A"), levels.number("/intercept"), 1e-7);
}

#[test]
fn the_center_rate_inflates_the_plain_auc_and_cancels_from_an_odds_ratio() {
    let mut study = sample(Analysis::Fit);
    study.centers.term = CenterTerm::Rate;
    let model = answer(&study).unwrap().model().unwrap().clone();
    let slope = model.terms["x1"];
    let study = Study { prediction: Some(Prediction::Model(model)), ..sample(Analysis::Centers) };
    let result = Json::of(&study);
    assert!(result.number("/metrics/auc/estimate") > result.number("/metrics/adjusted_auc_cases/estimate") + 0.02);
    assert_near(
        refit(&bundle_of(&study), &[], [Some("x1=0, x2=1"), Some("x1=1, x2=1")]).number("/odds_ratio"),
        slope.exp(),
        1e-9,
    );
}

#[test]
fn a_bundle_holds_nothing_whose_size_grows_with_the_rows() {
    let count = |bundle: String| bundle.lines().count();
    assert_eq!(
        count(bundle_of(&breast(Analysis::Share))),
        count(bundle_of(&Study { filter: Some("nodes > 0".into()), ..breast(Analysis::Share) }))
    );
}

#[test]
fn a_refit_is_the_least_squares_line_through_the_scores() {
    // With z = 2x + noise that is orthogonal to x, dropping z moves twice its coefficient onto x.
    let rows: String = (0..40).map(|row| format!("{},{},0\n", row / 2, row / 2 * 2 + row % 2)).collect();
    let data = Scratch::with_data(&format!("x,z,y\n{rows}"));
    let bundle = bundle_of(&Study { prediction: typed("intercept = 1\nx = 0.5\nz = 0.1\nx + z = 0"), ..data.study() });
    let result = refit(&bundle, &["z", "x+z"], [Some("x=2"), None]);
    assert_near(result.number("/coefficients/x"), 0.7, 1e-10);
    assert_near(result.number("/patients/0/score"), 1.05 + 1.4, 1e-10);
    assert!(refit(&bundle, &[], [None, None]).warns("singular"));
}

#[test]
fn a_bundle_that_gives_a_small_cell_away_is_refused_naming_the_terms() {
    let refusal = |model: &str| complaint(&Study { prediction: typed(model), ..breast(Analysis::Share) });
    assert!(refusal("age = 1\nage > 88 = 1").contains("`age > 88`"));
    assert!(refusal("age > 70 = 1\nnodes > 21 = 1\npgr = 1").contains("`age > 70`, `nodes > 21`"));
    // Neither count is small, but the level that has no term of its own is.
    assert!(refusal("age < 50 = 1\nage >= 50 and age <= 88 = 1").contains("`age < 50`, `age >= 50 and age <= 88`"));
}

fn sample(analysis: Analysis) -> Study {
    sample_study("centers-study", analysis)
}

fn gbsg_fit(features: &[&str]) -> Study {
    let features = features.iter().map(ToString::to_string).collect();
    let data = Some(crate::study::samples::path_of("gbsg"));
    Study { data, features, ..crate::analysis::testing::sample_study("breast-study", Analysis::Fit) }
}

#[test]
fn a_spline_fit_and_its_optimism_agree_with_rms() {
    // lrm(event_2y ~ rcs(age, c(35, 50, 60, 70)) + size + rcs(nodes, c(1, 4, 15))), then validate()
    let mut study = Study { bootstrap: 400, ..gbsg_fit(&["rcs(age, 35, 50, 60, 70)", "size", "rcs(nodes, 1, 4, 15)"]) };
    study.fit.shrink = true;
    let json = Json::of(&study);
    assert_near(json.number("/metrics/auc/estimate"), 0.706_682_546, 1e-6);
    assert_near(json.number("/corrected/auc"), 0.6918, 0.004);
    assert_near(json.number("/corrected/calibration_slope"), 0.898, 0.02);
    let shrunk = answer(&study).unwrap().model().cloned().map(crate::study::Prediction::Model);
    let again = Json::of(&Study { analysis: Analysis::Evaluate, prediction: shrunk, bootstrap: 0, ..study });
    assert_near(again.number("/metrics/calibration_slope/estimate") * json.number("/shrinkage"), 1.0, 1e-6);
    assert_near(again.number("/metrics/oe_ratio/estimate"), 1.0, 1e-6);
}

#[test]
fn a_number_that_looks_like_a_code_is_named_and_factor_gives_its_levels() {
    let scratch = Scratch::with_data(&format!("stage,y\n{}", "1,0\n1,1\n2,0\n2,1\n2,1\n3,0\n3,1\n".repeat(9)));
    let fit =
        |feature: &str| Json::of(&Study { analysis: Analysis::Fit, features: vec![feature.into()], ..scratch.study() });
    assert!(fit("stage").warns("looks-like-code"));
    assert!(!fit("factor(stage)").warns("looks-like-code"));
    let mut study = Study {
        analysis: Analysis::Fit,
        features: vec!["factor(stage)".into()],
        filter: Some("stage < 3".into()),
        ..scratch.study()
    };
    study.prediction = answer(&study).unwrap().model().cloned().map(crate::study::Prediction::Model);
    assert!(Json::of(&Study { analysis: Analysis::Evaluate, filter: None, ..study }).warns("level-unseen"));
    assert_near(fit("factor(stage)").number("/coefficients/stage == '2'"), 2f64.ln(), 1e-6);
}

#[test]
fn a_fit_under_imputation_keeps_every_row_and_is_known_as_apparent() {
    let mut study = crate::analysis::testing::sample_study("liver-study", Analysis::Fit);
    study.features = vec!["log(bili)".into(), "log(copper)".into()];
    study.missing.method = crate::study::settings::Method::Mi2;
    let json = Json::of(&study);
    assert_eq!(json.number("/rows/used"), json.number("/rows/read"));
    let prediction = answer(&study).unwrap().model().cloned().map(crate::study::Prediction::Model);
    assert!(Json::of(&Study { analysis: Analysis::Evaluate, prediction, ..study }).warns("apparent"));
}

#[test]
fn a_column_that_varies_only_by_rounding_is_left_out_as_constant() {
    let row = |at: usize| format!("{},{},{}\n", [0.3, 0.1 + 0.2][at % 2], at % 11, u8::from(at % 7 < at % 11 / 2));
    let data = Scratch::with_data(&format!("dose,x,y\n{}", (0..300).map(row).collect::<String>()));
    let result =
        Json::of(&Study { analysis: Analysis::Fit, features: vec!["dose".into(), "x".into()], ..data.study() });
    assert!(result.warns("collinear") && result.at("/coefficients/dose").is_null());
    // At the maximum of the likelihood, the risks add up to the events.
    assert_near(result.number("/metrics/oe_ratio/estimate"), 1.0, 1e-8);
}

#[test]
fn separated_resamples_are_counted_and_do_not_spoil_the_corrected_slope() {
    // Four rows have the rare term, and one of them is a control, which over a third of the resamples lack.
    let scratch = simulated("x,rare,y", 600, |at, random| {
        let x = normal(random);
        let y = if at < 4 { u8::from(at > 0) } else { event(expit(x - 1.0), random) };
        format!("{x},{},{y}", u8::from(at < 4))
    });
    let features = vec!["x".into(), "rare".into()];
    let result = Json::of(&Study { analysis: Analysis::Fit, features, bootstrap: 200, ..scratch.study() });
    assert!(result.warns("replicates-failed"));
    // Van Houwelingen's heuristic, 1 − 2 / χ², is about 0.98.
    assert_near(result.number("/corrected/calibration_slope"), 0.98, 0.04);
}

#[test]
fn a_spline_takes_a_column_that_is_mostly_zeros() {
    let scratch = simulated("packs,y", 600, |at, random| {
        let packs = if at % 5 == 0 { at / 5 } else { 0 };
        format!("{packs},{}", event(0.2 + packs as f64 / 300.0, random))
    });
    let study = Study { analysis: Analysis::Fit, features: vec!["rcs(packs, 4)".into()], ..scratch.study() };
    assert_eq!(Json::of(&study).at("/coefficients").as_object().unwrap().len(), 3);
}

#[test]
fn a_column_names_all_its_terms_and_a_term_only_itself() {
    let terms = ["age", "rcs1(age, 40, 50, 60)", "size == '>50'", "size == '20-50'", "stage"];
    let dropped = |name: &str| terms.map(|term| super::refit::drops(name, term));
    assert_eq!(dropped("age"), [true, true, false, false, false]);
    assert_eq!(dropped("size"), [false, false, true, true, false]);
    assert_eq!(dropped("size==\">50\""), [false, false, true, false, false]);
}
