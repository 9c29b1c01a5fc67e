//! A second reading of a target's table, the blend that the table chooses, and a range that allows
//! for what the table leaves out. See "Forecast" in `docs/methods.md`.

mod drift;
mod readings;
mod residuals;
mod sample;

use readings::Remodelled;
use residuals::Projection;
pub use sample::{Problem, Sample};

use super::influence::Influence;
use super::metrics::{Metric, Values};
use super::progress::Progress;
use super::simd::sum_by;
use crate::error::Result;

/// The pieces of a metric's variance.
#[derive(Debug, Clone, Copy, Default)]
pub struct Variances {
    /// From the cohort's own sampling error.
    pub cohort: f64,
    /// For each patient behind the table: what the statistics explain, and what they do not.
    pub explained: f64,
    pub unexplained: f64,
    /// From what the table leaves out.
    pub drift: f64,
}

pub struct Second {
    /// The remodelled reading less the reweighted one.
    pub difference: Values,
    /// The remodelled reading's weight in the forecast.
    pub weight: f64,
    /// False if a regression failed, so that there is only the reweighted reading.
    pub is_solved: bool,
    pub variances: Vec<Variances>,
}

/// `size` is the number of patients behind the table.
pub fn second_reading(sample: &Sample, metrics: &[Metric], size: Option<f64>, progress: &Progress) -> Result<Second> {
    let (reweighted, fits) = sample.measure(&sample.weights);
    let remodelled = Remodelled::new(sample, &sample.features(), progress)?;
    let mut difference = Values::default();
    let reading = remodelled.as_ref().map_or(reweighted, |remodelled| remodelled.reading(sample));
    for &metric in metrics {
        difference[metric] = Some(reading[metric] - reweighted[metric]).filter(|gap| gap.is_finite()).unwrap_or(0.0);
    }
    let start = sample.rescaled_base();
    let here = Projection::new(&sample.active, &start);
    let there = Projection::new(&sample.active, &sample.weights);
    let (weight, misfit) = drift::weight_and_misfit(sample, &start, here.rank(), progress)?;
    let drift = (misfit - 1.0 / sample.effective_rows - size.map_or(0.0, f64::recip)).max(0.0);
    let (start_values, start_fits) = sample.measure(&start);
    let threshold = sample.threshold;
    let scored = &sample.scored;
    let in_target = Influence { scored, weights: &sample.weights, values: &reweighted, fits: &fits, threshold };
    let in_cohort = Influence { scored, weights: &start, values: &start_values, fits: &start_fits, threshold };
    let variances = |&metric: &Metric| {
        let Some((influence, at_start)) = in_target.of(metric).zip(in_cohort.of(metric)) else {
            return Variances { cohort: f64::NAN, ..Variances::default() };
        };
        let residuals = there.residuals(&influence);
        let unexplained = there.mean_square(&residuals);
        Variances {
            cohort: sum_by(&residuals, &sample.weights, |residual, weight| (residual * weight).powi(2)) * sample.share,
            explained: (there.mean_square(&influence) - unexplained).max(0.0),
            unexplained,
            drift: drift * here.mean_square(&here.residuals(&at_start)),
        }
    };
    let is_solved = remodelled.is_some() || !sample.has_outcome_split();
    Ok(Second { difference, weight, is_solved, variances: metrics.iter().map(variances).collect() })
}

/// For each candidate, the share of the AUC's unexplained variance that its mean among cases and
/// among controls would explain. A candidate may have gaps.
pub fn gains(sample: &Sample, candidates: impl Iterator<Item = Vec<f64>>) -> Vec<f64> {
    let start = sample.rescaled_base();
    let (values, fits) = sample.measure(&start);
    let influence =
        Influence { scored: &sample.scored, weights: &start, values: &values, fits: &fits, threshold: None };
    let Some(influence) = influence.of(Metric::Auc) else { return Vec::new() };
    let projection = Projection::new(&sample.active, &start);
    let left = projection.residuals(&influence);
    let gain = |candidate: Vec<f64>| {
        let added = sample.by_outcome(&candidate, &start).map(|column| projection.residuals(&column));
        let remaining = Projection::new(&added, &start).residuals(&left);
        1.0 - projection.mean_square(&remaining) / projection.mean_square(&left)
    };
    candidates.map(gain).collect()
}
