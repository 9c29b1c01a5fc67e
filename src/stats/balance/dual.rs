//! The dual objective and its derivatives, in one pass over the rows.
//!
//! Cases and controls are passed separately, each with only the columns in its scope. For a target
//! by outcome that quarters the work on the Hessian.

use std::ops::Range;

use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::{Accum, MatMut, MatRef, Par};
use rayon::prelude::*;

use super::basis::{Basis, PerTerm};
use super::constraint::{Constraint, Population};
use super::solve::Divergence;
use crate::error::Result;
use crate::stats::linalg::Matrix;
use crate::stats::progress::Progress;
use crate::stats::regression::newton::Derivatives;
use crate::stats::simd::{
    BLOCK, add_gram, add_scaled, chunks, dot, either, exp, max_by, multiply, pieces, product, scale, sum, weighted_exps,
};

/// The distance between columns in the scratch block; a power of two would alias in the cache.
const STRIDE: usize = BLOCK + 8;
/// With more columns than this to a group, a Hessian costs many passes.
pub const WIDE: usize = 48;
/// How far an exponent may exceed the running shift before the sums are rescaled.
const HEADROOM: f64 = 30.0;

#[derive(Clone, Copy)]
pub struct Dual<'a> {
    pub population: &'a Population,
    pub constraints: &'a [Constraint],
    /// What each z is multiplied by; 0 leaves it out.
    pub factors: &'a [f64],
    pub bases: &'a [Basis; 2],
    /// Base weights; with the rows that presolving removed they would sum to 1.
    pub base: &'a [f64],
    pub divergence: Divergence,
    pub ridge: f64,
    /// The ridge is on the multipliers of columns of unit SD. These are the variances of the columns as scaled here.
    pub variances: &'a [f64],
    /// Added to each row's exponent, for the best and worst cases.
    pub tilt: Option<&'a [f64]>,
    /// What the columns' means must equal in place of 0, for the target's sampling noise.
    pub shift: Option<&'a [f64]>,
    /// Only one block of rows in so many is summed.
    pub thinning: usize,
}

/// The objective at one point. For chi-square the last unknown makes the weights sum to 1.
#[derive(Clone)]
pub struct Evaluation {
    pub value: f64,
    pub gradient: Vec<f64>,
    pub hessian: Option<Matrix>,
}

/// Sums over one chunk, all to be multiplied by `exp(log_scale)`.
struct Sums {
    log_scale: f64,
    value: f64,
    /// Over the group's columns and then a column of ones.
    first: Vec<f64>,
    second: Vec<f64>,
}

