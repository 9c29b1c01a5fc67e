//! The one plan that chooses every metric's interval.
//!
//! Whatever it gives holds its estimate, stays in the metric's range, and has a width unless the value is known.

mod difference;
mod edges;
mod pooled;
mod subject;
#[cfg(test)]
mod tests;

pub use difference::{Difference, Spread};
pub use pooled::{from_replicates, on_scale};
use rayon::prelude::*;
pub use subject::{Measurement, Subject};

use crate::cohort::prepared::Prepared;
use crate::cohort::resampling::{Draws, Metrics};
use crate::setting::Setting;
use crate::stats::metrics::{Kind, Metric, Scale, Values};
use crate::stats::pooling::{Basis, Estimate, Rubin, score_interval};
use crate::study::settings::Resample;
use crate::study::{Analysis, Study};

/// An interval narrower than this share of its estimate is only the solvers' rounding.
const NO_WIDTH: f64 = 1e-5;

/// Replicates match a statistic only to within this many SDs. Sampling gives so little from 100 million rows up.
const MATCHED_WIDTH: f64 = 3e-4;

/// Where intervals come from, apart from DeLong's and Wilson's.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Source {
    Nothing,
    Bootstrap { replicates: usize, unit: Unit },
    Influence,
}

/// What a bootstrap draws.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Unit {
    Rows,
    RowsWithinCenters,
    Centers,
    Clusters,
}

#[derive(Debug, Clone, Copy)]
pub struct Plan {
    pub source: Source,
    /// Whether the rows are independent patients of equal weight, as DeLong's and Wilson's intervals need.
    is_plain: bool,
    is_reweighted: bool,
    /// Whether influence values would give valid intervals.
    allows_influence: bool,
}

impl Plan {
    /// For the cohort as it is.
    pub fn new(study: &Study, prepared: &Prepared) -> Self {
        let source = Source::bootstrap(study);
        let draws_centers = matches!(source, Source::Bootstrap { unit: Unit::Centers, .. });
        let allows_influence = matches!(study.analysis, Analysis::Evaluate | Analysis::Transport);
        Self {
            source,
            is_plain: prepared.first().cohort.is_plain() && !draws_centers,
            is_reweighted: false,
            allows_influence: allows_influence && has_known_weights(prepared),
        }
        .as_asked(study)
    }

    /// For the cohort under transport weights. `is_exact` says that they match exactly, under the KL divergence.
    pub fn reweighted(study: &Study, prepared: &Prepared, is_exact: bool) -> Self {
        Self {
            source: Source::bootstrap(study),
            is_plain: false,
            is_reweighted: true,
            allows_influence: is_exact && has_known_weights(prepared) && prepared.cohort.clusters.is_none(),
        }
        .as_asked(study)
    }

    /// With only the intervals that cost nothing.
    pub fn without_resampling(prepared: &Prepared) -> Self {
        Self { is_plain: prepared.first().cohort.is_plain(), ..Self::of_source(Source::Nothing) }
    }

    /// For an analysis that has no prepared sets.
    pub fn of_source(source: Source) -> Self {
        Self { source, is_plain: false, is_reweighted: false, allows_influence: false }
    }

    /// Influence values where they are asked for and valid, unless differences need the replicates that there are.
    fn as_asked(self, study: &Study) -> Self {
        let has_differences = study.analysis.uses(Setting::Rivals) && (!study.rivals.is_empty() || study.by.is_some());
        if study.wants_analytic() && !(has_differences && study.bootstrap > 0) { self.by_influence() } else { self }
    }

    /// The same with influence values as its source, if they are valid.
    pub fn by_influence(self) -> Self {
        if self.allows_influence { Self { source: Source::Influence, ..self } } else { self }
    }

    /// What the workbench shows until the replicates arrive.
    pub fn meanwhile(self) -> Self {
        if self.resamples() { self.by_influence() } else { self }
    }

    pub fn resamples(self) -> bool {
        matches!(self.source, Source::Bootstrap { .. })
    }

    pub fn is_plain(self) -> bool {
        self.is_plain
    }

    /// The listed metrics of a subject. `values` finds them in a replicate.
    pub fn metrics<T: Send + Sync>(
        self,
        listed: &[Metric],
        subject: &Subject,
        draws: &Draws<T>,
        values: impl Fn(&T) -> &Values + Sync,
    ) -> Metrics {
        let estimate = |&metric: &Metric| self.estimate(metric, subject, &draws.values(|draw| values(draw)[metric]));
        listed.iter().copied().zip(listed.par_iter().map(estimate).collect::<Vec<_>>()).collect()
    }

