//! The rows that a forecast is worked out on, and the functions of a row that the table is about.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use crate::stats::balance::{Constraint, Population, Scope, Shape};
use crate::stats::calibration::CalibrationFits;
use crate::stats::descriptive::{effective_size, observed, weighted_mean};
use crate::stats::metrics::{Scored, Values};
use crate::stats::simd::{scale, sum};

/// A large cohort is thinned, but never to fewer effective rows than this.
const FEWEST_EFFECTIVE: f64 = 4000.0;
/// A quantile's second indicator adds nothing unless this share of the rows is tied at it.
const TIED: f64 = 0.01;

/// A solved transport.
pub struct Problem<'a> {
    pub scored: &'a Scored,
    pub population: &'a Population,
    /// One for each function that a statistic is about, on the statistic's own column; its level is not used.
    pub subjects: Vec<Constraint>,
    /// The constraints that hold the weights where they are.
    pub active: Vec<Constraint>,
    pub has_prevalence: bool,
    pub base: &'a [f64],
    pub weights: &'a [f64],
    pub threshold: Option<f64>,
}

/// A function of a row that statistics are about.
pub struct Feature {
    /// NaN where the row has no value.
    pub values: Arc<Vec<f64>>,
    pub is_square: bool,
    /// Whom the table gives it for.
    pub scopes: Vec<Scope>,
}

pub struct Sample {
    /// The positions of its rows in the cohort.
    pub rows: Vec<usize>,
    /// Its share of the cohort's rows.
    pub(super) share: f64,
    /// Of the whole cohort, under the base weights.
    pub(super) effective_rows: f64,
    pub(super) scored: Scored,
    /// Both sum to 1.
    pub(super) base: Vec<f64>,
    pub(super) weights: Vec<f64>,
    pub(super) features: Vec<Feature>,
    pub(super) active: Vec<Vec<f64>>,
    pub(super) has_prevalence: bool,
    pub(super) threshold: Option<f64>,
}

pub(super) fn normalised(mut weights: Vec<f64>) -> Vec<f64> {
    let total = sum(&weights);
    scale(&mut weights, total.recip());
    weights
}

impl Sample {
    /// Takes all rows, or about `enough` evenly spaced ones: the corrections that a forecast makes
    /// settle long before the metrics themselves do.
    pub fn new(problem: &Problem, enough: usize) -> Self {
        let Population { rows: all, controls, .. } = *problem.population;
        let (of_controls, of_cases) = problem.weights.split_at(controls);
        let effective = 2.0 * effective_size(of_controls).min(effective_size(of_cases));
        let step = (all / enough).min((effective / FEWEST_EFFECTIVE) as usize).max(1);
        let rows = spaced(problem, step);
        let taken = |values: &[f64]| -> Vec<f64> { rows.iter().map(|&row| values[row]).collect() };
        let base = normalised(taken(problem.base));
        let risks = problem.scored.risks.as_ref().map(|risks| taken(&risks.values));
        let scored =
            Scored::new(taken(&problem.scored.scores), risks, rows.partition_point(|&row| row < controls), &base)
                .of_cox_model(problem.scored.is_cox);
        let column = |constraint: &Constraint| -> Vec<f64> {
            let source = &problem.population.sources[constraint.source];
            let scope = constraint.rows(problem.population);
            let z = |&row: &usize| constraint.shape.of(source[row]) - constraint.level;
            rows.iter()
                .map(|row| if scope.contains(row) { z(row) } else { 0.0 })
                .map(|z| if z.is_nan() { 0.0 } else { z })
                .collect()
        };
        Self {
            share: rows.len() as f64 / all as f64,
            effective_rows: effective_size(problem.base),
            weights: normalised(taken(problem.weights)),
            features: features(problem, &rows, &base),
            active: problem.active.par_iter().map(column).collect(),
            has_prevalence: problem.has_prevalence,
            threshold: problem.threshold,
            scored,
            base,
            rows,
        }
    }

    pub(super) fn measure(&self, weights: &[f64]) -> (Values, CalibrationFits) {
        self.scored.measure(weights, self.threshold, &CalibrationFits::default())
    }

    pub(super) fn in_scope(&self, scope: Scope) -> Range<usize> {
        scope.rows(self.rows.len(), self.scored.controls)
    }

