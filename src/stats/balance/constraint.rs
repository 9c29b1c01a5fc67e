//! The columns z. They are formed block by block from the data, and never stored.

use std::ops::Range;
use std::sync::Arc;

use crate::stats::simd::{either, vectorised};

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

impl Constraint {
    pub fn rows(&self, population: &Population) -> Range<usize> {
        self.scope.rows(population.rows, population.controls)
    }

    /// Writes `factor · z` for some rows in scope, with `absent` where x is missing, and adds
    /// `multiplier` times that to `total`.
    pub fn fill(&self, values: &[f64], [factor, absent, multiplier]: [f64; 3], out: &mut [f64], total: &mut [f64]) {
        let level = self.level;
        let factor = factor * self.sign;
        macro_rules! fill_with {
            (|$x:ident| $shape:expr, $is_absent:expr) => {
                vectorised(
                    #[inline(always)]
                    move || {
                        for ((out, total), &$x) in out.iter_mut().zip(total).zip(values) {
                            *out = either($is_absent, absent, factor * ($shape - level));
                            *total += multiplier * *out;
                        }
                    },
                )
            };
        }
        match self.shape {
            Shape::Value => fill_with!(|x| x, x.is_nan()),
            Shape::SquaredDistance(center) => fill_with!(|x| (x - center) * (x - center), x.is_nan()),
            Shape::Equals(code) => fill_with!(|x| f64::from(x == code), x.is_nan()),
            Shape::Below(cut) => fill_with!(|x| f64::from(x < cut), x.is_nan()),
            Shape::Above(cut) => fill_with!(|x| f64::from(x > cut), x.is_nan()),
            Shape::NoneOf(ref codes) => fill_with!(|x| f64::from(!codes.contains(&x)), x.is_nan()),
            Shape::Missing => fill_with!(|x| f64::from(x.is_nan()), false),
        }
    }

    /// Visits z in blocks, with NaN where x is missing.
    pub fn scan(&self, population: &Population, mut visit: impl FnMut(Range<usize>, &[f64])) {
        let [mut block, mut unused] = [[0.0; 1024]; 2];
        for rows in crate::stats::simd::pieces(self.rows(population), block.len()) {
            let block = &mut block[..rows.len()];
            self.fill(&population.sources[self.source][rows.clone()], [1.0, f64::NAN, 0.0], block, &mut unused);
            visit(rows, block);
        }
    }
}
