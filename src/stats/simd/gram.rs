//! Weighted cross-products of a block of columns.

use pulp::{Arch, Simd, WithSimd};

/// Adds `Σ weights · columns[i] · columns[j]` to `gram[i * k + j]`, for at least every `j ≤ i`.
pub fn add_gram(gram: &mut [f64], columns: &[&[f64]], weights: &[f64]) {
    struct Gram<'a>(&'a mut [f64], &'a [&'a [f64]], &'a [f64]);
    impl WithSimd for Gram<'_> {
        type Output = ();
        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) {
            // Four by three sums fill the sixteen registers of AVX2; few columns would waste them.
            if self.1.len() <= 4 {
                tiles::<S, 2, 2>(simd, self.0, self.1, self.2);
            } else {
                tiles::<S, 4, 3>(simd, self.0, self.1, self.2);
            }
        }
    }
    Arch::new().dispatch(Gram(gram, columns, weights));
}

#[inline(always)]
fn tiles<S: Simd, const DOWN: usize, const ACROSS: usize>(
    simd: S,
    gram: &mut [f64],
    columns: &[&[f64]],
    weights: &[f64],
) {
    let size = columns.len();
    let vectors = S::as_simd_f64s(weights).0;
    let length = vectors.len();
    let column = |index: usize| &S::as_simd_f64s(columns[index.min(size - 1)]).0[..length];
    for top in (0..size).step_by(DOWN) {
        let left: [_; DOWN] = std::array::from_fn(|i| column(top + i));
        for first in (0..size.min(top + DOWN)).step_by(ACROSS) {
            let right: [_; ACROSS] = std::array::from_fn(|j| column(first + j));
            let mut sums = [[simd.splat_f64s(0.0); DOWN]; ACROSS];
            for (row, &weight) in vectors.iter().enumerate() {
                for j in 0..ACROSS {
                    let weighted = simd.mul_f64s(weight, right[j][row]);
                    for i in 0..DOWN {
                        sums[j][i] = simd.mul_add_e_f64s(left[i][row], weighted, sums[j][i]);
                    }
                }
            }
            for (j, sums) in (first..size).zip(sums) {
                for (i, sum) in (top..size).zip(sums) {
                    gram[i * size + j] += simd.reduce_sum_f64s(sum);
                }
            }
        }
    }
    for row in length * S::F64_LANES..weights.len() {
        for i in 0..size {
            for j in 0..=i {
                gram[i * size + j] += weights[row] * columns[i][row] * columns[j][row];
            }
        }
    }
}
