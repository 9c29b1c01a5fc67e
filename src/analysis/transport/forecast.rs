//! The forecast of a solved target, pooled over the prepared sets, and its analytic intervals.

use indexmap::IndexMap;
use rayon::prelude::*;
use serde::Serialize;

use super::solved::{Solved, SolvedSet};
use crate::cohort::resampling::Metrics;
use crate::error::Result;
use crate::stats::balance::Shape;
use crate::stats::descriptive::mean;
use crate::stats::forecast::{Problem, Sample, Second, Variances, sampling_variances, second_reading};
use crate::stats::metrics::{Metric, Values};
use crate::stats::pooling::{Estimate, Rubin};
use crate::stats::progress::Progress;
use crate::stats::special::Z_95;
use crate::study::Study;
use crate::study::population::Measure;

use crate::warning::{Code, Warning};

const ENOUGH_ROWS: usize = 30_000;

/// Whose performance is to be foreseen.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Judged {
    /// The population that the table's patients were drawn from.
    Population,
    /// The very patients that the table describes.
    Patients,
}

#[derive(Clone, Default, Serialize)]
pub struct Readings {
    pub reweighted: IndexMap<Metric, f64>,
    pub remodelled: IndexMap<Metric, f64>,
    /// Of the remodelled reading.
    pub weight: f64,
}

/// The parts of a range's variance.
#[derive(Clone, Copy, Serialize)]
pub struct VarianceComponents {
    pub cohort: f64,
    pub table: f64,
    pub drift: f64,
    /// What it would be at `--drift 1`.
    #[serde(skip)]
    pub unit_drift: f64,
}

impl VarianceComponents {
    pub fn total(self) -> f64 {
        self.cohort + self.table + self.drift
    }
}

#[derive(Clone, Default, Serialize)]
pub struct Forecast {
    pub forecast: Metrics,
    pub readings: Readings,
    pub variances: IndexMap<Metric, VarianceComponents>,
    /// Each set's variances of the reweighted reading, from sampling error alone.
    #[serde(skip)]
    pub sampling: Vec<Values>,
    /// What its allowances were multiplied by.
    #[serde(skip)]
    pub drift: f64,
    #[serde(skip)]
    is_solved: bool,
    #[serde(skip)]
    is_clustered: bool,
}

/// One set's transport, on about so many of its rows.
pub fn sample(solved: &Solved, set: usize, threshold: Option<f64>, enough: usize) -> Sample {
    let own = &solved.sets[set];
    let matching = &own.matching;
    let (prevalence, others): (Vec<usize>, Vec<usize>) = matching
        .switched_on()
        .into_iter()
        .partition(|&index| matching.statistics[index].measure == Measure::Prevalence);
    let mut subjects = matching.on_own_columns(&others).list;
    subjects.retain(|subject| !matches!(subject.shape, Shape::NoneOf(_)));
    subjects.dedup_by(|next, last| next.source == last.source && next.shape == last.shape);
    let held = own.constraints.list.iter().zip(&own.solution.point);
    let problem = Problem {
        scored: &solved.prepared.sets[set].scored,
        population: &matching.population,
        subjects,
        active: held
            .filter(|(constraint, dual)| !constraint.one_sided || **dual != 0.0)
            .map(|held| held.0.clone())
            .collect(),
        has_prevalence: !prevalence.is_empty(),
        base: &solved.prepared.sets[set].cohort.weights,
        weights: &own.solution.weights,
        threshold,
    };
    Sample::new(&problem, enough)
}

/// Each set's variances of some reweighted metrics, from sampling error alone.
pub fn variances_at(
    solved: &Solved,
    threshold: Option<f64>,
    metrics: &[Metric],
    progress: &Progress,
) -> Result<Vec<Values>> {
    let size = solved.size.map(|size| size as f64);
    let of_set = |set| sampling_variances(&sample(solved, set, threshold, ENOUGH_ROWS), metrics, size, progress);
    (0..solved.sets.len()).into_par_iter().map(of_set).collect()
}

