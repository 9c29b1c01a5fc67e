//! Newton's method with step halving, for the convex likelihoods of this folder.

use crate::stats::linalg::{Cholesky, Matrix, bfgs_update, largest};
use crate::stats::simd::{add_scaled, dot};

const MOST_ITERATIONS: usize = 100;
/// The search ends with a full step this small, which leaves an error of about its square.
pub const PRECISE: f64 = 3e-5;
/// As `PRECISE`, for a bootstrap replicate or a posterior draw, whose sampling error is far larger.
pub const ROUGH: f64 = 2e-3;
/// A predicted gain this small, per unit of weight, with a step that is not: separation.
const FLAT: f64 = 1e-13;
/// Under separation a coefficient still moves by more than this at each step.
const DIVERGING_STEP: f64 = 1e-2;
const LONGEST_STEP: f64 = 20.0;
/// A step that leaves this share of the predicted gain has too poor a Hessian.
const SLOW: f64 = 0.5;

/// How far an evaluation goes. The Hessian costs most of the time.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Derivatives {
    First,
    Second,
}

/// A function's value and first two derivatives at a point.
pub struct Expansion {
    pub value: f64,
    pub gradient: Vec<f64>,
    pub hessian: Matrix,
}

impl Expansion {
    pub fn zero(size: usize) -> Self {
        Self { value: 0.0, gradient: vec![0.0; size], hessian: Matrix::zeros(size, size) }
    }

    /// Adds a normal prior of the given precision, centered on 0, on every coefficient.
    pub fn with_ridge(mut self, precision: f64, coefficients: &[f64]) -> Self {
        self.value += 0.5 * precision * dot(coefficients, coefficients);
        add_scaled(&mut self.gradient, precision, coefficients);
        for i in 0..self.hessian.nrows() {
            self.hessian[(i, i)] += precision;
        }
        self
    }
}

#[derive(Clone)]
pub struct Fit {
    pub coefficients: Vec<f64>,
    /// The Hessian, from just before the last step.
    pub information: Matrix,
    /// The coefficients with no finite estimate. Fitted values have still settled.
    pub diverging: Vec<usize>,
}

/// Minimises a loss summed over rows of the given total weight. `None` if the search fails.
pub fn minimise(loss: impl Fn(&[f64]) -> Expansion, start: Vec<f64>, total_weight: f64, last_step: f64) -> Option<Fit> {
    let mut coefficients = start;
    let mut here = loss(&coefficients);
    for _ in 0..MOST_ITERATIONS {
        let step = Cholesky::new(&here.hessian)?.solve(&here.gradient);
        let gain = dot(&step, &here.gradient);
        if !gain.is_finite() {
            return None;
        }
        if largest(&step) < last_step || gain < FLAT * total_weight {
            let diverging: Vec<usize> = (0..step.len()).filter(|&i| step[i].abs() > DIVERGING_STEP).collect();
            if diverging.is_empty() {
                add_scaled(&mut coefficients, -1.0, &step);
            }
            return Some(Fit { coefficients, information: here.hessian, diverging });
        }
        (coefficients, here) = descend(&loss, &coefficients, here.value, &step)?;
    }
    None
}

/// Goes against a step, by as much of it as does not raise the loss.
fn descend(
    loss: impl Fn(&[f64]) -> Expansion,
    from: &[f64],
    value: f64,
    step: &[f64],
) -> Option<(Vec<f64>, Expansion)> {
    let longest = (LONGEST_STEP.max(largest(from)) / largest(step)).min(1.0);
    let slack = 1e-9 * value.abs();
    (0..40).find_map(|halvings| {
        let mut trial = from.to_vec();
        add_scaled(&mut trial, -longest * 0.5f64.powi(halvings), step);
        let there = loss(&trial);
        (there.value <= value + slack).then_some((trial, there))
    })
}

/// Minimises a strictly convex loss from a guess at its solution and its Hessian. With many coefficients a Hessian costs
/// many gradients, so the guess is corrected by BFGS, and replaced only when progress is slow.
pub fn minimise_near(
    without_hessian: impl Fn(&[f64]) -> Expansion,
    hessian_at: impl Fn(&[f64]) -> Matrix,
    near: Fit,
    total_weight: f64,
) -> Option<Fit> {
    let Fit { mut coefficients, information: mut hessian, .. } = near;
    let mut here = without_hessian(&coefficients);
    let mut last_gain = f64::INFINITY;
    for _ in 0..MOST_ITERATIONS {
        let mut step = Cholesky::new(&hessian)?.solve(&here.gradient);
        if dot(&step, &here.gradient) > SLOW * last_gain {
            hessian = hessian_at(&coefficients);
            step = Cholesky::new(&hessian)?.solve(&here.gradient);
        }
        last_gain = Some(dot(&step, &here.gradient)).filter(|gain| gain.is_finite())?;
        if last_gain < FLAT * total_weight {
            add_scaled(&mut coefficients, -1.0, &step);
            return Some(Fit { coefficients, information: hessian, diverging: Vec::new() });
        }
        let (trial, there) = descend(&without_hessian, &coefficients, here.value, &step)?;
        let change = |new: &[f64], old: &[f64]| new.iter().zip(old).map(|(new, old)| new - old).collect::<Vec<f64>>();
        bfgs_update(&mut hessian, &change(&trial, &coefficients), &change(&there.gradient, &here.gradient));
        coefficients = trial;
        here = there;
    }
    None
}
