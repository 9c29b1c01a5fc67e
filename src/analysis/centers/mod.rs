//! Many centers: performance within each, combinations that hold up in all, fitting, and sharing.

pub mod combine;
pub mod fit;

pub mod path;
pub mod performance;
pub mod refit;
pub mod share;
mod starts;
#[cfg(test)]
mod tests;