impl Forecast {
    /// `None` unless the study asks for a forecast or for analytic intervals, and the weights were found.
    pub fn new(solved: &Solved, study: &Study, judged: Judged, progress: &Progress) -> Result<Option<Self>> {
        if !(study.wants_forecast() || study.wants_analytic()) || solved.sets.iter().any(SolvedSet::has_failed) {
            return Ok(None);
        }
        let subject = solved.subject();
        let metrics = subject.listed();
        let size = solved.size.map(|size| size as f64);
        let of_set = |set| {
            second_reading(&sample(solved, set, study.threshold, ENOUGH_ROWS), &metrics, size, &progress.nested())
        };
        let seconds: Vec<Second> = (0..solved.sets.len()).into_par_iter().map(of_set).collect::<Result<_>>()?;
        let averaged = |value: &dyn Fn(&Second) -> f64| mean(&seconds.iter().map(value).collect::<Vec<f64>>());
        let weight = averaged(&|second| second.weight);
        let mut result = Self {
            forecast: Metrics::new(),
            readings: Readings { reweighted: IndexMap::new(), remodelled: IndexMap::new(), weight },
            variances: IndexMap::new(),
            sampling: vec![Values::default(); seconds.len()],
            drift: study.transport.drift.unwrap_or(1.0),
            is_solved: seconds.iter().all(|second| second.is_solved),
            is_clustered: solved.prepared.cohort.clusters.is_some(),
        };
        let per_patient = |variance: f64| size.map_or(0.0, |size| variance / size);
        for (at, &metric) in metrics.iter().enumerate() {
            for (sampling, second) in result.sampling.iter_mut().zip(&seconds) {
                sampling[metric] = second.variances[at].cohort + per_patient(second.variances[at].explained);
            }
            let part = |part: fn(&Variances) -> f64| averaged(&|second| part(&second.variances[at]));
            let pooled = Rubin::new(&subject.points(metric), &[]);
            let (lowest, highest) = metric.range();
            let remodelled = (pooled.estimate + averaged(&|second| second.difference[metric])).clamp(lowest, highest);
            let unit_drift = part(|variances| variances.drift);
            let parts = VarianceComponents {
                cohort: part(|variances| variances.cohort) + pooled.between,
                table: per_patient(match judged {
                    Judged::Population => part(|variances| variances.explained),
                    Judged::Patients => part(|variances| variances.unexplained),
                }),
                drift: result.drift.powi(2) * unit_drift,
                unit_drift,
            };
            let margin = Z_95 * parts.total().sqrt();
            let range = Estimate::between(
                pooled.estimate + weight * (remodelled - pooled.estimate),
                pooled.estimate.min(remodelled) - margin,
                pooled.estimate.max(remodelled) + margin,
            );
            result.forecast.insert(metric, solved.plan.range(metric, &subject, range));
            result.readings.reweighted.insert(metric, pooled.estimate);
            result.readings.remodelled.insert(metric, remodelled);
            result.variances.insert(metric, parts);
        }
        Ok(Some(result))
    }

    /// The variances that analytic intervals take; none without a forecast.
    pub fn sampling(forecast: Option<&Self>) -> &[Values] {
        forecast.map_or(&[], |forecast| &forecast.sampling)
    }

    pub fn warnings(&self) -> Vec<Warning> {
        let unsolved = "The second reading of the table could not be solved, so the forecast is the reweighted \
                        estimate alone, and its range may be too narrow.";
        let clustered = "The forecast's range takes the rows as independent, so it may be too narrow. The reweighted \
                         estimate's interval allows for the clusters.";
        let unsolved = (!self.is_solved).then(|| Warning::new(Code::OneReading, unsolved));
        unsolved
            .into_iter()
            .chain(self.is_clustered.then(|| Warning::new(Code::RangeIgnoresClusters, clustered)))
            .collect()
    }

    /// The least `--drift` at which a metric's range holds a value.
    pub fn drift_to_hold(&self, metric: Metric, value: f64) -> f64 {
        let readings = [&self.readings.reweighted, &self.readings.remodelled].map(|reading| reading[&metric]);
        let distance = (value - readings[0].max(readings[1])).max(readings[0].min(readings[1]) - value).max(0.0);
        let parts = self.variances[&metric];
        let lacking = (distance / Z_95).powi(2) - parts.cohort - parts.table;
        if lacking > 0.0 { (lacking / parts.unit_drift).sqrt() } else { 0.0 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_forecast_from_one_reading_says_so() {
        let forecast = |is_solved| Forecast { is_solved, ..Forecast::default() };
        assert!(forecast(true).warnings().is_empty());
        assert_eq!(forecast(false).warnings()[0].code, Code::OneReading);
    }
}
