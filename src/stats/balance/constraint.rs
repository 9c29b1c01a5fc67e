//! The columns z. They are formed block by block from the data, and never stored.

use std::ops::Range;
use std::sync::Arc;

use crate::stats::simd::vectorised;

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

    /// Writes `factor · z` for some rows in scope, and `absent` where x is missing.
    pub fn fill(&self, population: &Population, rows: Range<usize>, factor: f64, absent: f64, out: &mut [f64]) {
        let values = &population.sources[self.source][rows];
        let (level, factor) = (self.level, factor * self.sign);
        macro_rules! fill_with {
            (|$x:ident| $shape:expr) => {
                vectorised(
                    #[inline(always)]
                    || {
                        for (out, &$x) in out.iter_mut().zip(values) {
                            *out = if $x.is_nan() { absent } else { factor * ($shape - level) };
                        }
                    },
                )
            };
        }
        match self.shape {
            Shape::Value => fill_with!(|x| x),
            Shape::SquaredDistance(center) => fill_with!(|x| (x - center) * (x - center)),
            Shape::Equals(code) => fill_with!(|x| f64::from(x == code)),
            Shape::Below(cut) => fill_with!(|x| f64::from(x < cut)),
            Shape::Above(cut) => fill_with!(|x| f64::from(x > cut)),
            Shape::NoneOf(ref codes) => fill_with!(|x| f64::from(!codes.contains(&x))),
            Shape::Missing => {
                out.iter_mut().zip(values).for_each(|(out, x)| *out = factor * (f64::from(x.is_nan()) - level))
            }
        }
    }

    /// Visits z in blocks, with NaN where x is missing.
    pub fn scan(&self, population: &Population, mut visit: impl FnMut(Range<usize>, &[f64])) {
        let mut block = [0.0; 2048];
        for rows in crate::stats::simd::pieces(self.rows(population), block.len()) {
            let block = &mut block[..rows.len()];
            self.fill(population, rows.clone(), 1.0, f64::NAN, block);
            visit(rows, block);
        }
    }
}
