//! What an interval is of: one prediction on some rows, measured in each completed set.

use rayon::prelude::*;

use crate::cohort::clusters;
use crate::cohort::prepared::Prepared;
use crate::cohort::set::{Measured, Set};
use crate::cohort::timed::Weights;
use crate::stats::curves::Curves;
use crate::stats::influence::Influence;
use crate::stats::metrics::{Among, Metric, Values};

pub struct Measurement<'a> {
    pub set: &'a Set,
    pub weights: Weights<'a>,
    pub measured: Measured,
    /// Each metric's, where its influence values alone do not give them.
    pub variances: Option<Values>,
}

impl<'a> Measurement<'a> {
    pub fn new(set: &'a Set, weights: Weights<'a>, measured: Measured) -> Self {
        Self { set, weights, measured, variances: None }
    }

    pub fn own(set: &'a Set, threshold: Option<f64>) -> Self {
        Self::new(set, set.own_weights(), set.measured(threshold))
    }

    pub fn influence(&self, threshold: Option<f64>) -> Influence<'_> {
        let (values, fits) = &self.measured;
        Influence { scored: &self.set.scored, weights: &self.weights, values, fits, threshold }
    }
}

pub struct Subject<'a> {
    pub sets: Vec<Measurement<'a>>,
    pub threshold: Option<f64>,
}

impl<'a> Subject<'a> {
    /// The prepared rows under their own weights.
    pub fn own(prepared: &'a Prepared, threshold: Option<f64>) -> Self {
        Self { sets: prepared.sets.par_iter().map(|set| Measurement::own(set, threshold)).collect(), threshold }
    }

    /// The metrics that it has.
    pub fn listed(&self) -> Vec<Metric> {
        self.sets[0].set.metrics(&self.sets[0].weights, self.threshold)
    }

    pub fn points(&self, metric: Metric) -> Vec<f64> {
        self.sets.iter().map(|set| set.measured.0[metric]).collect()
    }

    pub fn curves(&self) -> Curves {
        let curves = |found: &Measurement| Curves::new(&found.set.scored, &found.weights, &found.measured.1);
        Curves::averaged(self.sets.par_iter().map(curves).collect())
    }

    pub fn delong_variances(&self) -> Vec<f64> {
        self.sets.iter().map(|found| found.set.scored.ranking.weighted(&found.weights).delong_variance()).collect()
    }

    /// Fitted weights have no variances but those that they bring.
    pub(super) fn variances(&self, metric: Metric, are_weights_fitted: bool) -> Vec<f64> {
        let variance = |found: &Measurement| match &found.variances {
            Some(variances) => variances[metric],
            None if are_weights_fitted => f64::NAN,
            None => found.set.variance(&found.influence(self.threshold), metric),
        };
        self.sets.iter().map(variance).collect()
    }

    /// How many independent patients a share is of.
    pub(super) fn size(&self, among: Among) -> f64 {
        let Measurement { set, weights, .. } = &self.sets[0];
        let is_treated = |row: usize| self.threshold.is_some_and(|threshold| set.scored.decisive()[row] >= threshold);
        clusters::effective_count(&set.cohort, weights, |row| match among {
            Among::Everyone => true,
            Among::Cases => row >= set.scored.controls,
            Among::Controls => row < set.scored.controls,
            Among::Treated => is_treated(row),
            Among::Untreated => !is_treated(row),
        })
    }
}
