//! A forecast: the blend of a table's two readings, and its range. Its JSON keys are a public interface.

use indexmap::IndexMap;
use serde::Serialize;

use crate::cohort::resampling::Metrics;
use crate::stats::metrics::{Metric, Values};
use crate::stats::pooling::Estimate;
use crate::stats::special::{Z_95, t_95};
use crate::warning::{Code, Warning};

#[derive(Clone, Default, Serialize)]
pub struct Readings {
    pub reweighted: IndexMap<Metric, f64>,
    pub remodelled: IndexMap<Metric, f64>,
    /// Of the remodelled reading.
    pub weight: f64,
}

/// The allowances for what a table leaves out, as variances.
#[derive(Clone, Copy, Default, Serialize)]
pub struct Allowances {
    pub drift: f64,
    pub omitted: f64,
    pub outcome: f64,
    /// Of `omitted`, which rests on few features.
    pub freedom: f64,
}

impl Allowances {
    pub fn times(self, factor: f64) -> Self {
        Self { drift: factor * self.drift, omitted: factor * self.omitted, outcome: factor * self.outcome, ..self }
    }

    /// The variance that would widen a normal range as much as `omitted` does.
    pub fn omitted_in_effect(self) -> f64 {
        self.omitted * (t_95(self.freedom) / Z_95).powi(2)
    }

    fn in_effect(self) -> f64 {
        self.drift + self.outcome + self.omitted_in_effect()
    }
}

/// The parts of a range's variance.
#[derive(Clone, Copy, Serialize)]
pub struct VarianceComponents {
    pub cohort: f64,
    pub table: f64,
    #[serde(flatten)]
    pub allowances: Allowances,
    /// What those would be at `--drift 1`.
    #[serde(skip)]
    pub unit: Allowances,
}

impl VarianceComponents {
    /// The variance that gives the range's margin.
    pub fn total(self) -> f64 {
        self.cohort + self.table + self.allowances.in_effect()
    }

    /// From the lower reading to the higher, with the margin on each side.
    pub fn range(self, estimate: f64, [first, second]: [f64; 2]) -> Estimate {
        let margin = Z_95 * self.total().sqrt();
        Estimate::between(estimate, first.min(second) - margin, first.max(second) + margin)
    }
}

/// A rival's own forecast, from the same weights.
#[derive(Clone, Serialize)]
pub struct RivalForecast {
    pub forecast: Metrics,
    /// The rival's less the prediction's, with its range.
    pub forecast_difference: Metrics,
}

#[derive(Clone, Default, Serialize)]
pub struct Forecast {
    pub forecast: Metrics,
    pub readings: Readings,
    pub variances: IndexMap<Metric, VarianceComponents>,
    /// What its allowances were multiplied by.
    pub drift: f64,
    #[serde(skip)]
    pub rivals: Vec<RivalForecast>,
    /// Each set's variances of the reweighted reading, from sampling error alone.
    #[serde(skip)]
    pub sampling: Vec<Values>,
    #[serde(skip)]
    pub is_solved: bool,
    #[serde(skip)]
    pub is_clustered: bool,
}

impl Forecast {
    /// The variances that analytic intervals take; none without a forecast.
    pub fn sampling(forecast: Option<&Self>) -> &[Values] {
        forecast.map_or(&[], |forecast| &forecast.sampling)
    }

    pub fn warnings(&self) -> Vec<Warning> {
        let unsolved = "The second reading of the table could not be solved, so the forecast rests on reweighting \
                        alone, and its range may be too narrow.";
        let clustered = "The forecast's range takes the rows as independent, so it may be too narrow. The reweighted \
                         estimate's interval allows for the clusters.";
        let unsolved = (!self.is_solved).then(|| Warning::new(Code::OneReading, unsolved));
        unsolved
            .into_iter()
            .chain(self.is_clustered.then(|| Warning::new(Code::RangeIgnoresClusters, clustered)))
            .collect()
    }

    pub fn readings_of(&self, metric: Metric) -> [f64; 2] {
        [&self.readings.reweighted, &self.readings.remodelled].map(|reading| reading[&metric])
    }

    /// The least `--drift` at which a metric's range holds a value.
    pub fn drift_to_hold(&self, metric: Metric, value: f64) -> f64 {
        let [first, second] = self.readings_of(metric);
        let distance = (value - first.max(second)).max(first.min(second) - value).max(0.0);
        let parts = self.variances[&metric];
        let lacking = (distance / Z_95).powi(2) - parts.cohort - parts.table;
        if lacking > 0.0 { (lacking / parts.unit.in_effect()).sqrt() } else { 0.0 }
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
