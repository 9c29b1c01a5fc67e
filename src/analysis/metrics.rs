//! The metrics of prepared rows, and why any of them has no value.

use indexmap::IndexMap;
use rayon::iter::{IntoParallelRefIterator, ParallelIterator};

use super::proportions::{Wilson, add_wilson};
use crate::cohort::prepared::Prepared;
use crate::cohort::resampling::{Draws, Metrics, values_of};
use crate::cohort::set::{Measured, Set};
use crate::setting::Setting;
use crate::stats::curves::Curves;
use crate::stats::influence::Influence;
use crate::stats::metrics::{Metric, Values};
use crate::stats::pooling::{Estimate, Rubin};
use crate::study::Study;
use crate::warning::{Code, Warning};
use crate::wording::{fixed, listing};

/// The metrics of the prepared rows as they are. Without weights the AUC's interval is DeLong's.
pub fn own_metrics<T: Send>(
    prepared: &Prepared,
    threshold: Option<f64>,
    draws: &Draws<T>,
    values: impl Fn(&T) -> &Values,
) -> Metrics {
    let points = values_of(&prepared.measured(threshold));
    let mut metrics =
        draws.metrics(&prepared.first().metrics(&prepared.first().own_weights(), threshold), &points, values);
    if prepared.first().cohort.is_plain() {
        let aucs: Vec<f64> = points.iter().map(|point| point[Metric::Auc]).collect();
        let variances: Vec<f64> = prepared
            .sets
            .iter()
            .map(|set| set.scored.ranking.weighted(&set.cohort.weights).delong_variance())
            .collect();
        metrics.insert(Metric::Auc, Rubin::new(&aucs, &variances).interval().clipped((0.0, 1.0)));
    }
    let set = prepared.first();
    let which = if set.cohort.is_plain() { Wilson::Always(&points) } else { Wilson::AtTheEnds };
    add_wilson(&mut metrics, &set.scored, &set.cohort.weights, threshold, which);
    metrics
}

/// Whether the study measures nothing beside the prediction that only the bootstrap gives intervals for.
pub fn stands_alone(study: &Study) -> bool {
    !study.analysis.uses(Setting::Rivals) || study.rivals.is_empty() && study.by.is_none()
}

/// The same, with intervals from influence values where DeLong's and Wilson's give none. `None` under
/// weighting for gaps or censoring, whose weights were fitted.
pub fn analytic_metrics(prepared: &Prepared, threshold: Option<f64>) -> Option<Metrics> {
    if prepared.weight_model.is_some() || prepared.first().is_censored() {
        return None;
    }
    let measured = prepared.measured(threshold);
    let mut metrics = own_metrics(prepared, threshold, &Draws::<Values>::default(), |values| values);
    let open: Vec<Metric> =
        metrics.iter().filter(|(_, estimate)| !estimate.has_interval()).map(|(&metric, _)| metric).collect();
    let interval = |&metric: &Metric| {
        let of_set = |(set, (values, fits)): (&Set, &Measured)| {
            let influence = Influence { scored: &set.scored, weights: &set.cohort.weights, values, fits, threshold };
            (values[metric], set.variance(&influence, metric))
        };
        let (points, variances): (Vec<f64>, Vec<f64>) = prepared.sets.iter().zip(&measured).map(of_set).unzip();
        (metric, Rubin::new(&points, &variances).interval().clipped(metric.range()))
    };
    metrics.extend(open.par_iter().map(interval).collect::<Vec<_>>());
    Some(metrics)
}

/// Says why each metric that has no value has none, and whether the AUC is below ½.
pub fn metric_warnings(metrics: &Metrics, gives_risks: bool) -> Vec<Warning> {
    let value = |metric| metrics.get(&metric).map_or(f64::NAN, |estimate| estimate.estimate);
    let has_one_outcome = value(Metric::Auc).is_nan();
    let reason = |metric: Metric| match metric {
        Metric::OeRatio => "every risk is 0",
        Metric::Ppv => "nobody reaches the threshold",
        Metric::Npv => "everyone reaches the threshold",
        _ if has_one_outcome => "the rows that count hold only one of the two outcomes",
        _ => {
            "its regression has no finite solution: the risks do not vary, or they separate cases from controls \
             perfectly"
        }
    };
    let mut by_reason: IndexMap<&str, Vec<&str>> = IndexMap::new();
    for &metric in metrics.keys().filter(|&&metric| value(metric).is_nan()) {
        by_reason.entry(reason(metric)).or_default().push(metric.label());
    }
    let undefined = |(reason, labels)| {
        Warning::new(Code::MetricUndefined, format!("{} cannot be computed, because {reason}.", listing(labels)))
    };
    let mut warnings: Vec<Warning> = by_reason.into_iter().map(undefined).collect();
    if value(Metric::Auc) < 0.5 - 1e-9 {
        warnings.push(Warning::new(
            Code::AucBelowHalf,
            "The AUC is below 0.5: controls score higher than cases. Check the event and the score's direction; \
             riskbench never flips it.",
        ));
    }
    if !gives_risks {
        warnings.push(Warning::new(
            Code::ScoreOnly,
            "A score only ranks patients, so there is no Brier score, calibration or net benefit.",
        ));
    }
    warnings
}

/// An estimate as a sentence gives it: `0.72 (0.64 to 0.80)`.
pub fn quoted(estimate: Estimate, decimals: usize) -> String {
    let [value, lower, upper] = [estimate.estimate, estimate.lower, estimate.upper].map(|value| fixed(value, decimals));
    if estimate.has_interval() { format!("{value} ({lower} to {upper})") } else { value }
}

pub fn is_near_one(ratio: f64) -> bool {
    (ratio - 1.0).abs() < 0.1
}

/// How the risks stand to the observed rate, from O/E. Near 1 counts as right, or as slight if it is certain.
pub fn level_of_risks(ratio: Estimate) -> &'static str {
    let is_near = is_near_one(ratio.estimate);
    let is_certain = ratio.has_interval() && !ratio.covers(1.0);
    let (low, high) = match (is_near, is_certain) {
        (true, false) => return "about right",
        (true, true) => ("slightly low", "slightly high"),
        (false, false) if ratio.has_interval() => ("possibly too low", "possibly too high"),
        (false, _) => ("too low", "too high"),
    };
    if ratio.estimate > 1.0 { low } else { high }
}

pub fn points(values: &Values, listed: impl Iterator<Item = Metric>) -> Metrics {
    listed.map(|metric| (metric, Estimate::point(values[metric]))).collect()
}

/// The curves of the prepared rows as they are.
pub fn curves(prepared: &Prepared, threshold: Option<f64>) -> Curves {
    Curves::averaged(
        prepared
            .sets
            .par_iter()
            .map(|set| Curves::new(&set.scored, &set.cohort.weights, &set.measured(threshold).1))
            .collect(),
    )
}
