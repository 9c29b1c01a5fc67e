use crate::analysis::Body;
use crate::analysis::testing::{Json, Scratch, answer, complaint, typed};
use crate::stats::resample::{normal, random, uniform};
use crate::stats::special::expit;
use crate::stats::testing::assert_near;
use crate::study::population::{Measure, Target, Value};
use crate::study::settings::Method;
use crate::study::{Analysis, Study, samples};

/// A number `x` in some unit, flags `a` and `b` that exclude each other, and a `kind` with one odd row.
fn cohort(rows: usize, unit: f64, loses_x: bool) -> Scratch {
    let random = &mut random(21, 0);
    let row = |row: usize| {
        let z = normal(random);
        let draw = uniform(random);
        let x = 0.6 * z + 0.8 * normal(random);
        let y = uniform(random) < expit(x + 0.5 * z - 0.5);
        let is_lost = uniform(random) < expit(z + 1.5 * f64::from(y) - 1.0) && loses_x;
        let kind = if row == 0 { "odd" } else { ["p", "q"][row % 2] };
        format!(
            "{},{z},{},{},{kind},{}\n",
            if is_lost { String::new() } else { (x * unit).to_string() },
            u8::from(draw < 0.3),
            u8::from(draw > 0.6),
            u8::from(y)
        )
    };
    Scratch::with_data(&format!("x,z,a,b,kind,y\n{}", (0..rows).map(row).collect::<String>()))
}

fn to(data: &Scratch, target: &str) -> Study {
    let mut study =
        Study { analysis: Analysis::Transport, prediction: typed("intercept = -0.5\nx = 1\nz = 0.5"), ..data.study() };
    study.transport.target = Some(Target::parse(&format!("format = 1\n{target}")).unwrap());
    study
}

fn stats(entries: &[&str]) -> String {
    format!("stat = [{}]", entries.iter().map(|entry| format!("{{ {entry} }}")).collect::<Vec<_>>().join(", "))
}

#[test]
fn the_sample_gives_the_reference_values() {
    // From an independent NumPy implementation of the method, with the coefficients as typed here.
    let model = "intercept = -1.679\nage = -0.0085\nmenopause = 0.263\nsize == '20-50' = 0.462\nsize == '>50' = \
                 0.777\ngrade3 = 0.324\nlog(nodes + 1) = 0.74\nlog(pgr + 1) = -0.155\nhormonal = -0.82";
    let result = Json::of(&Study {
        bootstrap: 0,
        prediction: typed(model),
        ..Study::load(&samples::path_of("breast-study")).unwrap()
    });
    let expected = [
        ("/metrics/auc/estimate", 0.721_624_6),
        ("/metrics/brier/estimate", 0.168_154_2),
        ("/metrics/calibration_slope/estimate", 0.920_039_7),
        ("/internal/auc/estimate", 0.745_698_7),
        ("/actual/auc/estimate", 0.736_979_0),
        ("/actual/calibration_intercept/estimate", 0.056_868_7),
        ("/actual/log_loss/estimate", 0.508_188_4),
        ("/diagnostics/kl", 1.262_847_4),
        ("/diagnostics/ess", 354.302_470_7),
    ];
    for (pointer, value) in expected {
        assert_near(result.number(pointer), value, 1e-6);
    }
    assert_eq!(result.at("/status"), "ok");
}

#[test]
fn a_cohorts_own_summary_changes_nothing() {
    let data = cohort(400, 1.0, true);
    let mut study = Study {
        features: ["x", "z", "a", "kind"].map(String::from).into(),
        prediction: typed("z = 1"),
        ..to(&data, "")
    };
    study.summary.min_cell = 0;
    let Body::Summarize(summary) = answer(&Study { analysis: Analysis::Summarize, ..study.clone() }).unwrap().body
    else {
        panic!()
    };
    for target in [None, Some(summary.target)] {
        study.transport.target = target;
        let result = Json::of(&study);
        assert_near(result.number("/diagnostics/kl"), 0.0, 1e-12);
        assert_near(result.number("/metrics/auc/estimate"), result.number("/internal/auc/estimate"), 1e-9);
    }
}

#[test]
fn changing_a_columns_units_changes_nothing() {
    let in_units = |unit: f64| {
        let data = cohort(300, unit, false);
        let target = stats(&[
            &format!("column = 'x', group = 'cases', mean = {:e}, sd = {:e}", 0.9 * unit, 0.7 * unit),
            &format!("column = 'x', median = {:e}", 0.2 * unit),
        ]);
        let result = Json::of(&Study { prediction: typed(&format!("x = {}", 1.0 / unit)), ..to(&data, &target) });
        ["/metrics/auc/estimate", "/metrics/brier/estimate", "/diagnostics/kl"].map(|pointer| result.number(pointer))
    };
    for unit in [1e-9, 1e9] {
        for (scaled, plain) in in_units(unit).into_iter().zip(in_units(1.0)) {
            assert_near(scaled, plain, 1e-8);
        }
    }
}

