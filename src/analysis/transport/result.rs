//! What the transport analysis finds. Its JSON keys are a public interface.

use indexmap::IndexMap;
use serde::Serialize;

use super::advice::Advice;
use super::balance::BalanceRow;
use super::bounds::Bound;
use super::forecast::Forecast;
use super::positivity::Unreachable;
use super::request::Request;
use super::row_weights::RowWeights;
use crate::analysis::breakdown::Breakdown;
use crate::cohort::resampling::Metrics;
use crate::stats::balance::WeightSpread;
use crate::stats::curves::Curves;
use crate::stats::metrics::Metric;
use crate::study::population::{TableAccount, Target};

#[derive(Debug, Clone, Serialize)]
pub struct Diagnostics {
    #[serde(flatten)]
    pub spread: WeightSpread,
    pub positivity: Vec<Unreachable>,
    /// The sorted columns of `conflicting_statistics`.
    pub conflict: Vec<String>,
    pub conflicting_statistics: Vec<String>,
    pub max_difference: f64,
    /// Whether no exact solution exists, so that the nearest match was taken.
    pub fallback: bool,
    pub converged: bool,
    /// The solver's residual at each iteration.
    pub residuals: Vec<f64>,
    /// Rows that the target itself gives no weight.
    pub rows_excluded: usize,
    pub replicates: usize,
    pub replicates_failed: usize,
    pub replicates_approximate: usize,
}

#[derive(Clone, Serialize)]
pub struct Transport {
    pub metrics: Metrics,
    #[serde(flatten)]
    pub forecast: Option<Forecast>,
    #[serde(rename = "ask_for", skip_serializing_if = "Option::is_none")]
    pub advice: Option<Advice>,
    /// The predictions' columns that the target does not describe.
    pub omits: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub request: Option<Request>,
    /// Whether the target is imagined, and not a real population's.
    pub what_if: bool,
    #[serde(flatten)]
    pub breakdown: Breakdown,
    pub internal: Metrics,
    /// The target population's real metrics, where its patients are at hand.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub actual: Option<Metrics>,
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub bounds: IndexMap<Metric, Bound>,
    pub diagnostics: Diagnostics,
    pub balance: Vec<BalanceRow>,
    /// What became of each number, if the target was read from a printed table.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub table: Option<TableAccount>,
    pub curves: Curves,
    /// The target in force, which may be the cohort's own summary.
    #[serde(skip)]
    pub target: Target,
    #[serde(skip)]
    pub row_weights: RowWeights,
}
