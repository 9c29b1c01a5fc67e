//! Many centers: performance within each, and combinations that hold up in all.

pub mod combine;
mod optimism;
pub mod path;
pub mod performance;
pub mod pooling;
mod starts;
#[cfg(test)]
mod tests;
pub mod within;