#[test]
fn awkward_but_possible_targets_are_matched_exactly() {
    let data = cohort(300, 1.0, false);
    let targets: [&[&str]; 7] = [
        &["column = 'a', mean = 0.5", "column = 'b', mean = 0.2"],
        &["column = 'kind', level = 'odd', share = 0.2"],
        &["column = 'a', mean = 0.0"],
        &["column = 'a', mean = 1.0", "column = 'kind', level = 'absent', share = 0.0"],
        &["column = 'x', mean = 0.3", "column = 'X', mean = 0.3"],
        &["column = 'kind', level = 'p', share = 0.25", "column = 'kind', level = 'q', share = 0.75"],
        &["column = 'x * a', mean = 0.2", "column = 'z', q1 = 0.0, max = 2.0", "column = 'b', mean = [0.0, 0.1]"],
    ];
    for target in targets {
        let result = Json::of(&to(&data, &stats(target)));
        assert_eq!(result.at("/status"), "ok", "{target:?}");
        for row in result
            .at("/balance")
            .as_array()
            .unwrap()
            .iter()
            .filter(|row| row["statistic"].as_str().unwrap().contains(['=', 'n']))
        {
            let wanted = row["target"].as_f64().unwrap_or(0.1);
            assert_near(row["weighted"].as_f64().unwrap(), wanted, 1e-8);
        }
    }
}

#[test]
fn a_conflict_is_named_without_its_bystanders() {
    let data = cohort(300, 1.0, false);
    let exclusive = Json::of(&to(
        &data,
        &stats(&[
            "column = 'x', mean = 0.2",
            "column = 'b', mean = 0.7",
            "column = 'z', mean = 0.1",
            "column = 'a', mean = 0.7",
        ]),
    ));
    assert_eq!(
        (exclusive.at("/status"), exclusive.at("/diagnostics/conflict")),
        (&"unreliable".into(), &serde_json::json!(["a", "b"]))
    );
    let duplicates = Json::of(&to(
        &data,
        &stats(&["column = 'x', mean = 0.2", "column = 'z', mean = 0.1", "column = 'x', mean = 0.25"]),
    ));
    assert_eq!(
        (duplicates.at("/status"), duplicates.at("/diagnostics/conflict")),
        (&"approximate".into(), &serde_json::json!(["x"]))
    );
}

#[test]
fn an_unreachable_statistic_is_named_with_its_range_and_one_relaxation_mends_it() {
    let data = Scratch::with_data("x,z,y\n1,0,0\n2,0,1\n4,1,0\n9,1,1\n");
    let mut study = to(&data, &stats(&["column = 'x', mean = 3, sd = 5"]));
    let too_wide = Json::of(&study);
    // With a mean of 3 on [1, 9] the variance is at most 2 × 6, and at least 1 × 1.
    assert_near(too_wide.number("/diagnostics/positivity/0/reachable/1"), 12f64.sqrt(), 1e-12);
    assert_near(too_wide.number("/diagnostics/positivity/0/reachable/0"), 1.0, 1e-12);
    study = to(&data, &stats(&["column = 'x', mean = 20"]));
    assert_eq!(Json::of(&study).at("/diagnostics/positivity/0/reachable"), &serde_json::json!([1.0, 9.0]));
    study.transport.target.as_mut().unwrap().relax(0, 4.0, Some((1.0, 9.0)));
    assert_near(Json::of(&study).number("/balance/0/weighted"), 6.5, 1e-8);
}

#[test]
fn a_missing_share_is_matched_and_a_gap_in_a_target_column_drops_no_row() {
    let data = cohort(300, 1.0, true);
    let result = Json::of(&Study {
        prediction: typed("z = 1"),
        ..to(&data, &stats(&["column = 'x', mean = 0.1, missing = 0.2"]))
    });
    assert_near(result.number("/balance/1/weighted"), 0.2, 1e-9);
    assert_eq!(result.at("/rows/used"), 300);
}

#[test]
fn a_small_target_gives_a_wider_interval() {
    let data = cohort(2000, 1.0, false);
    let width = |n: usize| {
        let target = format!(
            "n = {n}\nprevalence = 0.4\n{}",
            stats(&["column = 'x', group = 'cases', mean = 0.6", "column = 'x', group = 'controls', mean = -0.2"])
        );
        let result = Json::of(&Study { bootstrap: 100, ..to(&data, &target) });
        result.number("/metrics/auc/upper") - result.number("/metrics/auc/lower")
    };
    assert!(width(50) > 5.0 * width(50_000));
}

