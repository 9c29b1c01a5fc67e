//! The mean risk and the c-statistic that a plan starts from.

use serde::Serialize;

use crate::analysis::Workspace;
use crate::analysis::metrics::own_metrics;
use crate::cohort::resampling::Draws;
use crate::data::Warning;
use crate::error::{Result, fail};
use crate::stats::descriptive::Histogram;
use crate::stats::metrics::{Metric, Values};
use crate::stats::planning::{Family, Implied, RiskDistribution};
use crate::stats::progress::Progress;
use crate::study::Study;

/// The two published numbers, and the family that they are read through.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct Premise {
    pub mean: f64,
    pub cstat: f64,
    pub family: Family,
}

/// The premise, from the study or else its data; and the data's risks, if it has any.
pub fn premise(
    study: &Study,
    workspace: &Workspace,
    progress: &Progress,
) -> Result<(Premise, Option<Histogram>, Vec<Warning>)> {
    let has_data = study.has_data() && study.outcome.is_some() && study.prediction.is_some();
    let prepared = has_data.then(|| workspace.prepared(study, progress)).transpose()?;
    let metrics =
        prepared.as_ref().map(|prepared| own_metrics(prepared, None, &Draws::<Values>::default(), |values| values));
    let own = |metric| metrics.as_ref().map(|metrics| metrics[&metric].estimate);
    let (Some(mean), Some(cstat)) = (study.plan.mean.or(own(Metric::Observed)), study.plan.cstat.or(own(Metric::Auc)))
    else {
        fail!(
            "planning needs a mean risk and a c-statistic",
            "pass --mean and --cstat, or data with an outcome and a prediction"
        );
    };
    let histogram = prepared.as_ref().and_then(|prepared| {
        let set = prepared.first();
        let risks = &prepared.first().scored.risks.as_ref()?.values;
        let bins = Histogram::spanning((0.0, crate::stats::descriptive::extent(risks).1), 16);
        Some(bins.filled(risks.iter().copied().zip(set.cohort.weights.iter().copied())))
    });
    Ok((
        Premise { mean, cstat, family: study.plan.family },
        histogram,
        prepared.map(|prepared| prepared.cohort.warnings.clone()).unwrap_or_default(),
    ))
}

pub fn implied(premise: Premise, family: Family) -> Result<Implied> {
    Ok(Implied { distribution: RiskDistribution::solve(family, premise.mean, premise.cstat)?, mean: premise.mean })
}
