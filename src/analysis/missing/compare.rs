//! The nine estimators side by side, and which of them to report.

use clap::ValueEnum;
use indexmap::IndexMap;
use serde::Serialize;

use super::augmented;
use super::diagnostics::Diagnostics;
use crate::analysis::metrics::{curves, metric_warnings, own_metrics, points};
use crate::analysis::{Answer, Body, Job, Status};
use crate::cohort::missing::gaps::Gaps;
use crate::cohort::missing::imputation::ChainTrace;
use crate::cohort::missing::weighting::WeightModel;
use crate::cohort::predictor::Predictor;
use crate::cohort::prepared::Prepared;
use crate::cohort::resampling::{Draws, Metrics};
use crate::cohort::rows::Cohort;
use crate::cohort::settings::{Bootstrap, GapSettings};
use crate::data::Warning;
use crate::error::Result;
use crate::stats::balance::WeightSpread;
use crate::stats::curves::Curves;
use crate::stats::metrics::{Metric, Values};
use crate::stats::pooling::Estimate;
use crate::stats::progress::Progress;
use crate::stats::simd::product;
use crate::study::Study;
use crate::study::settings::{Design, GapPattern, Method, word};
use crate::wording::{fixed, percent};

#[derive(Clone, Serialize)]
pub struct Weights {
    #[serde(flatten)]
    pub spread: WeightSpread,
    /// Rows with almost no chance of being complete.
    pub slim_chances: usize,
}

#[derive(Clone, Default, Serialize)]
pub struct MethodResult {
    #[serde(flatten)]
    pub metrics: Metrics,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub weights: Option<Weights>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub traces: Vec<ChainTrace>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub curves: Option<Curves>,
    #[serde(skip)]
    warnings: Vec<Warning>,
}

#[derive(Clone, Serialize)]
pub struct Comparison {
    pub methods: IndexMap<Method, MethodResult>,
    pub recommended: Option<Method>,
    pub diagnostics: Diagnostics,
    /// Of simulated data: the metrics before values were removed, and in the population.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub truth: IndexMap<&'static str, Metrics>,
}

enum Estimator<'a> {
    Sets(Box<Prepared>),
    Augmented(Box<augmented::Estimator<'a>>),
}

impl<'a> Estimator<'a> {
    fn new(gaps: &'a Gaps<'a>, study: &Study, method: Method, progress: &Progress) -> Result<Self> {
        Ok(if method.is_augmented() {
            Self::Augmented(Box::new(augmented::Estimator::new(gaps, study, method)?))
        } else {
            let settings = GapSettings { method, ..GapSettings::of(study) };
            Self::Sets(Box::new(Prepared::new(gaps.cohort, study.prediction.as_ref(), &settings, progress)?))
        })
    }

    fn draws(&self, study: &Study, progress: &Progress) -> Result<Draws<Values>> {
        let prepared = match self {
            Self::Augmented(estimator) => return estimator.draws(study, progress),
            Self::Sets(prepared) => prepared,
        };
        let measured = prepared.measured(study.threshold);
        Draws::new(prepared, Bootstrap::of(study), None, progress, |set, weights, _| {
            Ok(Some(prepared.sets[set].scored.measure(weights, study.threshold, &measured[set].1).0))
        })
    }

    fn metrics(&self, study: &Study, draws: &Draws<Values>) -> Metrics {
        match self {
            Self::Augmented(estimator) => estimator.metrics(draws),
            Self::Sets(prepared) => own_metrics(prepared, study.threshold, draws, |values| values),
        }
    }

    /// The point estimates, with the method's own diagnostics.
    fn result(&self, study: &Study, cohort: &Cohort) -> MethodResult {
        let weights = |model: &WeightModel| {
            let base: Vec<f64> = cohort
                .weights
                .iter()
                .zip(&model.inverse)
                .map(|(weight, &inverse)| weight * f64::from(inverse > 0.0))
                .collect();
            Weights {
                spread: WeightSpread::new(&product(&model.inverse, &base), &base, cohort.controls),
                slim_chances: model.slim_chances,
            }
        };
        let result = MethodResult { metrics: self.metrics(study, &Draws::default()), ..MethodResult::default() };
        match self {
            Self::Augmented(estimator) => MethodResult {
                weights: Some(weights(&estimator.weight_model)),
                warnings: estimator.weight_model.warnings.clone(),
                ..result
            },
            Self::Sets(prepared) => MethodResult {
                weights: prepared.weight_model.as_ref().map(weights),
                traces: prepared.traces.clone(),
                curves: Some(curves(prepared, study.threshold)),
                warnings: prepared
                    .cohort
                    .warnings
                    .iter()
                    .filter(|warning| warning.code != "missing-predictor")
                    .cloned()
                    .collect(),
                ..result
            },
        }
    }
}

