//! What can be settled before solving: each column's scale and reach, and the rows that the
//! target forces to weight 0, for which no finite solution would exist.

use rayon::prelude::*;

use super::constraint::{Constraint, Population, Shape};
use crate::stats::descriptive::{is_binary, is_uniform, sorted};
use crate::stats::simd::either;

/// A z this small beside the numbers that it was computed from is rounding error.
const NEGLIGIBLE: f64 = 1e-11;

/// One far outlier can inflate the SD of z until any gap looks small beside it. So many times the usual
/// size is the most that the solver divides by, and that a reported difference is divided by.
const MOST_SOLVING_SCALE: f64 = 30.0;
const MOST_REPORTED_SCALE: f64 = 1000.0;
const GLIMPSE: usize = 256;

/// For an SD, the target's variance. For a mean, the span of it and of the middle nine tenths of the values.
fn usual_size(constraint: &Constraint, values: &[f64]) -> f64 {
    let size = match constraint.shape {
        Shape::SquaredDistance(_) => constraint.level,
        Shape::Value => {
            let spaced: Vec<f64> = values.iter().copied().step_by(values.len() / GLIMPSE + 1).collect();
            let ascending = sorted(&spaced);
            let tail = ascending.len() / 20;
            let ends = ascending.iter().nth_back(tail).zip(ascending.get(tail));
            ends.map_or(0.0, |(high, low)| high.max(constraint.level) - low.min(constraint.level))
        }
        _ => 0.0,
    };
    if size > 0.0 { size } else { f64::INFINITY }
}

/// A summary of one column z.
#[derive(Debug, Clone)]
pub struct Profile {
    /// The unweighted SD over all rows, by which z is divided; 0 if z is constant.
    pub scale: f64,
    /// The unweighted SD over the rows in scope that have a value.
    pub group_sd: f64,
    /// What a gap in z is felt against, whatever outliers there are; infinite if there is no such size.
    usual_size: f64,
    /// Whether every row in scope has a z.
    pub is_complete: bool,
    /// Whether, besides, its shape is 0 or 1 in every one of them.
    pub is_indicator: bool,
    /// The mean under the weights, over the rows in scope that have a value.
    mean: f64,
    /// The extremes over the rows in scope that have a value and weight.
    low: f64,
    high: f64,
    zero: f64,
}

impl Profile {
    /// `None` stands for equal weights.
    fn new(constraint: &Constraint, population: &Population, weights: Option<&[f64]>) -> Self {
        let values = constraint.values(population);
        let weights = weights.map(|weights| &weights[constraint.rows(population)]);
        // Sums about one of the values keep the variance exact for a far-off target.
        let shape = values.iter().map(|&x| constraint.shape.of(x)).find(|shape| !shape.is_nan());
        let origin = constraint.sign * (shape.unwrap_or(0.0) - constraint.level);
        let moments = move |z: f64, _| {
            let distance = either(z.is_nan(), 0.0, z - origin);
            [either(z.is_nan(), 0.0, 1.0), distance, distance * distance]
        };
        let [count, total, squares] = constraint.sums(values, values, moments);
        let (low, high) = constraint.extent(values, weights);
        let is_complete = count == values.len() as f64;
        let is_indicator = is_complete
            && match constraint.shape {
                Shape::Value => is_binary(values),
                Shape::SquaredDistance(_) => false,
                _ => true,
            };
        let center = origin + total / count;
        let mean = weights.map_or(center, |weights| weighted_mean(constraint, values, weights));
        let usual_size = if is_indicator { f64::INFINITY } else { usual_size(constraint, values) };
        let constant =
            Self { scale: 0.0, group_sd: 0.0, usual_size, is_complete, is_indicator, mean, low, high, zero: 0.0 };
        if count == 0.0 {
            return constant;
        }
        let zero = NEGLIGIBLE * constraint.level.abs();
        let share = count / population.rows as f64;
        let group_variance = (squares / count - (total / count).powi(2)).max(0.0);
        let scale = (share * group_variance + share * (1.0 - share) * center * center).sqrt();
        let above_zero = |value: f64| if value > zero { value } else { 0.0 };
        Self { scale: above_zero(scale), group_sd: above_zero(group_variance.sqrt()), zero, ..constant }
    }

    /// What z is divided by where the solution does not depend on that.
    pub fn solving_scale(&self) -> f64 {
        self.scale.min(MOST_SOLVING_SCALE * self.usual_size)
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
        let weights = &weights[constraint.rows(population)];
        self.standardised(constraint, weighted_mean(constraint, constraint.values(population), weights))
    }

    /// The same under the weights that it was profiled with.
    pub fn own_difference(&self, constraint: &Constraint) -> f64 {
        self.standardised(constraint, self.mean)
    }

    fn standardised(&self, constraint: &Constraint, gap: f64) -> f64 {
        if gap.abs() <= self.zero || (constraint.one_sided && gap < 0.0) {
            0.0
        } else {
            gap / self.group_sd.min(MOST_REPORTED_SCALE * self.usual_size)
        }
    }
}

fn weighted_mean(constraint: &Constraint, values: &[f64], weights: &[f64]) -> f64 {
    let terms = |z: f64, weight: f64| [either(z.is_nan(), 0.0, weight * z), either(z.is_nan(), 0.0, weight)];
    let [total, weight] = constraint.sums(values, weights, terms);
    total / weight
}

pub fn profiles(constraints: &[Constraint], population: &Population, weights: &[f64]) -> Vec<Profile> {
    let unequal = (!is_uniform(weights)).then_some(weights);
    constraints.par_iter().with_max_len(2).map(|constraint| Profile::new(constraint, population, unequal)).collect()
}

/// Sets forced weights to 0 until nothing changes. A removal that would leave no row is not made:
/// the statistics then conflict, which the solver finds and the balance table shows.
pub fn remove_forced_rows(constraints: &[Constraint], population: &Population, first: &[Profile], weights: &mut [f64]) {
    let mut current = first.to_vec();
    loop {
        let mut changed = false;
        for (constraint, profile) in constraints.iter().zip(&current).filter(|(c, profile)| profile.forces_zeros(c)) {
            // An earlier removal in this round may have taken the rows at which it is 0.
            if changed && !Profile::new(constraint, population, Some(weights)).forces_zeros(constraint) {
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
