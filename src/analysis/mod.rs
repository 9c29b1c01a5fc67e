//! The analyses: settings and data in, a serialisable result out.
//!
//! `run` is the one way in, for the workbench and the command line alike.

mod answer;
pub mod centers;
mod cohort;
pub mod describe;
pub mod evaluate;
mod features;
mod intervals;
pub mod missing;
pub mod planning;
mod predictor;
mod prepared;
pub mod simulation;
#[cfg(test)]
pub mod testing;
pub mod transport;
mod workspace;

pub use answer::{Answer, Body, Status};
pub use cohort::RowCounts;
pub use intervals::Metrics;
pub use workspace::Workspace;

use crate::error::{Result, fail};
use crate::limits;
use crate::stats::progress::Progress;
use crate::study::{Analysis, Study};
use crate::wording::count;

/// What a running analysis is given besides its study.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub workspace: &'a Workspace,
    pub progress: &'a Progress,
    /// Receives each unfinished result, such as the point estimates before their intervals.
    pub observer: Option<&'a (dyn Fn(Answer) + Sync)>,
}

impl Job<'_> {
    fn publish(&self, so_far: impl FnOnce() -> Answer) {
        if let Some(observer) = self.observer {
            observer(so_far());
        }
    }
}

pub fn run(study: &Study, job: Job) -> Result<Answer> {
    check(study)?;
    let study = &job.workspace.completed(study)?;
    match study.analysis {
        Analysis::Describe => describe::run(study, job),
        Analysis::Evaluate => evaluate::run(study, job),
        Analysis::Transport => transport::estimate::run(study, job),
        Analysis::Compare => transport::compare::run(study, job),
        Analysis::Sweep => transport::sweep::run(study, job),
        Analysis::Backtest => transport::backtest::run(study, job),
        Analysis::Summarize => transport::summarize::run(study, job),
        Analysis::Missing => missing::compare::run(study, job),
        Analysis::Centers => centers::performance::run(study, job),
        Analysis::Combine => centers::combine::run(study, job),
        Analysis::Fit => centers::fit::run(study, job),
        Analysis::Share => centers::share::run(study, job),
        Analysis::Refit => centers::refit::run(study),
        Analysis::Riskdist => planning::distribution(study, job),
        Analysis::Samplesize => planning::sample_size(study, job),
        Analysis::Simulate => simulation::repeat::run(study, job),
    }
}

/// Refuses settings that are out of range, wherever they came from.
pub fn check(study: &Study) -> Result<()> {
    let transport = &study.transport;
    let widths = &study.plan.widths;
    if let Some(threshold) = study.threshold.filter(|&threshold| !(threshold > 0.0 && threshold < 1.0)) {
        fail!("the threshold must lie between 0 and 1, but it is {threshold}", "give a risk as a share: 0.2 for 20%");
    }
    if study.bootstrap > limits::REPLICATES || study.bootstrap == 1 {
        fail!(
            format!("the bootstrap takes 0 replicates, or from 2 to {}", count(limits::REPLICATES)),
            "500 suits most uses"
        );
    }
    if !(2..=limits::IMPUTATIONS).contains(&study.missing.imputations) {
        fail!(
            format!("the number of imputations must be from 2 to {}", count(limits::IMPUTATIONS)),
            "20 suits most uses"
        );
    }
    if let Some(level) = study.missing.truncate.filter(|&level| !(level > 0.0 && level <= 1.0)) {
        fail!(
            "weights are truncated at a quantile between 0 and 1, not {level}",
            "0.99 caps the largest 1% of the weights"
        );
    }
    let lambdas = transport.pins.iter().map(|pin| pin.lambda).chain([transport.lambda, transport.bound]).flatten();
    if let Some(lambda) = lambdas.into_iter().find(|lambda| !(1e-12..=1e12).contains(lambda)) {
        fail!(
            "λ must be a positive number, between 1e-12 and 1e12, but it is {lambda}",
            "try 1 for a relaxation, or 0.1 for bounds"
        );
    }
    if !(0.0..=1e6).contains(&study.centers.lambda) {
        fail!(
            format!("the penalty λ must be from 0 to a million, but it is {}", study.centers.lambda),
            "0 means no penalty"
        );
    }
    if [widths.oe, widths.cstat, widths.slope, widths.net_benefit]
        .iter()
        .any(|width| !(*width > 0.0 && width.is_finite()))
    {
        fail!("an interval's width must be a positive number", "0.1 asks for the estimate ± 0.05");
    }
    if i64::try_from(study.seed).is_err() {
        fail!("the seed must be below 2⁶³", "choose a smaller one");
    }
    study.simulation.iter().try_for_each(simulation::check)
}
