//! Means, spreads, quantiles and histograms. All pass over NaN.

use serde::Serialize;

use super::simd::{BLOCK, either, extent_by, sum_by, sums_by};
use crate::wording::round_step;

pub fn observed(values: &[f64]) -> usize {
    sum_by(values, values, |value, _| either(value.is_nan(), 0.0, 1.0)) as usize
}

pub fn mean(values: &[f64]) -> f64 {
    sum_by(values, values, move |x, _| either(x.is_nan(), 0.0, x)) / observed(values) as f64
}

/// The sample variance, with divisor n − 1.
pub fn variance(values: &[f64]) -> f64 {
    let center = mean(values);
    let squares = sum_by(values, values, move |x, _| either(x.is_nan(), 0.0, (x - center) * (x - center)));
    if observed(values) < 2 { f64::NAN } else { squares / (observed(values) - 1) as f64 }
}

pub fn sd(values: &[f64]) -> f64 {
    variance(values).sqrt()
}

/// The weighted mean of `term(x)` over the observed values.
#[inline(always)]
pub fn weighted_mean_of(values: &[f64], weights: &[f64], term: impl Fn(f64) -> f64 + Copy) -> f64 {
    let terms = move |x: f64, w: f64| [either(x.is_nan(), 0.0, w * term(x)), either(x.is_nan(), 0.0, w)];
    let [total, weight] = sums_by(values, weights, terms);
    total / weight
}

pub fn weighted_mean(values: &[f64], weights: &[f64]) -> f64 {
    weighted_mean_of(values, weights, |x| x)
}

/// The weighted mean, and the SD with the total weight as divisor.
#[derive(Debug, Clone, Copy)]
pub struct Moments {
    pub mean: f64,
    pub sd: f64,
}

impl Moments {
    /// One pass about the first value, and a second about the mean if that value lay too far off to keep the digits.
    pub fn new(values: &[f64], weights: &[f64]) -> Self {
        let first = values.iter().copied().find(|value| !value.is_nan()).unwrap_or(0.0);
        let rough = Self::about(first, values, weights);
        if rough.sd.is_finite() && (rough.mean - first).abs() < 30.0 * rough.sd {
            return rough;
        }
        let mean = weighted_mean(values, weights);
        Self { mean, sd: weighted_mean_of(values, weights, move |x| (x - mean) * (x - mean)).sqrt() }
    }

    fn about(origin: f64, values: &[f64], weights: &[f64]) -> Self {
        let terms = move |x: f64, w: f64| {
            let distance = either(x.is_nan(), 0.0, x - origin);
            [either(x.is_nan(), 0.0, w), w * distance, w * distance * distance]
        };
        let [weight, total, squares] = sums_by(values, weights, terms);
        let offset = total / weight;
        Self { mean: origin + offset, sd: (squares / weight - offset * offset).sqrt() }
    }
}

pub fn weighted_sd(values: &[f64], weights: &[f64]) -> f64 {
    Moments::new(values, weights).sd
}

/// The least and greatest value; infinite and reversed if there is none.
pub fn extent(values: &[f64]) -> (f64, f64) {
    extent_by(values, values, |x, _| x)
}

/// Whether an extent is more than rounding error, such as that between 0.3 and 0.1 + 0.2.
pub fn is_spread((low, high): (f64, f64)) -> bool {
    high - low > 1e-12 * low.abs().max(high.abs())
}

/// The extent of the values that carry weight.
pub fn weighted_extent(values: &[f64], weights: &[f64]) -> (f64, f64) {
    extent_by(values, weights, |x, w| either(w > 0.0, x, f64::NAN))
}

pub fn sorted(values: &[f64]) -> Vec<f64> {
    let mut sorted: Vec<f64> = values.iter().copied().filter(|value| !value.is_nan()).collect();
    sorted.sort_unstable_by(f64::total_cmp);
    sorted
}

/// The distinct values in order, or `None` as soon as there are more than `most`.
pub fn distinct(values: &[f64], most: usize) -> Option<Vec<f64>> {
    let mut found: Vec<f64> = Vec::new();
    let mut recent = [f64::NAN; 2];
    for block in values.chunks(BLOCK) {
        // Most columns that are asked about have two values, and then this is all that runs.
        if holds_only(block, recent) {
            continue;
        }
        for &value in block {
            if value.is_nan() || recent.contains(&value) {
                continue;
            }
            recent = [value, recent[0]];
            if let Err(place) = found.binary_search_by(|known| known.total_cmp(&(value + 0.0))) {
                if found.len() == most {
                    return None;
                }
                found.insert(place, value + 0.0);
            }
        }
    }
    Some(found)
}

fn holds_only(values: &[f64], [first, second]: [f64; 2]) -> bool {
    sum_by(values, values, move |x, _| either((x == first) | (x == second) | x.is_nan(), 0.0, 1.0)) == 0.0
}

/// Kish's: the number of rows of equal weight that are as precise. 0 with no weight.
pub fn effective_size(weights: &[f64]) -> f64 {
    let squares = super::simd::dot(weights, weights);
    if squares > 0.0 { super::simd::sum(weights).powi(2) / squares } else { 0.0 }
}

pub fn gathered<T: Copy>(values: &[T], positions: &[u32]) -> Vec<T> {
    positions.iter().map(|&at| values[at as usize]).collect()
}

