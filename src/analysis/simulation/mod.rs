//! The papers' designs repeated many times, to see how the estimators fare.

pub mod repeat;
#[cfg(test)]
mod tests;
