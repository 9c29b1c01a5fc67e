use crate::analysis::testing::{Json, Scratch, complaint, typed};
use crate::stats::impute::Imputer;
use crate::stats::testing::assert_near;
use crate::study::settings::{Design, GapPattern, Mechanism, Method, Simulation};
use crate::study::{Analysis, Study, samples};

const ALL: [&str; 9] = ["cc", "ipw1", "ipw2", "mi1", "mi2", "aipw1", "aipw2", "aipw3", "aipw4"];

fn liver(model: &str) -> Study {
    Study { bootstrap: 0, prediction: typed(model), ..Study::load(&samples::path_of("liver-study")).unwrap() }
}

fn simulated(pattern: GapPattern) -> Study {
    let simulation = Simulation {
        design: Design::Missing,
        mechanism: Mechanism::Mar,
        pattern,
        rows: Some(40_000),
        ..Simulation::default()
    };
    Study { analysis: Analysis::Missing, simulation: Some(simulation), bootstrap: 0, ..Study::default() }
}

#[test]
fn the_sample_gives_the_reference_values() {
    // From an independent NumPy and statsmodels implementation of the method.
    let result = Json::of(&liver(
        "intercept = -7.027\nage = 0.038\nlog(bili) = 0.158\nalbumin = -1.008\nedema = 2.83\nlog(copper) = 1.19",
    ));
    for (method, auc, brier) in [
        ("cc", 0.904_040, 0.058_753),
        ("ipw2", 0.896_022, 0.066_805),
        ("aipw1", 0.895_138, 0.075_154),
        ("aipw4", 0.902_372, 0.072_915),
    ] {
        assert_near(result.number(&format!("/methods/{method}/auc/estimate")), auc, 1e-6);
        assert_near(result.number(&format!("/methods/{method}/brier/estimate")), brier, 1e-6);
    }
}

#[test]
fn with_nothing_missing_every_method_gives_the_full_data_estimate_and_imputation_adds_no_variance() {
    let study = liver("intercept = -5\nage = 0.04\nlog(bili) = 0.8");
    let full = Json::of(&Study { analysis: Analysis::Evaluate, ..study.clone() });
    let result = Json::of(&study);
    for (method, metric) in ALL.into_iter().flat_map(|method| [(method, "auc"), (method, "brier")]) {
        assert_near(
            result.number(&format!("/methods/{method}/{metric}/estimate")),
            full.number(&format!("/metrics/{metric}/estimate")),
            1e-12,
        );
    }
    assert_eq!(result.at("/methods/mi2/auc"), full.at("/metrics/auc"));
}

#[test]
fn every_method_has_an_interval_around_its_estimate() {
    let result =
        Json::of(&Study { bootstrap: 60, ..liver("intercept = -6\nlog(bili) = 0.5\nlog(copper) = 0.8\nascites = 1") });
    for (method, metric) in ALL.into_iter().flat_map(|method| [(method, "auc"), (method, "brier")]) {
        let [lower, estimate, upper] =
            ["lower", "estimate", "upper"].map(|part| result.number(&format!("/methods/{method}/{metric}/{part}")));
        assert!(lower < estimate && estimate < upper, "{method} {metric}");
    }
}

#[test]
fn each_pattern_is_named_and_its_recommended_methods_find_the_full_data_value() {
    for (pattern, name) in
        [(GapPattern::Block, "block"), (GapPattern::Monotone, "monotone"), (GapPattern::Scattered, "scattered")]
    {
        let mut study = simulated(pattern);
        study.missing.sequential = pattern == GapPattern::Monotone;
        if pattern == GapPattern::Scattered {
            study.missing.pattern = crate::study::settings::WeightPattern::Independent;
        }
        study.missing.imputations = 4;
        study.missing.compare = vec![Method::Mi2, Method::Aipw4];
        let result = Json::of(&study);
        assert_eq!([result.at("/diagnostics/pattern"), result.at("/recommended")], [name, "mi2"]);
        assert!(result.number("/diagnostics/little/p_value") < 1e-6);
        assert_near(result.number("/methods/mi2/auc/estimate"), result.number("/truth/full/auc/estimate"), 0.012);
        assert_near(result.number("/methods/aipw4/brier/estimate"), result.number("/truth/full/brier/estimate"), 0.012);
    }
}

