//! Identities that hold for every analysis, under every way of combining the options.

use serde_json::Value;

use super::testing::{Json, Scratch, answer, typed};
use crate::stats::resample::{index_below, normal, random, uniform};
use crate::stats::special::expit;
use crate::stats::testing::assert_near;
use crate::study::population::Target;
use crate::study::settings::{CenterTerm, Method};
use crate::study::{Analysis, Study};

/// A simulated patient.
#[derive(Clone)]
struct Row {
    x: Option<f64>,
    z: f64,
    code: Option<usize>,
    site: usize,
    weight: f64,
    count: usize,
    is_kept: bool,
    y: bool,
}

/// Gaps in `x` depend on `z` and the outcome; those in `code` on nothing.
fn patients(size: usize, gaps: f64) -> Vec<Row> {
    let mut random = random(21, 0);
    let patient = |at: usize| {
        let z = normal(&mut random);
        let x = 0.5 * z + normal(&mut random);
        let code = index_below(&mut random, 3);
        let y = uniform(&mut random) < expit(-0.5 + x + 0.5 * z + [0.0, 0.9, -0.4][code]);
        let lacks_x = uniform(&mut random) < gaps * expit(z + f64::from(y));
        let lacks_code = uniform(&mut random) < gaps / 5.0;
        Row {
            x: (!lacks_x).then_some(x),
            z,
            code: (!lacks_code).then_some(code),
            site: at % 3,
            weight: 0.5 + uniform(&mut random),
            count: 1 + index_below(&mut random, 2),
            is_kept: uniform(&mut random) < 0.8,
            y,
        }
    };
    (0..size).map(patient).collect()
}

