//! The forecast on new patients: the table of half of a center, judged on its other half.
//!
//! A forecast that is judged on the table's own patients is rewarded for copying their luck.

use std::collections::HashMap;

use indexmap::{IndexMap, IndexSet};
use rand::seq::SliceRandom;
use serde::Serialize;

use crate::analysis::intervals::{Measurement, Subject};
use crate::analysis::transport::forecaster::{Forecaster, Judged};
use crate::analysis::transport::solved::Solved;
use crate::cohort::prepared::Prepared;
use crate::cohort::resampling::Metrics;
use crate::cohort::rows::Cohort;
use crate::error::Result;
use crate::stats::descriptive::mean;
use crate::stats::metrics::Metric;
use crate::stats::progress::Progress;
use crate::stats::resample::{Random, random, substream};
use crate::stats::special::Z_95;
use crate::study::Study;
use crate::study::population::Target;

const HALVINGS: u64 = 5;
/// Keeps these random numbers apart from the bootstrap's.
const STREAM: u64 = u64::MAX - 7;

/// Means over a center's halves.
#[derive(Clone, Copy, Serialize)]
pub struct SplitErrors {
    pub mae_forecast: f64,
    pub mae_internal: f64,
    /// The share in which the range held the other half's value, once widened by that half's own sampling error.
    pub held: f64,
}

#[derive(Clone, Serialize)]
pub struct Split {
    pub halves: usize,
    /// Those that lacked an outcome, or whose table no weights could match.
    pub failed: usize,
    #[serde(flatten)]
    pub errors: IndexMap<Metric, SplitErrors>,
}

/// What is halved: a cluster, or else one of the patients that a row of the table stands for.
fn units(patients: &Cohort) -> Vec<(u64, usize)> {
    let mut seen: HashMap<u32, usize> = HashMap::new();
    let unit = |&row: &u32| match &patients.clusters {
        Some(clusters) => (clusters[row as usize].to_bits(), 0),
        None => (u64::from(row), *seen.entry(row).and_modify(|times| *times += 1).or_default()),
    };
    patients.rows.iter().map(unit).collect()
}

fn one_half(patients: &Cohort, random: &mut Random) -> IndexSet<(u64, usize)> {
    let mut all = Vec::from_iter(units(patients).into_iter().collect::<IndexSet<_>>());
    all.shuffle(random);
    all[..all.len() / 2].iter().copied().collect()
}

pub struct Halving<'a> {
    pub study: &'a Study,
    /// The center's patients as they were recorded, and as they are measured.
    pub recorded: &'a Cohort,
    pub inside: &'a Prepared,
    /// The other centers, taken to the table of the whole of this one.
    pub whole: &'a Solved<'a>,
    pub table_of: &'a dyn Fn(Cohort) -> Result<Target>,
}

impl Halving<'_> {
    pub fn tried(&self, center: usize, forecaster: &mut Forecaster, progress: &Progress) -> Result<Split> {
        let random = &mut random(substream(self.study.seed, STREAM), center as u64);
        let mut trials = Vec::new();
        for _ in 0..HALVINGS {
            let half = one_half(self.recorded, random);
            for side in [true, false] {
                let described = |patients: &Cohort| {
                    // Stacked imputations hold the same patients in the same order, but in other rows of the table.
                    let known = if patients.len() == self.recorded.len() { self.recorded } else { patients };
                    units(known).iter().map(|unit| half.contains(unit) == side).collect()
                };
                trials.push(self.trial(&described, forecaster, progress)?);
            }
        }
        let solved: Vec<&(Metrics, Prepared)> = trials.iter().flatten().collect();
        let errors = self.whole.subject().listed().into_iter().map(|metric| (metric, self.errors(metric, &solved)));
        Ok(Split { halves: trials.len(), failed: trials.len() - solved.len(), errors: errors.collect() })
    }

    /// The forecast from some patients' table, and the other patients. `None` if there is none.
    fn trial(
        &self,
        described: &dyn Fn(&Cohort) -> Vec<bool>,
        forecaster: &mut Forecaster,
        progress: &Progress,
    ) -> Result<Option<(Metrics, Prepared)>> {
        let is_described = described(self.recorded);
        let half = self.recorded.keeping("other-centers", |at| is_described[at]);
        let others =
            self.inside.restricted_by(|patients| described(patients).into_iter().map(|is_in| !is_in).collect());
        let Some(others) = others.filter(|_| half.require_both_outcomes().is_ok()) else { return Ok(None) };
        let Solved { prepared, formulation, .. } = *self.whole;
        let near = self.whole.dual_point();
        let solve = |target: Target| Solved::new(prepared, self.study, &target, formulation, near.as_deref(), progress);
        let solved = match (self.table_of)(half).and_then(solve) {
            Err(error) if error.is_cancelled() => return Err(error),
            Err(_) => return Ok(None),
            Ok(solved) => solved,
        };
        Ok(forecaster.forecast(&solved, Judged::Population, progress)?.map(|forecast| (forecast.forecast, others)))
    }

    fn errors(&self, metric: Metric, trials: &[&(Metrics, Prepared)]) -> SplitErrors {
        let threshold = self.study.threshold;
        let value_in = |prepared: &Prepared| mean(&Subject::own(prepared, threshold).points(metric));
        let internal = value_in(self.whole.prepared);
        let center = self.inside.first();
        let of_half = 2.0 * center.variance(&Measurement::own(center, threshold).influence(threshold), metric);
        let luck = Z_95 * of_half.sqrt();
        let mut columns: [Vec<f64>; 3] = Default::default();
        for (forecast, others) in trials {
            let forecast = forecast[&metric];
            let actual = value_in(others);
            let miss = (forecast.estimate - actual).abs();
            let reach = (if actual < forecast.estimate { forecast.lower } else { forecast.upper } - forecast.estimate)
                .hypot(luck);
            if (miss + internal).is_finite() {
                columns[0].push(miss);
                columns[1].push((internal - actual).abs());
                columns[2].push(if reach.is_nan() { f64::NAN } else { f64::from(miss <= reach) });
            }
        }
        let [mae_forecast, mae_internal, held] = columns.map(|values| mean(&values));
        SplitErrors { mae_forecast, mae_internal, held }
    }
}
