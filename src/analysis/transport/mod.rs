//! Estimating performance in another population from its summary statistics (El-Hay and Yanover).

pub mod backtest;
pub mod compare;
mod diagnose;
pub mod estimate;
mod matching;
mod solved;
pub mod summarize;

pub mod sweep;
#[cfg(test)]
mod tests;
mod verdict;
