//! One center's AUC and O/E, and the AUCs that compare only patients of one center.

use rayon::prelude::*;
use serde::Serialize;

use crate::cohort::centers::Centers;
use crate::cohort::prepared::{Prepared, Set};
use crate::stats::curves::{Point, false_positive_rates, roc_points};
use crate::stats::metrics::{Metric, Values};
use crate::stats::pooling::{Estimate, Rubin};
use crate::stats::ranking::Ranking;
use crate::stats::simd::add_scaled;

#[derive(Clone, Serialize)]
pub struct CenterResult {
    pub rows: usize,
    pub cases: usize,
    pub auc: Estimate,
    pub oe_ratio: Estimate,
    #[serde(skip)]
    pub auc_variance: f64,
}

pub fn rankings(set: &Set, centers: &Centers) -> Vec<Ranking> {
    let ranking = |members: &Vec<u32>| {
        let (controls, cases) = members.split_at(members.partition_point(|&at| (at as usize) < set.cohort.controls));
        Ranking::of_rows(&set.scored.scores, controls.iter().copied(), cases.iter().copied())
    };
    centers.members.par_iter().map(ranking).collect()
}

/// Adds both adjusted AUCs. Centers with one outcome under these weights are left out.
pub fn with_adjusted(mut values: Values, rankings: &[Ranking], weights: &[f64]) -> Values {
    let mut sums = [0.0; 4];
    for pairs in
        rankings.iter().map(|ranking| ranking.pairs(weights)).filter(|pairs| pairs.cases > 0.0 && pairs.controls > 0.0)
    {
        let size = pairs.cases + pairs.controls;
        add_scaled(&mut sums, 1.0, &[pairs.cases * pairs.auc(), pairs.cases, size * pairs.auc(), size]);
    }
    values[Metric::AdjustedAucCases] = sums[0] / sums[1];
    values[Metric::AdjustedAucSize] = sums[2] / sums[3];
    values
}

pub fn adjusted_roc(prepared: &Prepared, rankings: &[Vec<Ranking>]) -> Vec<Point> {
    let rates = false_positive_rates();
    let mut total = 0.0;
    let mut curve = vec![0.0; rates.len()];
    for (set, ranking) in prepared
        .sets
        .iter()
        .zip(rankings)
        .flat_map(|(set, rankings)| rankings.iter().map(move |ranking| (set, ranking)))
    {
        let pairs = ranking.pairs(&set.cohort.weights);
        if pairs.auc().is_finite() {
            add_scaled(&mut curve, pairs.cases, &ranking.roc(&set.cohort.weights, &rates));
            total += pairs.cases;
        }
    }
    roc_points(curve.iter().map(|rate| rate / total).collect())
}

/// log O/E in one center, and its binomial variance with E taken as fixed.
fn log_ratio(set: &Set, members: &[u32]) -> (f64, f64) {
    let Some(risks) = &set.scored.risks else { return (f64::NAN, f64::NAN) };
    let total = |term: &dyn Fn(usize, f64) -> f64| {
        members.iter().map(|&at| term(at as usize, set.cohort.weights[at as usize])).sum::<f64>()
    };
    let observed = total(&|at, weight| weight * set.scored.outcome[at]);
    let rate = observed / total(&|_, weight| weight);
    let variance = total(&|at, weight| (weight * (set.scored.outcome[at] - rate)).powi(2)) / (observed * observed);
    ((observed / total(&|at, weight| weight * risks.values[at])).ln(), if variance > 0.0 { variance } else { f64::NAN })
}

pub fn center_result(
    prepared: &Prepared,
    members: &[u32],
    rankings: impl Iterator<Item = impl std::ops::Deref<Target = Ranking>>,
) -> CenterResult {
    let auc_of = |(set, ranking): (&Set, &Ranking)| {
        (ranking.auc(&set.cohort.weights), ranking.delong_variance(&set.cohort.weights))
    };
    let (aucs, variances): (Vec<f64>, Vec<f64>) =
        prepared.sets.iter().zip(rankings).map(|(set, ranking)| auc_of((set, &ranking))).unzip();
    let (ratios, ratio_variances): (Vec<f64>, Vec<f64>) =
        prepared.sets.iter().map(|set| log_ratio(set, members)).unzip();
    let auc = Rubin::new(&aucs, &variances);
    CenterResult {
        rows: members.len(),
        cases: members.iter().filter(|&&at| at as usize >= prepared.first().cohort.controls).count(),
        // Perfect ranking of a few patients has a DeLong variance of 0, which is no certainty.
        auc: if auc.variance() > 0.0 { auc.interval().clipped((0.0, 1.0)) } else { Estimate::point(auc.estimate) },
        oe_ratio: Rubin::new(&ratios, &ratio_variances).interval().map(f64::exp),
        auc_variance: auc.variance(),
    }
}
