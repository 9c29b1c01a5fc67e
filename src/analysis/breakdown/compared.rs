//! The results of rival predictions and of subgroups, with their differences.

use indexmap::IndexMap;
use serde::Serialize;

use super::variants::Variant;
use super::{Estimation, Reading};
use crate::analysis::proportions::add_wilson;
use crate::cohort::resampling::Metrics;
use crate::stats::curves::Curves;
use crate::stats::descriptive::{mean, variance};
use crate::stats::metrics::{Metric, Values};
use crate::stats::pooling::{Estimate, Rubin};
use crate::stats::special::{Z_95, normal_cdf};

#[derive(Clone, Copy, Serialize)]
pub struct Difference {
    #[serde(flatten)]
    pub interval: Estimate,
    pub p: f64,
}

impl Difference {
    /// The p-value is that of a normal estimate with an interval of this width.
    fn of_interval(interval: Estimate) -> Self {
        let error = (interval.upper - interval.lower) / (2.0 * Z_95);
        Self { interval, p: 2.0 * normal_cdf(-(interval.estimate / error).abs()) }
    }

    fn of_sets(gaps: &[f64], variances: &[f64]) -> Self {
        let pooled = Rubin::new(gaps, variances);
        Self { interval: pooled.interval(), p: pooled.p_value() }
    }
}

#[derive(Clone, Serialize)]
pub struct Compared {
    pub name: String,
    pub rows: usize,
    pub cases: usize,
    pub metrics: Metrics,
    /// A rival less the prediction, or a group less the reference group.
    pub difference: IndexMap<Metric, Difference>,
    pub curves: Curves,
}

impl<T: Send> Estimation<'_, T> {
    /// `shared` are the metrics that the prediction itself has.
    pub(super) fn rival(&self, index: usize, shared: &[Metric]) -> Compared {
        let rival = &self.variants.rivals[index];
        let mut result = self.result(rival, |reading| &reading.rivals[index]);
        for &metric in result.metrics.keys().filter(|metric| shared.contains(metric)) {
            result
                .difference
                .insert(metric, self.difference(|own, reading| reading.rivals[index][metric] - own[metric]));
        }
        if self.is_plain {
            result.difference.insert(Metric::Auc, self.paired_delong(rival));
        }
        result
    }

    pub(super) fn group(&self, index: usize, reference: usize) -> Compared {
        let groups = &self.variants.groups;
        let mut result = self.result(&groups[index], |reading| &reading.groups[index]);
        if index == reference {
            return result;
        }
        for &metric in result.metrics.keys() {
            result.difference.insert(
                metric,
                self.difference(|_, reading| reading.groups[index][metric] - reading.groups[reference][metric]),
            );
        }
        if self.is_plain {
            let (aucs, variances) = delong(&groups[index]);
            let (base, base_variances) = delong(&groups[reference]);
            let gaps: Vec<f64> = aucs.iter().zip(base).map(|(auc, base)| auc - base).collect();
            let variances: Vec<f64> = variances.iter().zip(base_variances).map(|(own, base)| own + base).collect();
            result.difference.insert(Metric::Auc, Difference::of_sets(&gaps, &variances));
        }
        result
    }

    fn result(&self, variant: &Variant, values: impl Fn(&Reading) -> &Values) -> Compared {
        let first = &variant.subsets[0];
        let scored = &first.set.scored;
        let points: Vec<Values> = self.sets.iter().map(|set| *values(&set.reading)).collect();
        let mut metrics =
            self.draws.metrics(&first.set.metrics(&self.sets[0].weights, variant.threshold), &points, |draw| {
                values((self.values)(draw).1)
            });
        if self.is_plain {
            let (aucs, variances) = delong(variant);
            metrics.insert(Metric::Auc, Rubin::new(&aucs, &variances).interval().clipped((0.0, 1.0)));
        }
        add_wilson(
            &mut metrics,
            scored,
            &first.weights(&self.sets[0].weights),
            variant.threshold,
            self.wilson(&points),
        );
        let curves = variant.subsets.iter().zip(self.sets).map(|(subset, set)| {
            Curves::new(&subset.set.scored, &subset.weights(&set.weights), &subset.measure(&set.weights, None).1)
        });
        Compared {
            name: variant.name.clone(),
            rows: first.set.patients().len(),
            cases: first.set.cohort.cases(),
            metrics,
            difference: IndexMap::new(),
            curves: Curves::averaged(curves.collect()),
        }
    }

    /// `gap` is given the prediction's values and the variants', in a set or in a replicate.
    fn difference(&self, gap: impl Fn(&Values, &Reading) -> f64) -> Difference {
        let points: Vec<f64> = self.sets.iter().map(|set| gap(&set.values, &set.reading)).collect();
        Difference::of_interval(self.draws.estimate(&points, |draw| {
            let (values, reading) = (self.values)(draw);
            gap(values, reading)
        }))
    }

    fn paired_delong(&self, rival: &Variant) -> Difference {
        let mut gaps = Vec::new();
        let mut variances = Vec::new();
        for (subset, set) in rival.subsets.iter().zip(&self.variants.prepared.sets) {
            let [rivals, own] =
                [&subset.set, set].map(|set| set.scored.ranking.weighted(&set.cohort.weights).placements());
            let changes: Vec<f64> = rivals.iter().zip(own).map(|(rival, own)| rival - own).collect();
            let (controls, cases) = changes.split_at(set.cohort.controls);
            gaps.push(mean(cases));
            variances.push(variance(cases) / cases.len() as f64 + variance(controls) / controls.len() as f64);
        }
        Difference::of_sets(&gaps, &variances)
    }
}

/// Each set's AUC and its variance.
fn delong(variant: &Variant) -> (Vec<f64>, Vec<f64>) {
    let weighted = variant.subsets.iter().map(|subset| (&subset.set.scored.ranking, &subset.set.cohort.weights));
    weighted.map(|(ranking, weights)| (ranking.auc(weights), ranking.weighted(weights).delong_variance())).unzip()
}
