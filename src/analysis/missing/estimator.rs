//! One method's estimates, intervals and diagnostics.

use serde::Serialize;

use super::augmented;
use crate::analysis::intervals::{Plan, Source, Subject};
use crate::cohort::handling::Handling;
use crate::cohort::missing::gaps::Gaps;
use crate::cohort::missing::imputation::ChainTrace;
use crate::cohort::missing::weighting::WeightModel;
use crate::cohort::prepared::Prepared;
use crate::cohort::resampling::{Draws, Metrics};
use crate::cohort::rows::Cohort;
use crate::cohort::settings::{Bootstrap, GapSettings};
use crate::error::{Result, fail};
use crate::message::Message;
use crate::stats::balance::WeightSpread;
use crate::stats::curves::Curves;
use crate::stats::metrics::{Metric, Values};
use crate::stats::progress::Progress;
use crate::stats::simd::product;
use crate::study::Study;
use crate::study::settings::Method;
use crate::warning::{Code, Warning};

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
    pub error: Option<Message>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub weights: Option<Weights>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub traces: Vec<ChainTrace>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub curves: Option<Curves>,
    #[serde(skip)]
    pub warnings: Vec<Warning>,
    #[serde(skip)]
    pub handling: Handling,
}

impl MethodResult {
    /// The metrics that an augmented method has put where none can be.
    pub fn out_of_range(&self) -> impl Iterator<Item = Metric> {
        let is_out = |metric: &Metric| {
            let value = self.metrics.get(metric).map_or(f64::NAN, |found| found.estimate);
            value < metric.range().0 || value > metric.range().1
        };
        [Metric::Auc, Metric::Brier].into_iter().filter(is_out)
    }
}

pub enum Estimator<'a> {
    Sets(Box<Prepared>),
    Augmented(Box<augmented::Estimator<'a>>),
}

impl<'a> Estimator<'a> {
    pub fn new(gaps: &'a Gaps<'a>, study: &Study, method: Method, progress: &Progress) -> Result<Self> {
        if method.is_augmented() && gaps.cohort.censored() > 0 {
            fail!("augmented weighting has no form for a censored outcome", "use mi2 or ipw2");
        }
        Ok(if method.is_augmented() {
            Self::Augmented(Box::new(augmented::Estimator::new(gaps, study, method)?))
        } else {
            let settings = GapSettings { method, ..GapSettings::of(study) };
            Self::Sets(Box::new(Prepared::new(gaps.cohort, study.prediction.as_ref(), &settings, progress)?))
        })
    }

    pub fn draws(&self, study: &Study, progress: &Progress) -> Result<Draws<Values>> {
        let prepared = match self {
            Self::Augmented(estimator) => return estimator.draws(study, progress),
            Self::Sets(prepared) => prepared,
        };
        let measured = prepared.measured(study.threshold);
        Draws::new(prepared, Bootstrap::of(study), None, progress, |set, weights, _| {
            Ok(Some(prepared.sets[set].measure(weights, study.threshold, &measured[set].1).0))
        })
    }

    pub fn metrics(&self, study: &Study, draws: &Draws<Values>) -> Metrics {
        match self {
            Self::Augmented(estimator) => estimator.metrics(Plan::of_source(Source::bootstrap(study)), draws),
            Self::Sets(prepared) => {
                Plan::new(study, prepared).own_metrics(prepared, study.threshold, draws, |values| values)
            }
        }
    }

    /// The point estimates, with the method's own diagnostics.
    pub fn result(&self, method: Method, study: &Study, cohort: &Cohort) -> MethodResult {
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
                handling: estimator.handling(method, study),
                ..result
            },
            Self::Sets(prepared) => MethodResult {
                weights: prepared.weight_model.as_ref().map(weights),
                traces: prepared.traces.clone(),
                handling: prepared.cohort.handling.clone(),
                curves: Some(Subject::own(prepared, study.threshold).curves()),
                warnings: prepared
                    .cohort
                    .warnings
                    .iter()
                    .filter(|warning| warning.code != Code::MissingPredictor)
                    .cloned()
                    .collect(),
                ..result
            },
        }
    }
}
