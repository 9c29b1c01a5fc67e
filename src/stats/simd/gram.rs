//! Weighted cross-products of a block of columns.

use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::{Accum, MatMut, MatRef, Par};
use pulp::{Arch, Simd, WithSimd};

/// With more columns than this, the packing that faer does pays off.
const MANY: usize = 96;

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
    if columns.len() > MANY {
        return add_packed(gram, columns, weights);
    }
    Arch::new().dispatch(Gram(gram, columns, weights));
}

fn add_packed(gram: &mut [f64], columns: &[&[f64]], weights: &[f64]) {
    let size = columns.len();
    let rows = weights.len();
    // A power of two between columns would alias in the cache.
    let stride = rows + 8;
    let mut plain = vec![0.0; size * stride];
    for (column, out) in columns.iter().zip(plain.chunks_mut(stride)) {
        out[..rows].copy_from_slice(&column[..rows]);
    }
    let mut weighted = plain.clone();
    for column in weighted.chunks_mut(stride) {
        super::multiply(&mut column[..rows], weights);
    }
    let [plain, weighted] =
        [&plain, &weighted].map(|block| MatRef::from_column_major_slice_with_stride(block, rows, size, stride));
    let upper = MatMut::from_column_major_slice_mut(&mut gram[..size * size], size, size);
    let whole = BlockStructure::Rectangular;
    matmul(
        upper,
        BlockStructure::TriangularUpper,
        Accum::Add,
        plain.transpose(),
        whole,
        weighted,
        whole,
        1.0,
        Par::Seq,
    );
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
