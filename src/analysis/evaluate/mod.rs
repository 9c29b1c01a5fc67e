//! How well the prediction does on the cohort itself.

mod over_time;

pub use over_time::OverTime;
use serde::Serialize;

use super::breakdown::{Breakdown, Estimation, Reading, Variants, WeightedSet};
use super::metrics::{analytic_metrics, curves, level_of_risks, metric_warnings, own_metrics, quoted, stands_alone};
use super::{Answer, Job, Status};
use crate::cohort::follow_up;
use crate::cohort::prepared::Prepared;
use crate::cohort::resampling::{Draws, Metrics};
use crate::cohort::settings::Bootstrap;
use crate::error::Result;
use crate::stats::curves::{Curves, Decision, Point, evpi};
use crate::stats::metrics::{Metric, Values};
use crate::study::Study;
use crate::study::settings::Intervals;
use crate::warning::{Code, Warning};
use crate::wording::{fixed, plural};

/// The usual least number of cases, and of controls, for a validation study.
const ENOUGH_EVENTS: usize = 100;

#[derive(Clone, Serialize)]
pub struct Evaluation {
    pub metrics: Metrics,
    /// Whether the model was fitted to these rows.
    pub apparent: bool,
    #[serde(flatten)]
    pub breakdown: Breakdown,
    #[serde(rename = "follow_up", skip_serializing_if = "Option::is_none")]
    pub over_time: Option<OverTime>,
    pub curves: Curves,
    /// Threshold, and the net benefit that perfect knowledge of the population would add.
    pub evpi: Vec<Point>,
    pub evpi_at_threshold: Option<f64>,
}

struct Replicate {
    values: Values,
    reading: Reading,
}

pub fn run(study: &Study, job: Job<Evaluation>) -> Result<Answer<Evaluation>> {
    let prepared = job.workspace.prepared(study, job.progress)?;
    let measured = prepared.measured(study.threshold);
    let curves = curves(&prepared, study.threshold);
    // The workbench shows analytic intervals until the bootstrap's arrive.
    let wants_analytic = study.wants_analytic() || job.observer.is_some() && study.bootstrap > 0;
    let analytic = wants_analytic.then(|| analytic_metrics(&prepared, study.threshold)).flatten();
    let used = if analytic.is_some() && stands_alone(study) { study.intervals } else { Intervals::Bootstrap };
    let variants = Variants::new(&prepared, study, &prepared.first().cohort.weights, &curves)?;
    let over_time = OverTime::new(prepared.first());
    let ignored = follow_up::ignored(&prepared.cohort, &prepared.predictor.inputs()).filter(|_| study.data.is_some());
    let sets = WeightedSet::own(&variants, &measured);
    let answer = |draws: &Draws<Replicate>| {
        let is_plain = prepared.first().cohort.is_plain();
        let estimation = Estimation {
            variants: &variants,
            sets: &sets,
            is_plain,
            patients_per_weight: 1.0,
            draws,
            values: |draw| (&draw.values, &draw.reading),
        };
        let breakdown = estimation.results(study, &curves);
        let metrics = analytic
            .clone()
            .filter(|_| draws.len() == 0)
            .unwrap_or_else(|| own_metrics(&prepared, study.threshold, draws, |draw| &draw.values));
        let warnings = [
            metric_warnings(&metrics, prepared.predictor.gives_risks()),
            draws.warnings(&metrics, |draw| &draw.values),
            breakdown.warnings(&variants),
        ]
        .concat();
        let decisions: Vec<&[Decision]> = draws
            .succeeded()
            .filter(|draw| draw.values[Metric::Brier].is_finite())
            .map(|draw| &draw.reading.decisions[curves.decision_low.len()..])
            .collect();
        let at_threshold = |threshold: f64| {
            let decision = |draw: &Replicate| {
                [Decision::new(threshold, draw.values[Metric::NetBenefit], draw.values[Metric::Observed])]
            };
            let decisions: Vec<[Decision; 1]> =
                draws.succeeded().map(decision).filter(|[decision]| decision.model.is_finite()).collect();
            evpi(&decisions.iter().map(|decision| decision.as_slice()).collect::<Vec<_>>()).first().map(|point| point.1)
        };
        let verdict = verdict(&metrics, &breakdown, &prepared);
        let evaluation = Evaluation {
            metrics,
            apparent: prepared.is_apparent,
            breakdown,
            over_time: over_time.clone(),
            curves: curves.clone(),
            evpi: evpi(&decisions),
            evpi_at_threshold: study.threshold.and_then(at_threshold),
        };
        Answer::new(evaluation, Status::Ok, verdict)
            .of_rows(&prepared.cohort)
            .with_warnings(warnings)
            .with_warnings(few_events(&prepared))
            .with_warnings(ignored.clone())
            .with_intervals(used)
    };
    if used == Intervals::Analytic {
        return Ok(answer(&Draws::default()));
    }
    job.publish(|| answer(&Draws::default()));
    let draws = Draws::new(&prepared, Bootstrap::of(study), None, job.progress, |set, weights, _| {
        let (values, fits) = prepared.sets[set].measure(weights, study.threshold, &measured[set].1);
        Ok(Some(Replicate { values, reading: variants.read(set, weights, &fits) }))
    })?;
    Ok(answer(&draws))
}

fn few_events(prepared: &Prepared) -> Option<Warning> {
    let cohort = &prepared.first().cohort;
    let (fewest, noun) = (cohort.cases(), "case").min((cohort.controls, "control"));
    (fewest < ENOUGH_EVENTS).then(|| {
        Warning::new(
            Code::FewEvents,
            format!(
                "With {}, the figures are imprecise; a validation usually needs {ENOUGH_EVENTS} or more.",
                plural(fewest, noun)
            ),
        )
    })
}

fn verdict(metrics: &Metrics, breakdown: &Breakdown, prepared: &Prepared) -> String {
    let auc = metrics[&Metric::Auc].estimate;
    if auc.is_nan() {
        return "The rows hold only one of the two outcomes, so the prediction's ranking cannot be judged. Check the \
                outcome and the filter."
            .into();
    }
    let mut sentences = vec![format!("The AUC is {}.", quoted(metrics[&Metric::Auc], 2))];
    if let Some(&ratio) = metrics.get(&Metric::OeRatio).filter(|ratio| ratio.estimate.is_finite()) {
        sentences.push(format!("Risks are {} on average, with O/E {}.", level_of_risks(ratio), quoted(ratio, 2)));
    }
    if let Some(slope) =
        metrics.get(&Metric::CalibrationSlope).filter(|slope| slope.has_interval() && !slope.covers(1.0))
    {
        let spread = if slope.estimate < 1.0 { "too extreme" } else { "too close together" };
        sentences.push(format!("Risks are {spread}: the slope is {}.", fixed(slope.estimate, 2)));
    }
    sentences.extend(breakdown.finding().strip_prefix(' ').map(String::from));
    if prepared.is_apparent {
        sentences.push("This is apparent: the model was fitted to these rows.".into());
    } else if few_events(prepared).is_some() {
        sentences.push("There are few events, so read the intervals.".into());
    }
    sentences.join(" ")
}
