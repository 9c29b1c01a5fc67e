//! The rows that a forecast is worked out on: what they are whatever the target's values, and under one target.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::features::{Feature, Features, Subject};
use super::predicted::Predicted;
use super::projection::{Projection, Scoped};
use super::readings::Starts;
use crate::stats::balance::{Constraint, Population, Scope};
use crate::stats::descriptive::effective_size;
use crate::stats::metrics::Scored;
use crate::stats::once::Once;
use crate::stats::simd::{scale, sum};

/// A large cohort is thinned, but never to fewer effective rows than this.
const FEWEST_EFFECTIVE: f64 = 4000.0;

/// A solved transport.
pub struct Problem<'a> {
    /// The prediction and then its rivals, each with its threshold.
    pub predictions: Vec<(&'a Scored, Option<f64>)>,
    pub population: &'a Population,
    pub subjects: Vec<Subject>,
    /// The constraints that hold the weights where they are, each with its statistic.
    pub active: Vec<(Constraint, usize)>,
    /// The statistic that is the prevalence, if one is.
    pub prevalence: Option<usize>,
    pub base: &'a [f64],
    pub weights: &'a [f64],
}

/// All that stays the same while a cohort is taken to tables of the same statistics.
pub struct Ground {
    step: usize,
    subjects: Vec<Subject>,
    /// The positions of its rows in the cohort.
    pub rows: Vec<usize>,
    /// Its share of the cohort's rows.
    pub(super) share: f64,
    pub(super) controls: usize,
    /// Of the whole cohort, under the base weights: its controls, its cases and everyone.
    effective_sizes: [f64; 3],
    /// They sum to 1.
    pub(super) base: Vec<f64>,
    pub(super) predictions: Vec<Predicted>,
    features: Once<Features>,
    /// For the readings of the whole table, and for those without its SDs.
    pub(super) starts: [Starts; 2],
}

impl Ground {
    fn new(problem: &Problem, step: usize) -> Self {
        let Population { rows: all, controls, .. } = *problem.population;
        let rows = spaced(problem, step);
        let base = normalised(rows.iter().map(|&row| problem.base[row]).collect());
        let predicted = |&(scored, threshold): &(&Scored, Option<f64>)| Predicted::new(scored, threshold, &rows, &base);
        Self {
            step,
            subjects: problem.subjects.clone(),
            share: rows.len() as f64 / all as f64,
            controls: rows.partition_point(|&row| row < controls),
            effective_sizes: [0..controls, controls..all, 0..all].map(|rows| effective_size(&problem.base[rows])),
            predictions: problem.predictions.par_iter().map(predicted).collect(),
            features: Once::default(),
            starts: [(); 2].map(|()| Starts::new(problem.predictions.len())),
            base,
            rows,
        }
    }

    pub(super) fn features(&self) -> &Features {
        self.features.get_or(|| Features::new(&self.subjects, &self.rows, &self.base, self.controls))
    }

    pub(super) fn in_scope(&self, scope: Scope) -> Range<usize> {
        scope.rows(self.rows.len(), self.controls)
    }

    pub(super) fn effective_size(&self, scope: Scope) -> f64 {
        let [controls, cases, all] = self.effective_sizes;
        match scope {
            Scope::Controls => controls,
            Scope::Cases => cases,
            Scope::All => all,
        }
    }

    pub(super) fn outcome(&self) -> &Arc<Vec<f64>> {
        &self.predictions[0].scored.outcome
    }

    /// The share of cases in a group, if that of everyone is as under some weights.
    pub(super) fn prevalence_in(&self, scope: Scope, weights: &[f64]) -> f64 {
        match scope {
            Scope::Controls => 0.0,
            Scope::Cases => 1.0,
            Scope::All => sum(&weights[self.controls..]),
        }
    }
}

pub struct Sample {
    pub ground: Arc<Ground>,
    /// They sum to 1.
    pub(super) weights: Vec<f64>,
    active: Vec<Scoped>,
    /// The statistic of each of those.
    held: Vec<usize>,
    prevalence: Option<usize>,
}

