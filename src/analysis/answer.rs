//! The envelope that every result comes in. Its JSON keys are a public interface.

use serde::Serialize;

use super::{centers, describe, evaluate, missing, planning, simulation, transport};
use crate::cohort::rows::{Cohort, RowCounts};
use crate::data::Warning;
use crate::error::Result;
use crate::study::model::Model;
use crate::study::save::Access;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    #[default]
    Ok,
    Approximate,
    Unreliable,
}

impl Status {
    pub fn word(self) -> &'static str {
        match self {
            Self::Ok => "ok",
            Self::Approximate => "approximate",
            Self::Unreliable => "unreliable",
        }
    }
}

#[derive(Clone, Serialize)]
#[serde(untagged)]
pub enum Body {
    Describe(describe::Description),
    Evaluate(Box<evaluate::Evaluation>),
    Transport(Box<transport::estimate::Transport>),
    Compare(transport::compare::Comparison),
    Sweep(transport::sweep::Sweep),
    Backtest(transport::backtest::Backtest),
    Summarize(transport::summarize::Summary),
    Missing(Box<missing::compare::Comparison>),
    Centers(Box<centers::performance::ByCenter>),
    Combine(Box<centers::combine::Combined>),
    Fit(Box<centers::fit::Fitted>),
    Share(centers::share::Shared),
    Refit(Box<centers::refit::Refitted>),
    Riskdist(Box<planning::Distribution>),
    Samplesize(planning::SampleSize),
    Simulate(simulation::repeat::Repeated),
}

#[derive(Clone, Serialize)]
pub struct Answer {
    schema: u8,
    /// The command that gives this result.
    analysis: &'static str,
    pub status: Status,
    /// Whether the result can be trusted, in words, and if not what to try.
    pub verdict: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rows: Option<RowCounts>,
    #[serde(flatten)]
    pub body: Body,
    pub warnings: Vec<Warning>,
}

impl Answer {
    pub(super) fn new(body: Body, status: Status, verdict: String) -> Self {
        let analysis = match body {
            Body::Describe(_) => "describe",
            Body::Evaluate(_) | Body::Centers(_) => "evaluate",
            Body::Transport(_) => "transport",
            Body::Compare(_) => "compare",
            Body::Sweep(_) => "sweep",
            Body::Backtest(_) => "backtest",
            Body::Summarize(_) => "summarize",
            Body::Missing(_) => "missing",
            Body::Combine(_) => "combine",
            Body::Fit(_) => "fit",
            Body::Share(_) => "share",
            Body::Refit(_) => "refit",
            Body::Riskdist(_) => "riskdist",
            Body::Samplesize(_) => "samplesize",
            Body::Simulate(_) => "simulate",
        };
        Self { schema: 1, analysis, status, verdict, rows: None, body, warnings: Vec::new() }
    }

    /// The file that the analysis makes, if any: a target, a model, a bundle or the row weights.
    pub fn product(&self) -> Result<Option<(String, Access)>> {
        Ok(match &self.body {
            Body::Transport(result) => Some((result.row_weights.to_csv(), Access::OwnerOnly)),
            Body::Summarize(result) => Some((result.target.to_toml()?, Access::Usual)),
            Body::Share(result) => Some((result.bundle.to_json(), Access::Usual)),
            _ => self.model().map(Model::to_toml).transpose()?.map(|text| (text, Access::Usual)),
        })
    }

    /// The model that the analysis makes, if any.
    pub fn model(&self) -> Option<&Model> {
        match &self.body {
            Body::Combine(result) => Some(&result.model),
            Body::Fit(result) => Some(&result.model),
            Body::Refit(result) => Some(&result.model),
            _ => None,
        }
    }

    /// Adds the account of the rows, and the warnings that came with them.
    pub(super) fn of_rows(mut self, cohort: &Cohort) -> Self {
        let counts = cohort.counts();
        let lost: usize =
            ["missing-predictor", "missing-feature"].iter().filter_map(|&reason| counts.left_out.get(reason)).sum();
        // A loss this large can matter more than anything else that the verdict says.
        if 20 * lost > counts.used + lost && self.status != Status::Unreliable {
            let share = crate::wording::percent(lost as f64 / (counts.used + lost) as f64);
            self.verdict = format!("Complete rows only: {share} are left out. {}", self.verdict);
        }
        self.rows = Some(counts);
        self.with_warnings(cohort.warnings.iter().cloned())
    }

    pub(super) fn with_warnings(mut self, warnings: impl IntoIterator<Item = Warning>) -> Self {
        for warning in warnings {
            if !self.warnings.contains(&warning) {
                self.warnings.push(warning);
            }
        }
        self
    }
}
