//! Bootstrap replicates over prepared sets.

use indexmap::IndexMap;

use super::clusters;
use super::prepared::Prepared;
use super::set::Set;
use super::settings::Bootstrap;
use super::timed::Weights;
use crate::error::Result;
use crate::stats::metrics::{Metric, Values};
use crate::stats::pooling::{Basis, Estimate};
use crate::stats::progress::Progress;
use crate::stats::resample::{Random, Resampling, replicate};
use crate::warning::{Code, Warning};
use crate::wording::{count, listing};

pub type Metrics = IndexMap<Metric, Estimate>;

/// Each completed set needs enough replicates for a variance of its own.
const FEWEST_PER_SET: usize = 10;

pub fn replicates_per_set(replicates: usize, sets: usize) -> usize {
    if sets == 1 || replicates == 0 { replicates } else { replicates.div_ceil(sets).max(FEWEST_PER_SET) }
}

/// The replicates of each set; `None` where one failed.
pub struct Draws<T> {
    by_set: Vec<Vec<Option<T>>>,
}

impl<T> Default for Draws<T> {
    fn default() -> Self {
        Self { by_set: Vec::new() }
    }
}

impl<T: Send> Draws<T> {
    /// Calls `work` with the index of a set and a replicate's weights for its rows.
    pub fn new(
        prepared: &Prepared,
        bootstrap: Bootstrap,
        resampling: Option<&Resampling>,
        progress: &Progress,
        work: impl Fn(usize, &Weights, &mut Random) -> Result<Option<T>> + Sync,
    ) -> Result<Self> {
        let sets = prepared.sets.len();
        let each = replicates_per_set(bootstrap.replicates, sets);
        // Stacked imputations may list their clusters in any order. Under weighting, incomplete rows are drawn too.
        let of_set = |set: &Set| {
            clusters::resampling(if prepared.weight_model.is_some() { &prepared.cohort } else { set.patients() })
        };
        let plain: Vec<Resampling> = prepared.sets.iter().map(of_set).collect();
        progress.begin("intervals", sets * each);
        let mut all = replicate(sets * each, bootstrap.seed, progress, |index, random| {
            let weights = prepared.replicate_weights(resampling.unwrap_or(&plain[index / each]).counts(random));
            progress.check()?;
            weights.map_or(Ok(None), |weights| {
                work(index / each, &prepared.sets[index / each].weigh(weights).in_replicate(true), random)
            })
        })?
        .into_iter();
        Ok(Self { by_set: (0..sets).map(|_| all.by_ref().take(each).collect()).collect() })
    }

    pub fn of_one_set(replicates: Vec<Option<T>>) -> Self {
        Self { by_set: vec![replicates] }
    }

    pub fn len(&self) -> usize {
        self.by_set.iter().map(Vec::len).sum()
    }

    pub fn succeeded(&self) -> impl Iterator<Item = &T> {
        self.by_set.iter().flatten().flatten()
    }

    pub fn failed(&self) -> usize {
        self.len() - self.succeeded().count()
    }

    /// One number from each replicate of each set; NaN where the replicate failed.
    pub fn values(&self, value: impl Fn(&T) -> f64) -> Vec<Vec<f64>> {
        let of_set = |draws: &Vec<Option<T>>| draws.iter().map(|draw| draw.as_ref().map_or(f64::NAN, &value)).collect();
        self.by_set.iter().filter(|draws| !draws.is_empty()).map(of_set).collect()
    }

    pub fn failure_warning(&self) -> Option<Warning> {
        let message = format!(
            "{} of {} bootstrap replicates could not be solved; the intervals rest on the others.",
            count(self.failed()),
            count(self.len())
        );
        (self.failed() > 0).then(|| Warning::new(Code::ReplicatesFailed, message))
    }

    /// Warns of replicates that failed, or that had no value for a metric that the data have.
    pub fn warnings(&self, metrics: &Metrics, values: impl Fn(&T) -> &Values) -> Vec<Warning> {
        let total = count(self.len());
        let gaps = |(metric, estimate): (&Metric, &Estimate)| {
            let gaps = self.succeeded().filter(|draw| values(draw)[*metric].is_nan()).count();
            (gaps > 0 && estimate.basis != Basis::FromShares && !estimate.estimate.is_nan())
                .then(|| format!("{} in {gaps}", metric.label()))
        };
        let undefined = listing(metrics.iter().filter_map(gaps));
        let undefined = (!undefined.is_empty()).then(|| {
            format!(
                "Some of the {total} bootstrap replicates gave no value ({undefined}). Those intervals rest on the \
                 others, if they are half or more."
            )
        });
        self.failure_warning()
            .into_iter()
            .chain(undefined.map(|message| Warning::new(Code::ReplicatesFailed, message)))
            .collect()
    }
}
