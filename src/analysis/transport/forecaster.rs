//! Forecasts of solved targets, pooled over the prepared sets. Each starts from what the last one worked out.

use std::sync::Arc;

use rayon::prelude::*;

use super::forecast::{Allowances, Forecast, RivalForecast, VarianceComponents};
use super::solved::{Solved, SolvedSet};
use crate::analysis::breakdown::Variant;
use crate::analysis::intervals::Subject;
use crate::cohort::resampling::Metrics;
use crate::cohort::set::Set;
use crate::error::Result;
use crate::stats::balance::Shape;
use crate::stats::descriptive::mean;
use crate::stats::forecast;
use crate::stats::forecast::{Ground, Problem, Sample, Second, Variances, Wanted, sampling_variances, second_readings};
use crate::stats::metrics::{Metric, Values};
use crate::stats::pooling::{Estimate, Rubin};
use crate::stats::progress::Progress;
use crate::study::Study;
use crate::study::population::Measure;

const ENOUGH_ROWS: usize = 30_000;
/// These follow the luck of a table's patients more than is good for new ones.
const SHRUNK: [Metric; 3] = [Metric::Auc, Metric::CalibrationSlope, Metric::CloglogSlope];
/// A difference this small is the solvers' rounding.
const ROUNDING: f64 = 1e-7;

/// Whose performance is to be foreseen.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Judged {
    /// The population that the table's patients were drawn from.
    Population,
    /// The very patients that the table describes.
    Patients,
}

/// One set's transport, for the prediction alone.
pub fn problem<'a>(solved: &'a Solved, set: usize, threshold: Option<f64>) -> Problem<'a> {
    let SolvedSet { matching, constraints, solution, .. } = &solved.sets[set];
    let is_prevalence = |&index: &usize| matching.statistics[index].measure == Measure::Prevalence;
    let (prevalence, others): (Vec<usize>, Vec<usize>) = matching.switched_on().into_iter().partition(is_prevalence);
    let mut subjects = matching.on_own_columns(&others).list;
    subjects.retain(|subject| !matches!(subject.shape, Shape::NoneOf(_)));
    subjects.dedup_by(|next, last| next.source == last.source && next.shape == last.shape);
    let subjects = subjects.into_iter().map(|subject| forecast::Subject {
        statistic: subject.source,
        values: matching.population.sources[subject.source].clone(),
        shape: subject.shape,
        scope: subject.scope,
    });
    let is_active = |&at: &usize| !constraints.list[at].one_sided || solution.point[at] != 0.0;
    let active =
        (0..constraints.list.len()).filter(is_active).map(|at| (constraints.list[at].clone(), constraints.owners[at]));
    let rows = &solved.prepared.sets[set];
    Problem {
        predictions: vec![(&rows.scored, threshold)],
        population: &matching.population,
        subjects: subjects.collect(),
        active: active.collect(),
        prevalence: prevalence.first().copied(),
        base: &rows.cohort.weights,
        weights: &solution.weights,
    }
}

/// Each set's variances of some reweighted metrics, from sampling error alone.
pub fn variances_at(
    solved: &Solved,
    threshold: Option<f64>,
    metrics: &[Metric],
    progress: &Progress,
) -> Result<Vec<Values>> {
    let size = solved.size.map(|size| size as f64);
    let of_set = |set| {
        let sample = Sample::new(&problem(solved, set, threshold), ENOUGH_ROWS, None);
        sampling_variances(&sample, metrics, size, progress)
    };
    (0..solved.sets.len()).into_par_iter().map(of_set).collect()
}

/// It serves one cohort, prediction and threshold.
pub struct Forecaster<'a> {
    study: &'a Study,
    rivals: &'a [Variant],
    /// The one metric that is wanted, if not all are.
    only: Option<Metric>,
    /// For each set.
    grounds: Vec<Option<Arc<Ground>>>,
}

