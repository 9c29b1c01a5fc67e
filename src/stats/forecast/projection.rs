//! Weighted least squares on one set of columns, for many responses.
//!
//! A column of cases is 0 among controls, so it is kept, and multiplied, on its own rows alone.

use std::ops::Range;

use rayon::prelude::*;

use crate::stats::linalg::{Cholesky, Matrix, OrderedFactor, gram, submatrix};
use crate::stats::simd::{BLOCK, add_scaled, dot, map_chunks, pieces, product, sum_by};

/// A variance this small beside the mean square is rounding.
const CONSTANT: f64 = 1e-12;

/// Values on the controls, on the cases or on everyone; 0 elsewhere.
pub struct Scoped {
    pub rows: Range<usize>,
    pub values: Vec<f64>,
}

impl Scoped {
    pub fn everyone(values: Vec<f64>) -> Self {
        Self { rows: 0..values.len(), values }
    }

    /// `None` unless it covers those rows.
    fn on(&self, rows: &Range<usize>) -> Option<&[f64]> {
        self.values.get(rows.start.checked_sub(self.rows.start)?..rows.end - self.rows.start)
    }

    pub fn mean(&self, weights: &[f64]) -> f64 {
        dot(&self.values, &weights[self.rows.clone()])
    }

    /// The weighted mean of its product with another.
    pub fn mean_product(&self, other: &Self, weights: &[f64]) -> f64 {
        let shared = self.rows.start.max(other.rows.start)..self.rows.end.min(other.rows.end);
        let both = self.on(&shared).zip(other.on(&shared)).filter(|_| !shared.is_empty());
        both.map_or(0.0, |(own, other)| dot(&product(own, &weights[shared]), other))
    }
}

/// The independent ones among some variables, and their covariance factorised.
pub struct Independent {
    pub kept: Vec<usize>,
    factor: Option<Cholesky>,
}

impl Independent {
    /// Of two that are collinear, it keeps the one that comes first in `candidates`.
    pub fn new(covariance: &Matrix, candidates: &[usize]) -> Self {
        let independent = OrderedFactor::new(&submatrix(covariance, candidates)).independent();
        let kept: Vec<usize> = independent.into_iter().map(|at| candidates[at]).collect();
        let factor = (!kept.is_empty()).then(|| Cholesky::new(&submatrix(covariance, &kept))).flatten();
        Self { kept: if factor.is_some() { kept } else { Vec::new() }, factor }
    }

    /// The slopes of the kept ones, from a response's covariance with each variable.
    pub fn slopes(&self, covariances: &[f64]) -> Vec<f64> {
        let own: Vec<f64> = self.kept.iter().map(|&at| covariances[at]).collect();
        self.factor.as_ref().map_or(Vec::new(), |factor| factor.solve(&own))
    }

    /// The part of two responses' covariance that goes through these variables.
    pub fn explained(&self, first: &[f64], second: &[f64]) -> f64 {
        self.kept.iter().zip(self.slopes(first)).map(|(&at, slope)| slope * second[at]).sum()
    }

    pub fn precision(&self) -> Matrix {
        self.factor.as_ref().map_or_else(Matrix::new, Cholesky::inverse)
    }
}

/// From means and mean products. A variable that is constant but for rounding gets none at all.
pub fn covariance(means: &[f64], products: &Matrix) -> Matrix {
    let varies: Vec<bool> =
        (0..means.len()).map(|at| products[(at, at)] - means[at].powi(2) > CONSTANT * products[(at, at)]).collect();
    Matrix::from_fn(means.len(), means.len(), |i, j| {
        if varies[i] && varies[j] { products[(i, j)] - means[i] * means[j] } else { 0.0 }
    })
}

/// What the columns and a constant leave of a response.
pub struct Residuals {
    pub values: Vec<f64>,
    /// Of each column.
    pub slopes: Vec<f64>,
}

pub struct Projection<'a> {
    columns: &'a [Scoped],
    /// They sum to 1.
    pub weights: &'a [f64],
    groups: [Range<usize>; 2],
    means: Vec<f64>,
    pub independent: Independent,
}