#[test]
fn imputing_or_weighting_before_transport_recovers_the_full_data_estimate() {
    let target = stats(&["column = 'z', mean = -0.6, sd = 0.8"]);
    let brier = |data: &Scratch, method| {
        let mut study = to(data, &target);
        study.missing.method = method;
        Json::of(&study).number("/metrics/brier/estimate")
    };
    let full = brier(&cohort(40_000, 1.0, false), Method::Cc);
    let gappy = cohort(40_000, 1.0, true);
    assert_near(brier(&gappy, Method::Mi2), full, 0.004);
    assert_near(brier(&gappy, Method::Ipw2), full, 0.008);
    assert!((brier(&gappy, Method::Cc) - full).abs() > 0.012);
    let mut augmented = to(&gappy, &target);
    augmented.missing.method = Method::Aipw4;
    assert!(complaint(&augmented).contains("cannot be paired"));
}

#[test]
fn a_summary_hides_small_counts_and_still_transports() {
    let data = cohort(300, 1.0, false);
    let mut study = Study {
        analysis: Analysis::Summarize,
        features: vec!["x".into(), "kind".into(), "z > 2.2".into()],
        ..to(&data, "")
    };
    let Body::Summarize(summary) = answer(&study).unwrap().body else { panic!() };
    for statistic in &summary.target.statistics {
        assert!(!matches!(statistic.measure, Measure::Min | Measure::Max));
        if let (Measure::Share(_), Value::Point(share)) | (Measure::Mean, Value::Point(share @ 0.0..0.1)) =
            (&statistic.measure, statistic.value)
        {
            assert!(share * statistic.n.unwrap() as f64 > 4.5, "{statistic:?}");
        }
    }
    assert!(summary.target.statistics.iter().any(|statistic| matches!(statistic.value, Value::Interval(0.0, _))));
    study.analysis = Analysis::Transport;
    study.transport.target = Some(summary.target);
    assert_near(Json::of(&study).number("/diagnostics/kl"), 0.0, 1e-12);
}

#[test]
fn no_patient_hides_behind_rows_without_weight_or_a_run_of_zeros() {
    let row = |row: usize| {
        format!(
            "{},{},{},{}\n",
            row + 50,
            if row < 20 { 7 * usize::from(row == 0) } else { row },
            u8::from(row == 0 || row >= 20),
            u8::from(row < 20)
        )
    };
    let data = Scratch::with_data(&format!("x,visits,w,y\n{}", (0..60).map(row).collect::<String>()));
    let study = |feature: &str| Study { analysis: Analysis::Summarize, features: vec![feature.into()], ..data.study() };
    let weighted = Json::of(&Study { weights: Some("w".into()), ..study("x") });
    assert_eq!(weighted.at("/target/stat/0/group"), "all");
    let counts = Json::of(&study("visits"));
    let of_cases: Vec<_> =
        counts.at("/target/stat").as_array().unwrap().iter().filter(|stat| stat["group"] == "cases").collect();
    assert_eq!(
        (of_cases.len(), &of_cases[0]["level"], &of_cases[0]["share"]),
        (1, &"0".into(), &serde_json::json!([0.8, 1.0]))
    );
}

#[test]
fn a_group_too_small_to_describe_gives_no_mean() {
    let rows: String = (0..40).map(|row| format!("{row},{}\n", u8::from(row < 3))).collect();
    let data = Scratch::with_data(&format!("x,y\n{rows}"));
    let result = Json::of(&Study { analysis: Analysis::Summarize, features: vec!["x".into()], ..data.study() });
    assert_eq!(
        (result.at("/target/prevalence"), result.at("/target/stat/0/group")),
        (&serde_json::json!([0.0, 0.1]), &"all".into())
    );
}

#[test]
fn a_sweep_marks_what_is_out_of_reach_and_passes_through_the_estimate() {
    let data = cohort(300, 1.0, false);
    let mut study = to(&data, &stats(&["column = 'a', mean = 0.25", "column = 'b', mean = 0.5"]));
    let estimate = Json::of(&study).number("/metrics/auc/estimate");
    study.analysis = Analysis::Sweep;
    let sweep = Json::of(&study);
    assert_near(sweep.number("/points/10/estimate"), estimate, 1e-8);
    assert_eq!([sweep.at("/points/19/status"), sweep.at("/points/30/status")], ["ok", "unreliable"]);
}

#[test]
fn a_backtest_of_identical_centers_has_no_error() {
    let rows: String =
        (0..240).map(|row| format!("{},{},{}\n", row / 80, row % 80, u8::from(row % 80 % 7 < row % 80 / 20))).collect();
    let data = Scratch::with_data(&format!("site,x,y\n{rows}"));
    let mut study = Study {
        analysis: Analysis::Backtest,
        center: Some("site".into()),
        prediction: typed("x = 0.02"),
        ..data.study()
    };
    study.transport.min_size = Some(80);
    let result = Json::of(&study);
    assert_eq!(result.at("/summary/centers"), 3);
    assert_near(result.number("/summary/auc/mae_estimated"), 0.0, 1e-9);
}
