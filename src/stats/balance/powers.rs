//! A column's distance d from a center, and d², in one reading of it.

use std::ops::Range;
use std::sync::Arc;

use pulp::{Arch, Simd, WithSimd};

use crate::stats::descriptive::sorted;
use crate::stats::simd::{BLOCK, prefetch};

/// Independent sums, so that an addition does not wait on the one before.
const SUMS: usize = 4;

pub struct Powers {
    values: Arc<Vec<f64>>,
    pub center: f64,
}

impl Powers {
    /// `in_use` are the values that passes will read, with none missing. A center among them keeps sums precise.
    pub fn new(values: Arc<Vec<f64>>, in_use: &[f64]) -> Self {
        let first = sorted(&in_use[..in_use.len().min(BLOCK / 4)]);
        Self { center: first.get(first.len() / 2).copied().unwrap_or(0.0), values }
    }
    /// Adds the multiples of each column's d and d² to a block of rows.
    pub fn add_to(columns: &[Self], multiples: &[[f64; 2]], rows: &Range<usize>, out: &mut [f64]) {
        Arch::new().dispatch(AddTo { columns, multiples, rows, out });
    }

    /// Adds each column's weighted sums of d and d² over a block of rows.
    pub fn add_totals(columns: &[Self], rows: &Range<usize>, weights: &[f64], totals: &mut [[f64; 2]]) {
        Arch::new().dispatch(AddTotals { columns, rows, weights, totals });
    }
}

struct AddTo<'a> {
    columns: &'a [Powers],
    multiples: &'a [[f64; 2]],
    rows: &'a Range<usize>,
    out: &'a mut [f64],
}

impl WithSimd for AddTo<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        self.add_groups::<S, 4>(simd);
        self.add_groups::<S, 2>(simd);
        self.add_groups::<S, 1>(simd);
    }
}

impl AddTo<'_> {
    /// Takes columns so many at a time, while enough are left. Memory serves several at once faster than one.
    #[inline(always)]
    fn add_groups<S: Simd, const GROUP: usize>(&mut self, simd: S) {
        let (out, out_rest) = S::as_mut_simd_f64s(self.out);
        let (groups, later_columns) = self.columns.as_chunks::<GROUP>();
        let (multiples, later_multiples) = self.multiples.as_chunks::<GROUP>();
        for (group, multiples) in groups.iter().zip(multiples) {
            let mut values: [&[S::f64s]; GROUP] = [&[]; GROUP];
            let mut numbers = [[simd.splat_f64s(0.0); 3]; GROUP];
            for at in 0..GROUP {
                let center = group[at].center;
                let [first, second] = multiples[at];
                let (vectors, rest) = S::as_simd_f64s(&group[at].values[self.rows.clone()]);
                values[at] = &vectors[..out.len()];
                numbers[at] = [simd.splat_f64s(center), simd.splat_f64s(first), simd.splat_f64s(second)];
                for (out, x) in out_rest.iter_mut().zip(rest) {
                    let d = x - center;
                    *out += d * (first + d * second);
                }
            }
            for (row, out) in out.iter_mut().enumerate() {
                let mut total = *out;
                for (values, &[center, first, second]) in values.iter().zip(&numbers) {
                    let d = simd.sub_f64s(values[row], center);
                    total = simd.mul_add_e_f64s(d, simd.mul_add_e_f64s(d, second, first), total);
                }
                *out = total;
            }
        }
        self.columns = later_columns;
        self.multiples = later_multiples;
    }
}

struct AddTotals<'a> {
    columns: &'a [Powers],
    rows: &'a Range<usize>,
    weights: &'a [f64],
    totals: &'a mut [[f64; 2]],
}

impl WithSimd for AddTotals<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let whole = self.weights.len() - self.weights.len() % (SUMS * S::F64_LANES);
        let (weights, last_weights) = self.weights.split_at(whole);
        let weights = S::as_simd_f64s(weights).0.as_chunks::<SUMS>().0;
        for (column, totals) in self.columns.iter().zip(self.totals) {
            let (values, last_values) = column.values[self.rows.clone()].split_at(whole);
            let center = simd.splat_f64s(column.center);
            let mut firsts = [simd.splat_f64s(0.0); SUMS];
            let mut seconds = firsts;
            for (values, weights) in S::as_simd_f64s(values).0.as_chunks::<SUMS>().0.iter().zip(weights) {
                for at in 0..SUMS {
                    // This block is in cache by now, which leaves the memory free to bring the next.
                    if (at * S::F64_LANES).is_multiple_of(8) {
                        prefetch(&values[at], BLOCK);
                    }
                    let d = simd.sub_f64s(values[at], center);
                    let weighted = simd.mul_f64s(d, weights[at]);
                    firsts[at] = simd.add_f64s(firsts[at], weighted);
                    seconds[at] = simd.mul_add_e_f64s(weighted, d, seconds[at]);
                }
            }
            for (total, [a, b, c, d]) in totals.iter_mut().zip([firsts, seconds]) {
                *total += simd.reduce_sum_f64s(simd.add_f64s(simd.add_f64s(a, b), simd.add_f64s(c, d)));
            }
            for (x, weight) in last_values.iter().zip(last_weights) {
                let d = x - column.center;
                totals[0] += weight * d;
                totals[1] += weight * d * d;
            }
        }
    }
}
