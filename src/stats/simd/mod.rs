//! Vector kernels. The instruction set is chosen at run time, so one binary suits every x86-64.

mod elementary;
mod gram;

use std::ops::Range;

pub use elementary::{exp, ln, weighted_exps};
pub use gram::add_gram;
use pulp::{Arch, Simd, WithSimd};
use rayon::prelude::*;

/// Rows handled at a time, so that a block of columns stays in cache.
pub const BLOCK: usize = 256;
pub static ONES: [f64; BLOCK] = [1.0; BLOCK];

/// Compiles an element-wise loop for each instruction set and runs the best.
/// Mark the closure `#[inline(always)]`, or it is compiled for the baseline only; and `move`, or a
/// captured number may be fetched anew for every element.
#[inline(always)]
pub fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    Arch::new().dispatch(work)
}

/// A choice between two values that are both computed, which vectorises where a branch may not.
#[inline(always)]
pub fn either(condition: bool, if_true: f64, if_false: f64) -> f64 {
    std::hint::select_unpredictable(condition, if_true, if_false)
}

/// Asks for the value so far beyond a place to be brought into cache. Short runs from many columns
/// defeat the processor's own guess at what comes next.
#[inline(always)]
pub fn prefetch<T>(place: &T, values_ahead: usize) {
    let wanted = std::ptr::from_ref(place).cast::<f64>().wrapping_add(values_ahead);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has the instruction, and it neither reads nor faults.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(wanted.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = wanted;
}

/// Splits a range into consecutive pieces of at most `size`.
pub fn pieces(rows: Range<usize>, size: usize) -> impl Iterator<Item = Range<usize>> {
    let end = rows.end;
    rows.step_by(size).map(move |start| start..end.min(start + size))
}

/// The shares of a pass that threads take. They depend on the rows alone, which is what keeps
/// sums, and so every result, the same whatever the thread count.
pub fn chunks(rows: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    let size = (rows.len() / 64).next_multiple_of(BLOCK).max(32 * BLOCK);
    pieces(rows, size)
}

/// Runs `work` on each chunk in parallel, and gives the results in order.
pub fn map_chunks<T: Send>(rows: Range<usize>, work: impl Fn(Range<usize>) -> T + Sync + Send) -> Vec<T> {
    chunks(rows).collect::<Vec<_>>().into_par_iter().map(work).collect()
}

/// Independent accumulators, so that a reduction vectorises and does not wait on itself.
const LANES: usize = 16;

/// Folds `term(a[i], b[i])` with an associative `merge`.
#[inline(always)]
fn reduce(a: &[f64], b: &[f64], identity: f64, term: impl Fn(f64, f64) -> f64, merge: impl Fn(f64, f64) -> f64) -> f64 {
    debug_assert_eq!(a.len(), b.len());
    vectorised(
        #[inline(always)]
        move || {
            let (a, a_rest) = a.as_chunks::<LANES>();
            let (b, b_rest) = b.as_chunks::<LANES>();
            let mut lanes = [identity; LANES];
            for (a, b) in a.iter().zip(b) {
                for lane in 0..LANES {
                    lanes[lane] = merge(lanes[lane], term(a[lane], b[lane]));
                }
            }
            // Hiding the lanes stops the compiler from narrowing the loop to suit the last sum.
            let lanes = std::hint::black_box(lanes);
            let quarter = |at: usize| merge(merge(lanes[at], lanes[at + 4]), merge(lanes[at + 8], lanes[at + 12]));
            let whole = merge(merge(quarter(0), quarter(2)), merge(quarter(1), quarter(3)));
            a_rest.iter().zip(b_rest).fold(whole, |total, (&a, &b)| merge(total, term(a, b)))
        },
    )
}

/// Folds several terms in one pass, for values that would otherwise be fetched from memory again.
#[inline(always)]
fn reduce_each<const TERMS: usize>(
    a: &[f64],
    b: &[f64],
    identity: f64,
    terms: impl Fn(f64, f64) -> [f64; TERMS],
    merge: impl Fn(f64, f64) -> f64,
) -> [f64; TERMS] {
    const FEW_LANES: usize = 8;
    debug_assert_eq!(a.len(), b.len());
    vectorised(
        #[inline(always)]
        move || {
            let (a, a_rest) = a.as_chunks::<FEW_LANES>();
            let (b, b_rest) = b.as_chunks::<FEW_LANES>();
            let mut lanes = [[identity; FEW_LANES]; TERMS];
            for (a, b) in a.iter().zip(b) {
                for lane in 0..FEW_LANES {
                    let terms = terms(a[lane], b[lane]);
                    for at in 0..TERMS {
                        lanes[at][lane] = merge(lanes[at][lane], terms[at]);
                    }
                }
            }
            let mut totals = std::hint::black_box(lanes).map(|lanes| lanes.into_iter().fold(identity, &merge));
            for (&a, &b) in a_rest.iter().zip(b_rest) {
                for (total, term) in totals.iter_mut().zip(terms(a, b)) {
                    *total = merge(*total, term);
                }
            }
            totals
        },
    )
}

/// The sum of each of `terms(a[i], b[i])`.
#[inline(always)]
pub fn sums_by<const TERMS: usize>(a: &[f64], b: &[f64], terms: impl Fn(f64, f64) -> [f64; TERMS]) -> [f64; TERMS] {
    reduce_each(a, b, 0.0, terms, |left, right| left + right)
}

/// The least and the greatest `term(a[i], b[i])`, passing over NaN; infinite and reversed if there is none.
#[inline(always)]
pub fn extent_by(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> (f64, f64) {
    let both_signs = move |a: f64, b: f64| [-term(a, b), term(a, b)];
    let [negated_least, greatest] =
        reduce_each(a, b, f64::NEG_INFINITY, both_signs, |best, next| either(next > best, next, best));
    (-negated_least, greatest)
}

/// `term(a[i], b[i])` for every row, on all threads.
#[inline(always)]
pub fn map_rows(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64 + Copy + Sync) -> Vec<f64> {
    const SHARE: usize = 256 * BLOCK;
    let mut terms = vec![0.0; a.len()];
    terms.par_chunks_mut(SHARE).zip(a.par_chunks(SHARE)).zip(b.par_chunks(SHARE)).for_each(|((terms, a), b)| {
        vectorised(
            #[inline(always)]
            move || {
                for ((out, &a), &b) in terms.iter_mut().zip(a).zip(b) {
                    *out = term(a, b);
                }
            },
        );
    });
    terms
}

/// The sum of `term(a[i], b[i])`.
#[inline(always)]
pub fn sum_by(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    reduce(a, b, 0.0, term, |left, right| left + right)
}

/// The largest `term(a[i], b[i])`, passing over NaN.
#[inline(always)]
pub fn max_by(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    reduce(a, b, f64::NEG_INFINITY, term, |best, next| either(next > best, next, best))
}

pub fn sum(values: &[f64]) -> f64 {
    sum_by(values, values, |value, _| value)
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    struct Dot<'a>(&'a [f64], &'a [f64]);
    impl WithSimd for Dot<'_> {
        type Output = f64;
        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) -> f64 {
            let whole = self.0.len() - self.0.len() % (4 * S::F64_LANES);
            let a = S::as_simd_f64s(&self.0[..whole]).0;
            let b = S::as_simd_f64s(&self.1[..whole]).0;
            let mut sums = [simd.splat_f64s(0.0); 4];
            for (a, b) in a.as_chunks::<4>().0.iter().zip(b.as_chunks::<4>().0) {
                for lane in 0..4 {
                    sums[lane] = simd.mul_add_e_f64s(a[lane], b[lane], sums[lane]);
                }
            }
            let total = simd.add_f64s(simd.add_f64s(sums[0], sums[1]), simd.add_f64s(sums[2], sums[3]));
            let rest = self.0[whole..].iter().zip(&self.1[whole..]);
            rest.fold(simd.reduce_sum_f64s(total), |total, (a, b)| total + a * b)
        }
    }
    debug_assert_eq!(a.len(), b.len());
    Arch::new().dispatch(Dot(a, b))
}

