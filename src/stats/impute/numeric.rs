//! Imputing numbers (van Buuren 2018, algorithms 3.1 and 3.3).

use rand::RngExt;
use rand_distr::ChiSquared;

use super::{Incomplete, predict_row};
use crate::stats::regression::{linear, linear_predictor};
use crate::stats::resample::{Random, index_below, normal, uniform};
use crate::stats::simd::{add_scaled, sum};

const DONORS: usize = 5;
/// Per row of data; it only keeps collinear predictors solvable.
const RIDGE: f64 = 1e-5;

struct Draw {
    /// Least-squares predictions for every row.
    fitted: Vec<f64>,
    coefficients: Vec<f64>,
    sigma: f64,
}

/// Draws σ and then the coefficients from their posterior.
fn draw_parameters(column: &Incomplete, predictors: &[&[f64]], random: &mut Random) -> Option<Draw> {
    let rows = sum(&column.weights);
    let fit = linear::fit(predictors, &column.values, &column.weights, RIDGE * rows)?;
    let freedom = (rows - fit.coefficients.len() as f64).max(1.0);
    let sigma = (fit.residual_squares / random.sample(ChiSquared::new(freedom).ok()?)).sqrt();
    let mut coefficients = fit.coefficients;
    add_scaled(&mut coefficients, sigma, &fit.information.draw_inverse(random));
    Some(Draw { fitted: fit.fitted, coefficients, sigma })
}

/// Every row's prediction, under coefficients that are drawn anew.
pub fn drawn_predictions(column: &Incomplete, predictors: &[&[f64]], random: &mut Random) -> Option<Vec<f64>> {
    let coefficients = draw_parameters(column, predictors, random)?.coefficients;
    Some(linear_predictor(coefficients[0], &coefficients[1..], predictors, column.values.len()))
}

pub fn normal_draws(column: &Incomplete, predictors: &[&[f64]], random: &mut Random) -> Option<Vec<f64>> {
    let draw = draw_parameters(column, predictors, random)?;
    Some(
        column
            .gaps
            .iter()
            .map(|&row| predict_row(&draw.coefficients, predictors, row) + draw.sigma * normal(random))
            .collect(),
    )
}

/// Copies the value of one of the five observed rows whose predictions are nearest.
pub fn matched(column: &Incomplete, predictors: &[&[f64]], random: &mut Random) -> Option<Vec<f64>> {
    let draw = draw_parameters(column, predictors, random)?;
    let mut donors: Vec<(f64, f64)> =
        draw.fitted.iter().copied().zip(column.values.iter().copied()).filter(|donor| !donor.1.is_nan()).collect();
    donors.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let donate = |&row: &usize| {
        let wanted = predict_row(&draw.coefficients, predictors, row);
        let mut above = donors.partition_point(|donor| donor.0 < wanted);
        let mut below = above;
        let mut chosen = 0;
        for _ in 0..=index_below(random, DONORS.min(donors.len())) {
            if above == donors.len() || (below > 0 && wanted - donors[below - 1].0 <= donors[above].0 - wanted) {
                below -= 1;
                chosen = below;
            } else {
                chosen = above;
                above += 1;
            }
        }
        // With categorical predictors whole groups tie, and all of them must be eligible.
        let prediction = donors[chosen].0;
        let first = donors.partition_point(|donor| donor.0 < prediction);
        let end = donors.partition_point(|donor| donor.0 <= prediction);
        donors[first + (uniform(random) * (end - first) as f64) as usize].1
    };
    Some(column.gaps.iter().map(donate).collect())
}