impl<'a> Forecaster<'a> {
    pub fn new(study: &'a Study) -> Self {
        Self { study, rivals: &[], only: None, grounds: Vec::new() }
    }

    pub fn with_rivals(self, rivals: &'a [Variant]) -> Self {
        Self { rivals, ..self }
    }

    pub fn of_only(self, metric: Metric) -> Self {
        Self { only: Some(metric), ..self }
    }

    /// `None` unless the study asks for a forecast or for analytic intervals, and the weights were found.
    pub fn forecast(&mut self, solved: &Solved, judged: Judged, progress: &Progress) -> Result<Option<Forecast>> {
        let study = self.study;
        if !(study.wants_forecast() || study.wants_analytic()) || solved.sets.iter().any(SolvedSet::has_failed) {
            return Ok(None);
        }
        let subject = solved.subject();
        let rivals: Vec<Subject> = self.rivals.iter().map(|rival| rival.under(&subject)).collect();
        let listed = |subject: &Subject| self.only.map_or_else(|| subject.listed(), |metric| vec![metric]);
        let lists: Vec<Vec<Metric>> = [&subject].into_iter().chain(&rivals).map(listed).collect();
        let metrics = Vec::from_iter(lists.iter().flatten().copied().collect::<indexmap::IndexSet<_>>());
        let drift = study.transport.drift_for(&solved.target);
        let allowances = study.wants_forecast() && (drift > 0.0 || judged == Judged::Patients);
        let wanted = Wanted { metrics: &metrics, size: solved.size.map(|size| size as f64), allowances };
        let seconds = self.second_readings(solved, wanted, progress)?;
        let pooling =
            |at: usize| Pooling { solved, judged, drift, seconds: seconds.iter().map(|set| &set[at]).collect() };
        let mut forecast = pooling(0).forecast(&subject, &lists[0]);
        for (at, rival) in rivals.iter().enumerate() {
            let pooling = pooling(at + 1);
            let own = pooling.forecast(rival, &lists[at + 1]);
            let shared = own.forecast.keys().filter(|metric| forecast.forecast.contains_key(*metric));
            let difference =
                |&metric: &Metric| (metric, pooling.difference(metric, [&own, &forecast], [rival, &subject]));
            let forecast_difference: Metrics = shared.map(difference).collect();
            forecast.is_solved &= own.is_solved;
            forecast.rivals.push(RivalForecast { forecast: own.forecast, forecast_difference });
        }
        Ok(Some(forecast))
    }

    /// For each set, the prediction's and then its rivals'.
    fn second_readings(&mut self, solved: &Solved, wanted: Wanted, progress: &Progress) -> Result<Vec<Vec<Second>>> {
        let Self { study, rivals, .. } = *self;
        self.grounds.resize(solved.sets.len(), None);
        let of_set = |(set, last): (usize, &mut Option<Arc<Ground>>)| {
            let mut problem = problem(solved, set, study.threshold);
            problem.predictions.extend(rivals.iter().map(|rival| (&rival.subsets[set].set.scored, rival.threshold)));
            let sample = Sample::new(&problem, ENOUGH_ROWS, last.take());
            *last = Some(sample.ground.clone());
            second_readings(&sample, wanted, &progress.nested())
        };
        self.grounds.par_iter_mut().enumerate().map(of_set).collect()
    }
}

/// One prediction's second readings, in each set.
struct Pooling<'a> {
    solved: &'a Solved<'a>,
    judged: Judged,
    drift: f64,
    seconds: Vec<&'a Second>,
}