impl Dual<'_> {
    pub fn unknowns(&self) -> usize {
        self.constraints.len() + usize::from(self.divergence == Divergence::Chi2)
    }

    /// What a point comes to on the terms of each group's basis.
    fn coefficients(&self, point: &[f64]) -> [PerTerm; 2] {
        let multipliers = product(self.factors, point);
        let normaliser = point.get(self.constraints.len()).copied().unwrap_or(0.0);
        self.bases.each_ref().map(|basis| basis.coefficients(&multipliers, normaliser))
    }

    /// The chunks of both groups, each with the index of its group.
    fn tasks(&self) -> Vec<(usize, Range<usize>)> {
        let Population { rows, controls, .. } = *self.population;
        chunks(0..controls).map(|rows| (0, rows)).chain(chunks(controls..rows).map(|rows| (1, rows))).collect()
    }

    pub fn evaluate(&self, point: &[f64], derivatives: Derivatives, progress: &Progress) -> Result<Evaluation> {
        let with_hessian = derivatives == Derivatives::Second;
        let count = self.constraints.len();
        let coefficients = self.coefficients(point);
        let tasks = self.tasks();
        let part = |(group, rows): &(usize, Range<usize>)| {
            progress.check().map(|()| self.sums(&self.bases[*group], &coefficients[*group], rows.clone(), derivatives))
        };
        let parts: Vec<Sums> = tasks.par_iter().with_max_len(1).map(part).collect::<Result<_>>()?;
        let log_scale = parts.iter().map(|part| part.log_scale).fold(f64::NEG_INFINITY, f64::max);
        let mut value = 0.0;
        let mut first = vec![0.0; count + 1];
        let mut second = if with_hessian { Matrix::zeros(count + 1, count + 1) } else { Matrix::new() };
        for ((group, _), part) in tasks.iter().zip(&parts) {
            let factor = (part.log_scale - log_scale).exp();
            let places: Vec<usize> = self.bases[*group].columns.iter().copied().chain([count]).collect();
            value += part.value;
            for (&place, sum) in places.iter().zip(&part.first) {
                first[place] += factor * sum;
            }
            for (i, row) in part.second.chunks(places.len()).enumerate() {
                let upper = second.col_as_slice_mut(places[i]);
                for j in 0..=i {
                    upper[places[j]] += factor * row[j];
                }
            }
        }
        let size = self.unknowns();
        let moment = |i: usize, j: usize| second[(i.min(j), i.max(j))];
        let (value, gradient, hessian) = match self.divergence {
            Divergence::Kl => {
                let total = first[count];
                let means: Vec<f64> = first[..count].iter().map(|sum| sum / total).collect();
                let hessian = with_hessian
                    .then(|| Matrix::from_fn(size, size, |i, j| moment(i, j) / total - means[i] * means[j]));
                (log_scale + total.ln(), means, hessian)
            }
            Divergence::Chi2 => {
                first[count] -= 1.0;
                (value - 1.0 - point[count], first, with_hessian.then(|| Matrix::from_fn(size, size, moment)))
            }
        };
        Ok(self.with_penalties(point, Evaluation { value, gradient, hessian }))
    }

    fn with_penalties(&self, point: &[f64], mut at: Evaluation) -> Evaluation {
        let point = &point[..self.constraints.len()];
        let pull = product(self.variances, point);
        at.value += 0.5 * self.ridge * dot(&pull, point);
        add_scaled(&mut at.gradient, self.ridge, &pull);
        if let Some(hessian) = &mut at.hessian {
            for j in 0..point.len() {
                hessian[(j, j)] += self.ridge * self.variances[j];
            }
        }
        if let Some(shift) = self.shift {
            at.value -= dot(shift, point);
            add_scaled(&mut at.gradient, -1.0, shift);
        }
        at
    }

    fn values(&self, constraint: usize, rows: &Range<usize>) -> &[f64] {
        &self.population.sources[self.constraints[constraint].source][rows.clone()]
    }

    /// Writes ν·z for a block of rows.
    fn exponents(&self, basis: &Basis, coefficients: &PerTerm, rows: &Range<usize>, out: &mut [f64]) {
        basis.combine(coefficients, rows, out);
        if let Some(tilt) = self.tilt {
            add_scaled(out, 1.0, &tilt[rows.clone()]);
        }
    }

    fn sums(&self, basis: &Basis, coefficients: &PerTerm, chunk: Range<usize>, derivatives: Derivatives) -> Sums {
        let with_hessian = derivatives == Derivatives::Second;
        let columns = &basis.columns;
        let mut totals = basis.zeros();
        let size = columns.len() + 1;
        let mut sums = Sums {
            log_scale: if self.divergence == Divergence::Kl { f64::NEG_INFINITY } else { 0.0 },
            value: 0.0,
            first: Vec::new(),
            second: vec![0.0; if with_hessian { size * size } else { 0 }],
        };
        let stored = if with_hessian { size * STRIDE } else { 0 };
        let mut storage = vec![1.0; stored + 8];
        let block = cache_aligned(&mut storage, stored);
        let [mut weights, mut curvature] = [[0.0; BLOCK]; 2];
        for rows in pieces(chunk, BLOCK).filter(|rows| (rows.start / BLOCK).is_multiple_of(self.thinning)) {
            let length = rows.len();
            let base = &self.base[rows.clone()];
            let weights = &mut weights[..length];
            let curvature = &mut curvature[..length];
            self.exponents(basis, coefficients, &rows, weights);
            if self.divergence == Divergence::Kl {
                let highest = highest_exponent(weights, base);
                if highest > sums.log_scale + HEADROOM {
                    let factor = (sums.log_scale - highest).exp();
                    totals.scale(factor);
                    scale(&mut sums.second, factor);
                    sums.log_scale = highest;
                }
                weighted_exps(weights, base, sums.log_scale);
            } else {
                for ((weight, curvature), base) in weights.iter_mut().zip(curvature.iter_mut()).zip(base) {
                    let ratio = linear_ratio(*weight);
                    sums.value += base * ratio * ratio;
                    *weight = base * ratio;
                    *curvature = if ratio > 0.0 { base / 2.0 } else { 0.0 };
                }
            }
            basis.add_totals(&rows, weights, &mut totals);
            if !with_hessian {
                continue;
            }
            for (&j, z) in columns.iter().zip(block.chunks_mut(STRIDE)) {
                self.constraints[j].fill(self.values(j, &rows), self.factors[j], 0.0, z);
            }
            let curvature = if self.divergence == Divergence::Kl { weights } else { curvature };
            if size > WIDE {
                add_wide_gram(&mut sums.second, block, curvature);
            } else {
                let z: Vec<&[f64]> = block.chunks(STRIDE).map(|z| &z[..length]).collect();
                add_gram(&mut sums.second, &z, curvature);
            }
        }
        sums.first = basis.column_sums(totals, self.factors);
        sums
    }

    /// The weights at a point, summing to 1.
    pub fn weights(&self, point: &[f64]) -> Vec<f64> {
        let mut weights = vec![0.0; self.population.rows];
        let coefficients = self.coefficients(point);
        let mut rest = weights.as_mut_slice();
        let tasks = self.tasks().into_iter().filter_map(|task| Some((rest.split_off_mut(..task.1.len())?, task)));
        let mut tasks: Vec<_> = tasks.collect();
        // Each chunk's weights are to be multiplied by the `exp` of its first number, and sum to the second.
        let parts: Vec<(f64, f64)> = tasks
            .par_iter_mut()
            .map(|(out, (group, chunk))| {
                for (rows, out) in pieces(chunk.clone(), BLOCK).zip(out.chunks_mut(BLOCK)) {
                    self.exponents(&self.bases[*group], &coefficients[*group], &rows, out);
                }
                let log_scale = self.exponents_to_weights(out, &self.base[chunk.clone()]);
                (log_scale, sum(out))
            })
            .collect();
        let highest = parts.iter().map(|part| part.0).fold(f64::NEG_INFINITY, f64::max);
        let total: f64 = parts.iter().map(|(log_scale, sum)| exp(log_scale - highest) * sum).sum();
        tasks
            .into_par_iter()
            .zip(parts)
            .for_each(|((out, _), (log_scale, _))| scale(out, exp(log_scale - highest) / total));
        weights
    }

    /// Gives the logarithm of the factor that it left out of the weights.
    fn exponents_to_weights(&self, exponents: &mut [f64], base: &[f64]) -> f64 {
        if self.divergence == Divergence::Chi2 {
            for (exponent, base) in exponents.iter_mut().zip(base) {
                *exponent = base * linear_ratio(*exponent);
            }
            return 0.0;
        }
        let highest = highest_exponent(exponents, base);
        weighted_exps(exponents, base, highest);
        highest
    }
}

