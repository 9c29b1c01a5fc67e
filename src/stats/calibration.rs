//! The three regressions of the outcome on logit risk: intercept, slope and smooth curve.

use rayon::prelude::*;

use super::descriptive::weighted_extent;
use super::regression::logistic::{Logistic, predict};
use super::simd::{dot, map_chunks, sum, sum_by};
use super::special::{clip_risk, logit};

/// Harrell's knot positions for a restricted cubic spline with four knots.
pub const KNOT_QUANTILES: [f64; 4] = [0.05, 0.35, 0.65, 0.95];

/// The coefficients of each regression, where it has a finite solution.
#[derive(Debug, Clone, Default)]
pub struct CalibrationFits {
    pub intercept: Option<Vec<f64>>,
    pub slope: Option<Vec<f64>>,
    pub smooth: Option<Vec<f64>>,
}

pub struct Calibration {
    knots: Vec<f64>,
    /// Logit risk, then the spline's non-linear terms.
    basis: Vec<Vec<f64>>,
}

impl Calibration {
    /// Knots that coincide, as with a points score, count once.
    pub fn new(risks: &[f64], knot_risks: &[f64]) -> Self {
        let mut knots: Vec<f64> = knot_risks.iter().map(|&risk| logit(clip_risk(risk))).collect();
        knots.sort_by(f64::total_cmp);
        knots.dedup();
        Self { basis: spline_basis(risks, &knots), knots }
    }

    /// `near` holds fits under similar weights, which saves steps.
    pub fn fit(&self, outcome: &[f64], weights: &[f64], near: &CalibrationFits) -> CalibrationFits {
        let cases = dot(outcome, weights);
        if !(cases > 0.0 && cases < sum(weights)) {
            return CalibrationFits::default();
        }
        let basis = super::regression::slices(&self.basis);
        let fit = |columns: &[&[f64]], offset, start: &[f64]| {
            let fit = Logistic { offset, ..Logistic::new(columns, outcome, weights) }.fit(Some(start));
            fit.filter(|fit| fit.diverging.is_empty()).map(|fit| fit.coefficients)
        };
        let intercept = fit(&[], Some(basis[0]), near.intercept.as_deref().unwrap_or(&[0.0]));
        let (low, high) = weighted_extent(basis[0], weights);
        let ideal = [intercept.as_ref().map_or(0.0, |fit| fit[0]), 1.0];
        let slope = (low < high).then(|| fit(&basis[..1], None, near.slope.as_deref().unwrap_or(&ideal))).flatten();
        let smooth = slope.as_ref().and_then(|line| {
            let mut straight = line.clone();
            straight.resize(basis.len() + 1, 0.0);
            let fit = |ridge| {
                Logistic { ridge, ..Logistic::new(&basis, outcome, weights) }
                    .fit(Some(near.smooth.as_ref().unwrap_or(&straight)))
            };
            // A stretch with one outcome only sends the spline to 0 or 1 there. That is a fine curve,
            // and a trace of ridge lets the search settle on it.
            fit(0.0).or_else(|| fit(1e-9 * sum(weights))).map(|fit| fit.coefficients)
        });
        CalibrationFits { intercept, slope, smooth }
    }

    /// The integrated calibration index: the mean distance between risk and smooth curve.
    pub fn ici(&self, smooth: &[f64], risks: &[f64], weights: &[f64]) -> f64 {
        let parts = map_chunks(0..risks.len(), |rows| {
            let basis: Vec<&[f64]> = self.basis.iter().map(|column| &column[rows.clone()]).collect();
            let mut gaps = predict(smooth, &basis, rows.len());
            super::simd::add_scaled(&mut gaps, -1.0, &risks[rows.clone()]);
            sum_by(&gaps, &weights[rows], |gap, weight| weight * gap.abs())
        });
        sum(&parts) / sum(weights)
    }

    /// The smooth curve's observed rate at other risks.
    pub fn smooth_at(&self, smooth: &[f64], risks: &[f64]) -> Vec<f64> {
        predict(smooth, &super::regression::slices(&spline_basis(risks, &self.knots)), risks.len())
    }
}

fn spline_basis(risks: &[f64], knots: &[f64]) -> Vec<Vec<f64>> {
    let x: Vec<f64> = risks.par_iter().with_min_len(4096).map(|&risk| logit(clip_risk(risk))).collect();
    let [inner @ .., before, last] = knots else { return vec![x] };
    let cube = |gap: f64| gap.max(0.0).powi(3);
    let term = |&knot: &f64| {
        let scale = (last - knots[0]).powi(-2);
        let (first, second) = ((last - knot) / (last - before), (before - knot) / (last - before));
        x.iter().map(|x| scale * (cube(x - knot) - first * cube(x - before) + second * cube(x - last))).collect()
    };
    let curved: Vec<Vec<f64>> = inner.par_iter().map(term).collect();
    std::iter::once(x).chain(curved).collect()
}
