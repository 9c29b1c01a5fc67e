//! Weighted least squares on one set of columns, for many responses.

use rayon::prelude::*;

use crate::stats::linalg::Cholesky;
use crate::stats::regression::Design;
use crate::stats::simd::{BLOCK, add_scaled, dot, pieces, product, sum_by};

/// So many responses go through the rows together, and share each reading of a column.
const TOGETHER: usize = 5;

pub struct Projection<'a> {
    design: Design,
    /// They sum to 1.
    weights: &'a [f64],
    factor: Option<Cholesky>,
}

impl<'a> Projection<'a> {
    pub fn new(columns: &[Vec<f64>], weights: &'a [f64]) -> Self {
        let design = Design::new(&crate::stats::regression::slices(columns), weights);
        let factor = (!design.kept.is_empty()).then(|| Cholesky::new(&design.gram)).flatten();
        Self { design, weights, factor }
    }

    pub fn rank(&self) -> usize {
        self.design.kept.len()
    }

    /// What the columns and a constant leave of a response.
    pub fn residuals(&self, response: &[f64]) -> Vec<f64> {
        self.residuals_of_each(&[response]).remove(0)
    }

    /// The same for several.
    pub fn residuals_of_each(&self, responses: &[&[f64]]) -> Vec<Vec<f64>> {
        responses.par_chunks(TOGETHER).flat_map_iter(|responses| self.residuals_together(responses)).collect()
    }

    fn residuals_together(&self, responses: &[&[f64]]) -> Vec<Vec<f64>> {
        let columns = self.design.columns();
        let blocks = || pieces(0..self.weights.len(), 4 * BLOCK);
        let mut crossed = vec![vec![0.0; columns.len()]; responses.len()];
        for rows in blocks() {
            for (response, sums) in responses.iter().zip(&mut crossed) {
                let weighted = product(&response[rows.clone()], &self.weights[rows.clone()]);
                for (sum, column) in sums.iter_mut().zip(&columns) {
                    *sum += dot(&column[rows.clone()], &weighted);
                }
            }
        }
        let slopes: Vec<Vec<f64>> =
            crossed.iter().map(|sums| self.factor.as_ref().map_or(Vec::new(), |factor| factor.solve(sums))).collect();
        let centered = |response: &&[f64]| {
            let mean = dot(response, self.weights);
            response.iter().map(|value| value - mean).collect()
        };
        let mut residuals: Vec<Vec<f64>> = responses.iter().map(centered).collect();
        for rows in blocks() {
            for (left, slopes) in residuals.iter_mut().zip(&slopes) {
                for (slope, column) in slopes.iter().zip(&columns) {
                    add_scaled(&mut left[rows.clone()], -slope, &column[rows.clone()]);
                }
            }
        }
        residuals
    }

    pub fn mean_square(&self, values: &[f64]) -> f64 {
        sum_by(values, self.weights, |value, weight| weight * value * value)
    }
}
