//! How far the predictors that a table omits may have moved: as much as each of its own did, beyond what the others
//! foretold.

use super::projection::Independent;
use super::sample::Sample;
use crate::stats::balance::Scope;
use crate::stats::descriptive::weighted_mean;
use crate::stats::linalg::times;
use crate::stats::simd::{dot, product, sum};

/// A standardised score that the table leaves less variance than this is described in full.
const DESCRIBED: f64 = 1e-10;
/// In SDs, for a table that has no feature to show how far features move.
const USUAL_SHIFT: f64 = 0.25;

pub struct Shifts {
    /// Cases and controls, or everyone.
    groups: Vec<Scope>,
    /// For each feature, in each group, in SDs.
    shifts: Vec<Vec<f64>>,
    /// The variance that sampling alone gives a shift in each group.
    noise: Vec<f64>,
}

impl Shifts {
    /// `start` is the base weights at the target's prevalence, and `size` the number of patients behind the table.
    pub fn new(sample: &Sample, start: &[f64], size: Option<f64>) -> Self {
        let ground = sample.ground.as_ref();
        let features = ground.features();
        let groups = if sample.has_outcome_split() { vec![Scope::Controls, Scope::Cases] } else { vec![Scope::All] };
        // In reverse, so that it is the first level of a factor that the others determine.
        let mut candidates = features.columns_of(|feature| !feature.is_square && sample.is_active(feature));
        candidates.reverse();
        let overall = features.covariance(ground.prevalence_in(Scope::All, start));
        let columns = Independent::new(&overall, &candidates).kept;
        let mut shifts = vec![vec![0.0; groups.len()]; columns.len()];
        for (group, &scope) in groups.iter().enumerate() {
            let rows = ground.in_scope(scope);
            let prevalence = ground.prevalence_in(scope, start);
            let independent = Independent::new(&features.covariance(prevalence), &columns);
            let here = features.means(prevalence);
            let moved = |&at: &usize| {
                weighted_mean(&features.columns[at][rows.clone()], &sample.weights[rows.clone()]) - here[at]
            };
            let precision = independent.precision();
            let beyond_others = times(&precision, &independent.kept.iter().map(moved).collect::<Vec<_>>());
            for (place, column) in columns.iter().enumerate() {
                if let Some(at) = independent.kept.iter().position(|kept| kept == column) {
                    shifts[place][group] = beyond_others[at] / precision[(at, at)].sqrt();
                }
            }
        }
        let noise = |&scope: &Scope| {
            let share = sum(&sample.weights[ground.in_scope(scope)]);
            ground.effective_size(scope).recip() + size.map_or(0.0, |size| (size * share).recip())
        };
        Self { noise: groups.iter().map(noise).collect(), groups, shifts }
    }

    /// The degrees of freedom of the variance that they give.
    pub fn freedom(&self) -> f64 {
        self.shifts.len().max(2) as f64
    }

    /// How a metric moves as the undescribed part of the score moves by one SD in each group. `left` is what the table
    /// leaves of the metric's influence values.
    pub fn loads(&self, sample: &Sample, start: &[f64], undescribed: &[f64], left: &[f64]) -> Vec<f64> {
        let load = |&scope: &Scope| {
            let rows = sample.ground.in_scope(scope);
            let weighted = product(&undescribed[rows.clone()], &start[rows.clone()]);
            let variance = dot(&weighted, &undescribed[rows.clone()]) / sum(&start[rows.clone()]);
            if variance > DESCRIBED { dot(&weighted, &left[rows]) / variance.sqrt() } else { 0.0 }
        };
        self.groups.iter().map(load).collect()
    }

    pub fn variance(&self, loads: &[f64]) -> f64 {
        if self.shifts.is_empty() {
            return (USUAL_SHIFT * sum(loads)).powi(2);
        }
        let moves: f64 = self.shifts.iter().map(|shift| dot(shift, loads).powi(2)).sum();
        (moves / self.shifts.len() as f64 - dot(&product(loads, loads), &self.noise)).max(0.0)
    }
}