impl Pooling<'_> {
    fn averaged(&self, value: impl Fn(&Second) -> f64) -> f64 {
        mean(&self.seconds.iter().map(|second| value(second)).collect::<Vec<f64>>())
    }

    fn per_patient(&self, variance: f64) -> f64 {
        self.solved.size.map_or(0.0, |size| variance / size as f64)
    }

    /// `points` are the reweighted values in each set.
    fn components(&self, points: &[f64], variances: impl Fn(&Second) -> Option<&Variances>) -> VarianceComponents {
        let part = |part: fn(&Variances) -> f64| self.averaged(|second| variances(second).map_or(f64::NAN, part));
        let unit = Allowances {
            drift: part(|variances| variances.drift),
            omitted: part(|variances| variances.omitted),
            outcome: part(|variances| variances.outcome),
            freedom: self.averaged(|second| second.freedom),
        };
        VarianceComponents {
            cohort: part(|variances| variances.cohort) + Rubin::new(points, &[]).between,
            table: self.per_patient(match self.judged {
                Judged::Population => part(|variances| variances.explained),
                Judged::Patients => part(|variances| variances.unexplained),
            }),
            allowances: unit.times(self.drift.powi(2)),
            unit,
        }
    }

    /// Matching a table also matches its luck, so a small move from the cohort's own value is mostly taken back.
    fn for_new_patients(&self, metric: Metric, subject: &Subject, blend: f64, of_table: f64) -> f64 {
        if self.judged == Judged::Patients || !SHRUNK.contains(&metric) || of_table == 0.0 {
            return blend;
        }
        let own = |set: &Set| set.measured(subject.threshold).0[metric];
        let here = mean(&subject.sets.iter().map(|found| own(found.set)).collect::<Vec<_>>());
        let moved = blend - here;
        Some(here + moved.powi(3) / (moved.powi(2) + of_table)).filter(|value| value.is_finite()).unwrap_or(blend)
    }

    fn forecast(&self, subject: &Subject, metrics: &[Metric]) -> Forecast {
        let mut result = Forecast {
            sampling: vec![Values::default(); self.seconds.len()],
            drift: self.drift,
            is_solved: self.seconds.iter().all(|second| second.is_solved),
            is_clustered: self.solved.prepared.cohort.clusters.is_some(),
            ..Forecast::default()
        };
        result.readings.weight = self.averaged(|second| second.weight);
        for &metric in metrics {
            for (sampling, second) in result.sampling.iter_mut().zip(&self.seconds) {
                let own = second.variances.get(&metric);
                sampling[metric] = own.map_or(f64::NAN, |own| own.cohort + self.per_patient(own.explained));
            }
            let points = subject.points(metric);
            let reweighted = Rubin::new(&points, &[]).estimate;
            let (lowest, highest) = metric.range();
            let remodelled = (reweighted + self.averaged(|second| second.difference[metric])).clamp(lowest, highest);
            let parts = self.components(&points, |second| second.variances.get(&metric));
            let blend = reweighted + result.readings.weight * (remodelled - reweighted);
            let range =
                parts.range(self.for_new_patients(metric, subject, blend, parts.table), [reweighted, remodelled]);
            result.forecast.insert(metric, self.solved.plan.range(metric, subject, range));
            result.readings.reweighted.insert(metric, reweighted);
            result.readings.remodelled.insert(metric, remodelled);
            result.variances.insert(metric, parts);
        }
        result
    }

    /// This rival's forecast less the prediction's.
    fn difference(&self, metric: Metric, [own, first]: [&Forecast; 2], subjects: [&Subject; 2]) -> Estimate {
        let less = |(own, first): (f64, f64)| own - first;
        let gaps: Vec<f64> = subjects[0].points(metric).into_iter().zip(subjects[1].points(metric)).map(less).collect();
        let readings = [0, 1].map(|at| own.readings_of(metric)[at] - first.readings_of(metric)[at]);
        let gap = own.forecast[&metric].estimate - first.forecast[&metric].estimate;
        let range = self.components(&gaps, |second| second.of_difference.get(&metric)).range(gap, readings).holding();
        if range.width() < ROUNDING { Estimate::exact(if gap.abs() < ROUNDING { 0.0 } else { gap }) } else { range }
    }
}
