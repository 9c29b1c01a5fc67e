//! Accounting for gaps in a prediction's inputs, by weighting the complete rows or by imputing.

pub mod gaps;
pub mod imputation;
mod imputer;
mod predictors;
pub mod weighting;
