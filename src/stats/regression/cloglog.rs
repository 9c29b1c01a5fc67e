//! Regression of a binary outcome on the complementary log-log scale, on which a Cox model's risks are linear.

use super::newton::{Expansion, minimise};
use super::{linear, linear_predictor};
use crate::stats::simd::sum;

const MOST_STEPS: usize = 200;

/// The intercept and slopes by Fisher's scoring, from a linear predictor that is near the answer.
/// `None` if there is no finite solution.
pub fn fit(
    columns: &[&[f64]],
    offset: Option<&[f64]>,
    outcome: &[f64],
    weights: &[f64],
    start: &[f64],
) -> Option<Vec<f64>> {
    let offset = |row: usize| offset.map_or(0.0, |offset| offset[row]);
    let mut predictor = start.to_vec();
    let mut last: Option<Vec<f64>> = None;
    for _ in 0..MOST_STEPS {
        let working = |row: usize| {
            let hazard = predictor[row].clamp(-30.0, 3.0).exp();
            let risk = -(-hazard).exp_m1();
            let gradient = hazard * (-hazard).exp();
            (predictor[row] - offset(row) + (outcome[row] - risk) / gradient, weights[row] * gradient * hazard / risk)
        };
        let (response, information): (Vec<f64>, Vec<f64>) = (0..outcome.len()).map(working).unzip();
        let coefficients = linear::fit(columns, &response, &information, 0.0)?.coefficients;
        if last.is_some_and(|last| last.iter().zip(&coefficients).all(|(last, next)| (last - next).abs() < 1e-9)) {
            return Some(coefficients);
        }
        let fitted = linear_predictor(coefficients[0], &coefficients[1..], columns, outcome.len());
        // Far from the answer a whole step can overshoot, so no row moves by more than 1.
        let changes: Vec<f64> = (0..outcome.len()).map(|row| fitted[row] + offset(row) - predictor[row]).collect();
        crate::stats::simd::add_scaled(
            &mut predictor,
            1.0 / crate::stats::linalg::largest(&changes).max(1.0),
            &changes,
        );
        last = Some(coefficients);
    }
    None
}

/// A row's negative log likelihood at a log cumulative hazard, and its first two derivatives.
pub fn row_loss(predictor: f64, outcome: f64) -> [f64; 3] {
    let hazard = predictor.clamp(-300.0, 300.0).exp();
    if outcome == 0.0 {
        return [hazard; 3];
    }
    let risk = -(-hazard).exp_m1();
    let pull = hazard * (1.0 - risk) / risk;
    [-risk.ln(), -pull, pull * (hazard / risk - 1.0)]
}

/// The summed loss of an intercept and a slope.
pub fn line_loss(column: &[f64], outcome: &[f64], weights: &[f64], line: &[f64]) -> Expansion {
    let mut total = Expansion::zero(2);
    for ((&x, &y), &weight) in column.iter().zip(outcome).zip(weights).filter(|(_, weight)| **weight != 0.0) {
        let [value, slope, curvature] = row_loss(line[0] + line[1] * x, y).map(|term| weight * term);
        total.value += value;
        total.gradient[0] += slope;
        total.gradient[1] += slope * x;
        total.hessian[(0, 0)] += curvature;
        total.hessian[(1, 0)] += curvature * x;
        total.hessian[(1, 1)] += curvature * x * x;
    }
    total.hessian[(0, 1)] = total.hessian[(1, 0)];
    total
}

/// The intercept and slope on one column, by Newton's method. Unlike `fit`, it takes negative weights.
pub fn line(column: &[f64], outcome: &[f64], weights: &[f64], start: &[f64], last_step: f64) -> Option<Vec<f64>> {
    let loss = |line: &[f64]| line_loss(column, outcome, weights, line);
    let fit = minimise(loss, start.to_vec(), sum(weights), last_step)?;
    fit.diverging.is_empty().then_some(fit.coefficients)
}
