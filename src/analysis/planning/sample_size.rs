//! How many patients a validation needs, criterion by criterion.

use indexmap::IndexMap;
use serde::Serialize;

use super::premise::{Premise, implied, premise};
use crate::analysis::{Answer, Job, Status};
use crate::error::{Result, fail};
use crate::stats::curves::Point;
use crate::stats::planning::sample_size::Criterion;
use crate::study::Study;
use crate::wording::count;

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

pub fn run(study: &Study, job: Job<SampleSize>) -> Result<Answer<SampleSize>> {
    let (premise, source) = premise(study, job.workspace, job.progress)?;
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
    if study.threshold.is_some_and(|threshold| !(threshold > 0.0 && threshold < 1.0)) {
        fail!("net benefit needs the threshold as a risk, and not as a score", "give one between 0 and 1, or none");
    }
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
    let whom = if study.time.is_some() { "patients whose outcome at the horizon will be known" } else { "patients" };
    let verdict = format!(
        "Recruit {} {whom}, about {} with the event. The {label} needs the most. This assumes that the model is \
         calibrated there.",
        count(required as usize),
        count(events as usize)
    );
    let n = criteria.iter().map(|criterion| (criterion.key, criterion.n)).collect();
    Ok(source.behind(
        Answer::new(SampleSize { premise, n, required, events, binding, criteria }, Status::Ok, verdict),
        study,
    ))
}