pub fn count_of(values: &[f64], level: f64) -> usize {
    sum_by(values, values, move |value, _| either(value == level, 1.0, 0.0)) as usize
}

/// Whether all are the same number. It stops soon if they are not.
pub fn is_uniform(values: &[f64]) -> bool {
    values.chunks(4 * BLOCK).all(|block| count_of(block, values[0]) == block.len())
}

pub fn is_binary(values: &[f64]) -> bool {
    values.chunks(4 * BLOCK).all(|block| holds_only(block, [0.0, 1.0]))
}

/// The quantile of sorted values, interpolated as R and NumPy do by default.
pub fn quantile(sorted: &[f64], level: f64) -> f64 {
    let Some(last) = sorted.len().checked_sub(1) else { return f64::NAN };
    let position = level * last as f64;
    let below = position.floor() as usize;
    sorted[below] + (position - below as f64) * (sorted[last.min(below + 1)] - sorted[below])
}

/// The least value with at least `level` of the weight at or below it, found without a sort.
pub fn weighted_quantile(values: &[f64], weights: &[f64], level: f64) -> f64 {
    let mut pairs: Vec<(f64, f64)> =
        values.iter().zip(weights).filter(|&(x, &w)| !x.is_nan() && w > 0.0).map(|(&x, &w)| (x, w)).collect();
    // The margin keeps a quantile that a solver met to within its tolerance on the right side.
    let mut wanted = (level - 1e-9) * pairs.iter().map(|pair| pair.1).sum::<f64>();
    let mut rest = pairs.as_mut_slice();
    while rest.len() > 1 {
        let half = rest.len() / 2;
        rest.select_nth_unstable_by(half, |a, b| a.0.total_cmp(&b.0));
        let (low, high) = rest.split_at_mut(half);
        let below: f64 = low.iter().map(|pair| pair.1).sum();
        if below >= wanted {
            rest = low;
        } else {
            wanted -= below;
            rest = high;
        }
    }
    rest.first().map_or(f64::NAN, |pair| pair.0)
}

/// The share of weight in bins of equal width.
#[derive(Debug, Clone, Default, Serialize)]
pub struct Histogram {
    pub start: f64,
    pub width: f64,
    pub shares: Vec<f64>,
}

impl Histogram {
    /// Between `bins` and 2.5 times as many bins, with round edges, that cover `low..=high`.
    pub fn spanning((low, high): (f64, f64), bins: usize) -> Self {
        if !(high - low).is_finite() {
            return Self::default();
        }
        let width = round_step(if high > low { high - low } else { low.abs().max(1.0) } / bins as f64);
        let start = (low / width).floor() * width;
        let count = (((high - start) / width).ceil() as usize).clamp(1, 4 * bins);
        Self { start, width, shares: vec![0.0; count] }
    }

    /// Fills the bins from pairs of value and weight.
    pub fn filled(mut self, rows: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let Some(last) = self.shares.len().checked_sub(1) else { return self };
        let density = 1.0 / self.width;
        for (value, weight) in rows.into_iter().filter(|row| !row.0.is_nan()) {
            self.shares[last.min(((value - self.start) * density + 1e-9) as usize)] += weight;
        }
        let total: f64 = self.shares.iter().sum();
        for share in &mut self.shares {
            *share /= total.max(f64::MIN_POSITIVE);
        }
        self
    }

    pub fn of(values: &[f64], bins: usize) -> Self {
        let (low, high) = extent(values);
        let mut histogram = Self::spanning((low, high), bins);
        // A whole number on the last edge would share a bin with those below it, and make a false peak.
        let end = histogram.start + histogram.width * histogram.shares.len() as f64;
        if high == end && values.iter().all(|value| value.is_nan() || value.fract() == 0.0) {
            histogram.shares.push(0.0);
        }
        histogram.filled(values.iter().map(|&value| (value, 1.0)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn moments_keep_their_digits_whatever_the_first_value() {
        for (first, offset) in [(f64::NAN, 0.0), (3.0, 0.0), (1e9, 0.0), (-1e150, 0.0), (0.0, 1e9), (1e9 + 2.0, 1e9)] {
            // Weights 3 and 1 on 1 and 5: the mean is 2, and the variance 3.
            let Moments { mean, sd } = Moments::new(&[first, offset + 1.0, offset + 5.0], &[0.0, 3.0, 1.0]);
            assert_eq!([mean - offset, sd], [2.0, 3f64.sqrt()], "after {first}");
        }
        assert_eq!(weighted_sd(&[0.5; 20], &[1.0; 20]), 0.0);
    }

    #[test]
    fn evenly_spread_whole_numbers_have_no_peak() {
        let scores: Vec<f64> = (0..=10).map(f64::from).collect();
        assert_eq!(Histogram::of(&scores, 10).shares, [1.0 / 11.0; 11]);
    }

    #[test]
    fn quantiles_follow_their_definitions() {
        assert_eq!(quantile(&[1.0, 2.0, 4.0, 8.0], 0.5), 3.0);
        let values = [8.0, f64::NAN, 1.0, 4.0, 2.0];
        let weights = [1.0, 9.0, 1.0, 5.0, 1.0];
        assert_eq!([0.25, 0.5, 0.9].map(|level| weighted_quantile(&values, &weights, level)), [2.0, 4.0, 8.0]);
    }
}
