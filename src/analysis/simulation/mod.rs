//! The papers' designs repeated many times, to see how the estimators fare.

mod records;
pub mod repeat;
#[cfg(test)]
mod tests;
