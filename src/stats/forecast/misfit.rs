//! How well each reading foresees the table's SDs from the rest of it.

use rayon::prelude::*;

use super::features::Feature;
use super::projection::{Independent, Projection, Scoped};
use super::readings::{Remodelled, Using, reweighted_without_sds};
use super::sample::{Ground, Sample, normalised};
use crate::error::Result;
use crate::stats::balance::Scope;
use crate::stats::descriptive::weighted_mean;
use crate::stats::progress::Progress;
use crate::stats::simd::{either, map_rows, sum};

/// A misfit this small is rounding.
const NONE: f64 = 1e-12;
/// So is what other columns leave of a variance, at this share of it.
const DETERMINED: f64 = 1e-9;

#[derive(Clone, Copy, Default)]
pub struct Misfit {
    reweighted: f64,
    remodelled: f64,
    sds: usize,
}

impl Misfit {
    /// The remodelled reading's weight in the forecast.
    pub fn weight(self) -> f64 {
        let Self { reweighted, remodelled, .. } = self;
        if reweighted.max(remodelled) < NONE { 0.5 } else { reweighted.powi(2) / reweighted.hypot(remodelled).powi(2) }
    }

    /// The better reading's, for one SD. `None` with no SDs.
    pub fn of_one_sd(self) -> Option<f64> {
        (self.sds > 0).then(|| self.reweighted.min(self.remodelled) / self.sds as f64)
    }
}

/// One for each prediction.
pub fn misfits(sample: &Sample, progress: &Progress) -> Result<Vec<Misfit>> {
    let ground = sample.ground.as_ref();
    let mut misfits = vec![Misfit::default(); ground.predictions.len()];
    if !sample.has_outcome_split() || !ground.features().list.iter().any(|feature| feature.is_square) {
        return Ok(misfits);
    }
    let (reweighted, remodelled) = rayon::join(
        || reweighted_without_sds(sample, progress),
        || Remodelled::of_each(sample, Using::NoSds, progress),
    );
    let reweighted = reweighted?;
    let remodelled = remodelled?;
    for scope in [Scope::All, Scope::Controls, Scope::Cases] {
        progress.check()?;
        let rows = ground.in_scope(scope);
        let share = sum(&sample.weights[rows.clone()]);
        let modelled: Vec<_> =
            remodelled.iter().map(|found| found.as_ref().map(|found| found.weights_in(scope))).collect();
        for (square, variance) in residual_variances(ground, scope) {
            let values = &square.values[rows.clone()];
            let wanted = weighted_mean(values, &sample.weights[rows.clone()]);
            let by_weights = weighted_mean(values, &reweighted[rows.clone()]);
            for (misfit, weights) in misfits.iter_mut().zip(&modelled) {
                let by_model = weights.as_ref().map_or(by_weights, |weights| weighted_mean(&square.values, weights));
                if (by_weights + by_model + wanted).is_finite() {
                    misfit.reweighted += share * (by_weights - wanted).powi(2) / variance;
                    misfit.remodelled += share * (by_model - wanted).powi(2) / variance;
                    misfit.sds += 1;
                }
            }
        }
    }
    Ok(misfits)
}

/// Each square that is given for a group, with the variance that the other features leave it there, if any.
fn residual_variances(ground: &Ground, scope: Scope) -> Vec<(&Feature, f64)> {
    let features = ground.features();
    let given: Vec<&Feature> =
        features.list.iter().filter(|feature| feature.is_square && feature.scopes.contains(&scope)).collect();
    if given.is_empty() {
        return Vec::new();
    }
    let others = features.columns_of(|feature| !feature.is_square);
    let covariance = features.covariance(ground.prevalence_in(scope, &ground.base));
    let independent = Independent::new(&covariance, &others);
    let variance = |square: &Feature| {
        if square.columns.len() > 1 {
            return among_recorded(ground, square, &others, scope);
        }
        let own = covariance.col_as_slice(square.columns.start);
        own[square.columns.start] - independent.explained(own, own)
    };
    given.into_par_iter().map(|square| (square, variance(square))).filter(|found| found.1 > DETERMINED).collect()
}

/// A square with gaps has rows of its own, and so needs its own regression.
fn among_recorded(ground: &Ground, square: &Feature, others: &[usize], scope: Scope) -> f64 {
    let rows = ground.in_scope(scope);
    let values = &square.values[rows.clone()];
    let weights =
        normalised(map_rows(values, &ground.base[rows.clone()], |value, weight| either(value.is_nan(), 0.0, weight)));
    let filled = Scoped::everyone(map_rows(values, values, |value, _| either(value.is_nan(), 0.0, value)));
    let columns: Vec<Scoped> =
        others.iter().map(|&at| Scoped::everyone(ground.features().columns[at][rows.clone()].to_vec())).collect();
    let projection = Projection::new(&columns, &weights, 0);
    projection.mean_square(&projection.residuals(&[&filled])[0].values)
}
