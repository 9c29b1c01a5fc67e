//! Estimating performance in another population from its summary statistics (El-Hay and Yanover).

pub mod backtest;
pub mod balance;
mod bounds;
pub mod compare;
mod conflict;
pub mod estimate;
mod matching;
mod positivity;
pub mod result;
mod row_weights;
mod solved;
pub mod summarize;
pub mod sweep;
mod target;
#[cfg(test)]
mod tests;
mod verdict;
