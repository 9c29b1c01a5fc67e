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
use crate::wording::percent;

/// The two published numbers, and the family that they are read through.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct Premise {
    pub mean: f64,
    pub cstat: f64,
    pub family: Family,
    /// The linear predictor's mean and SD, if it is they that give the distribution.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub linear_predictor: Option<[f64; 2]>,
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
    let linear_predictor = match (study.plan.lp_mean, study.plan.lp_sd) {
        (Some(mean), Some(sd)) => Some([mean, sd]),
        (None, None) => None,
        _ => fail!("the linear predictor needs both a mean and an SD", "give the other, or neither"),
    };
    let stated = linear_predictor.map(|[mean, sd]| RiskDistribution::of_linear_predictor(mean, sd)).transpose()?;
    let own = |metric| match stated {
        Some((_, mean, cstat)) => Some(if metric == Metric::Auc { cstat } else { mean }),
        None => metrics.as_ref().map(|metrics| metrics[&metric].estimate),
    };
    let (Some(mean), Some(cstat)) = (study.plan.mean.or(own(Metric::Observed)), study.plan.cstat.or(own(Metric::Auc)))
    else {
        fail!(
            "planning needs a mean risk and a c-statistic",
            "pass --mean and --cstat, or data with an outcome and a prediction"
        );
    };
    crate::stats::planning::check_targets(mean, cstat)?;
    let family = if stated.is_some() { Family::Logitnorm } else { study.plan.family };
    let mut warnings = prepared.as_ref().map(|prepared| prepared.cohort.warnings.clone()).unwrap_or_default();
    if let Some((_, implied, _)) = stated.filter(|stated| (stated.1 / mean).ln().abs() > 0.1) {
        let message = format!(
            "The linear predictor implies a mean risk of {}, not {}. The slope and net benefit rest on it, and the \
             other criteria on the given mean.",
            percent(implied),
            percent(mean)
        );
        warnings.push(Warning::new("premises-differ", message));
    }
    let histogram = prepared.as_ref().and_then(|prepared| {
        let set = prepared.first();
        let risks = &prepared.first().scored.risks.as_ref()?.values;
        let bins = Histogram::spanning((0.0, crate::stats::descriptive::extent(risks).1), 16);
        Some(bins.filled(risks.iter().copied().zip(set.cohort.weights.iter().copied())))
    });
    Ok((Premise { mean, cstat, family, linear_predictor }, histogram, warnings))
}

pub fn implied(premise: Premise, family: Family) -> Result<Implied> {
    if let Some([mean, sd]) = premise.linear_predictor.filter(|_| family == Family::Logitnorm) {
        let (distribution, mean, _) = RiskDistribution::of_linear_predictor(mean, sd)?;
        return Ok(Implied { distribution, mean });
    }
    Ok(Implied { distribution: RiskDistribution::solve(family, premise.mean, premise.cstat)?, mean: premise.mean })
}
