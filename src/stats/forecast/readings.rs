//! Two ways to borrow the cohort's correlations: within cases and within controls, or among everyone.

use std::sync::Arc;

use super::sample::{Feature, Sample};
use crate::error::Result;
use crate::stats::balance::{Balancer, Constraint, Formulation, Population, Scope, Shape};
use crate::stats::calibration::CalibrationFits;
use crate::stats::descriptive::weighted_mean;
use crate::stats::metrics::{Scored, Values};
use crate::stats::progress::Progress;
use crate::stats::regression::logistic::Logistic;
use crate::stats::regression::{Design, linear_predictor};
use crate::stats::special::expit;

const RIDGE: f64 = 1e-5;

/// The weights nearest the base ones that give some columns, each on some rows, the means that the
/// transport weights give them.
fn matched(sample: &Sample, columns: Vec<(Arc<Vec<f64>>, Scope)>, progress: &Progress) -> Result<Arc<Vec<f64>>> {
    let mut constraints = Vec::new();
    for (source, (values, scope)) in columns.iter().enumerate() {
        let rows = sample.in_scope(*scope);
        let level = weighted_mean(&values[rows.clone()], &sample.weights[rows]);
        if level.is_finite() {
            constraints.push(Constraint {
                source,
                scope: *scope,
                shape: Shape::Value,
                level,
                sign: 1.0,
                one_sided: false,
            });
        }
    }
    let sources = columns.into_iter().map(|(values, _)| values).collect();
    let population = Population { rows: sample.rows.len(), controls: sample.scored.controls, sources };
    Ok(Balancer::new(&population, &constraints, &sample.base, Formulation::default()).solve(None, progress)?.weights)
}

/// The transport weights, had the table given only these features.
pub fn reweighted(sample: &Sample, features: &[&Feature], progress: &Progress) -> Result<Arc<Vec<f64>>> {
    let scoped =
        features.iter().flat_map(|feature| feature.scopes.iter().map(|&scope| (feature.values.clone(), scope)));
    let prevalence = sample.has_prevalence.then(|| (sample.scored.outcome.clone(), Scope::All));
    matched(sample, scoped.chain(prevalence).collect(), progress)
}

/// The cohort with the target's features, and with outcomes from a model that gives the target's groups.
pub struct Remodelled {
    weights: Arc<Vec<f64>>,
    /// Each row's chance of being a case: in the target, and in the cohort.
    there: Vec<f64>,
    here: Vec<f64>,
}

fn log_odds(design: &Design, outcome: &[f64], weights: &[f64], offset: Option<&[f64]>) -> Option<Vec<f64>> {
    let columns = design.columns();
    let fit = Logistic { offset, ridge: RIDGE, ..Logistic::new(&columns, outcome, weights) }.fit(None)?;
    Some(linear_predictor(fit.coefficients[0], &fit.coefficients[1..], &columns, outcome.len()))
}

impl Remodelled {
    /// `None` if no statistic is by outcome, or a regression fails.
    pub fn new(sample: &Sample, features: &[&Feature], progress: &Progress) -> Result<Option<Self>> {
        if !sample.has_outcome_split() {
            return Ok(None);
        }
        let all: Vec<Arc<Vec<f64>>> = features.iter().flat_map(|feature| feature.columns()).collect();
        let split: Vec<Arc<Vec<f64>>> =
            features.iter().filter(|feature| feature.is_by_outcome()).flat_map(|feature| feature.columns()).collect();
        let design = |columns: &[Arc<Vec<f64>>], last: Option<&[f64]>| {
            Design::new(&columns.iter().map(|column| column.as_slice()).chain(last).collect::<Vec<_>>(), &sample.base)
        };
        let weights = matched(sample, all.iter().map(|column| (column.clone(), Scope::All)).collect(), progress)?;
        let outcome = sample.scored.outcome.as_slice();
        progress.check()?;
        let Some(own) = log_odds(&design(&all, Some(&sample.scored.scores)), outcome, &sample.base, None) else {
            return Ok(None);
        };
        progress.check()?;
        // Under these weights, this response has the sums that the cases have under the transport weights.
        let rows = outcome.iter().zip(&sample.weights).zip(weights.iter());
        let response: Vec<f64> = rows.map(|((y, w), &v)| if v > 0.0 { y * w / v } else { 0.0 }).collect();
        let Some(shift) = log_odds(&design(&split, None), &response, &weights, Some(&own)) else { return Ok(None) };
        progress.check()?;
        Ok(Some(Self {
            weights,
            there: own.iter().zip(&shift).map(|(own, shift)| expit(own + shift)).collect(),
            here: own.into_iter().map(expit).collect(),
        }))
    }

    /// Each row's weight as one of a group.
    pub fn weights_in(&self, scope: Scope) -> Vec<f64> {
        weights_in(scope, &self.weights, &self.there)
    }

    /// The model's own error in the cohort is taken off, so that the cohort's summary changes nothing.
    pub fn reading(&self, sample: &Sample) -> Values {
        let both = |weights: &[f64], chances: &[f64]| {
            [Scope::Controls, Scope::Cases].map(|scope| weights_in(scope, weights, chances)).concat()
        };
        let here = both(&sample.base, &self.here);
        let risks = sample.scored.risks.as_ref().map(|risks| risks.values.repeat(2));
        let doubled = Scored::new(sample.scored.scores.repeat(2), risks, sample.rows.len(), &here)
            .of_cox_model(sample.scored.is_cox);
        let measure = |weights: &[f64]| doubled.measure(weights, sample.threshold, &CalibrationFits::default()).0;
        let modelled_here = measure(&here);
        let modelled_there = measure(&both(&self.weights, &self.there));
        let mut reading = sample.measure(&sample.base).0;
        for metric in sample.scored.metrics(sample.threshold) {
            reading[metric] += modelled_there[metric] - modelled_here[metric];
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
