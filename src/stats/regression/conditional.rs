//! Exact conditional logistic regression, which costs rows × cases for each center.
//!
//! The usual recursion sums over all ways to choose the cases, and overflows. This one keeps the
//! logarithm of that sum, and the mean and covariance of the chosen rows' total, which do not.

use rayon::prelude::*;

use super::grouped::Stratum;
use super::newton::{Expansion, Fit, PRECISE, minimise};
use crate::error::Result;
use crate::stats::progress::Progress;
use crate::stats::simd::{add_scaled, sum};
use crate::stats::special::{expit, softplus};

pub fn fit(strata: &[&Stratum], progress: &Progress) -> Result<Option<Fit>> {
    let size = strata.first().map_or(0, |stratum| stratum.columns.len());
    let loss = |slopes: &[f64]| {
        let mut total = Expansion::zero(size);
        for part in strata.par_iter().map(|stratum| expand(stratum, slopes, progress)).collect::<Vec<_>>() {
            total.value += part.value;
            add_scaled(&mut total.gradient, 1.0, &part.gradient);
            total.hessian += part.hessian;
        }
        total
    };
    let fit = minimise(loss, vec![0.0; size], strata.iter().map(|stratum| stratum.rows as f64).sum(), PRECISE);
    progress.check().map(|()| fit)
}

fn expand(stratum: &Stratum, slopes: &[f64], progress: &Progress) -> Expansion {
    let size = slopes.len();
    let cases = stratum.cases();
    let scores = stratum.scores(slopes);
    let mut log_sum = vec![f64::NEG_INFINITY; cases + 1];
    log_sum[0] = 0.0;
    let mut means = vec![0.0; (cases + 1) * size];
    let mut covariances = vec![0.0; (cases + 1) * size * size];
    let mut gap = vec![0.0; size];
    for (row, score) in scores.iter().enumerate().take_while(|_| progress.check().is_ok()) {
        // Too few chosen so far can no longer reach the number of cases.
        let fewest = (cases + row + 1).saturating_sub(stratum.rows).max(1);
        for chosen in (fewest..=cases.min(row + 1)).rev() {
            let with_row = log_sum[chosen - 1] + score;
            let chance = expit(with_row - log_sum[chosen]);
            log_sum[chosen] = with_row + softplus(log_sum[chosen] - with_row);
            for i in 0..size {
                gap[i] = means[(chosen - 1) * size + i] + stratum.columns[i][row] - means[chosen * size + i];
                means[chosen * size + i] += chance * gap[i];
                for j in 0..=i {
                    let at = (chosen * size + i) * size + j;
                    covariances[at] +=
                        chance * (covariances[at - size * size] - covariances[at] + (1.0 - chance) * gap[i] * gap[j]);
                }
            }
        }
    }
    Expansion {
        value: log_sum[cases] - sum(&scores[stratum.controls..]),
        gradient: (0..size).map(|i| means[cases * size + i] - sum(&stratum.columns[i][stratum.controls..])).collect(),
        hessian: crate::stats::linalg::symmetric(&covariances[cases * size * size..], size),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stats::testing::assert_near;

    #[test]
    fn matched_pairs_give_the_ratio_of_discordant_pairs() {
        let pair = |control: f64, case: f64| Stratum { columns: vec![vec![control, case]], controls: 1, rows: 2 };
        let strata = [vec![pair(0.0, 1.0); 9], vec![pair(1.0, 0.0); 4], vec![pair(1.0, 1.0); 5]].concat();
        let fit = fit(&strata.iter().collect::<Vec<_>>(), &Progress::default()).unwrap().unwrap();
        assert_near(fit.coefficients[0], (9.0f64 / 4.0).ln(), 1e-8);
    }

    #[test]
    fn a_large_center_does_not_overflow() {
        // The conditional estimate of a large 2×2 table is within O(1/n) of its odds ratio, 4.
        let exposure = [vec![0.0; 800], vec![1.0; 400], vec![0.0; 400], vec![1.0; 800]].concat();
        let stratum = Stratum { columns: vec![exposure], controls: 1200, rows: 2400 };
        assert_near(fit(&[&stratum], &Progress::default()).unwrap().unwrap().coefficients[0], 4f64.ln(), 2e-3);
    }
}
