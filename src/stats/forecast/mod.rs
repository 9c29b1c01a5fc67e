//! A second reading of a target's table, the blend that the table chooses, and a range that allows
//! for what the table leaves out. See "Forecast" in `docs/transport.md`.

mod drift;
mod readings;
mod residuals;
mod sample;

use indexmap::IndexMap;
use rayon::prelude::*;
use readings::Remodelled;
use residuals::Projection;
pub use sample::{Problem, Sample};

use super::influence::Influence;
use super::metrics::{Metric, Values};
use super::progress::Progress;
use super::simd::sum_by;
use crate::error::Result;
use crate::stats::regression::slices;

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

/// Mean squares of a metric's influence values: whole, and as the active constraints leave them.
struct Squares {
    total: f64,
    left: f64,
    /// Of what is left, with the weights squared.
    sampling: f64,
}

/// How far the active constraints explain the influence values under some weights.
struct Explained {
    rank: usize,
    /// For the metrics that have influence values.
    squares: IndexMap<Metric, Squares>,
}

impl Explained {
    fn new(sample: &Sample, weights: &[f64], metrics: &[Metric], progress: &Progress) -> Result<Self> {
        progress.check()?;
        let projection = Projection::new(&sample.active, weights);
        progress.check()?;
        let (values, fits) = sample.measure(weights);
        let influence =
            Influence { scored: &sample.scored, weights, values: &values, fits: &fits, threshold: sample.threshold };
        let (known, influences): (Vec<Metric>, Vec<Vec<f64>>) =
            metrics.par_iter().filter_map(|&metric| Some((metric, influence.of(metric)?))).unzip();
        let squares = |(influence, left): (&Vec<f64>, Vec<f64>)| Squares {
            total: projection.mean_square(influence),
            left: projection.mean_square(&left),
            sampling: sum_by(&left, weights, |left, weight| (left * weight).powi(2)),
        };
        progress.check()?;
        let squares = influences.iter().zip(projection.residuals_of_each(&slices(&influences))).map(squares);
        Ok(Self { rank: projection.rank(), squares: known.into_iter().zip(squares).collect() })
    }
}

/// `size` is the number of patients behind the table.
pub fn second_reading(sample: &Sample, metrics: &[Metric], size: Option<f64>, progress: &Progress) -> Result<Second> {
    let reweighted = sample.measure(&sample.weights).0;
    let start = sample.rescaled_base();
    let remodel =
        || Ok(Remodelled::new(sample, &sample.features(), progress)?.map(|remodelled| remodelled.reading(sample)));
    let in_target = || Explained::new(sample, &sample.weights, metrics, progress);
    let in_cohort = || {
        let here = Explained::new(sample, &start, metrics, progress)?;
        drift::weight_and_misfit(sample, &start, here.rank, progress).map(|found| (here, found))
    };
    let ((remodelled, there), here): ((Result<_>, _), _) = rayon::join(|| rayon::join(remodel, in_target), in_cohort);
    let remodelled = remodelled?;
    let there = there?;
    let (here, (weight, misfit)) = here?;
    let mut difference = Values::default();
    let reading = remodelled.unwrap_or(reweighted);
    for &metric in metrics {
        difference[metric] = Some(reading[metric] - reweighted[metric]).filter(|gap| gap.is_finite()).unwrap_or(0.0);
    }

    let drift = (misfit - 1.0 / sample.effective_rows - size.map_or(0.0, f64::recip)).max(0.0);
    let variances = |metric: &Metric| match there.squares.get(metric).zip(here.squares.get(metric)) {
        Some((there, here)) => Variances {
            cohort: there.sampling * sample.share,
            explained: (there.total - there.left).max(0.0),
            unexplained: there.left,
            drift: drift * here.left,
        },
        None => Variances { cohort: f64::NAN, ..Variances::default() },
    };
    let is_solved = remodelled.is_some() || !sample.has_outcome_split();
    Ok(Second { difference, weight, is_solved, variances: metrics.iter().map(variances).collect() })
}

/// The variance of each reweighted metric from sampling alone: of the cohort, and of a table of `size` patients.
pub fn sampling_variances(
    sample: &Sample,
    metrics: &[Metric],
    size: Option<f64>,
    progress: &Progress,
) -> Result<Values> {
    let mut variances = Values::default();
    for (metric, squares) in Explained::new(sample, &sample.weights, metrics, progress)?.squares {
        let of_table = size.map_or(0.0, |size| (squares.total - squares.left).max(0.0) / size);
        variances[metric] = squares.sampling * sample.share + of_table;
    }
    Ok(variances)
}

/// For each candidate, the share of the AUC's unexplained variance that its mean among cases and
/// among controls would explain. A candidate may have gaps.
pub fn gains(
    sample: &Sample,
    candidates: impl IndexedParallelIterator<Item = Vec<f64>>,
    progress: &Progress,
) -> Result<Vec<f64>> {
    let start = sample.rescaled_base();
    let (values, fits) = sample.measure(&start);
    let influence =
        Influence { scored: &sample.scored, weights: &start, values: &values, fits: &fits, threshold: None };
    let Some(influence) = influence.of(Metric::Auc) else { return Ok(Vec::new()) };
    let projection = Projection::new(&sample.active, &start);
    let left = projection.residuals(&influence);
    let gain = |candidate: Vec<f64>| {
        let added = projection.residuals_of_each(&slices(&sample.by_outcome(&candidate, &start)));
        let remaining = Projection::new(&added, &start).residuals(&left);
        1.0 - projection.mean_square(&remaining) / projection.mean_square(&left)
    };
    candidates.map(|candidate| progress.check().map(|()| gain(candidate))).collect()
}
