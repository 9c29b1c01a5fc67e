//! The analyses: settings and data in, a serialisable result out.
//!
//! `run` is the one way in, for the workbench and the command line alike.

mod answer;
pub mod centers;
mod check;
pub mod describe;
pub mod evaluate;
mod job;
mod metrics;

pub mod missing;
pub mod planning;

pub mod simulation;
#[cfg(test)]
pub mod testing;
pub mod transport;
mod workspace;

pub use answer::{Answer, Body, Status};
pub use check::check;
pub use job::Job;
pub use workspace::{Workspace, columns_needed};

use crate::error::Result;
use crate::study::{Analysis, Study};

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
