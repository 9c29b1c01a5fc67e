//! Two ways to borrow the cohort's correlations: within cases and within controls, or among everyone.

use std::sync::{Arc, Mutex, PoisonError};

use rayon::prelude::*;

use super::features::Feature;
use super::predicted::Predicted;
use super::sample::{Ground, Sample};
use crate::error::Result;
use crate::stats::balance::{Balancer, Constraint, Formulation, Population, Scope, Shape};
use crate::stats::calibration::CalibrationFits;
use crate::stats::descriptive::weighted_mean;
use crate::stats::linalg::Matrix;
use crate::stats::metrics::Values;
use crate::stats::once::Once;
use crate::stats::progress::Progress;
use crate::stats::regression::linear_predictor;
use crate::stats::regression::logistic::Logistic;
use crate::stats::regression::newton::Fit;
use crate::stats::simd::{dot, product};
use crate::stats::special::{expit, logit};

const RIDGE: f64 = 1e-5;

/// How much of the table a reading may use.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Using {
    Everything,
    NoSds,
}

impl Using {
    fn takes(self, feature: &Feature) -> bool {
        self == Self::Everything || !feature.is_square
    }
}

/// The last solution of a problem, from which the next starts.
struct Last<T>(Mutex<Option<T>>);

impl<T> Last<T> {
    fn new() -> Self {
        Self(Mutex::new(None))
    }

    fn replace(&self, solution: Option<T>) -> Option<T> {
        std::mem::replace(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner), solution)
    }
}

/// What the readings of one table leave for those of the next.
pub struct Starts {
    by_outcome: Last<Vec<f64>>,
    among_everyone: Last<Vec<f64>>,
    /// For each prediction: the cohort's own model of the outcome, and the last shift of it.
    models: Vec<(Once<Option<OutcomeModel>>, Last<Fit>)>,
}

impl Starts {
    pub fn new(predictions: usize) -> Self {
        let models = (0..predictions).map(|_| (Once::default(), Last::new())).collect();
        Self { by_outcome: Last::new(), among_everyone: Last::new(), models }
    }
}

/// The weights nearest the base ones that give some columns, each on some rows, the means that the
/// transport weights give them.
fn matched(
    sample: &Sample,
    columns: Vec<(Arc<Vec<f64>>, Scope)>,
    last: &Last<Vec<f64>>,
    progress: &Progress,
) -> Result<Arc<Vec<f64>>> {
    let ground = &sample.ground;
    let constraint = |(source, (values, scope)): (usize, &(Arc<Vec<f64>>, Scope))| {
        let rows = ground.in_scope(*scope);
        let level = weighted_mean(&values[rows.clone()], &sample.weights[rows]);
        level.is_finite().then_some(Constraint {
            source,
            scope: *scope,
            shape: Shape::Value,
            level,
            sign: 1.0,
            one_sided: false,
        })
    };
    let constraints: Vec<Constraint> = columns.iter().enumerate().filter_map(constraint).collect();
    let sources = columns.into_iter().map(|(values, _)| values).collect();
    let population = Population { rows: ground.rows.len(), controls: ground.controls, sources };
    let balancer = Balancer::new(&population, &constraints, &ground.base, Formulation::default());
    let solution = balancer.solve(last.replace(None).as_deref(), progress)?;
    last.replace((!solution.fell_back).then_some(solution.point));
    Ok(solution.weights)
}

/// The transport weights, had the table given no SDs.
pub fn reweighted_without_sds(sample: &Sample, progress: &Progress) -> Result<Arc<Vec<f64>>> {
    let ground = &sample.ground;
    let features = ground.features().list.iter().filter(|feature| Using::NoSds.takes(feature));
    let scoped = features.flat_map(|feature| feature.scopes.iter().map(|&scope| (feature.values.clone(), scope)));
    let prevalence = sample.has_prevalence().then(|| (ground.outcome().clone(), Scope::All));
    matched(sample, scoped.chain(prevalence).collect(), &ground.starts[Using::NoSds as usize].by_outcome, progress)
}

/// A start for a logistic regression on standardised columns, as if every row had the same risk.
fn guess(intercept: f64, risk: f64, covariance: impl Fn(usize, usize) -> f64, columns: usize) -> Fit {
    let entry = |i: usize, j: usize| match (i, j) {
        (0, 0) => 1.0,
        (0, _) | (_, 0) => 0.0,
        _ => covariance(i - 1, j - 1),
    };
    let with_ridge = |i, j| risk * (1.0 - risk) * entry(i, j) + if i == j { RIDGE } else { 0.0 };
    let mut coefficients = vec![0.0; columns + 1];
    coefficients[0] = intercept;
    Fit { coefficients, information: Matrix::from_fn(columns + 1, columns + 1, with_ridge), diverging: Vec::new() }
}

fn fitted(fit: &Fit, columns: &[&[f64]], rows: usize) -> Vec<f64> {
    linear_predictor(fit.coefficients[0], &fit.coefficients[1..], columns, rows)
}

/// The cohort's logistic regression on some features and the score.
struct OutcomeModel {
    log_odds: Vec<f64>,
    /// The metrics if outcomes came from it.
    values: Once<Values>,
}

