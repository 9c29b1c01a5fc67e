//! Row weights that match a target's statistics while moving least from the base weights.
//!
//! Each statistic becomes one or two columns z whose weighted mean must be 0, or at most 0. The
//! weights follow from a convex dual problem with one unknown per column. See `docs/transport.md`.

mod basis;
mod constraint;
mod dual;
mod indicators;
mod newton;
mod powers;
mod presolve;
mod quadratic;
mod solve;
mod spread;
#[cfg(test)]
mod tests;

pub use constraint::{Constraint, Population, Scope, Shape};
pub use solve::{Balancer, Divergence, FALLBACK_RIDGE, Formulation, MATCHED, Norm, Solution};
pub use spread::WeightSpread;