pub fn run(study: &Study, job: Job) -> Result<Answer> {
    let cohort = job.workspace.cohort(study)?;
    let predictor = Predictor::new(study.prediction.as_ref(), &cohort.table)?;
    let gaps = Gaps::new(&cohort, &predictor, &GapSettings::of(study))?;
    let diagnostics = Diagnostics::new(&gaps, &GapSettings::of(study), job.progress)?;
    let mut comparison =
        Comparison { methods: IndexMap::new(), recommended: None, diagnostics, truth: missing_truth(study, job)? };
    let answer = |comparison: &Comparison| conclude(comparison.clone(), &cohort, &predictor);
    let wanted = |method: &&Method| study.missing.compare.is_empty() || study.missing.compare.contains(method);
    let mut estimators = Vec::new();
    let mut first_error = None;
    for &method in Method::value_variants().iter().filter(wanted) {
        job.progress.check()?;
        let result = match Estimator::new(&gaps, study, method, job.progress) {
            Ok(estimator) => &estimators.push_mut((method, estimator)).1.result(study, &cohort),
            Err(error) if error.is_cancelled() => return Err(error),
            Err(error) => &MethodResult {
                metrics: [Metric::Auc, Metric::Brier].into_iter().map(|metric| (metric, Estimate::NONE)).collect(),
                error: Some(format!("{error}; {}", first_error.insert(error.clone()).hint())),
                ..MethodResult::default()
            },
        };
        comparison.methods.insert(method, result.clone());
        job.publish(|| answer(&comparison));
    }
    if let (true, Some(error)) = (estimators.is_empty(), first_error) {
        return Err(error);
    }
    for (method, estimator) in estimators.iter().filter(|_| study.bootstrap > 0) {
        let draws = estimator.draws(study, job.progress)?;
        let result = &mut comparison.methods[method];
        result.metrics = estimator.metrics(study, &draws);
        result.warnings.extend(
            draws.warnings(&result.metrics, |values| values).into_iter().map(|warning| naming(*method, warning)),
        );
        job.publish(|| answer(&comparison));
    }
    Ok(answer(&comparison))
}

fn naming(method: Method, warning: Warning) -> Warning {
    Warning { message: format!("{}: {}", word(&method), warning.message), ..warning }
}

fn conclude(mut comparison: Comparison, cohort: &Cohort, predictor: &Predictor) -> Answer {
    let auc = |method: Method| {
        comparison
            .methods
            .get(&method)
            .map(|result| result.metrics[&Metric::Auc].estimate)
            .filter(|auc| auc.is_finite())
    };
    let diagnostics = &comparison.diagnostics;
    let order: &[Method] = match diagnostics.pattern {
        None => &[Method::Cc],
        Some(GapPattern::Scattered) => &[Method::Mi2],
        Some(_) => &[Method::Mi2, Method::Aipw4],
    };
    let recommended = order.iter().copied().find(|&method| auc(method).is_some());
    let incomplete = percent(1.0 - diagnostics.complete_rows as f64 / cohort.len() as f64);
    let mut verdict = match (diagnostics.pattern, recommended) {
        (None, _) => "No predictor is missing, so every method gives the full-data estimate.".into(),
        (_, None) => format!(
            "{incomplete} of rows are incomplete. Add mi2: it stays unbiased when gaps depend on the outcome, and \
             these methods may not."
        ),
        (Some(GapPattern::Scattered), _) => {
            format!("Report mi2: {incomplete} of rows are incomplete, and scattered gaps are hard to weight for.")
        }
        (_, Some(method)) => format!(
            "Report {}: {incomplete} of rows are incomplete, and it uses them all, and the outcome.",
            word(&method)
        ),
    };
    if let (2, Some(imputed), Some(augmented)) = (order.len(), auc(Method::Mi2), auc(Method::Aipw4)) {
        let gap = (imputed - augmented).abs();
        verdict += &if gap < 0.02 {
            " aipw4 agrees.".into()
        } else {
            format!(" aipw4's AUC differs by {}, so a helper model may be wrong: report both.", fixed(gap, 3))
        };
    }
    if diagnostics.outcome_odds_ratio.has_interval() && !diagnostics.outcome_odds_ratio.covers(1.0) {
        verdict += " Complete rows differ in outcome, so distrust cc.";
    }
    if diagnostics.pattern.is_some() {
        verdict += " All fail if gaps depend on the unseen values.";
    }
    let mut warnings = predictor.doubts(&cohort.table);
    for (&method, result) in &comparison.methods {
        warnings.extend(result.warnings.iter().cloned());
        match &result.error {
            Some(error) => warnings.push(naming(method, Warning::new("method-failed", format!("{error}.")))),
            None => {
                let own = metric_warnings(&result.metrics, predictor.gives_risks()).into_iter();
                warnings.extend(
                    own.map(
                        |warning| if warning.code == "metric-undefined" { naming(method, warning) } else { warning },
                    ),
                );
            }
        }
        if [Metric::Auc, Metric::Brier]
            .iter()
            .filter_map(|metric| result.metrics.get(metric))
            .any(|value| value.estimate < 0.0 || value.estimate > 1.0)
        {
            warnings.push(naming(
                method,
                Warning::new(
                    "estimate-out-of-range",
                    "large weights have pushed the estimate outside [0, 1]; do not use it.",
                ),
            ));
        }
    }
    comparison.recommended = recommended;
    Answer::new(Body::Missing(Box::new(comparison)), Status::Ok, verdict).of_rows(cohort).with_warnings(warnings)
}

/// For simulated gaps: the metrics with nothing removed, and in the whole population.
fn missing_truth(study: &Study, job: Job) -> Result<IndexMap<&'static str, Metrics>> {
    let simulated = job
        .workspace
        .simulated(study)?
        .filter(|_| study.simulation.as_ref().is_some_and(|design| design.design == Design::Missing));
    let Some(simulated) = simulated else { return Ok(IndexMap::new()) };
    let is_as_designed = study.model() == simulated.model.as_ref()
        && study.filter.is_none()
        && study.weights.is_none()
        && study.outcome.as_deref() == Some("y");
    let known = [
        ("full", job.workspace.reference(study, None)?),
        ("population", is_as_designed.then(crate::cohort::simulation::gaps::population_metrics)),
    ];
    Ok(known
        .into_iter()
        .filter_map(|(name, values)| Some((name, points(&values?, [Metric::Auc, Metric::Brier].into_iter()))))
        .collect())
}
