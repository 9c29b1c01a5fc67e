//! Weighted least squares on one set of columns, for many responses.

use crate::stats::linalg::{Cholesky, gram};
use crate::stats::regression::{Design, linear_predictor};
use crate::stats::simd::{add_scaled, dot, product, sum_by};

pub struct Projection<'a> {
    design: Design,
    /// They sum to 1.
    weights: &'a [f64],
    factor: Option<Cholesky>,
}

impl<'a> Projection<'a> {
    pub fn new(columns: &[Vec<f64>], weights: &'a [f64]) -> Self {
        let design = Design::new(&crate::stats::regression::slices(columns), weights);
        let factor = (!design.kept.is_empty()).then(|| Cholesky::new(&gram(&design.columns(), weights))).flatten();
        Self { design, weights, factor }
    }

    pub fn rank(&self) -> usize {
        self.design.kept.len()
    }

    /// What the columns and a constant leave of a response.
    pub fn residuals(&self, response: &[f64]) -> Vec<f64> {
        let weighted = product(response, self.weights);
        let columns = self.design.columns();
        let crossed: Vec<f64> = columns.iter().map(|column| dot(column, &weighted)).collect();
        let slopes = self.factor.as_ref().map_or(vec![0.0; crossed.len()], |factor| factor.solve(&crossed));
        let mut residuals = response.to_vec();
        add_scaled(
            &mut residuals,
            -1.0,
            &linear_predictor(dot(response, self.weights), &slopes, &columns, response.len()),
        );
        residuals
    }

    pub fn mean_square(&self, values: &[f64]) -> f64 {
        sum_by(values, self.weights, |value, weight| weight * value * value)
    }
}
