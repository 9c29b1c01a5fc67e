//! The formulations of the balancing problem, and the order in which they are tried.

use std::sync::Arc;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::basis::Basis;
use super::constraint::{Constraint, Population, Scope};
use super::dual::{Dual, WIDE};
use super::newton::{Found, Search, Stop};
use super::presolve::{Profile, profiles, remove_forced_rows};
use super::quadratic::Region;
use crate::error::Result;
use crate::stats::descriptive::weighted_extent;
use crate::stats::linalg::{Matrix, OrderedFactor, largest};
use crate::stats::progress::Progress;
use crate::stats::regression::newton::Derivatives;
use crate::stats::simd::{add_scaled, dot, map_rows, sum};

/// The largest standardised difference that counts as a match.
pub const MATCHED: f64 = 1e-6;
/// ρ of the penalty ρ‖ν‖²/2 that is added when no exact solution exists.
pub const FALLBACK_RIDGE: f64 = 1e-3;
const TOLERANCE: f64 = 1e-10;
/// As a share of a replicate's own sampling error.
const REPLICATE_TOLERANCE: f64 = 0.02;
/// A first solution is found on a sample: so many rows for each of many constraints, or else `SMALLEST_SAMPLE`.
const SAMPLED_PER_CONSTRAINT: usize = 40;
const SMALLEST_SAMPLE: usize = 50_000;
/// Where rows are so many, each further digit costs a pass over them all. So the search stops a step early,
/// and goes on to the second tolerance only if that step leaves a difference above `WELL_MATCHED`.
const LARGE_TOLERANCES: [f64; 2] = [1e-6, 1e-8];
const WELL_MATCHED: f64 = 2e-7;
/// No line search checks that step, so it may promise no more gain than this. With nearly collinear columns
/// a small residual can still be far from the solution.
const LAST_GAIN: f64 = 1e-8;
const LAST_DAMPING: f64 = 1e-10;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Divergence {
    #[default]
    Kl,
    Chi2,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Norm {
    L1,
    L2,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Formulation {
    pub divergence: Divergence,
    /// The norm of the mismatch, and λ, the price of divergence.
    pub relaxation: Option<(Norm, f64)>,
}

#[derive(Clone)]
pub struct Solution {
    /// They sum to 1.
    pub weights: Arc<Vec<f64>>,
    /// Each constraint's standardised difference, recomputed from the weights.
    pub differences: Vec<f64>,
    pub point: Vec<f64>,
    pub residuals: Vec<f64>,
    pub converged: bool,
    /// Whether no exact solution was found, so that the ridge was added.
    pub fell_back: bool,
    hessian: Matrix,
}

impl Solution {
    pub fn matches(&self) -> bool {
        self.differences.iter().all(|difference| difference.abs() <= MATCHED)
    }
}

/// A balancing problem, scaled and presolved.
pub struct Balancer {
    population: Population,
    constraints: Vec<Constraint>,
    formulation: Formulation,
    profiles: Vec<Profile>,
    factors: Vec<f64>,
    /// Of each z times its factor.
    variances: Vec<f64>,
    /// Of the controls, and of the cases.
    bases: [Basis; 2],
    region: Region,
    /// The base weights, summing to 1 before the forced rows were removed.
    base: Vec<f64>,
}

impl Balancer {
    pub fn new(population: &Population, constraints: &[Constraint], base: &[f64], formulation: Formulation) -> Self {
        let profiles = profiles(constraints, population, base);
        let per_weight = 1.0 / sum(base);
        let mut base = map_rows(base, base, move |weight, _| weight * per_weight);
        remove_forced_rows(constraints, population, &profiles, &mut base);
        let limit =
            |norm| formulation.relaxation.filter(|given| given.0 == norm).map_or(f64::INFINITY, |given| 1.0 / given.1);
        let mut region = Region {
            lower: vec![-limit(Norm::L1); constraints.len()],
            upper: constraints
                .iter()
                .map(|constraint| if constraint.one_sided { 0.0 } else { limit(Norm::L1) })
                .collect(),
            radius: limit(Norm::L2),
            in_ball: constraints.len(),
        };
        if formulation.divergence == Divergence::Chi2 {
            region.lower.push(f64::NEG_INFINITY);
            region.upper.push(f64::INFINITY);
        }
        // A relaxed solution is defined on columns of unit SD.
        let scale_of =
            |profile: &Profile| if formulation.relaxation.is_some() { profile.scale } else { profile.solving_scale() };
        let factors: Vec<f64> =
            profiles.iter().map(|profile| if profile.scale > 0.0 { 1.0 / scale_of(profile) } else { 0.0 }).collect();
        let variances =
            profiles.iter().zip(&factors).map(|(profile, factor)| (profile.scale * factor).powi(2).max(1.0)).collect();
        let basis = |group| Basis::new(group, population, constraints, &profiles);
        Self {
            bases: rayon::join(|| basis(Scope::Controls), || basis(Scope::Cases)).into(),
            population: population.clone(),
            constraints: constraints.to_vec(),
            formulation,
            profiles,
            factors,
            variances,
            region,
            base,
        }
    }

    /// Whether some weights satisfy one constraint, taken alone.
    pub fn is_reachable(&self, index: usize) -> bool {
        self.profiles[index].is_reachable(&self.constraints[index])
    }

    /// How many rows the target leaves room for.
    pub fn rows_kept(&self) -> usize {
        self.base.iter().filter(|&&weight| weight > 0.0).count()
    }

    /// Each constraint's standardised difference under the base weights.
    pub fn base_differences(&self) -> Vec<f64> {
        self.profiles
            .iter()
            .zip(&self.constraints)
            .map(|(profile, constraint)| profile.own_difference(constraint))
            .collect()
    }

    fn differences(&self, weights: &[f64]) -> Vec<f64> {
        let pairs = self.profiles.par_iter().zip(&self.constraints).with_max_len(2);
        pairs.map(|(profile, constraint)| profile.difference(constraint, &self.population, weights)).collect()
    }

    fn dual(&self) -> Dual<'_> {
        Dual {
            population: &self.population,
            constraints: &self.constraints,
            factors: &self.factors,
            bases: &self.bases,
            base: &self.base,
            divergence: self.formulation.divergence,
            ridge: 0.0,
            variances: &self.variances,
            tilt: None,
            shift: None,
            thinning: 1,
        }
    }

    fn search<'s>(&'s self, dual: Dual<'s>, progress: &'s Progress) -> Search<'s> {
        // No weights diverge more than those that put everything on the lightest row.
        let lightest = weighted_extent(dual.base, dual.base).0;
        let floor = match dual.divergence {
            _ if dual.ridge > 0.0 || dual.tilt.is_some() || self.formulation.relaxation.is_some() => f64::NEG_INFINITY,
            Divergence::Kl => lightest.ln() - 1e-6,
            Divergence::Chi2 => -1.0 / lightest,
        };
        Search { dual, region: &self.region, tolerance: TOLERANCE, floor, inherited: None, progress }
    }

    fn origin(&self) -> Vec<f64> {
        vec![0.0; self.region.lower.len()]
    }

    fn solution(&self, dual: Dual, found: Found) -> Solution {
        let weights = Arc::new(dual.weights(&found.point));
        let converged = found.stop == Stop::Converged || found.residuals.last().is_some_and(|&last| last <= MATCHED);
        let Found { point, residuals, hessian, .. } = found;
        Solution {
            differences: self.differences(&weights),
            weights,
            point,
            residuals,
            converged,
            fell_back: dual.ridge > 0.0,
            hessian,
        }
    }

    /// On many rows, the solution from a start and a Hessian that a sample of them gives.
    fn solve_from_sample(&self, near: Option<&[f64]>, progress: &Progress) -> Result<Option<Solution>> {
        let wanted = SAMPLED_PER_CONSTRAINT * self.constraints.len();
        let is_wide = self.constraints.len() > 2 * WIDE;
        let thinning = self.population.rows / if is_wide { wanted } else { SMALLEST_SAMPLE };
        if thinning < 4 || self.formulation.divergence != Divergence::Kl || self.formulation.relaxation.is_some() {
            return Ok(None);
        }
        let sample = Dual { thinning, ..self.dual() };
        let (mut point, known_hessian) = match near {
            Some(near) => (near.to_vec(), None),
            None => {
                let found = Search { tolerance: 5e-3, ..self.search(sample, &progress.nested()) }.run(self.origin())?;
                if found.stop != Stop::Converged {
                    return Ok(None);
                }
                // With many columns, a fresh Hessian costs more than the passes that it saves.
                (found.point, is_wide.then_some(found.hessian))
            }
        };
        let mut hessian = match known_hessian {
            Some(hessian) => Some(hessian),
            None => sample.evaluate(&point, Derivatives::Second, progress)?.hessian,
        };
        let mut best = None;
        let mut residuals = Vec::new();
        for tolerance in LARGE_TOLERANCES {
            let mut found =
                Search { tolerance, inherited: hessian.as_ref(), ..self.search(self.dual(), progress) }.run(point)?;
            if found.stop != Stop::Converged {
                break;
            }
            let step = self.region.step(&found.point, &found.gradient, &found.hessian, LAST_DAMPING);
            let last_step = step.filter(|step| -dot(step, &found.gradient) <= LAST_GAIN);
            if let Some(step) = &last_step {
                add_scaled(&mut found.point, 1.0, step);
                self.region.project(&mut found.point);
            }
            residuals.append(&mut found.residuals);
            let solution = self.solution(self.dual(), Found { residuals: residuals.clone(), ..found });
            if last_step.is_some() && largest(&solution.differences) <= WELL_MATCHED {
                return Ok(Some(solution));
            }
            point = solution.point.clone();
            hessian = Some(solution.hessian.clone());
            best = Some(solution);
        }
        Ok(best.filter(Solution::matches))
    }

    /// The solution as formulated, with no fallback. `None` if there is none.
    pub fn solve_exactly(&self, near: Option<&[f64]>, progress: &Progress) -> Result<Option<Solution>> {
        let relaxed = self.formulation.relaxation.is_some();
        if !relaxed && !(0..self.constraints.len()).all(|index| self.is_reachable(index)) {
            return Ok(None);
        }
        let warm = near.filter(|near| near.len() == self.region.lower.len()).map(<[f64]>::to_vec);
        if let Some(solution) = self.solve_from_sample(warm.as_deref(), progress)? {
            return Ok(Some(solution));
        }
        for (start, is_last) in warm.into_iter().map(|start| (start, false)).chain([(self.origin(), true)]) {
            let found = self.search(self.dual(), progress).run(start)?;
            if found.stop == Stop::Infeasible {
                break;
            }
            let solution = self.solution(self.dual(), found);
            if if relaxed { solution.converged || is_last } else { solution.matches() } {
                return Ok(Some(solution));
            }
        }
        Ok(None)
    }

    /// `near` is the dual point of a similar problem.
    pub fn solve(&self, near: Option<&[f64]>, progress: &Progress) -> Result<Solution> {
        if let Some(solution) = self.solve_exactly(near, progress)? {
            return Ok(solution);
        }
        let dual = Dual { ridge: FALLBACK_RIDGE, ..self.dual() };
        Ok(self.solution(dual, self.search(dual, progress).run(self.origin())?))
    }

    /// The best and the worst mean of a loss that still match the target, at a price `lambda` on
    /// KL divergence. NaN where the search fails.
    pub fn bounds(&self, loss: &[f64], lambda: f64, solution: &Solution, progress: &Progress) -> Result<[f64; 2]> {
        let bound = |sign: f64| {
            let tilt: Vec<f64> = loss.iter().map(|loss| sign * loss / lambda).collect();
            let dual =
                Dual { tilt: Some(&tilt), ridge: if solution.fell_back { FALLBACK_RIDGE } else { 0.0 }, ..self.dual() };
            let tilted = self.solution(dual, self.search(dual, progress).run(solution.point.clone())?);
            Ok(if tilted.converged { dot(&tilted.weights, loss) } else { f64::NAN })
        };
        Ok([bound(-1.0)?, bound(1.0)?])
    }

    /// The covariance of the scaled columns under a solution's weights, ready to draw from.
    pub fn covariance(&self, solution: &Solution, progress: &Progress) -> Result<OrderedFactor> {
        let dual = Dual { base: &solution.weights, divergence: Divergence::Kl, ..self.dual() };
        let hessian = dual.evaluate(&vec![0.0; self.constraints.len()], Derivatives::Second, progress)?.hessian;
        Ok(OrderedFactor::new(&hessian.unwrap_or_else(Matrix::new)))
    }

    /// Solves again under other base weights and a shifted target, falling back as `solve` does.
    /// Gives the weights and whether it fell back, or `None` if the search fails.
    pub fn resolve(
        &self,
        base: &[f64],
        shift: Option<&[f64]>,
        near: &Solution,
        progress: &Progress,
    ) -> Result<Option<(Vec<f64>, bool)>> {
        let factor = 1.0 / sum(base);
        let base: Vec<f64> =
            base.iter().zip(&self.base).map(|(weight, &kept)| if kept > 0.0 { weight * factor } else { 0.0 }).collect();
        if !base.iter().any(|&weight| weight > 0.0) {
            return Ok(None);
        }
        for ridge in [0.0, FALLBACK_RIDGE] {
            let dual = Dual { base: &base, shift, ridge, ..self.dual() };
            let is_alike = near.fell_back == (ridge > 0.0);
            let search = Search {
                tolerance: (REPLICATE_TOLERANCE / (self.population.rows as f64).sqrt()).min(1e-4),
                inherited: is_alike.then_some(&near.hessian),
                ..self.search(dual, progress)
            };
            let found = search.run(if is_alike { near.point.clone() } else { self.origin() })?;
            if found.stop == Stop::Converged {
                return Ok(Some((dual.weights(&found.point), ridge > 0.0)));
            }
        }
        Ok(None)
    }
}
