//! One-dimensional root finding, on argmin's Brent solver.

use argmin::core::{CostFunction, Executor, State};
use argmin::solver::brent::BrentRoot;

struct Function<F>(F);

impl<F: Fn(f64) -> f64> CostFunction for Function<F> {
    type Param = f64;
    type Output = f64;

    fn cost(&self, x: &f64) -> Result<f64, argmin::core::Error> {
        Ok(self.0(*x))
    }
}

/// The root of an increasing function, searched outwards from `guess` within `limits`.
pub fn increasing_root(function: impl Fn(f64) -> f64, guess: f64, limits: (f64, f64)) -> Option<f64> {
    let mut near = guess.clamp(limits.0, limits.1);
    let first = function(near);
    if first == 0.0 {
        return Some(near);
    }
    let mut stride = -0.5 * first.signum();
    let far = loop {
        let next = (near + stride).clamp(limits.0, limits.1);
        if next == near || next.is_nan() {
            return None;
        }
        if function(next) * first.signum() <= 0.0 {
            break next;
        }
        near = next;
        stride *= 2.0;
    };
    let solver = BrentRoot::new(near.min(far), near.max(far), 1e-14);
    let result = Executor::new(Function(function), solver).configure(|state| state.max_iters(200)).run().ok()?;
    result.state().get_best_param().copied()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stats::testing::assert_near;

    #[test]
    fn finds_a_distant_root_and_admits_when_there_is_none() {
        assert_near(increasing_root(|x| x.powi(3) - 1000.0, -4.0, (-99.0, 99.0)).unwrap(), 10.0, 1e-12);
        assert_eq!(increasing_root(f64::exp, 0.0, (-9.0, 9.0)), None);
    }
}
