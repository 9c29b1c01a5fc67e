//! Predictors made fit for a solver: centered, scaled and free of collinearity.

use super::slices;
use crate::stats::descriptive::{Moments, is_spread, weighted_extent};
use crate::stats::linalg::{OrderedFactor, gram};
use crate::stats::simd::{either, map_rows};

#[derive(Clone)]
pub struct Design {
    columns: Vec<Vec<f64>>,
    /// Which of the given columns were kept. The others are constant or collinear.
    pub kept: Vec<usize>,
    pub means: Vec<f64>,
    pub scales: Vec<f64>,
}

impl Design {
    /// Standardises over the rows that carry weight. Elsewhere a NaN becomes the mean.
    pub fn new(given: &[&[f64]], weights: &[f64]) -> Self {
        let varies = |&index: &usize| is_spread(weighted_extent(given[index], weights));
        let varying: Vec<usize> = (0..given.len()).filter(varies).collect();
        let moments = varying.iter().map(|&index| Moments::new(given[index], weights));
        let (means, scales): (Vec<f64>, Vec<f64>) = moments.map(|moments| (moments.mean, moments.sd)).unzip();
        let mut columns: Vec<Vec<f64>> =
            (0..varying.len()).map(|at| standardise(given[varying[at]], means[at], scales[at])).collect();
        let gram = gram(&slices(&columns), weights);
        let independent = OrderedFactor::new(&gram).independent();
        Self {
            columns: independent.iter().map(|&at| std::mem::take(&mut columns[at])).collect(),
            kept: independent.iter().map(|&at| varying[at]).collect(),
            means: independent.iter().map(|&at| means[at]).collect(),
            scales: independent.iter().map(|&at| scales[at]).collect(),
        }
    }

    pub fn columns(&self) -> Vec<&[f64]> {
        slices(&self.columns)
    }

    /// Turns an intercept and slopes on the standardised columns into the data's units.
    pub fn in_original_units(&self, coefficients: &[f64]) -> Vec<f64> {
        let slopes = coefficients[1..].iter().zip(&self.scales).map(|(slope, scale)| slope / scale);
        let offset: f64 = slopes.clone().zip(&self.means).map(|(slope, mean)| slope * mean).sum();
        std::iter::once(coefficients[0] - offset).chain(slopes).collect()
    }
}

fn standardise(values: &[f64], mean: f64, scale: f64) -> Vec<f64> {
    let per_unit = scale.recip();
    map_rows(values, values, move |value, _| either(value.is_nan(), 0.0, (value - mean) * per_unit))
}
