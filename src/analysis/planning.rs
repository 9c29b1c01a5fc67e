//! Planning from a prevalence and a c-statistic: the risk distribution, and the validation size.

use indexmap::IndexMap;
use serde::Serialize;

use super::metrics::own_metrics;
use super::{Answer, Body, Job, Status};
use crate::cohort::resampling::Draws;
use crate::data::Warning;
use crate::error::{Result, fail};
use crate::stats::curves::{Decision, Point};
use crate::stats::descriptive::Histogram;
use crate::stats::metrics::{Metric, Values};
use crate::stats::planning::sample_size::Criterion;
use crate::stats::planning::{Family, Implied, RiskDistribution};
use crate::study::Study;
use crate::study::settings::word;
use crate::wording::{count, percent};

const DENSITY_POINTS: usize = 80;

/// The two published numbers, and the family that they are read through.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct Premise {
    pub mean: f64,
    pub cstat: f64,
    pub family: Family,
}

#[derive(Clone, Serialize)]
pub struct Member {
    pub family: Family,
    pub parameters: IndexMap<&'static str, f64>,
    pub density: Vec<Point>,
}

#[derive(Clone, Serialize)]
pub struct Distribution {
    #[serde(flatten)]
    pub premise: Premise,
    pub parameters: IndexMap<&'static str, f64>,
    pub families: Vec<Member>,
    pub case_density: Vec<Point>,
    pub control_density: Vec<Point>,
    pub roc: Vec<Point>,
    pub decision: Vec<Decision>,
    /// The loaded data's own risks.
    pub observed: Option<Histogram>,
}

#[derive(Clone, Serialize)]
pub struct Requirement {
    pub key: &'static str,
    pub label: &'static str,
    pub width: f64,
    pub n: u64,
    /// Study size, and the interval's width there.
    pub precision: Vec<Point>,
}

#[derive(Clone, Serialize)]
pub struct SampleSize {
    #[serde(flatten)]
    pub premise: Premise,
    pub n: IndexMap<&'static str, u64>,
    pub required: u64,
    pub events: u64,
    pub binding: &'static str,
    pub criteria: Vec<Requirement>,
}

/// The premise, from the study or else its data; and the data's risks, if it has any.
fn premise(study: &Study, job: Job) -> Result<(Premise, Option<Histogram>, Vec<Warning>)> {
    let has_data = study.has_data() && study.outcome.is_some() && study.prediction.is_some();
    let prepared = has_data.then(|| job.workspace.prepared(study, job.progress)).transpose()?;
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

fn implied(premise: Premise, family: Family) -> Result<Implied> {
    Ok(Implied { distribution: RiskDistribution::solve(family, premise.mean, premise.cstat)?, mean: premise.mean })
}

fn parameters(implied: &Implied, family: Family) -> IndexMap<&'static str, f64> {
    let names = if family == Family::Beta { ["alpha", "beta"] } else { ["mu", "sigma"] };
    names.into_iter().zip(implied.distribution.parameters()).collect()
}

pub fn distribution(study: &Study, job: Job) -> Result<Answer> {
    let (premise, observed, mut warnings) = premise(study, job)?;
    let chosen = implied(premise, premise.family)?;
    // Far enough to hold nearly all cases.
    let mut reaches = [0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8].into_iter();
    let reach = reaches.find(|&risk| chosen.rates(risk, 160).1 < 0.03).unwrap_or(1.0);
    let grid = || (0..DENSITY_POINTS).map(|step| reach * (step as f64 + 0.5) / DENSITY_POINTS as f64);
    let mut families = Vec::new();
    for family in [Family::Beta, Family::Logitnorm, Family::Probitnorm] {
        match implied(premise, family) {
            Ok(member) => families.push(Member {
                family,
                parameters: parameters(&member, family),
                density: grid().map(|risk| (risk, member.density(risk))).collect(),
            }),
            Err(error) => warnings.push(Warning::new("family-unsolved", format!("{}: {error}.", word(&family)))),
        }
    }
    let (false_rate, true_rate) = chosen.rates(premise.mean, 400);
    let verdict = format!(
        "If the risks are calibrated and {}, {} of cases and {} of controls lie above the mean risk. Where the \
         families differ, the two numbers do not decide.",
        word(&premise.family),
        percent(true_rate),
        percent(false_rate)
    );
    let body = Distribution {
        premise,
        parameters: parameters(&chosen, premise.family),
        families,
        case_density: grid().map(|risk| (risk, chosen.density(risk) * risk / premise.mean)).collect(),
        control_density: grid()
            .map(|risk| (risk, chosen.density(risk) * (1.0 - risk) / (1.0 - premise.mean)))
            .collect(),
        roc: chosen.roc(),
        decision: chosen.decision_curve(),
        observed,
    };
    Ok(Answer::new(Body::Riskdist(Box::new(body)), Status::Ok, verdict).with_warnings(warnings))
}

pub fn sample_size(study: &Study, job: Job) -> Result<Answer> {
    let (premise, _, warnings) = premise(study, job)?;
    let implied = implied(premise, premise.family)?;
    let widths = &study.plan.widths;
    let mut wanted = vec![
        ("oe", "O/E", widths.oe, Criterion::observed_over_expected(premise.mean)),
        (
            "cstat",
            "c-statistic",
            widths.cstat,
            Criterion::Concordance { cstat: premise.cstat, prevalence: premise.mean },
        ),
        ("slope", "calibration slope", widths.slope, Criterion::calibration_slope(&implied)),
    ];
    wanted.extend(study.threshold.map(|threshold| {
        ("nb", "net benefit", widths.net_benefit, Criterion::standardised_net_benefit(&implied, threshold))
    }));
    let mut criteria = Vec::new();
    for &(key, label, width, criterion) in &wanted {
        let Some(n) = criterion.size(width) else {
            fail!("no study could estimate the {label} to a width of {width}", "ask for a wider interval")
        };
        criteria.push(Requirement { key, label, width, n, precision: Vec::new() });
    }
    let (required, binding, label) =
        criteria.iter().map(|criterion| (criterion.n, criterion.key, criterion.label)).max().unwrap_or_default();
    for (requirement, (.., criterion)) in criteria.iter_mut().zip(wanted) {
        requirement.precision = (1..=60)
            .map(|step| (required as f64 * f64::from(step) / 40.0).ceil())
            .map(|n| (n, criterion.width(n)))
            .collect();
    }
    let events = (required as f64 * premise.mean).ceil() as u64;
    let verdict = format!(
        "Recruit {} patients, about {} with the event. The {label} binds. This assumes that the model is calibrated \
         there.",
        count(required as usize),
        count(events as usize)
    );
    let n = criteria.iter().map(|criterion| (criterion.key, criterion.n)).collect();
    Ok(Answer::new(
        Body::Samplesize(SampleSize { premise, n, required, events, binding, criteria }),
        Status::Ok,
        verdict,
    )
    .with_warnings(warnings))
}
