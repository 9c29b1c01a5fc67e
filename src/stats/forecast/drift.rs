//! How well each reading foresees the table's SDs from the rest of it.

use rayon::prelude::*;

use super::readings::{Remodelled, reweighted};
use super::residuals::Projection;
use super::sample::{Feature, Sample, normalised};
use crate::error::Result;
use crate::stats::balance::Scope;
use crate::stats::descriptive::{observed, weighted_mean};
use crate::stats::progress::Progress;
use crate::stats::regression::slices;
use crate::stats::simd::{either, map_rows, sum};

/// A misfit this small is rounding.
const NONE: f64 = 1e-12;

/// The remodelled reading's weight, and the lesser misfit for one statistic. `start` is the base
/// weights at the target's prevalence, and `rank` that of the active constraints.
pub fn weight_and_misfit(sample: &Sample, start: &[f64], rank: usize, progress: &Progress) -> Result<(f64, f64)> {
    let (squares, others): (Vec<&Feature>, Vec<&Feature>) =
        sample.features.iter().partition(|feature| feature.is_square);
    if squares.is_empty() {
        let moved = sample.weights.iter().zip(start).filter(|(weight, _)| **weight > 0.0);
        let divergence: f64 = moved.map(|(weight, start)| weight * (weight / start).ln()).sum();
        let statistics = rank.saturating_sub(usize::from(sample.has_prevalence));
        return Ok((0.5, 2.0 * divergence / statistics.max(1) as f64));
    }
    let (first, second) =
        rayon::join(|| reweighted(sample, &others, progress), || Remodelled::new(sample, &others, progress));
    let first = first?;
    let second = second?;
    let columns: Vec<Vec<f64>> =
        others.iter().flat_map(|feature| feature.columns()).map(|column| column.to_vec()).collect();
    let mut misfits = [0.0; 2];
    let mut count = 0.0;
    for scope in [Scope::All, Scope::Controls, Scope::Cases] {
        progress.check()?;
        let rows = sample.in_scope(scope);
        let share = sum(&sample.weights[rows.clone()]);
        let in_group: Vec<Vec<f64>> = columns.iter().map(|column| column[rows.clone()].to_vec()).collect();
        let remodelled = second.as_ref().map(|second| second.weights_in(scope));
        let given: Vec<&&Feature> = squares.iter().filter(|square| square.scopes.contains(&scope)).collect();
        let values: Vec<&[f64]> = given.iter().map(|square| &square.values[rows.clone()]).collect();
        for (square, variance) in given.iter().zip(residual_variances(&values, &in_group, &sample.base[rows.clone()])) {
            let values = &square.values[rows.clone()];
            let wanted = weighted_mean(values, &sample.weights[rows.clone()]);
            let by_weights = weighted_mean(values, &first[rows.clone()]);
            let by_model = remodelled.as_ref().map_or(by_weights, |weights| weighted_mean(&square.values, weights));

            if variance > 0.0 && (by_weights + by_model + wanted).is_finite() {
                misfits[0] += share * (by_weights - wanted).powi(2) / variance;
                misfits[1] += share * (by_model - wanted).powi(2) / variance;
                count += 1.0;
            }
        }
    }
    let [a, b] = misfits;
    let weight = if a.max(b) < NONE { 0.5 } else { a * a / (a * a + b * b) };
    Ok((weight, if count > 0.0 { a.min(b) / count } else { 0.0 }))
}

/// Each response's, among the rows that have a value; 0 if the columns determine it.
fn residual_variances(responses: &[&[f64]], columns: &[Vec<f64>], base: &[f64]) -> Vec<f64> {
    let Some(first) = responses.first() else { return Vec::new() };
    // Responses without gaps have the same rows, and so share one projection.
    if responses.len() > 1 && responses.iter().any(|response| observed(response) < response.len()) {
        return responses.par_iter().flat_map_iter(|response| residual_variances(&[response], columns, base)).collect();
    }
    let weights = normalised(map_rows(first, base, |value, weight| either(value.is_nan(), 0.0, weight)));
    let without_gaps = |response: &&[f64]| map_rows(response, response, |value, _| either(value.is_nan(), 0.0, value));
    let filled: Vec<Vec<f64>> = responses.iter().map(without_gaps).collect();
    let projection = Projection::new(columns, &weights);
    let variance = |(response, residuals): (&Vec<f64>, Vec<f64>)| {
        let variance = projection.mean_square(&residuals);
        if variance > 1e-10 * projection.mean_square(response) { variance } else { 0.0 }
    };
    filled.iter().zip(projection.residuals_of_each(&slices(&filled))).map(variance).collect()
}
