//! What a further statistic would explain of all that the table leaves open about the AUC.

use super::projection::{Projection, Scoped};
use super::sample::Sample;
use crate::stats::balance::Scope;
use crate::stats::descriptive::weighted_mean;
use crate::stats::metrics::Metric;

/// A candidate that keeps less of its variance than this is in the table already.
const KNOWN: f64 = 1e-8;

/// Shares of what is unexplained so far.
#[derive(Clone, Copy, Default)]
pub struct Gain {
    /// Of the AUC's influence values.
    pub of_influence: f64,
    pub of_score: f64,
}

/// For each candidate, by its mean among cases and among controls. A candidate may have gaps.
pub fn gains(sample: &Sample, candidates: &[Vec<f64>]) -> Vec<Gain> {
    let predicted = &sample.ground.predictions[0];
    let start = sample.rescaled_base();
    let Some(influence) = predicted.influence(&start, &predicted.measure(&start)).of(Metric::Auc) else {
        return Vec::new();
    };
    let projection = sample.projection(&start);
    let residuals = projection.residuals(&[&Scoped::everyone(influence), &Scoped::everyone(predicted.linear.clone())]);
    let left: Vec<Scoped> = residuals.into_iter().map(|left| Scoped::everyone(left.values)).collect();
    let pairs: Vec<[Scoped; 2]> = candidates.iter().map(|values| by_outcome(sample, values, &start)).collect();
    let covariances = projection.covariances(&pairs.iter().flatten().collect::<Vec<_>>());
    let gain = |(pair, covariances): (&[Scoped; 2], &[Vec<f64>])| {
        let share = explainer(&projection, pair, covariances);
        Gain { of_influence: share(&left[0]), of_score: share(&left[1]) }
    };
    pairs.iter().zip(covariances.chunks(2)).map(gain).collect()
}

/// The columns z of a mean among controls and a mean among cases.
fn by_outcome(sample: &Sample, values: &[f64], weights: &[f64]) -> [Scoped; 2] {
    [Scope::Controls, Scope::Cases].map(|scope| {
        let rows = sample.ground.in_scope(scope);
        let mean = weighted_mean(&values[rows.clone()], &weights[rows.clone()]);
        Scoped {
            values: values[rows.clone()].iter().map(|value| if value.is_nan() { 0.0 } else { value - mean }).collect(),
            rows,
        }
    })
}

/// Gives the share of a residual's variance that two further columns explain.
fn explainer<'a>(
    projection: &'a Projection,
    pair: &'a [Scoped; 2],
    covariances: &[Vec<f64>],
) -> impl Fn(&Scoped) -> f64 + use<'a> {
    let weights = projection.weights;
    let whole = |i: usize, j: usize| pair[i].mean_product(&pair[j], weights);
    let left = |i: usize, j: usize| whole(i, j) - projection.independent.explained(&covariances[i], &covariances[j]);
    let per = |variance: f64, at: usize| if variance > KNOWN * whole(at, at) { variance.recip() } else { 0.0 };
    // The second column counts for what the first leaves of it.
    let per_first = per(left(0, 0), 0);
    let shared = left(0, 1);
    let per_second = per(left(1, 1) - shared * shared * per_first, 1);
    move |residual| {
        let [first, second] = [0, 1].map(|at| pair[at].mean_product(residual, weights));
        let explained = first * first * per_first + (second - shared * per_first * first).powi(2) * per_second;
        (explained / projection.mean_square(&residual.values).max(KNOWN * KNOWN)).min(1.0)
    }
}
