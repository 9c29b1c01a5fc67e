//! The distribution of risks that has a given mean and c-statistic.

use indexmap::IndexMap;
use serde::Serialize;

use super::premise::{Premise, implied, premise};
use crate::analysis::{Answer, Job, Status};
use crate::error::Result;
use crate::stats::curves::{Decision, Point};
use crate::stats::descriptive::Histogram;
use crate::stats::planning::{Family, Implied};
use crate::study::Study;
use crate::study::settings::word;
use crate::warning::{Code, Warning};
use crate::wording::{fixed, percent};

const DENSITY_POINTS: usize = 80;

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

fn parameters(implied: &Implied, family: Family) -> IndexMap<&'static str, f64> {
    let names = if family == Family::Beta { ["alpha", "beta"] } else { ["mu", "sigma"] };
    names.into_iter().zip(implied.distribution.parameters()).collect()
}

pub fn run(study: &Study, job: Job<Distribution>) -> Result<Answer<Distribution>> {
    let (premise, mut source) = premise(study, job.workspace, job.progress)?;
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
            Err(error) => {
                source.warnings.push(Warning::new(Code::FamilyUnsolved, format!("{}: {error}.", word(&family))))
            }
        }
    }
    let (false_rate, true_rate) = chosen.rates(premise.mean, 400);
    let verdict = format!(
        "A model with c = {} gives an above-average risk to {} of cases and {} of controls. That takes its risks as \
         calibrated, and their shape as {}.",
        fixed(premise.cstat, 2),
        percent(true_rate),
        percent(false_rate),
        word(&premise.family)
    );
    let body = Distribution {
        premise,
        parameters: parameters(&chosen, premise.family),
        families,
        case_density: grid().map(|risk| (risk, chosen.density(risk) * risk / chosen.mean)).collect(),
        control_density: grid().map(|risk| (risk, chosen.density(risk) * (1.0 - risk) / (1.0 - chosen.mean))).collect(),
        roc: chosen.roc(),
        decision: chosen.decision_curve(),
        observed: source.risks.take(),
    };
    Ok(source.behind(Answer::new(body, Status::Ok, verdict), study))
}
