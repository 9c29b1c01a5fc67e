//! One center's own results, and the AUCs that compare only patients of one center.

use rayon::prelude::*;
use serde::Serialize;

use crate::analysis::intervals::{Measurement, Plan, Source, Subject, on_scale};
use crate::cohort::centers::Centers;
use crate::cohort::clusters;
use crate::cohort::set::Set;
use crate::cohort::subset::Subset;
use crate::cohort::timed::Weights;
use crate::stats::curves::{Point, false_positive_rates, roc_points};
use crate::stats::descriptive::mean;
use crate::stats::poisson_mixture::Events;

use crate::stats::metrics::{Metric, Values};
use crate::stats::pooling::Estimate;
use crate::stats::simd::add_scaled;

#[derive(Clone, Serialize)]
pub struct CenterResult {
    pub rows: usize,
    pub cases: usize,
    pub auc: Estimate,
    pub oe_ratio: Estimate,
    pub calibration_slope: Estimate,
    pub calibration_intercept: Estimate,
    #[serde(skip)]
    pub variances: Variances,
    /// Of its controls and its cases, allowing for weights, censoring and clusters.
    #[serde(skip)]
    pub effective_sizes: [f64; 2],
    /// As many as would tell as much if they were plain counts.
    #[serde(skip)]
    pub events: Events,
}

/// What a center is weighed by in pooling.
#[derive(Clone, Copy)]
pub struct Variances {
    pub auc: f64,
    pub log_ratio: f64,
    pub slope: f64,
}

pub fn subsets(set: &Set, centers: &Centers) -> Vec<Subset> {
    centers.members.par_iter().map(|members| Subset::of(set, members.clone())).collect()
}

/// Adds both adjusted AUCs. Centers with one outcome under these weights are left out.
pub fn with_adjusted(mut values: Values, centers: &[Subset], weights: &Weights) -> Values {
    let mut sums = [0.0; 4];
    for pairs in centers
        .iter()
        .map(|center| center.set.scored.ranking.pairs(&center.weights(weights)))
        .filter(|pairs| pairs.cases > 0.0 && pairs.controls > 0.0)
    {
        let size = pairs.cases + pairs.controls;
        add_scaled(&mut sums, 1.0, &[pairs.cases * pairs.auc(), pairs.cases, size * pairs.auc(), size]);
    }
    values[Metric::AdjustedAucCases] = sums[0] / sums[1];
    values[Metric::AdjustedAucSize] = sums[2] / sums[3];
    values
}

pub fn adjusted_roc(centers: &[Vec<Subset>]) -> Vec<Point> {
    let rates = false_positive_rates();
    let mut total = 0.0;
    let mut curve = vec![0.0; rates.len()];
    for Subset { set, .. } in centers.iter().flatten() {
        let ranking = &set.scored.ranking;
        let pairs = ranking.pairs(&set.cohort.weights);
        if pairs.auc().is_finite() {
            add_scaled(&mut curve, pairs.cases, &ranking.weighted(&set.cohort.weights).roc(&rates));
            total += pairs.cases;
        }
    }
    roc_points(curve.iter().map(|rate| rate / total).collect())
}

const OWN: [Metric; 4] = [Metric::Auc, Metric::OeRatio, Metric::CalibrationSlope, Metric::CalibrationIntercept];

/// A center in one set, with the variances that a meta-analysis takes. For O/E, E is taken as fixed.
fn measurement(set: &Set) -> Measurement<'_> {
    let own = Measurement::own(set, None);
    let influence = own.influence(None);
    let mut variances = Values::default();
    for metric in OWN {
        variances[metric] = if metric == Metric::OeRatio {
            set.variance(&influence, Metric::Observed) / influence.values[Metric::Expected].powi(2)
        } else if metric == Metric::Auc && set.cohort.clusters.is_none() {
            set.scored.ranking.weighted(&own.weights).delong_variance()
        } else if set.cohort.is_plain() {
            influence.model_variance(metric)
        } else {
            set.variance(&influence, metric)
        };
    }
    Measurement { variances: Some(variances), ..own }
}

/// From the center's rows in each set.
pub fn center_result(sets: &[&Set]) -> CenterResult {
    let subject = Subject { sets: sets.iter().map(|set| measurement(set)).collect(), threshold: None };
    let plan = Plan::of_source(Source::Influence);
    let [auc, oe_ratio, calibration_slope, calibration_intercept] =
        OWN.map(|metric| plan.estimate(metric, &subject, &[]));
    let pooled_variance = |metric: Metric| {
        let variances: Vec<f64> = subject.sets.iter().filter_map(|found| Some(found.variances?[metric])).collect();
        on_scale(metric.scale(), &subject.points(metric), &variances).variance()
    };
    let cohort = &sets[0].cohort;
    let effective_sizes = clusters::effective_sizes(cohort, &cohort.weights);
    let [controls, cases] = effective_sizes;
    let events = if oe_ratio.estimate > 0.0 {
        Events { observed: cases, expected: cases / oe_ratio.estimate }
    } else {
        Events { observed: oe_ratio.estimate, expected: controls * mean(&subject.points(Metric::Expected)) }
    };
    CenterResult {
        rows: sets[0].patients().len(),
        cases: cohort.cases(),
        auc,
        oe_ratio,
        calibration_slope,
        calibration_intercept,
        effective_sizes,
        events,
        variances: Variances {
            auc: pooled_variance(Metric::Auc),
            log_ratio: pooled_variance(Metric::OeRatio),
            slope: pooled_variance(Metric::CalibrationSlope),
        },
    }
}
