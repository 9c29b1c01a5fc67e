//! Validating a model when predictors are missing (Li and others).

mod augmented;
pub mod compare;
pub mod diagnostics;
pub mod estimator;
#[cfg(test)]
mod tests;
mod truth;
mod verdict;
