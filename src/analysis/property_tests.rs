//! What must hold of every result, over seeded cohorts, analyses and options.

use std::collections::BTreeSet;

use serde_json::Value;

use super::testing::{Scratch, answer, event, typed};
use crate::stats::metrics::Metric;
use crate::stats::resample::{Random, index_below, normal, random, uniform};
use crate::stats::special::expit;
use crate::study::population::Target;
use crate::study::settings::{Intervals, Method};
use crate::study::{Analysis, Prediction, Study};
use crate::warning::Code;

const ANALYSES: [Analysis; 9] = [
    Analysis::Evaluate,
    Analysis::Centers,
    Analysis::Transport,
    Analysis::Compare,
    Analysis::Sweep,
    Analysis::Backtest,
    Analysis::Missing,
    Analysis::Update,
    Analysis::Fit,
];

/// The cautions that are about the rows, and so are every analysis's.
const OF_THE_COHORT: [Code; 5] =
    [Code::MissingOutcome, Code::CensoringIgnored, Code::LikelyMissingCode, Code::FewEvents, Code::DelayedEntry];
/// Those about the prediction, which a fit does not have.
const OF_THE_PREDICTION: [Code; 2] = [Code::AucBelowHalf, Code::ExtremeRisks];

fn one_of<T: Clone>(random: &mut Random, choices: &[T]) -> T {
    choices[index_below(random, choices.len())].clone()
}

fn cohort(rows: usize, effect: f64, random: &mut Random) -> Scratch {
    let has_gaps = uniform(random) < 0.6;
    let row = |at: usize| {
        let [x, z] = [normal(random), normal(random)];
        let y = event(expit(effect * (x + 0.5 * z) - 1.0), random);
        let days = if y == 1 { 6.0 * uniform(random) } else { 2.0 + 12.0 * uniform(random) };
        let x = if has_gaps && uniform(random) < 0.2 { String::new() } else { x.to_string() };
        let y = if has_gaps && at == 7 { String::new() } else { y.to_string() };
        format!("{x},{z},s{},g{},{},{},{days},{y}\n", at % 3, at % 2, 0.5 + uniform(random), at / 4)
    };
    Scratch::with_data(&format!("x,z,site,g,w,family,followup_days,y\n{}", (0..rows).map(row).collect::<String>()))
}

fn study(scratch: &Scratch, random: &mut Random) -> Study {
    let mut sometimes = |text: &str| (uniform(random) < 0.3).then(|| text.to_string());
    let mut study = Study {
        prediction: typed("intercept = -1\nx = 1\nz = 0.5"),
        features: vec!["x".into(), "z".into()],
        weights: sometimes("w"),
        by: sometimes("g"),
        cluster: sometimes("family"),
        time: sometimes("followup_days"),
        rivals: sometimes("1 / (1 + exp(1 - z))").map(Prediction::Risk).into_iter().collect(),
        threshold: one_of(random, &[None, Some(0.02), Some(0.3), Some(0.9)]),
        bootstrap: one_of(random, &[0, 60, 60]),
        intervals: one_of(random, &[Intervals::Bootstrap, Intervals::Analytic]),
        ..scratch.study()
    };
    study.horizon = study.time.as_ref().map(|_| 5.0);
    study.cutoffs.sensitivity = one_of(random, &[None, None, Some(1.0)]);
    study.missing.method = one_of(random, &[Method::Cc, Method::Cc, Method::Ipw2, Method::Mi2]);
    study.missing.imputations = 3;
    let size = one_of(random, &["", "n = 40"]);
    let target = format!("format = 1\n{size}\nprevalence = 0.35\nstat = [{{ column = 'z', mean = 0.2 }}]");
    study.transport.target = Some(Target::parse(&target).unwrap());
    study.transport.sweep.statistic = Some("prevalence".into());
    study.transport.min_size = Some(10);
    study
}

