//! The linear combination that maximises the smoothed center-adjusted AUC (Meisner and others).

use std::cell::RefCell;

use argmin::core::observers::{Observe, ObserverMode};
use argmin::core::{CostFunction, Executor, Gradient, IterState, KV};
use argmin::solver::linesearch::MoreThuenteLineSearch;
use argmin::solver::quasinewton::LBFGS;
use rayon::prelude::*;

use super::descriptive::sd;
use super::linalg::norm;
use super::progress::Progress;
use super::ranking::Ranking;
use super::regression::grouped::Stratum;
use super::simd::{add_scaled, dot, scale};
use super::smooth_auc::smooth_auc;
use crate::error::Result;

/// The gradient's length at which the search stops.
const TOLERANCE: f64 = 1e-7;
/// The gradient's length up to which a search that stopped for any reason has converged.
const CONVERGED: f64 = 1e-5;

pub fn unit(vector: &[f64]) -> Vec<f64> {
    let length = norm(vector);
    vector.iter().map(|entry| entry / length).collect()
}

/// The plain AUC of a combination in one center.
pub fn center_auc(stratum: &Stratum, coefficients: &[f64]) -> f64 {
    Ranking::new(&stratum.scores(coefficients), stratum.controls).auc(&vec![1.0; stratum.rows])
}

/// Each center's share of the cases.
pub fn case_shares(strata: &[&Stratum]) -> Vec<f64> {
    let cases: usize = strata.iter().map(|stratum| stratum.cases()).sum();
    strata.iter().map(|stratum| stratum.cases() as f64 / cases as f64).collect()
}

pub fn center_aucs(strata: &[&Stratum], coefficients: &[f64]) -> Vec<f64> {
    strata.par_iter().map(|stratum| center_auc(stratum, coefficients)).collect()
}

pub fn adjusted_auc(strata: &[&Stratum], coefficients: &[f64]) -> f64 {
    dot(&case_shares(strata), &center_aucs(strata, coefficients))
}

/// The centers, with the bandwidths that a start fixes.
pub struct Smoothed<'a> {
    strata: &'a [&'a Stratum],
    shares: Vec<f64>,
    bandwidths: Vec<f64>,
    start: &'a [f64],
}

#[derive(Debug, Clone)]
pub struct Combination {
    /// Of unit length.
    pub coefficients: Vec<f64>,
    pub objective: f64,
    /// Σ w (R_c − R)².
    pub variability: f64,
    /// The objective's gradient along the sphere.
    gradient: Vec<f64>,
}

impl Combination {
    pub fn converged(&self) -> bool {
        norm(&self.gradient) <= CONVERGED
    }
}

impl<'a> Smoothed<'a> {
    /// `start` has unit length.
    pub fn new(strata: &'a [&'a Stratum], start: &'a [f64]) -> Self {
        // A center whose start scores all tie has no spread of its own; it takes the features' unit one.
        let spread =
            |stratum: &Stratum| Some(sd(&stratum.scores(start))).filter(|&spread| spread > 1e-12).unwrap_or(1.0);
        let bandwidths = strata.iter().map(|stratum| spread(stratum) / (stratum.rows as f64).cbrt()).collect();
        Self { strata, shares: case_shares(strata), bandwidths, start }
    }

    pub fn evaluate(&self, direction: &[f64], lambda: f64) -> Combination {
        let coefficients = unit(direction);
        let center = |(stratum, bandwidth): (&&Stratum, &f64)| {
            let mut scores = stratum.scores(&coefficients);
            scale(&mut scores, 1.0 / bandwidth);
            let auc = smooth_auc(&mut scores, stratum.controls);
            (auc, stratum.columns.iter().map(|column| dot(column, &scores) / bandwidth).collect())
        };
        let centers: Vec<(f64, Vec<f64>)> = self.strata.par_iter().zip(&self.bandwidths).map(center).collect();
        let mean: f64 = centers.iter().zip(&self.shares).map(|((auc, _), share)| share * auc).sum();
        let mut variability = 0.0;
        let mut gradient = vec![0.0; direction.len()];
        for ((auc, slope), share) in centers.iter().zip(&self.shares) {
            variability += share * (auc - mean).powi(2);
            add_scaled(&mut gradient, share * (1.0 - 2.0 * lambda * (auc - mean)), slope);
        }
        let outward = dot(&gradient, &coefficients);
        add_scaled(&mut gradient, -outward, &coefficients);
        Combination { coefficients, objective: mean - lambda * variability, variability, gradient }
    }

    /// Climbs from the start by L-BFGS, reporting the gradient's length to `progress`.
    pub fn maximise(&self, lambda: f64, progress: &Progress) -> Result<Combination> {
        let best = RefCell::new(self.evaluate(self.start, lambda));
        progress.record_residual(norm(&best.borrow().gradient));
        // argmin ends a run when its line search fails; a fresh one usually gets past that point.
        for _ in 0..4 {
            let from = best.borrow().clone();
            if from.converged() {
                break;
            }
            let problem = Climb {
                smoothed: self,
                lambda,
                progress,
                best: &best,
                last: RefCell::new((from.coefficients.clone(), from.clone())),
            };
            let solver = LBFGS::new(MoreThuenteLineSearch::new(), 10).with_tolerance_grad(TOLERANCE);
            // The outcome is judged by the best point's gradient, whatever argmin says of its run.
            let _ = solver.and_then(|solver| {
                Executor::new(problem, solver)
                    .configure(|state| state.param(from.coefficients).max_iters(200))
                    .add_observer(GradientTrace(progress.clone()), ObserverMode::Always)
                    .run()
            });
            progress.check()?;
        }
        Ok(best.into_inner())
    }
}