impl OutcomeModel {
    /// `None` if the regression fails.
    fn new(ground: &Ground, predicted: &Predicted, chosen: &[usize]) -> Option<Self> {
        let features = ground.features();
        let score = predicted.linear.as_slice();
        let columns: Vec<&[f64]> = chosen.iter().map(|&at| features.columns[at].as_slice()).chain([score]).collect();
        let weighted = product(score, &ground.base);
        let with_score: Vec<f64> = columns.iter().map(|column| dot(column, &weighted)).collect();
        let prevalence = ground.prevalence_in(Scope::All, &ground.base);
        let among_features = features.covariance(prevalence);
        let covariance = |i: usize, j: usize| match (chosen.get(i), chosen.get(j)) {
            (Some(&i), Some(&j)) => among_features[(i, j)],
            _ => with_score[i.min(j)],
        };
        let start = guess(logit(prevalence), prevalence, covariance, columns.len());
        let fit =
            Logistic { ridge: RIDGE, ..Logistic::new(&columns, ground.outcome(), &ground.base) }.fit_near(start)?;
        Some(Self { log_odds: fitted(&fit, &columns, score.len()), values: Once::default() })
    }
}

/// The cohort with the target's features, and with outcomes from a model that gives the target's groups.
pub struct Remodelled<'a> {
    weights: Arc<Vec<f64>>,
    /// Each row's chance of being a case in the target.
    chances: Vec<f64>,
    in_cohort: &'a OutcomeModel,
}

impl<'a> Remodelled<'a> {
    /// One for each prediction; `None` where a regression fails.
    pub fn of_each(sample: &'a Sample, using: Using, progress: &Progress) -> Result<Vec<Option<Self>>> {
        let ground = sample.ground.as_ref();
        let features = ground.features();
        let starts = &ground.starts[using as usize];
        let all = features.columns_of(|feature| using.takes(feature));
        let split = features.columns_of(|feature| using.takes(feature) && feature.is_by_outcome());
        let everyone = all.iter().map(|&at| (features.columns[at].clone(), Scope::All)).collect();
        let weights = matched(sample, everyone, &starts.among_everyone, progress)?;
        // Under these weights, this response has the sums that the cases have under the transport weights.
        let rows = ground.outcome().iter().zip(&sample.weights).zip(weights.iter());
        let response: Vec<f64> = rows.map(|((y, w), &v)| if v > 0.0 { y * w / v } else { 0.0 }).collect();
        let columns: Vec<&[f64]> = split.iter().map(|&at| features.columns[at].as_slice()).collect();
        let cold_start = || {
            let prevalence = ground.prevalence_in(Scope::All, &sample.weights);
            let covariance = features.covariance(prevalence);
            guess(0.0, prevalence, |i, j| covariance[(split[i], split[j])], split.len())
        };
        let remodelled = |at: usize| {
            let (model, last) = &starts.models[at];
            let in_cohort = model.get_or(|| OutcomeModel::new(ground, &ground.predictions[at], &all)).as_ref()?;
            progress.check().ok()?;
            let offset = Some(in_cohort.log_odds.as_slice());
            let regression = Logistic { offset, ridge: RIDGE, ..Logistic::new(&columns, &response, &weights) };
            let warm = last.replace(None).and_then(|start| regression.fit_near(start));
            let fit = warm.or_else(|| regression.fit_near(cold_start()))?;
            let shifted = in_cohort.log_odds.iter().zip(fitted(&fit, &columns, response.len()));
            last.replace(Some(fit));
            Some(Self {
                weights: weights.clone(),
                chances: shifted.map(|(own, shift)| expit(own + shift)).collect(),
                in_cohort,
            })
        };
        let found = (0..ground.predictions.len()).into_par_iter().map(remodelled).collect();
        progress.check().map(|()| found)
    }

    /// Each row's weight as one of a group.
    pub fn weights_in(&self, scope: Scope) -> Vec<f64> {
        weights_in(scope, &self.weights, &self.chances)
    }

    /// The model's own error in the cohort is taken off, so that the cohort's summary changes nothing.
    pub fn reading(&self, predicted: &Predicted, base: &[f64]) -> Values {
        let measure = |weights: &[f64], chances: &[f64]| {
            let both = [Scope::Controls, Scope::Cases].map(|scope| weights_in(scope, weights, chances)).concat();
            predicted.doubled().measure(&both, predicted.threshold, &CalibrationFits::default()).0
        };
        let here = self.in_cohort.values.get_or(|| {
            measure(base, &self.in_cohort.log_odds.iter().map(|&log_odds| expit(log_odds)).collect::<Vec<_>>())
        });
        let there = measure(&self.weights, &self.chances);
        let mut reading = predicted.in_cohort().0;
        for metric in predicted.scored.metrics(predicted.threshold) {
            reading[metric] += there[metric] - here[metric];
        }
        reading
    }
}

fn weights_in(scope: Scope, weights: &[f64], chances: &[f64]) -> Vec<f64> {
    let share = |chance: f64| match scope {
        Scope::All => 1.0,
        Scope::Cases => chance,
        Scope::Controls => 1.0 - chance,
    };
    weights.iter().zip(chances).map(|(weight, &chance)| weight * share(chance)).collect()
}
