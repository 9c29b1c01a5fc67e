//! Accounting for gaps in a prediction's inputs, by weighting the complete rows or by imputing.

mod chain;
pub mod gaps;
pub mod imputation;
mod imputer;
mod outcome_model;
mod predictors;
pub mod weighting;
