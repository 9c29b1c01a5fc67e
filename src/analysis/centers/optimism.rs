//! One bootstrap replicate of a combination: the whole fit again, and how much it flatters itself.

use super::starts::start;
use crate::error::Result;
use crate::stats::combination::{Smoothed, adjusted_auc, case_shares, center_aucs};
use crate::stats::progress::Progress;
use crate::stats::regression::grouped::Stratum;
use crate::stats::regression::slices;
use crate::stats::resample::{Random, index_below};
use crate::stats::simd::dot;
use crate::study::Study;
use crate::study::settings::Resample;

pub struct Replicate {
    pub coefficients: Vec<f64>,
    pub optimism: f64,
    /// Of the original combination on the replicate's rows: by cases, and by size.
    pub adjusted: [f64; 2],
}

pub fn adjusted_aucs(strata: &[&Stratum], coefficients: &[f64]) -> [f64; 2] {
    let aucs = center_aucs(strata, coefficients);
    let sizes = strata.iter().map(|stratum| stratum.rows as f64).collect::<Vec<_>>();
    [dot(&aucs, &case_shares(strata)), crate::stats::descriptive::weighted_mean(&aucs, &sizes)]
}

/// Repeats the whole fit, start included, on a resample.
pub fn refit(
    strata: &[&Stratum],
    original: &[f64],
    study: &Study,
    random: &mut Random,
    progress: &Progress,
) -> Result<Option<Replicate>> {
    let draw = |stratum: &&Stratum| match study.centers.resample {
        Resample::Centers => strata[index_below(random, strata.len())].clone(),
        // Drawing one row fewer keeps the variance of a small center.
        Resample::Rows => {
            let mut rows: Vec<u32> =
                (1..stratum.rows.max(3)).map(|_| index_below(random, stratum.rows) as u32).collect();
            rows.sort_unstable();
            Stratum::gather(&slices(&stratum.columns), &rows, stratum.controls)
        }
    };
    let drawn: Vec<Stratum> = strata.iter().map(draw).filter(Stratum::has_both_outcomes).collect();
    let drawn: Vec<&Stratum> = drawn.iter().collect();
    let Some(direction) = (if drawn.is_empty() { None } else { start(&drawn, study.centers.start, progress)? }) else {
        return Ok(None);
    };
    let fit = Smoothed::new(&drawn, &direction.coefficients).maximise(study.centers.lambda, progress)?;
    let optimism = adjusted_auc(&drawn, &fit.coefficients) - adjusted_auc(strata, &fit.coefficients);
    Ok(fit.converged().then(|| Replicate {
        optimism,
        adjusted: adjusted_aucs(&drawn, original),
        coefficients: fit.coefficients,
    }))
}