fn running(study: &Study, analysis: Analysis) -> Study {
    let center = matches!(analysis, Analysis::Centers | Analysis::Backtest).then(|| "site".into());
    Study { analysis, center, ..study.clone() }
}

/// Checks every interval below a value, and counts them.
fn check_intervals(value: &Value, path: &str) -> usize {
    let children: Vec<(String, &Value)> = match value {
        Value::Object(map) => map.iter().map(|(key, child)| (key.clone(), child)).collect(),
        Value::Array(list) => list.iter().enumerate().map(|(at, child)| (at.to_string(), child)).collect(),
        _ => return 0,
    };
    let [Some(lower), Some(estimate), Some(upper)] = ["lower", "estimate", "upper"].map(|key| value[key].as_f64())
    else {
        return children.iter().map(|(key, child)| check_intervals(child, &format!("{path}/{key}"))).sum();
    };
    assert!(lower <= estimate && estimate <= upper, "{path}: {value}");
    if let Some(p) = value["p"].as_f64() {
        assert_eq!(p < 0.05, lower > 0.0 || upper < 0.0, "{path}: {value}");
    }
    let is_difference = path.contains("difference");
    let metric = serde_json::from_value::<Metric>(path.rsplit('/').next().into());
    if let (Ok(metric), false) = (metric, is_difference) {
        let (least, most) = metric.range();
        assert!(least <= lower && upper <= most, "{path}: {value}");
        // Only a target's own prevalence is known exactly.
        assert!(lower < upper || metric == Metric::Observed, "{path}: {value}");
    }
    1
}

#[test]
fn every_interval_holds_its_estimate_stays_in_range_and_agrees_with_its_p() {
    let mut checked = [0; ANALYSES.len()];
    for stream in 0..60 {
        let random = &mut random(23, stream);
        let scratch = cohort(one_of(random, &[24, 60, 300]), one_of(random, &[0.3, 1.0, 6.0]), random);
        let study = study(&scratch, random);
        for (analysis, checked) in ANALYSES.into_iter().zip(&mut checked) {
            let Ok(answer) = answer(&running(&study, analysis)) else { continue };
            let json = serde_json::to_value(answer.envelope()).unwrap();
            *checked += check_intervals(&json, &format!("{stream}: {analysis:?}"));
        }
    }
    for (analysis, intervals) in ANALYSES.into_iter().zip(checked) {
        match analysis {
            // Its metrics are apparent, and are given as points.
            Analysis::Update => assert_eq!(intervals, 0),
            _ => assert!(intervals >= 30, "{analysis:?}: {intervals}"),
        }
    }
}

#[test]
fn the_same_cohort_gets_the_same_cautions_from_every_analysis() {
    let mut seen = BTreeSet::new();
    for stream in 0..20 {
        let random = &mut random(24, stream);
        let scratch = cohort(one_of(random, &[150, 900]), one_of(random, &[1.0, -1.0]), random);
        let mut study = Study { bootstrap: 0, by: None, rivals: Vec::new(), ..study(&scratch, random) };
        study.missing.method = Method::Cc;
        study.missing.compare = vec![Method::Cc];
        let cautions = |analysis: Analysis, codes: &[Code]| {
            let warnings = answer(&running(&study, analysis)).ok()?.warnings;
            let given = codes.iter().filter(|&&code| warnings.iter().any(|warning| warning.code == code));
            Some(given.map(|code| code.name()).collect::<Vec<_>>())
        };
        for (codes, analyses) in [(&OF_THE_COHORT[..], &ANALYSES[1..]), (&OF_THE_PREDICTION[..], &ANALYSES[1..8])] {
            let expected = cautions(Analysis::Evaluate, codes).unwrap();
            for &analysis in analyses {
                let Some(found) = cautions(analysis, codes) else { continue };
                assert_eq!(found, expected, "{stream}: {analysis:?}");
            }
            seen.extend(expected);
        }
    }
    assert!(seen.len() >= 4, "{seen:?}");
}