/// The negated objective of a direction of any length, as argmin minimises it.
struct Climb<'a> {
    smoothed: &'a Smoothed<'a>,
    lambda: f64,
    progress: &'a Progress,
    best: &'a RefCell<Combination>,
    /// argmin asks for the cost and the gradient separately, but they come from one pass.
    last: RefCell<(Vec<f64>, Combination)>,
}

impl Climb<'_> {
    fn at(&self, direction: &[f64]) -> Result<Combination, argmin::core::Error> {
        self.progress.check()?;
        if !norm(direction).is_normal() {
            return Err(argmin::core::Error::msg("the search left the sphere"));
        }
        if self.last.borrow().0 != direction {
            let here = self.smoothed.evaluate(direction, self.lambda);
            if here.objective >= self.best.borrow().objective {
                self.best.replace(here.clone());
            }
            self.last.replace((direction.to_vec(), here));
        }
        Ok(self.last.borrow().1.clone())
    }
}

impl CostFunction for Climb<'_> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, direction: &Vec<f64>) -> Result<f64, argmin::core::Error> {
        Ok(-self.at(direction)?.objective)
    }
}

impl Gradient for Climb<'_> {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, direction: &Vec<f64>) -> Result<Vec<f64>, argmin::core::Error> {
        let mut gradient = self.at(direction)?.gradient;
        scale(&mut gradient, -1.0 / norm(direction));
        Ok(gradient)
    }
}

struct GradientTrace(Progress);

impl Observe<IterState<Vec<f64>, Vec<f64>, (), (), (), f64>> for GradientTrace {
    fn observe_iter(
        &mut self,
        state: &IterState<Vec<f64>, Vec<f64>, (), (), (), f64>,
        _: &KV,
    ) -> Result<(), argmin::core::Error> {
        if let Some(gradient) = state.get_gradient() {
            self.0.record_residual(norm(gradient));
        }
        Ok(())
    }
}

/// How many values of λ are cross-validated.
pub const PENALTIES: usize = 50;

/// Those values, log-spaced from 0.1 to 200.
pub fn penalties() -> impl Iterator<Item = f64> {
    (0..PENALTIES).map(|step| crate::wording::round_to(0.1 * 2000f64.powf(step as f64 / (PENALTIES - 1) as f64), 12))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stats::resample::random;
    use crate::stats::testing::{assert_near, normals};

    /// Centers in which the first marker's worth varies and the second's does not.
    fn strata() -> Vec<Stratum> {
        let center = |index: u64| {
            let mut random = random(6, index);
            let mut columns: Vec<Vec<f64>> = (0..3).map(|_| normals(&mut random, 120)).collect();
            for value in &mut columns[0][70..] {
                *value += 0.5 * index as f64;
            }
            for value in &mut columns[1][70..] {
                *value += 0.6;
            }
            columns[2][5] = 40.0;
            Stratum { columns, controls: 70, rows: 120 }
        };
        (0..4).map(center).collect()
    }

    #[test]
    fn the_gradient_agrees_with_finite_differences() {
        let strata = strata();
        let start = unit(&[1.0, 0.5, -0.2]);
        let strata: Vec<_> = strata.iter().collect();
        let smoothed = Smoothed::new(&strata, &start);
        for (j, &slope) in smoothed.evaluate(&start, 7.0).gradient.iter().enumerate() {
            let [below, above] = [-1e-4, 1e-4].map(|shift| {
                let mut moved = start.clone();
                moved[j] += shift;
                smoothed.evaluate(&moved, 7.0).objective
            });
            assert_near(slope, (above - below) / 2e-4, 1e-6);
        }
    }

    #[test]
    fn a_larger_lambda_does_not_raise_the_variability() {
        let strata = strata();
        let start = unit(&[1.0, 0.8, 0.0]);
        let strata: Vec<_> = strata.iter().collect();
        let smoothed = Smoothed::new(&strata, &start);
        let path =
            [0.0, 0.5, 2.0, 10.0, 50.0, 200.0].map(|lambda| smoothed.maximise(lambda, &Progress::default()).unwrap());
        assert!(path.iter().all(Combination::converged));
        assert!(path.windows(2).all(|pair| pair[1].variability <= pair[0].variability));
        assert!(path[5].variability < path[0].variability / 2.0);
    }
}