/// How a file spells the same patients.
#[derive(Clone, Copy)]
struct Spelling {
    codes: [&'static str; 3],
    /// What `x` is multiplied by.
    unit: f64,
}

const PLAIN: Spelling = Spelling { codes: ["a", "b", "c"], unit: 1.0 };

fn saved(rows: &[Row], spelling: Spelling) -> (Scratch, Study) {
    let Spelling { codes, unit } = spelling;
    let mut text = String::from("x,z,code,site,w,n,keep,y\n");
    for row in rows {
        let x = row.x.map(|x| (x * unit).to_string()).unwrap_or_default();
        let code = row.code.map_or("", |code| codes[code]);
        let [keep, y] = [row.is_kept, row.y].map(u8::from);
        text += &format!("{x},{},{code},{},{},{},{keep},{y}\n", row.z, codes[row.site], row.weight, row.count);
    }
    let scratch = Scratch::with_data(&text);
    let [_, second, third] = codes;
    let model =
        format!("intercept = -0.5\nx = {}\nz = 0.5\ncode == '{second}' = 0.9\ncode == '{third}' = -0.4", 1.0 / unit);
    let mut study = Study {
        prediction: typed(&model),
        features: vec!["x".into(), "z".into()],
        center: Some("site".into()),
        threshold: Some(0.3),
        ..scratch.study()
    };
    study.rivals = vec![crate::study::Prediction::Score("z".into())];
    study.by = Some("z > 0".into());
    study.cutoffs.thresholds = vec![0.6];
    study.missing.imputations = 2;
    study.transport.forecast = true;
    study.transport.min_size = Some(20);
    study.transport.target = Some(
        Target::parse(
            "format = 1\nn = 500\nprevalence = 0.4\nstat = [{ column = 'z', group = 'cases', mean = 0.6, sd = 0.9 }]",
        )
        .unwrap(),
    );
    (scratch, study)
}

type Change = Box<dyn Fn(&mut Study)>;

/// Every analysis of data, with and without weights and a filter, under each of some methods.
fn settings(methods: &[Method]) -> Vec<Change> {
    use Analysis as A;
    let with_gaps =
        [A::Fit, A::Evaluate, A::Transport, A::Sweep, A::Backtest, A::Centers, A::Update, A::Riskdist, A::Samplesize];
    let others = [A::Summarize, A::Missing, A::Combine, A::Share];
    let crossed = with_gaps.iter().flat_map(|&analysis| methods.iter().map(move |&method| (analysis, method)));
    let mut changes: Vec<Change> = Vec::new();
    for (analysis, method) in crossed.chain(others.map(|analysis| (analysis, Method::Cc))) {
        for (weights, filter) in
            [(None, None), (Some("w"), None), (None, Some("z > -1.5")), (Some("w"), Some("z > -1.5"))]
        {
            let compare = [methods, &[Method::Aipw4]].concat();
            changes.push(Box::new(move |study| {
                study.analysis = analysis;
                study.missing.method = method;
                study.missing.compare.clone_from(&compare);
                study.weights = weights.filter(|_| analysis != A::Combine).map(Into::into);
                study.filter = filter.map(Into::into);
                study.centers.term = if weights.is_some() { CenterTerm::Rate } else { CenterTerm::Intercepts };
            }));
        }
    }
    changes
}

const METHODS: [Method; 3] = [Method::Cc, Method::Ipw2, Method::Mi2];

/// The result's numbers in order, without those under some keys.
fn numbers(study: &Study, without: &[&str]) -> Vec<(String, f64)> {
    fn gather(value: &Value, path: &str, without: &[&str], found: &mut Vec<(String, f64)>) {
        match value {
            Value::Number(number) => found.push((path.into(), number.as_f64().unwrap())),
            Value::Array(items) => items.iter().for_each(|item| gather(item, path, without, found)),
            Value::Object(entries) => {
                for (key, item) in entries.iter().filter(|(key, _)| !without.contains(&key.as_str())) {
                    gather(item, &format!("{path}/{key}"), without, found);
                }
            }
            _ => {}
        }
    }
    let mut found = Vec::new();
    gather(&Json::of(study).0, "", &[without, &["read", "left_out", "residuals"]].concat(), &mut found);
    found
}

#[track_caller]
fn assert_same(first: &Study, second: &Study, without: &[&str]) {
    let about = format!("{:?}, {:?}, {:?}, {:?}", first.analysis, first.missing.method, first.weights, first.filter);
    let first = numbers(first, without);
    let second = numbers(second, without);
    assert!(first.len() > 3, "{about}");
    assert_eq!(first.len(), second.len(), "{about}");
    for ((path, one), (_, other)) in first.iter().zip(&second) {
        assert!((one - other).abs() <= 1e-5 * one.abs().max(1.0), "{path} is {one} and {other} under {about}");
    }
}

fn changed(study: &Study, change: &Change) -> Study {
    let mut study = study.clone();
    change(&mut study);
    study
}

#[test]
fn a_weight_of_0_is_a_filter() {
    let (_scratch, study) = saved(&patients(400, 0.4), PLAIN);
    for change in settings(&METHODS) {
        let mut filtered = Study { bootstrap: 4, ..changed(&study, &change) };
        if filtered.weights.is_none() {
            continue;
        }
        // A center's rate is of the whole center whatever the filter, but not whatever the weights.
        filtered.centers.term = CenterTerm::None;
        let weighted = Study { weights: Some("w * keep".into()), ..filtered.clone() };
        filtered.filter = Some(format!("keep == 1 and {}", filtered.filter.unwrap_or("1 == 1".into())));
        assert_same(&weighted, &filtered, &[]);
    }
}

#[test]
fn counts_are_repeated_rows() {
    let rows = patients(300, 0.4);
    let repeats: Vec<Row> = rows.iter().chain(rows.iter().filter(|row| row.count == 2)).cloned().collect();
    let (_first, counted) = saved(&rows, PLAIN);
    let (_second, repeated) = saved(&repeats, PLAIN);
    for change in settings(&METHODS) {
        let counted = Study { counts: Some("n".into()), bootstrap: 4, ..changed(&counted, &change) };
        assert_same(&counted, &Study { bootstrap: 4, ..changed(&repeated, &change) }, &[]);
    }
}

#[test]
fn numeric_codes_are_text_labels() {
    let rows = patients(400, 0.4);
    let (_first, labelled) = saved(&rows, PLAIN);
    let (_second, coded) = saved(&rows, Spelling { codes: ["1", "2", "70"], ..PLAIN });
    for change in settings(&METHODS) {
        assert_same(&changed(&labelled, &change), &changed(&coded, &change), &["traces"]);
    }
}

#[test]
fn the_order_of_the_rows_changes_nothing() {
    let mut rows = patients(400, 0.4);
    let (_first, forwards) = saved(&rows, PLAIN);
    rows.reverse();
    let (_second, backwards) = saved(&rows, PLAIN);
    // Imputation draws its random numbers row by row, and so does the halving of a center.
    let halves = [
        "split",
        "mae_split_forecast",
        "mae_split_internal",
        "closer_split",
        "centers_split",
        "held_split",
        "gain_split",
    ];
    for change in settings(&[Method::Cc, Method::Ipw2]) {
        assert_same(&changed(&forwards, &change), &changed(&backwards, &change), &halves);
    }
}

#[test]
fn units_change_no_metric() {
    let rows = patients(400, 0.4);
    let (_first, plain) = saved(&rows, PLAIN);
    let (_second, scaled) = saved(&rows, Spelling { unit: 1024.0, ..PLAIN });
    let in_units = ["x", "target", "bundle", "traces", "coefficients_in_data_units"];
    for change in settings(&METHODS) {
        let plain = changed(&plain, &change);
        if !matches!(plain.analysis, Analysis::Summarize | Analysis::Share) {
            assert_same(&plain, &changed(&scaled, &change), &in_units);
        }
    }
}

#[test]
fn with_no_gaps_every_method_agrees() {
    let (_scratch, study) = saved(&patients(300, 0.0), PLAIN);
    for change in settings(&[Method::Ipw1, Method::Ipw2, Method::Mi1, Method::Mi2]) {
        let chosen = changed(&study, &change);
        let mut complete = chosen.clone();
        complete.missing.method = Method::Cc;
        assert_same(&chosen, &complete, &[]);
    }
}

#[test]
fn a_cohort_transported_to_its_own_summary_keeps_its_metrics() {
    let (_scratch, study) = saved(&patients(4000, 0.6), PLAIN);
    for change in settings(&[Method::Ipw2, Method::Mi2]) {
        let mut study = changed(&study, &change);
        if study.analysis != Analysis::Transport {
            continue;
        }
        let summary = answer(&Study { analysis: Analysis::Summarize, ..study.clone() }).unwrap();
        study.transport.target = Some(Target::parse(&summary.product().unwrap().unwrap().0).unwrap());
        let json = Json::of(&study);
        // Imputation keeps every row, so it is exact. Weighted rows only estimate the whole cohort.
        let tolerance = if study.missing.method == Method::Mi2 { 1e-6 } else { 0.015 };
        for metric in ["auc", "oe_ratio", "brier"] {
            let [there, here] = ["metrics", "internal"].map(|key| json.number(&format!("/{key}/{metric}/estimate")));
            assert_near(there, here, tolerance);
        }
    }
}

#[test]
fn identical_stacked_imputations_are_one_cohort() {
    let rows = patients(300, 0.0);
    let numbered = |set: usize| rows.iter().map(move |row| Row { count: set, ..row.clone() });
    let (_first, once) = saved(&rows, PLAIN);
    let (_second, stacked) = saved(&(0..4).flat_map(numbered).collect::<Vec<_>>(), PLAIN);
    for change in settings(&[Method::Cc]) {
        let stacked = Study { imputation: Some("n".into()), ..changed(&stacked, &change) };
        match super::check(&stacked) {
            Ok(()) => assert_same(&changed(&once, &change), &stacked, &[]),
            Err(error) => assert!(error.to_string().contains("cannot pool")),
        }
    }
}

#[test]
fn with_no_censoring_before_the_horizon_the_outcome_is_binary() {
    let (_scratch, study) = saved(&patients(300, 0.4), PLAIN);
    for change in settings(&METHODS) {
        let mut binary = Study { bootstrap: 4, ..changed(&study, &change) };
        binary.centers.term = CenterTerm::None;
        let timed = Study { time: Some("ifelse(y == 1, w, 5 + w)".into()), horizon: Some(5.0), ..binary.clone() };
        if binary.analysis != Analysis::Combine {
            assert_same(&binary, &timed, &["c_index", "follow_up", "censored", "horizon"]);
        }
    }
}
