//! The columns z. They are formed block by block from the data, and never stored.

use std::ops::Range;
use std::sync::Arc;

use crate::stats::simd::{either, extent_by, sum_by, sums_by, vectorised};

/// The columns that constraints read, with rows ordered controls first.
#[derive(Clone)]
pub struct Population {
    pub rows: usize,
    pub controls: usize,
    pub sources: Vec<Arc<Vec<f64>>>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    All,
    Controls,
    Cases,
}

impl Scope {
    pub fn rows(self, rows: usize, controls: usize) -> Range<usize> {
        match self {
            Self::All => 0..rows,
            Self::Controls => 0..controls,
            Self::Cases => controls..rows,
        }
    }
}

/// The function of a value x whose mean is constrained.
#[derive(Debug, Clone, PartialEq)]
pub enum Shape {
    Value,
    SquaredDistance(f64),
    Equals(f64),
    Below(f64),
    Above(f64),
    NoneOf(Vec<f64>),
    /// The only shape that a missing x takes part in.
    Missing,
}

impl Shape {
    /// Its value at one x.
    #[inline]
    pub fn of(&self, x: f64) -> f64 {
        match self {
            Self::Missing => f64::from(x.is_nan()),
            _ if x.is_nan() => x,
            Self::Value => x,
            Self::SquaredDistance(center) => (x - center).powi(2),
            Self::Equals(level) => f64::from(x == *level),
            Self::Below(limit) => f64::from(x < *limit),
            Self::Above(limit) => f64::from(x > *limit),
            Self::NoneOf(levels) => f64::from(!levels.contains(&x)),
        }
    }
}

/// z = sign · (shape(x) − level), on the rows in scope that have x.
#[derive(Debug, Clone, PartialEq)]
pub struct Constraint {
    pub source: usize,
    pub scope: Scope,
    pub shape: Shape,
    pub level: f64,
    pub sign: f64,
    /// Whether the mean of z may also be negative.
    pub one_sided: bool,
}

/// Runs `$work` with `$z` as the function from x to shape(x) − level, or to `$absent` where x is
/// missing. Each shape gets a copy of the work, so that its loop has no branch.
macro_rules! with_z {
    ($constraint:expr, $absent:expr, |$z:ident| $work:expr) => {{
        let level = $constraint.level;
        let of_present = move |x: f64, shape: f64| either(x.is_nan(), $absent, shape - level);
        match $constraint.shape {
            Shape::Value => with_z!($z = move |x: f64| of_present(x, x), $work),
            Shape::SquaredDistance(mid) => with_z!($z = move |x: f64| of_present(x, (x - mid) * (x - mid)), $work),
            Shape::Equals(code) => with_z!($z = move |x: f64| of_present(x, f64::from(x == code)), $work),
            Shape::Below(cut) => with_z!($z = move |x: f64| of_present(x, f64::from(x < cut)), $work),
            Shape::Above(cut) => with_z!($z = move |x: f64| of_present(x, f64::from(x > cut)), $work),
            Shape::NoneOf(ref codes) => {
                with_z!($z = move |x: f64| of_present(x, f64::from(!codes.contains(&x))), $work)
            }
            Shape::Missing => with_z!($z = move |x: f64| f64::from(x.is_nan()) - level, $work),
        }
    }};
    ($z:ident = $function:expr, $work:expr) => {{
        let $z = $function;
        $work
    }};
}

impl Constraint {
    pub fn rows(&self, population: &Population) -> Range<usize> {
        self.scope.rows(population.rows, population.controls)
    }

    /// Its source, on the rows in scope.
    pub fn values<'a>(&self, population: &'a Population) -> &'a [f64] {
        &population.sources[self.source][self.rows(population)]
    }

    /// The sums of `terms(z, weight)`, with z NaN where x is missing.
    #[inline(always)]
    pub fn sums<const TERMS: usize>(
        &self,
        values: &[f64],
        weights: &[f64],
        terms: impl Fn(f64, f64) -> [f64; TERMS],
    ) -> [f64; TERMS] {
        let sign = self.sign;
        with_z!(self, f64::NAN, |z| sums_by(values, weights, move |x, weight| terms(sign * z(x), weight)))
    }

    /// The extremes of z over the rows that have a value and, if weights are given, weight.
    pub fn extent(&self, values: &[f64], weights: Option<&[f64]>) -> (f64, f64) {
        let (low, high) = match weights {
            Some(weights) => with_z!(self, f64::NAN, |z| extent_by(values, weights, move |x, weight| either(
                weight > 0.0,
                z(x),
                f64::NAN
            ))),
            None => with_z!(self, f64::NAN, |z| extent_by(values, values, move |x, _| z(x))),
        };
        if self.sign > 0.0 { (low, high) } else { (-high, -low) }
    }

    /// Writes `factor · z` for some rows in scope, with `absent` (0 or NaN) where x is missing.
    pub fn fill(&self, values: &[f64], factor: f64, absent: f64, out: &mut [f64]) {
        let factor = factor * self.sign;
        with_z!(self, absent, |z| vectorised(
            #[inline(always)]
            move || {
                for (out, &x) in out.iter_mut().zip(values) {
                    *out = factor * z(x);
                }
            }
        ));
    }

    /// Adds `factor · z` to `total`.
    pub fn add_to(&self, values: &[f64], factor: f64, total: &mut [f64]) {
        let factor = factor * self.sign;
        with_z!(self, 0.0, |z| vectorised(
            #[inline(always)]
            move || {
                for (total, &x) in total.iter_mut().zip(values) {
                    *total += factor * z(x);
                }
            }
        ));
    }

    /// The sum of weight times z. Forming z again costs less than storing it.
    pub fn weighted_sum(&self, values: &[f64], weights: &[f64]) -> f64 {
        self.sign * with_z!(self, 0.0, |z| sum_by(values, weights, move |x, weight| weight * z(x)))
    }

    /// Visits z in blocks, with NaN where x is missing.
    pub fn scan(&self, population: &Population, mut visit: impl FnMut(Range<usize>, &[f64])) {
        let mut block = [0.0; 1024];
        for rows in crate::stats::simd::pieces(self.rows(population), block.len()) {
            let block = &mut block[..rows.len()];
            self.fill(&population.sources[self.source][rows.clone()], 1.0, f64::NAN, block);
            visit(rows, block);
        }
    }
}
