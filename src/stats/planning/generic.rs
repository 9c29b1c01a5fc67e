//! The solver for any two-parameter family that is given by its distribution function.

use super::{check_targets, integrate, spread};
use crate::error::{Result, fail};
use crate::stats::special::expit;

/// Finds the parameters at which a distribution on [0, 1] has this mean and c-statistic.
///
/// `cdf(risk, parameters)` must be continuous in the parameters and accept any real values for
/// them: pass a positive parameter as its logarithm. The search is Newton's method from `start`.
/// Integrals are taken on the logit scale in steps of 0.01, so the distribution must be wider
/// than that. The result meets both targets to a relative 1e-9 by this quadrature.
///
/// ```
/// // Kumaraswamy's family holds the uniform distribution, at a = b = 1.
/// let kumaraswamy = |risk: f64, [a, b]: [f64; 2]| 1.0 - (1.0 - risk.powf(a.exp())).powf(b.exp());
/// let [a, b] = riskbench::solve_two_parameter_cdf(kumaraswamy, 0.5, 5.0 / 6.0, [0.5, 1.0])?;
/// assert!(a.abs() < 1e-7 && b.abs() < 1e-7);
/// # Ok::<(), riskbench::Error>(())
/// ```
pub fn solve_two_parameter_cdf(
    cdf: impl Fn(f64, [f64; 2]) -> f64,
    mean: f64,
    cstat: f64,
    start: [f64; 2],
) -> Result<[f64; 2]> {
    check_targets(mean, cstat)?;
    let misses = |parameters: [f64; 2]| {
        let over_risks = |of: fn(f64) -> f64| {
            integrate(|x| of(cdf(expit(x), parameters)) * expit(x) * expit(-x), (-36.0, 36.0), 7200)
        };
        [(over_risks(|f| 1.0 - f) / mean).ln(), (over_risks(|f| f * (1.0 - f)) / spread(mean, cstat)).ln()]
    };
    let size = |[first, second]: [f64; 2]| first.hypot(second);
    let mut at = start;
    let mut here = misses(start);
    for _ in 0..100 {
        if size(here) < 1e-9 {
            return Ok(at);
        }
        let [along_first, along_second] = [0, 1].map(|index| {
            let mut moved = at;
            let step = 1e-6 * at[index].abs().max(1.0);
            moved[index] += step;
            let there = misses(moved);
            [(there[0] - here[0]) / step, (there[1] - here[1]) / step]
        });
        let cross = |a: [f64; 2], b: [f64; 2]| a[0] * b[1] - a[1] * b[0];
        let step =
            [cross(here, along_second), cross(along_first, here)].map(|part| part / cross(along_first, along_second));
        let trials = (0..30).map(|halvings| [0, 1].map(|index| at[index] - 0.5f64.powi(halvings) * step[index]));
        let Some((better, there)) =
            trials.map(|trial| (trial, misses(trial))).find(|(_, there)| size(*there) < size(here))
        else {
            break;
        };
        at = better;
        here = there;
    }
    fail!(
        "no parameters were found that give mean {mean} and c-statistic {cstat}",
        "start nearer the answer, or check that the family can reach these values"
    )
}
