//! Validating a model when predictors are missing (Li and others).

mod augmented;
pub mod compare;
pub mod diagnostics;
pub(super) mod gaps;
pub mod imputation;
#[cfg(test)]
mod tests;
pub(super) mod weighting;