    pub(super) fn features(&self) -> Vec<&Feature> {
        self.features.iter().collect()
    }

    pub(super) fn has_outcome_split(&self) -> bool {
        self.features.iter().any(Feature::is_by_outcome)
    }

    /// The base weights, at the target's prevalence.
    pub(super) fn rescaled_base(&self) -> Vec<f64> {
        let mut rescaled = self.base.clone();
        for rows in [Scope::Controls, Scope::Cases].map(|scope| self.in_scope(scope)) {
            let factor = sum(&self.weights[rows.clone()]) / sum(&self.base[rows.clone()]);
            scale(&mut rescaled[rows], factor);
        }
        rescaled
    }

    /// The columns z of a mean among controls and a mean among cases.
    pub(super) fn by_outcome(&self, values: &[f64], weights: &[f64]) -> [Vec<f64>; 2] {
        [Scope::Controls, Scope::Cases].map(|scope| {
            let rows = self.in_scope(scope);
            let mean = weighted_mean(&values[rows.clone()], &weights[rows.clone()]);
            let z = |(at, value): (usize, &f64)| if rows.contains(&at) && !value.is_nan() { value - mean } else { 0.0 };
            values.iter().enumerate().map(z).collect()
        })
    }
}

/// Every `step`th control and case in order of score, so that the order of the file plays no part.
fn spaced(problem: &Problem, step: usize) -> Vec<usize> {
    if step == 1 {
        return (0..problem.population.rows).collect();
    }
    let mut seen = [0, 0];
    let mut rows = Vec::new();
    problem.scored.ranking.ascending(|row| {
        let count = &mut seen[usize::from(row >= problem.population.controls)];
        if *count % step == step / 2 {
            rows.push(row);
        }
        *count += 1;
    });
    rows.sort_unstable();
    rows
}

impl Feature {
    pub fn is_by_outcome(&self) -> bool {
        self.scopes.iter().any(|&scope| scope != Scope::All)
    }

    /// Itself with 0 in its gaps, and, if it has any, the indicator of being recorded.
    pub fn columns(&self) -> Vec<Arc<Vec<f64>>> {
        if observed(&self.values) == self.values.len() {
            return vec![self.values.clone()];
        }
        let filled = self.values.iter().map(|&value| if value.is_nan() { 0.0 } else { value });
        vec![Arc::new(filled.collect()), Arc::new(self.values.iter().map(|value| f64::from(!value.is_nan())).collect())]
    }
}

fn features(problem: &Problem, rows: &[usize], base: &[f64]) -> Vec<Feature> {
    let of_subject = |subject: &Constraint| {
        let source: Vec<f64> = rows.iter().map(|&row| problem.population.sources[subject.source][row]).collect();
        let shape = match subject.shape {
            // The groups' SDs are about their own means, but with the mean beside it any center serves.
            Shape::SquaredDistance(_) => Shape::SquaredDistance(weighted_mean(&source, base)),
            ref shape => shape.clone(),
        };
        let values: Vec<f64> = source.iter().map(|&x| shape.of(x)).collect();
        (shape, values)
    };
    let all: Vec<(Shape, Vec<f64>)> = problem.subjects.par_iter().map(of_subject).collect();
    let mut features: Vec<Feature> = Vec::new();
    for (subject, (shape, values)) in problem.subjects.iter().zip(all) {
        let is_mirror = |known: &Feature| {
            let pairs = || known.values.iter().zip(&values);
            matches!(shape, Shape::Above(_))
                && known.scopes.contains(&subject.scope)
                && !pairs().any(|(below, above)| below + above > 1.0 || *below < 0.0)
                && (pairs().filter(|(below, above)| *below + *above == 0.0).count() as f64) < TIED * rows.len() as f64
        };
        if features.last().is_some_and(is_mirror) {
            continue;
        }
        let is_same = |known: &&mut Feature| known.values.iter().zip(&values).all(|(a, b)| a.to_bits() == b.to_bits());
        match features.iter_mut().find(is_same) {
            Some(known) => known.scopes.push(subject.scope),
            None => features.push(Feature {
                values: Arc::new(values),
                is_square: matches!(shape, Shape::SquaredDistance(_)),
                scopes: vec![subject.scope],
            }),
        }
    }
    features
}
