//! The smoothed AUC, the mean of Φ(case − control) over all pairs, in time linear in the rows.
//!
//! Scores are in units of the bandwidth. Each is split into a whole number, its cell, and a
//! remainder of at most ½. Φ is expanded in both remainders, so two cells interact through a few
//! power sums rather than pair by pair. The error is below 1e-8.

use std::sync::LazyLock;

use super::descriptive::extent;
use super::simd::vectorised;
use super::special::{normal_cdf, normal_density};

/// Terms kept of each expansion.
const ORDER: usize = 12;
/// Cells further apart than this differ by more than 6, where Φ is within 1e-9 of 0 or 1.
const REACH: usize = 6;
/// With this few pairs the plain sum is quicker.
const FEW_PAIRS: usize = 200;

type Series = [f64; ORDER];

/// `[d + REACH][q][p]` is the coefficient of δᵖ εᑫ in Φ(d + δ − ε).
static TRANSLATIONS: LazyLock<Vec<[Series; ORDER]>> = LazyLock::new(|| {
    let factorial = |n: usize| (1..=n).product::<usize>() as f64;
    let at_distance = |index: usize| {
        let d = index as f64 - REACH as f64;
        let mut derivatives = vec![normal_cdf(d), normal_density(d)];
        for n in 1..2 * ORDER {
            derivatives.push(-d * derivatives[n] - (n - 1) as f64 * derivatives[n - 1]);
        }
        std::array::from_fn(|q| {
            std::array::from_fn(|p| derivatives[p + q] * (-1f64).powi(q as i32) / (factorial(p) * factorial(q)))
        })
    };
    (0..=2 * REACH).map(at_distance).collect()
});

/// Gives the smoothed AUC, and replaces each score by the derivative with respect to it.
pub fn smooth_auc(scores: &mut [f64], controls: usize) -> f64 {
    let pairs = controls * (scores.len() - controls);
    let total = if pairs <= FEW_PAIRS { pair_by_pair(scores, controls) } else { by_cells(scores, controls) };
    super::simd::scale(scores, 1.0 / pairs as f64);
    total / pairs as f64
}

fn pair_by_pair(scores: &mut [f64], controls: usize) -> f64 {
    let mut total = 0.0;
    let mut slopes = vec![0.0; scores.len()];
    for case in controls..scores.len() {
        for control in 0..controls {
            let gap = scores[case] - scores[control];
            let density = normal_density(gap);
            total += normal_cdf(gap);
            slopes[case] += density;
            slopes[control] -= density;
        }
    }
    scores.copy_from_slice(&slopes);
    total
}

/// Moves the scores to start at 0, and shortens any gap that an outlier leaves to one that is
/// still out of reach. Gives the number of cells.
fn pack(scores: &mut [f64]) -> usize {
    let (low, high) = extent(scores);
    if high - low <= 4.0 * scores.len() as f64 {
        for score in scores.iter_mut() {
            *score -= low;
        }
        return (high - low) as usize + 2;
    }
    let mut order: Vec<usize> = (0..scores.len()).collect();
    order.sort_unstable_by(|&a, &b| scores[a].total_cmp(&scores[b]));
    let mut previous = low;
    let mut position = 0.0;
    for row in order {
        position += (scores[row] - previous).min(REACH as f64 + 2.0);
        previous = std::mem::replace(&mut scores[row], position);
    }
    position as usize + 2
}

#[inline(always)]
fn split(score: f64) -> (usize, f64) {
    let cell = (score + 0.5) as u32;
    (cell as usize, score - f64::from(cell))
}

fn by_cells(scores: &mut [f64], controls: usize) -> f64 {
    let cells = pack(scores);
    let (low, high) = scores.split_at_mut(controls);
    vectorised(
        #[inline(always)]
        || {
            let low_sums = power_sums(low, cells);
            let high_sums = power_sums(high, cells);
            let from_controls = field(&low_sums, &high_sums);
            let from_cases = field(&high_sums, &low_sums);
            differentiate(high, &from_controls, 1.0);
            differentiate(low, &from_cases, -1.0);
            from_controls.as_flattened().iter().zip(high_sums.as_flattened()).map(|(a, b)| a * b).sum()
        },
    )
}

/// For each cell, the sums of the powers of its scores' remainders.
#[inline(always)]
fn power_sums(scores: &[f64], cells: usize) -> Vec<Series> {
    let mut sums = vec![[0.0; ORDER]; cells];
    for &score in scores {
        let (cell, x) = split(score);
        let low = [1.0, x, x * x, x * x * x];
        let fourth = low[2] * low[2];
        for (sums, factor) in sums[cell].as_chunks_mut::<4>().0.iter_mut().zip([1.0, fourth, fourth * fourth]) {
            for power in 0..4 {
                sums[power] += factor * low[power];
            }
        }
    }
    sums
}

/// In each cell that holds a receiver, the series in the remainder of Σ Φ(receiver − source).
#[inline(always)]
fn field(sources: &[Series], receivers: &[Series]) -> Vec<Series> {
    let translations = TRANSLATIONS.as_slice();
    let mut fields = vec![[0.0; ORDER]; sources.len()];
    let mut far_below = 0.0;
    for cell in 0..sources.len() {
        far_below += cell.checked_sub(REACH + 1).map_or(0.0, |passed| sources[passed][0]);
        if receivers[cell][0] == 0.0 {
            continue;
        }
        // Two running series, so that each addition need not wait for the last.
        let mut series = [[0.0; ORDER]; 2];
        for source in cell.saturating_sub(REACH)..sources.len().min(cell + REACH + 1) {
            if sources[source][0] > 0.0 {
                let translation = &translations[cell + REACH - source];
                for q in 0..ORDER {
                    for p in 0..ORDER {
                        series[q % 2][p] += sources[source][q] * translation[q][p];
                    }
                }
            }
        }
        fields[cell] = std::array::from_fn(|p| series[0][p] + series[1][p]);
        fields[cell][0] += far_below;
    }
    fields
}

#[inline(always)]
fn differentiate(scores: &mut [f64], fields: &[Series], sign: f64) {
    for score in scores {
        let (cell, x) = split(*score);
        *score = sign * (1..ORDER).rev().fold(0.0, |total, p| total * x + p as f64 * fields[cell][p]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stats::resample::random;
    use crate::stats::testing::{assert_near, normals};

    #[test]
    fn value_and_gradient_agree_with_the_pair_sum_outliers_included() {
        for (stream, (spread, outlier)) in
            [(0.05, 0.0), (1.0, 0.0), (6.0, 40.0), (6.0, 1e7), (3000.0, 0.0)].into_iter().enumerate()
        {
            let mut fast: Vec<f64> =
                normals(&mut random(8, stream as u64), 300).iter().map(|score| spread * score).collect();
            fast[3] += outlier;
            fast[250] -= outlier;
            fast[251] = fast[3] + 0.7;
            let mut plain = fast.clone();
            let pairs = 180.0 * 120.0;
            assert_near(smooth_auc(&mut fast, 180), pair_by_pair(&mut plain, 180) / pairs, 1e-8);
            for (&fast, &plain) in fast.iter().zip(&plain) {
                assert_near(fast, plain / pairs, 1e-9);
            }
        }
    }
}