/// `Σ weights · values^k`, for k from 0.
pub fn power_sums<const POWERS: usize>(values: &[f64], weights: &[f64]) -> [f64; POWERS] {
    struct PowerSums<'a, const POWERS: usize>(&'a [f64], &'a [f64]);
    impl<const POWERS: usize> WithSimd for PowerSums<'_, POWERS> {
        type Output = [f64; POWERS];
        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) -> [f64; POWERS] {
            let (values, last_values) = S::as_simd_f64s(self.0);
            let (weights, last_weights) = S::as_simd_f64s(self.1);
            let last = [(simd.partial_load_f64s(last_values), simd.partial_load_f64s(last_weights))];
            let mut sums = [simd.splat_f64s(0.0); POWERS];
            for (value, mut term) in values.iter().copied().zip(weights.iter().copied()).chain(last) {
                for sum in &mut sums {
                    *sum = simd.add_f64s(*sum, term);
                    term = simd.mul_f64s(term, value);
                }
            }
            let mut totals = [0.0; POWERS];
            for power in 0..POWERS {
                totals[power] = simd.reduce_sum_f64s(sums[power]);
            }
            totals
        }
    }
    Arch::new().dispatch(PowerSums(values, weights))
}

/// `total += factor * values`.
pub fn add_scaled(total: &mut [f64], factor: f64, values: &[f64]) {
    vectorised(
        #[inline(always)]
        move || {
            for (total, value) in total.iter_mut().zip(values) {
                *total += factor * value;
            }
        },
    );
}

