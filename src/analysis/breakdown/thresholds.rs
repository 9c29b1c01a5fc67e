//! The results at each threshold, whether it was given or chosen on these data.

use serde::Serialize;

use super::Estimation;
use crate::analysis::intervals::{Measurement, Subject};
use crate::cohort::resampling::Metrics;
use crate::cohort::set::Set;
use crate::cohort::timed::Weights;
use crate::error::{Result, fail};
use crate::stats::cutoff::{TwoByTwo, cutoffs, typable};
use crate::stats::metrics::Metric;
use crate::study::Study;
use crate::wording::percent;

/// Rounding must not cost a cut-off that has exactly what is wanted.
const SLACK: f64 = 1e-12;

#[derive(Clone, Serialize)]
pub struct Threshold {
    pub threshold: f64,
    /// What it was chosen for on these data, which flatters its results.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub chosen: Option<String>,
}

#[derive(Clone, Serialize)]
pub struct AtThreshold {
    #[serde(flatten)]
    pub threshold: Threshold,
    #[serde(flatten)]
    pub counts: TwoByTwo,
    pub metrics: Metrics,
}

/// The given ones in their order, and then the chosen ones.
pub fn listed(study: &Study, set: &Set, weights: &[f64]) -> Result<Vec<Threshold>> {
    let mut all: Vec<Threshold> = study.thresholds().map(|threshold| Threshold { threshold, chosen: None }).collect();
    let wanted = &study.cutoffs;
    if wanted.sensitivity.or(wanted.specificity).is_none() && !wanted.youden {
        return Ok(all);
    }
    set.cohort.require_both_outcomes()?;
    let cutoffs = cutoffs(&set.scored, weights);
    let mut add = |found: Option<usize>, purpose: String| {
        let Some(found) = found else { fail!("no cut-off gives {purpose}", "ask for less") };
        all.push(Threshold { threshold: typable(&cutoffs, found), chosen: Some(purpose) });
        Ok(())
    };
    if let Some(least) = wanted.sensitivity {
        add(
            cutoffs.iter().position(|cutoff| cutoff.sensitivity >= least - SLACK),
            format!("sensitivity {}", percent(least)),
        )?;
    }
    if let Some(least) = wanted.specificity {
        add(
            cutoffs.iter().rposition(|cutoff| cutoff.specificity >= least - SLACK),
            format!("specificity {}", percent(least)),
        )?;
    }
    if wanted.youden {
        let index = |at: usize| cutoffs[at].sensitivity + cutoffs[at].specificity;
        add((0..cutoffs.len()).max_by(|&a, &b| index(a).total_cmp(&index(b))), "Youden's index".into())?;
    }
    Ok(all)
}

/// The metrics of a 2×2 table. Net benefit needs the threshold as a risk.
pub fn metrics_at_threshold(gives_risks: bool) -> Vec<Metric> {
    let mut listed = [Metric::PROPORTIONS, &[Metric::PositiveLr, Metric::NegativeLr]].concat();
    if gives_risks {
        listed.extend([Metric::NetBenefit, Metric::StandardisedNetBenefit]);
    }
    listed
}

impl<T: Send + Sync> Estimation<'_, T> {
    pub(super) fn at_threshold(&self, index: usize) -> AtThreshold {
        let threshold = self.variants.thresholds[index].clone();
        let at = threshold.threshold;
        let measurement = |set: usize| {
            let whole = &self.subject.sets[set];
            let measured = (self.readings[set].thresholds[index], Default::default());
            let variances = self.threshold_variances.get(index).map(|variances| variances[set]);
            Measurement { set: whole.set, weights: Weights::given(&*whole.weights), measured, variances }
        };
        let subject = Subject { sets: (0..self.readings.len()).map(measurement).collect(), threshold: Some(at) };
        let listed = metrics_at_threshold(self.variants.prepared.predictor.gives_risks());
        let of_draw = self.values;
        let metrics = self.plan.metrics(&listed, &subject, self.draws, |draw| &of_draw(draw).1.thresholds[index]);
        let tables: Vec<TwoByTwo> =
            subject.sets.iter().map(|found| TwoByTwo::new(&found.set.scored, &found.weights, at)).collect();
        AtThreshold { threshold, counts: TwoByTwo::mean(&tables, self.patients_per_weight), metrics }
    }
}
