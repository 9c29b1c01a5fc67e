//! Rows that all have a prediction, and what is worked out on them once.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use super::clusters;
use super::memo::Memo;
use super::predictor::Predictor;
use super::rows::{Cohort, doubts};
use crate::data::expression::Expression;
use crate::data::{Column, Warning};
use crate::error::Result;
use crate::stats::calibration::CalibrationFits;
use crate::stats::descriptive::{count_of, gathered};
use crate::stats::influence::Influence;
use crate::stats::metrics::{Metric, Scored, Values};
use crate::wording::{fixed, plural};

pub type Measured = (Values, CalibrationFits);

pub struct Set {
    pub cohort: Cohort,
    pub scored: Scored,
    /// Expressions already evaluated on these rows: a what-if asks for the same ones at every key.
    columns: Mutex<HashMap<String, (Column, Vec<Warning>)>>,
    measured: Memo<Option<f64>, Measured>,
}

impl Set {
    pub fn new(cohort: Cohort, scores: Vec<f64>, predictor: &Predictor) -> Self {
        let risks = predictor.risks(&scores);
        Self::of_predictions(cohort, predictor.ranks(scores), risks)
    }

    fn of_predictions(cohort: Cohort, ranks: Vec<f64>, risks: Option<Vec<f64>>) -> Self {
        let scored = Scored::new(ranks, risks, cohort.controls, &cohort.weights);
        Self { cohort, scored, columns: Mutex::default(), measured: Memo::default() }
    }

    /// The same rows under another prediction.
    pub fn rescored(&self, predictor: &Predictor) -> Result<Self> {
        Ok(Self::new(self.cohort.clone(), predictor.scores(&self.cohort)?, predictor))
    }

    /// The rows at some ascending positions.
    pub fn at(&self, positions: &[u32]) -> Self {
        let risks = self.scored.risks.as_ref().map(|risks| gathered(&risks.values, positions));
        Self::of_predictions(self.cohort.at(positions), gathered(&self.scored.scores, positions), risks)
    }

    /// `None` unless the rows that are kept have both outcomes.
    pub(super) fn keeping(&self, is_kept: impl Fn(usize) -> bool) -> Option<Self> {
        let positions: Vec<u32> = (0..self.cohort.len() as u32).filter(|&at| is_kept(at as usize)).collect();
        Some(self.at(&positions)).filter(|kept| kept.cohort.require_both_outcomes().is_ok())
    }

    /// The logit of a risk of 0 or 1 is as far out as clipping puts it, so a few such rows can set the slope.
    pub(super) fn extreme_risks(&self) -> Option<Warning> {
        let risks = &self.scored.risks.as_ref()?.values;
        let extreme = count_of(risks, 0.0) + count_of(risks, 1.0);
        if extreme == 0 {
            return None;
        }
        let others = self.keeping(|at| risks[at] > 0.0 && risks[at] < 1.0);
        let slope =
            others.map(|others| others.measured(None).0[Metric::CalibrationSlope]).filter(|slope| slope.is_finite());
        let without =
            slope.map(|slope| format!(" Without them this cohort's slope is {}.", fixed(slope, 2))).unwrap_or_default();
        let message = format!(
            "The risk is exactly 0 or 1 in {}, which can drive the calibration slope and the log loss.{without} If \
             the risks were rounded, use the unrounded ones.",
            plural(extreme, "row")
        );
        Some(Warning::new("extreme-risks", message))
    }

    /// An expression's values, and any doubts about it.
    pub fn column(&self, text: &str) -> Result<(Column, Vec<Warning>)> {
        let cache = || self.columns.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = cache().get(text) {
            return Ok(known.clone());
        }
        let expression = Expression::parse(text, &self.cohort.table)?;
        let found = (self.cohort.column(&expression)?, doubts(&expression, &self.cohort.table));
        cache().insert(text.into(), found.clone());
        Ok(found)
    }

    /// The metrics under the set's own weights.
    pub fn measured(&self, threshold: Option<f64>) -> Measured {
        let measure = |threshold: &Option<f64>, set: &Self| {
            Ok(set.scored.measure(&set.cohort.weights, *threshold, &CalibrationFits::default()))
        };
        self.measured.get(&threshold, self, measure).unwrap_or_default()
    }

    /// A metric's variance from its influence values, allowing for any clusters.
    pub fn variance(&self, influence: &Influence, metric: Metric) -> f64 {
        match clusters::members(&self.cohort) {
            Some(clusters) => influence.clustered_variance(metric, &clusters),
            None => influence.variance(metric),
        }
    }
}
