//! Weighted least squares with an intercept.

use super::linear_predictor;
use crate::stats::linalg::{Cholesky, gram};
use crate::stats::simd::{dot, product, sum_by};

pub struct LinearFit {
    /// The intercept, then the slopes.
    pub coefficients: Vec<f64>,
    /// `XᵀWX`, factorised.
    pub information: Cholesky,
    pub fitted: Vec<f64>,
    pub residual_squares: f64,
}

/// The response may be NaN where the weight is 0. `ridge` is added to the slopes' diagonal.
pub fn fit(columns: &[&[f64]], response: &[f64], weights: &[f64], ridge: f64) -> Option<LinearFit> {
    let ones = vec![1.0; weights.len()];
    let design: Vec<&[f64]> = std::iter::once(ones.as_slice()).chain(columns.iter().copied()).collect();
    let known: Vec<f64> = response.iter().map(|&value| if value.is_nan() { 0.0 } else { value }).collect();
    let weighted = product(&known, weights);
    let mut cross = gram(&design, weights);
    for i in 1..design.len() {
        cross[(i, i)] += ridge;
    }
    let information = Cholesky::new(&cross)?;
    let coefficients = information.solve(&design.iter().map(|column| dot(column, &weighted)).collect::<Vec<_>>());
    let fitted = linear_predictor(coefficients[0], &coefficients[1..], columns, weights.len());
    let errors: Vec<f64> = known.iter().zip(&fitted).map(|(known, fitted)| known - fitted).collect();
    let residual_squares = sum_by(&errors, weights, |error, weight| weight * error * error);
    Some(LinearFit { coefficients, information, fitted, residual_squares })
}
