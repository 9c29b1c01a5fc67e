//! Validating a model when predictors are missing (Li and others).

mod augmented;
pub mod compare;
pub mod diagnostics;

#[cfg(test)]
mod tests;
