//! What can be settled before solving: each column's scale and reach, and the rows that the
//! target forces to weight 0, for which no finite solution would exist.

use rayon::prelude::*;

use super::constraint::{Constraint, Population};
use crate::stats::descriptive::weighted_extent;
use crate::stats::simd::{either, sum_by};

/// A z this small beside the numbers that it was computed from is rounding error.
const NEGLIGIBLE: f64 = 1e-11;

/// A summary of one column z.
#[derive(Debug, Clone)]
pub struct Profile {
    /// The unweighted SD over all rows, by which z is divided; 0 if z is constant.
    pub scale: f64,
    /// The unweighted SD over the rows in scope that have a value.
    pub group_sd: f64,
    /// The extremes over the rows in scope that have a value and weight.
    low: f64,
    high: f64,
    zero: f64,
}

impl Profile {
    pub fn new(constraint: &Constraint, population: &Population, weights: &[f64]) -> Self {
        let mut count = 0.0;
        let mut total = 0.0;
        let mut squares = 0.0;
        let mut low = f64::INFINITY;
        let mut high = f64::NEG_INFINITY;
        let mut origin = f64::NAN;
        constraint.scan(population, |rows, z| {
            if origin.is_nan() {
                // Sums about one of the values keep the variance exact for a far-off target.
                origin = z.iter().copied().find(|z| !z.is_nan()).unwrap_or(f64::NAN);
            }
            count += sum_by(z, z, move |z, _| either(z.is_nan(), 0.0, 1.0));
            total += sum_by(z, z, move |z, _| either(z.is_nan(), 0.0, z - origin));
            squares += sum_by(z, z, move |z, _| either(z.is_nan(), 0.0, (z - origin) * (z - origin)));
            let block = weighted_extent(z, &weights[rows]);
            low = low.min(block.0);
            high = high.max(block.1);
        });
        if count == 0.0 {
            return Self { scale: 0.0, group_sd: 0.0, low, high, zero: 0.0 };
        }
        let zero = NEGLIGIBLE * constraint.level.abs();
        let mean = origin + total / count;
        let share = count / population.rows as f64;
        let group_variance = (squares / count - (total / count).powi(2)).max(0.0);
        let scale = (share * group_variance + share * (1.0 - share) * mean * mean).sqrt();
        let above_zero = |value: f64| if value > zero { value } else { 0.0 };
        Self { scale: above_zero(scale), group_sd: above_zero(group_variance.sqrt()), low, high, zero }
    }

    /// Whether some weights on the group satisfy this column alone.
    pub fn is_reachable(&self, constraint: &Constraint) -> bool {
        self.low <= self.zero && (constraint.one_sided || self.high >= -self.zero)
    }

    /// Whether the column can be satisfied only by the rows at which it is 0.
    fn forces_zeros(&self, constraint: &Constraint) -> bool {
        let from_below = self.low.abs() <= self.zero && self.high > self.zero;
        from_below || (!constraint.one_sided && self.high.abs() <= self.zero && self.low < -self.zero)
    }

    /// The standardised difference under some weights. For a one-sided column only a violation
    /// counts. NaN if the group has no weight: emptying it is no match.
    pub fn difference(&self, constraint: &Constraint, population: &Population, weights: &[f64]) -> f64 {
        let mut total = 0.0;
        let mut weight = 0.0;
        constraint.scan(population, |rows, z| {
            total += sum_by(z, &weights[rows.clone()], move |z, w| either(z.is_nan(), 0.0, w * z));
            weight += sum_by(z, &weights[rows], move |z, w| either(z.is_nan(), 0.0, w));
        });
        let gap = total / weight;
        if gap.abs() <= self.zero || (constraint.one_sided && gap < 0.0) { 0.0 } else { gap / self.group_sd }
    }
}

pub fn profiles(constraints: &[Constraint], population: &Population, weights: &[f64]) -> Vec<Profile> {
    constraints.par_iter().map(|constraint| Profile::new(constraint, population, weights)).collect()
}

/// Sets forced weights to 0 until nothing changes. A removal that would leave no row is not made:
/// the statistics then conflict, which the solver finds and the balance table shows.
pub fn remove_forced_rows(constraints: &[Constraint], population: &Population, first: &[Profile], weights: &mut [f64]) {
    let mut current = first.to_vec();
    loop {
        let mut changed = false;
        for (constraint, profile) in constraints.iter().zip(&current).filter(|(c, profile)| profile.forces_zeros(c)) {
            // An earlier removal in this round may have taken the rows at which it is 0.
            if changed && !Profile::new(constraint, population, weights).forces_zeros(constraint) {
                continue;
            }
            constraint.scan(population, |rows, z| {
                for (weight, _) in weights[rows].iter_mut().zip(z).filter(|(_, z)| z.abs() > profile.zero) {
                    *weight = 0.0;
                }
            });
            changed = true;
        }
        if !changed {
            return;
        }
        current = profiles(constraints, population, weights);
    }
}
