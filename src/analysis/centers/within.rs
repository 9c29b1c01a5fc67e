//! One center's own results, and the AUCs that compare only patients of one center.

use rayon::prelude::*;
use serde::Serialize;

use crate::cohort::centers::Centers;
use crate::cohort::set::Set;
use crate::cohort::subset::Subset;
use crate::cohort::timed::Weights;
use crate::stats::curves::{Point, false_positive_rates, roc_points};
use crate::stats::influence::Influence;
use crate::stats::metrics::{Metric, Values};
use crate::stats::pooling::{Estimate, Rubin};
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

/// A metric in one center, and its variance. O/E is on the log scale, with E taken as fixed.
fn estimate(set: &Set, metric: Metric) -> (f64, f64) {
    let (values, fits) = &set.measured(None);
    let weights = &set.cohort.weights;
    let influence = Influence { scored: &set.scored, weights, values, fits, threshold: None };
    match metric {
        Metric::OeRatio => {
            let variance = set.variance(&influence, Metric::Observed) / values[Metric::Observed].powi(2);
            (values[metric].ln(), if variance > 0.0 { variance } else { f64::NAN })
        }
        Metric::Auc if set.cohort.clusters.is_none() => {
            (values[metric], set.scored.ranking.weighted(weights).delong_variance())
        }
        _ if set.cohort.is_plain() => (values[metric], influence.model_variance(metric)),
        _ => (values[metric], set.variance(&influence, metric)),
    }
}

/// From the center's rows in each set.
pub fn center_result(sets: &[&Set]) -> CenterResult {
    let [auc, ratio, slope, intercept] =
        [Metric::Auc, Metric::OeRatio, Metric::CalibrationSlope, Metric::CalibrationIntercept].map(|metric| {
            let (points, variances): (Vec<f64>, Vec<f64>) = sets.iter().map(|set| estimate(set, metric)).unzip();
            Rubin::new(&points, &variances)
        });
    CenterResult {
        rows: sets[0].patients().len(),
        cases: sets[0].cohort.cases(),
        // Perfect ranking of a few patients has a DeLong variance of 0, which is no certainty.
        auc: if auc.variance() > 0.0 { auc.interval().clipped((0.0, 1.0)) } else { Estimate::point(auc.estimate) },
        oe_ratio: ratio.interval().map(f64::exp),
        calibration_slope: slope.interval(),
        calibration_intercept: intercept.interval(),
        effective_sizes: crate::cohort::clusters::effective_sizes(&sets[0].cohort),
        variances: Variances { auc: auc.variance(), log_ratio: ratio.variance(), slope: slope.variance() },
    }
}