pub fn scale(values: &mut [f64], factor: f64) {
    vectorised(
        #[inline(always)]
        move || {
            for value in values.iter_mut() {
                *value *= factor;
            }
        },
    );
}

/// `values *= factors`, element by element.
pub fn multiply(values: &mut [f64], factors: &[f64]) {
    vectorised(
        #[inline(always)]
        move || {
            for (value, factor) in values.iter_mut().zip(factors) {
                *value *= factor;
            }
        },
    );
}

pub fn product(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a * b).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stats::resample::random;
    use crate::stats::testing::{assert_near, normals};

    #[test]
    fn kernels_agree_with_plain_sums_at_awkward_sizes() {
        let mut random = random(1, 0);
        for (size, rows) in [(1, 3), (3, 37), (5, 256), (14, 101)] {
            let columns: Vec<_> = (0..size).map(|_| normals(&mut random, rows)).collect();
            let weights = normals(&mut random, rows);
            let mut gram = vec![0.0; size * size];
            add_gram(&mut gram, &columns.iter().map(Vec::as_slice).collect::<Vec<_>>(), &weights);
            for i in 0..size {
                for j in 0..=i {
                    let plain = (0..rows).map(|row| weights[row] * columns[i][row] * columns[j][row]).sum();
                    assert_near(gram[i * size + j], plain, 1e-11);
                    assert_near(dot(&product(&weights, &columns[i]), &columns[j]), plain, 1e-11);
                }
            }
            assert_near(sum(&weights), weights.iter().sum(), 1e-12);
            let products = map_rows(&columns[0], &weights, |value, weight| value * weight);
            assert_eq!(products, product(&columns[0], &weights));
            let [first, second] = sums_by(&columns[0], &weights, |value, weight| [weight, value * weight]);
            assert_near(first, weights.iter().sum(), 1e-12);
            assert_near(second, products.iter().sum(), 1e-12);
            let ascending = crate::stats::descriptive::sorted(&products);
            assert_eq!(
                extent_by(&columns[0], &weights, |value, weight| value * weight),
                (ascending[0], ascending[rows - 1])
            );
        }
    }
}