pub(super) fn normalised(mut weights: Vec<f64>) -> Vec<f64> {
    let total = sum(&weights);
    scale(&mut weights, total.recip());
    weights
}

impl Sample {
    /// Takes all rows, or about `enough` evenly spaced ones: the corrections that a forecast makes settle long before
    /// the metrics themselves do. `last` is the ground of an earlier sample of the same cohort and predictions.
    pub fn new(problem: &Problem, enough: usize, last: Option<Arc<Ground>>) -> Self {
        let Population { rows: all, controls, .. } = *problem.population;
        let (of_controls, of_cases) = problem.weights.split_at(controls);
        let effective = 2.0 * effective_size(of_controls).min(effective_size(of_cases));
        let step = (all / enough).min((effective / FEWEST_EFFECTIVE) as usize).max(1);
        let ground = last
            .filter(|last| last.step == step && last.subjects == problem.subjects)
            .unwrap_or_else(|| Arc::new(Ground::new(problem, step)));
        let column = |(constraint, _): &(Constraint, usize)| {
            let rows = ground.in_scope(constraint.scope);
            let mut values = vec![0.0; rows.len()];
            let unsigned = constraint.sign;
            if step == 1 {
                constraint.fill(constraint.values(problem.population), unsigned, 0.0, &mut values);
            } else {
                let source = &problem.population.sources[constraint.source];
                let taken: Vec<f64> = ground.rows[rows.clone()].iter().map(|&row| source[row]).collect();
                constraint.fill(&taken, unsigned, 0.0, &mut values);
            }
            Scoped { rows, values }
        };
        Self {
            weights: normalised(ground.rows.iter().map(|&row| problem.weights[row]).collect()),
            active: problem.active.par_iter().map(column).collect(),
            held: problem.active.iter().map(|&(_, statistic)| statistic).collect(),
            prevalence: problem.prevalence,
            ground,
        }
    }

    /// On the active constraints.
    pub(super) fn projection<'a>(&'a self, weights: &'a [f64]) -> Projection<'a> {
        Projection::new(&self.active, weights, self.ground.controls)
    }

    pub(super) fn has_prevalence(&self) -> bool {
        self.prevalence.is_some()
    }

    /// The active column that is the outcome less a constant.
    pub(super) fn prevalence_column(&self) -> Option<usize> {
        self.held.iter().position(|&statistic| Some(statistic) == self.prevalence)
    }

    pub(super) fn is_active(&self, feature: &Feature) -> bool {
        feature.statistics.iter().any(|statistic| self.held.contains(statistic))
    }

    pub(super) fn has_outcome_split(&self) -> bool {
        self.ground.subjects.iter().any(|subject| subject.scope != Scope::All)
    }

    /// The base weights, at the target's prevalence if it has one.
    pub(super) fn rescaled_base(&self) -> Vec<f64> {
        let base = &self.ground.base;
        let mut rescaled = base.clone();
        if self.has_prevalence() {
            for rows in [Scope::Controls, Scope::Cases].map(|scope| self.ground.in_scope(scope)) {
                let factor = sum(&self.weights[rows.clone()]) / sum(&base[rows.clone()]);
                scale(&mut rescaled[rows], factor);
            }
        }
        rescaled
    }
}

/// Every `step`th control and case in order of score, so that the order of the file plays no part.
fn spaced(problem: &Problem, step: usize) -> Vec<usize> {
    if step == 1 {
        return (0..problem.population.rows).collect();
    }
    let mut seen = [0, 0];
    let mut rows = Vec::new();
    problem.predictions[0].0.ranking.ascending(|row| {
        let count = &mut seen[usize::from(row >= problem.population.controls)];
        if *count % step == step / 2 {
            rows.push(row);
        }
        *count += 1;
    });
    rows.sort_unstable();
    rows
}