    /// The prepared rows' own metrics.
    pub fn own_metrics<T: Send + Sync>(
        self,
        prepared: &Prepared,
        threshold: Option<f64>,
        draws: &Draws<T>,
        values: impl Fn(&T) -> &Values + Sync,
    ) -> Metrics {
        let subject = Subject::own(prepared, threshold);
        self.metrics(&subject.listed(), &subject, draws, values)
    }

    /// `replicates` are each set's, or none.
    pub fn estimate(self, metric: Metric, subject: &Subject, replicates: &[Vec<f64>]) -> Estimate {
        let points = subject.points(metric);
        let found = if self.is_plain && metric == Metric::Auc {
            Rubin::new(&points, &subject.delong_variances()).interval().by(Basis::DeLong)
        } else if self.is_plain && Metric::PROPORTIONS.contains(&metric) {
            edges::wilson(metric, subject)
        } else if self.source == Source::Influence {
            let variances = subject.variances(metric, self.is_reweighted);
            pooled::from_variances(metric.scale(), &points, &variances).by(Basis::Influence)
        } else if metric.kind() == Kind::Distance {
            pooled::of_distance(&points, replicates)
        } else {
            from_replicates(metric.scale(), &points, replicates)
        };
        self.settled(metric, edges::instead(metric, subject, found, replicates).unwrap_or(found))
    }

    /// A forecast's range, which is never narrower than what the ends of a metric's range leave open.
    pub fn range(self, metric: Metric, subject: &Subject, range: Estimate) -> Estimate {
        let reweighted = Estimate { estimate: on_scale(Scale::Plain, &subject.points(metric), &[]).estimate, ..range };
        let widened = match edges::instead(metric, subject, reweighted, &[]) {
            Some(edge) => Estimate::between(range.estimate, range.lower.min(edge.lower), range.upper.max(edge.upper)),
            None => range,
        };
        self.settled(metric, widened)
    }

    /// A metric that was not measured on a set, from its replicates and the numbers of controls and cases.
    pub fn resampled(self, metric: Metric, point: f64, replicates: &[Vec<f64>], sizes: [f64; 2]) -> Estimate {
        if metric.kind() == Kind::Concordance && edges::is_at_an_end(point) {
            return score_interval(point.clamp(0.0, 1.0), sizes);
        }
        self.settled(metric, from_replicates(metric.scale(), &[point], replicates))
    }

    pub fn settled(self, metric: Metric, found: Estimate) -> Estimate {
        let (lowest, highest) = metric.range();
        let value = found.estimate;
        if value < lowest - 1e-12 || value > highest + 1e-12 {
            return Estimate::point(value);
        }
        let found = Estimate { estimate: value.clamp(lowest, highest), ..found }.holding().clipped(metric.range());
        let is_matched_prevalence = self.is_reweighted
            && metric == Metric::Observed
            && found.width() < MATCHED_WIDTH * (value * (1.0 - value)).sqrt();
        if !has_no_width(found) && !is_matched_prevalence {
            return found;
        }
        // A target can fix a value, and so can a risk that is the same for all. Elsewhere no width is only no news.
        let is_fixed = (self.is_reweighted || metric == Metric::Expected) && lowest < value && value < highest;
        if is_fixed { Estimate::exact(value) } else { Estimate::point(found.estimate) }
    }
}

impl Source {
    pub fn bootstrap(study: &Study) -> Self {
        let unit = match study.centers.resample {
            Resample::Centers if study.analysis.uses(Setting::Resample) => Unit::Centers,
            _ if study.cluster.is_some() => Unit::Clusters,
            _ if study.analysis.uses(Setting::Resample) && study.center.is_some() => Unit::RowsWithinCenters,
            _ => Unit::Rows,
        };
        let resamples = study.bootstrap > 0 && study.analysis.uses(Setting::Intervals);
        if resamples { Self::Bootstrap { replicates: study.bootstrap, unit } } else { Self::Nothing }
    }
}

fn has_no_width(found: Estimate) -> bool {
    found.width() <= NO_WIDTH * found.estimate.abs() + 1e-12
}

/// Influence values take the weights as given, which those for gaps and for censoring are not.
fn has_known_weights(prepared: &Prepared) -> bool {
    prepared.weight_model.is_none() && !prepared.first().is_censored()
}

/// The prepared rows' own metrics, with only the intervals that cost nothing.
pub fn quick_metrics(prepared: &Prepared, threshold: Option<f64>) -> Metrics {
    Plan::without_resampling(prepared).own_metrics(prepared, threshold, &Draws::<Values>::default(), |values| values)
}

pub fn points(values: &Values, listed: impl Iterator<Item = Metric>) -> Metrics {
    listed.map(|metric| (metric, Estimate::point(values[metric]))).collect()
}