impl<'a> Projection<'a> {
    pub fn new(columns: &'a [Scoped], weights: &'a [f64], controls: usize) -> Self {
        let groups = [0..controls, controls..weights.len()];
        let of_group = |rows: &Range<usize>| {
            let (places, values): (Vec<usize>, Vec<&[f64]>) =
                columns.iter().enumerate().filter_map(|(at, column)| Some((at, column.on(rows)?))).unzip();
            (places, gram(&values, &weights[rows.clone()]))
        };
        let mut products = Matrix::zeros(columns.len(), columns.len());
        for (places, gram) in groups.par_iter().map(of_group).collect::<Vec<_>>() {
            for (j, &column) in places.iter().enumerate() {
                for (i, &row) in places.iter().enumerate() {
                    products[(row, column)] += gram[(i, j)];
                }
            }
        }
        let means: Vec<f64> = columns.iter().map(|column| column.mean(weights)).collect();
        let independent = Independent::new(&covariance(&means, &products), &Vec::from_iter(0..columns.len()));
        Self { columns, weights, groups, means, independent }
    }

    pub fn rank(&self) -> usize {
        self.independent.kept.len()
    }

    /// Each response's covariance with each column. They go through the rows together, to share each reading.
    pub fn covariances(&self, responses: &[&Scoped]) -> Vec<Vec<f64>> {
        let of_chunk = |chunk: Range<usize>| {
            let mut sums = vec![vec![0.0; self.columns.len()]; responses.len()];
            for rows in pieces(chunk, BLOCK) {
                let weighted: Vec<Option<Vec<f64>>> = responses
                    .iter()
                    .map(|response| response.on(&rows).map(|values| product(values, &self.weights[rows.clone()])))
                    .collect();
                for (at, column) in self.columns.iter().enumerate() {
                    let Some(column) = column.on(&rows) else { continue };
                    for (sums, weighted) in sums.iter_mut().zip(&weighted) {
                        sums[at] += weighted.as_ref().map_or(0.0, |weighted| dot(column, weighted));
                    }
                }
            }
            sums
        };
        let mut totals = vec![vec![0.0; self.columns.len()]; responses.len()];
        for part in self.groups.iter().flat_map(|group| map_chunks(group.clone(), of_chunk)) {
            for (total, sums) in totals.iter_mut().zip(part) {
                add_scaled(total, 1.0, &sums);
            }
        }
        for (total, response) in totals.iter_mut().zip(responses) {
            add_scaled(total, -response.mean(self.weights), &self.means);
        }
        totals
    }

    /// The responses must be of everyone.
    pub fn residuals(&self, responses: &[&Scoped]) -> Vec<Residuals> {
        let start = |(response, covariances): (&&Scoped, Vec<f64>)| {
            let mut slopes = vec![0.0; self.columns.len()];
            for (&at, slope) in self.independent.kept.iter().zip(self.independent.slopes(&covariances)) {
                slopes[at] = slope;
            }
            let constant = response.mean(self.weights) - dot(&slopes, &self.means);
            Residuals { values: response.values.iter().map(|value| value - constant).collect(), slopes }
        };
        let mut all: Vec<Residuals> = responses.iter().zip(self.covariances(responses)).map(start).collect();
        for rows in self.groups.iter().flat_map(|group| pieces(group.clone(), BLOCK)) {
            for &at in &self.independent.kept {
                let Some(column) = self.columns[at].on(&rows) else { continue };
                for left in &mut all {
                    add_scaled(&mut left.values[rows.clone()], -left.slopes[at], column);
                }
            }
        }
        all
    }

    pub fn mean_square(&self, values: &[f64]) -> f64 {
        sum_by(values, self.weights, |value, weight| weight * value * value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stats::resample::random;
    use crate::stats::testing::{assert_near, normals};

    #[test]
    fn residuals_are_orthogonal_to_every_column_however_many_and_collinear() {
        for width in [3, 120] {
            let random = &mut random(6, width);
            let scopes = [0..700, 700..1000, 0..1000];
            let column = |at: u64| {
                let rows = scopes[at as usize % 3].clone();
                Scoped { values: normals(random, rows.len()), rows }
            };
            let mut columns: Vec<Scoped> = (0..2 * width).map(column).collect();
            columns.push(Scoped { rows: 0..700, values: columns[0].values.clone() });
            columns.push(Scoped::everyone(vec![0.3; 1000]));
            let weights: Vec<f64> = (0..1000).map(|row| f64::from(1 + row % 4) / 2500.0).collect();
            let projection = Projection::new(&columns, &weights, 700);
            assert_eq!(projection.rank(), columns.len() - 2);
            let left = projection.residuals(&[&Scoped::everyone(normals(random, 1000))]).remove(0).values;
            assert!(projection.mean_square(&left) > 0.5);
            let left = Scoped::everyone(left);
            for column in &columns {
                assert_near(column.mean_product(&left, &weights), 0.0, 1e-10);
            }
        }
    }
}