#[test]
fn truncating_the_weights_raises_their_effective_size() {
    let mut study = simulated(GapPattern::Single);
    study.missing.compare = vec![Method::Ipw2];
    let whole = Json::of(&study).number("/methods/ipw2/weights/ess");
    study.missing.truncate = Some(0.9);
    assert!(Json::of(&study).number("/methods/ipw2/weights/ess") > 2.0 * whole);
}

#[test]
fn a_points_score_is_recomputed_from_imputed_columns_of_every_type() {
    let cell = |row: usize, gap: usize, text: String| if row.is_multiple_of(gap) { String::new() } else { text };
    let row = |row: usize| {
        let psa = cell(row, 5, (1 + row % 31).to_string());
        let stage = cell(row, 7, ["<2", "2-3", ">3"][row % 3].into());
        let site = cell(row, 11, ["n", "e", "w", "s"][row % 4].into());
        format!("{psa},{stage},{site},{},{}\n", cell(row, 13, (row % 2).to_string()), u8::from(row % 31 + row % 9 > 22))
    };
    let data = Scratch::with_data(&format!("psa,stage,site,flag,y\n{}", (1..400).map(row).collect::<String>()));
    let model = "link = table\nlog(psa) > 2.3 = 1\npsa > 20 = 2\nstage == '>3' = 1\nsite == 'w' = 1\nflag = 1\nrisk \
                 from 0 = 0.1\nrisk from 2 = 0.4\nrisk from 4 = 0.8";
    let mut study = Study { analysis: Analysis::Missing, prediction: typed(model), ..data.study() };
    study.missing.imputer = Some(Imputer::Norm);
    study.missing.imputations = 4;
    let result = Json::of(&study);
    let imputers = [0, 1, 2, 3].map(|trace| result.at(&format!("/methods/mi2/traces/{trace}/imputer")));
    assert_eq!(imputers, ["logistic", "multinomial", "ordinal", "norm"]);
    assert!(ALL.iter().all(|method| result.number(&format!("/methods/{method}/auc/estimate")) > 0.7));
}

#[test]
fn with_no_complete_row_imputation_still_runs_and_the_others_say_why_not() {
    let row = |row: usize| {
        if row.is_multiple_of(2) {
            format!("{},,{}\n", row % 9, u8::from(row % 9 + row % 5 > 6))
        } else {
            format!(",{},{}\n", row % 7, u8::from(row.is_multiple_of(3)))
        }
    };
    let data = Scratch::with_data(&format!("a,b,y\n{}1,1,\n", (0..100).map(row).collect::<String>()));
    let result =
        Json::of(&Study { analysis: Analysis::Missing, prediction: typed("a = 0.3\nb = 0.1"), ..data.study() });
    assert!(result.number("/methods/mi2/auc/estimate") > 0.5 && result.at("/methods/cc/auc/estimate").is_null());
    assert!(result.at("/methods/aipw4/error").as_str().unwrap().contains("no row has all of"));
    assert_eq!(result.at("/rows/left_out/missing-outcome"), 1);
}

#[test]
fn a_wholly_missing_column_is_a_clear_error() {
    let data = Scratch::with_data("a,b,y\n1,,0\n2,,1\n3,,1\n");
    assert!(
        complaint(&Study { analysis: Analysis::Missing, prediction: typed("a = 1\nb = 1"), ..data.study() })
            .contains("`b` is missing in every row")
    );
}

#[test]
fn the_studys_method_gives_evaluate_the_same_numbers_and_complete_cases_count_the_loss() {
    let mut study = liver("intercept = -6\nlog(bili) = 0.5\nlog(copper) = 0.8");
    let compared = Json::of(&study);
    study.analysis = Analysis::Evaluate;
    for (method, name, used) in [(Method::Cc, "cc", 309), (Method::Ipw2, "ipw2", 415), (Method::Mi2, "mi2", 415)] {
        study.missing.method = method;
        let result = Json::of(&study);
        assert_eq!(
            (result.at("/metrics/brier"), result.at("/rows/used")),
            (compared.at(&format!("/methods/{name}/brier")), &used.into())
        );
        assert_eq!(result.warns("missing-predictor"), method == Method::Cc);
    }
}