/// As `add_gram`, through faer, whose packing pays off with many columns. It overwrites its inputs,
/// but for the last column, which stays all ones.
fn add_wide_gram(gram: &mut [f64], block: &mut [f64], weights: &mut [f64]) {
    let size = block.len() / STRIDE;
    let rows = weights.len();
    for weight in weights.iter_mut() {
        *weight = weight.sqrt();
    }
    for column in block.chunks_mut(STRIDE) {
        multiply(column, weights);
    }
    let roots = MatRef::from_column_major_slice_with_stride(block, rows, size, STRIDE);
    let upper = MatMut::from_column_major_slice_mut(gram, size, size);
    let whole = BlockStructure::Rectangular;
    matmul(upper, BlockStructure::TriangularUpper, Accum::Add, roots.transpose(), whole, roots, whole, 1.0, Par::Seq);
    block[(size - 1) * STRIDE..].fill(1.0);
}

fn cache_aligned(storage: &mut [f64], length: usize) -> &mut [f64] {
    let skip = storage.as_ptr().align_offset(64).min(storage.len() - length);
    &mut storage[skip..skip + length]
}

fn linear_ratio(exponent: f64) -> f64 {
    (1.0 + exponent / 2.0).max(0.0)
}

fn highest_exponent(exponents: &[f64], base: &[f64]) -> f64 {
    max_by(exponents, base, move |exponent, base| either(base > 0.0, exponent, f64::NAN))
}
