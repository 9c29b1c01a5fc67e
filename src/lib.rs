//! riskbench: how well will a binary risk model work in another population, under missing
//! predictors, or across hospitals?
//!
//! The product is the `riskbench` binary, whose JSON output is the interface for programs. The
//! library exposes the one piece that cannot be reached through it: finding a risk distribution
//! from a mean and a c-statistic, in a built-in family ([`RiskDistribution`]) or in any family of
//! your own ([`solve_two_parameter_cdf`]).

mod analysis;
mod cli;
mod cohort;
mod data;
mod error;
mod limits;
#[cfg(test)]
mod manual;
mod memory;
mod message;
mod printed;
mod report;
mod setting;
mod stats;
mod study;
mod tui;
mod warning;
mod wording;

#[doc(hidden)]
pub use cli::main;
pub use error::Error;
pub use stats::planning::{Family, RiskDistribution, solve_two_parameter_cdf};
