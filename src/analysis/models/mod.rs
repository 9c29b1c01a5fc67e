//! Making a model and passing it on: fitting, sharing, and refitting from a bundle.

mod disclosure;
pub mod fit;
mod patient;
pub mod refit;
mod regression;
pub mod share;
#[cfg(test)]
mod tests;
pub mod update;
