//! Link functions and reference distributions. NaN goes in and comes out without a panic.

use std::f64::consts::{PI, SQRT_2};

use statrs::distribution::{ChiSquared, ContinuousCDF, StudentsT};
use statrs::function::erf::{erfc, erfc_inv};

/// The normal quantile of a two-sided 95% interval.
pub const Z_95: f64 = 1.959_963_984_540_054;
/// Risks are kept this far from 0 and 1 inside logarithms, and nowhere else.
const RISK_CLIP: f64 = 1e-12;

pub fn expit(x: f64) -> f64 {
    1.0 / (1.0 + (-x).exp())
}

pub fn logit(p: f64) -> f64 {
    (p / (1.0 - p)).ln()
}

/// The log cumulative hazard that gives a risk.
pub fn cloglog(p: f64) -> f64 {
    (-(-p).ln_1p()).ln()
}

pub fn clip_risk(p: f64) -> f64 {
    p.clamp(RISK_CLIP, 1.0 - RISK_CLIP)
}

/// `log(1 + exp(x))`.
pub fn softplus(x: f64) -> f64 {
    x.max(0.0) + (-x.abs()).exp().ln_1p()
}

pub fn normal_density(x: f64) -> f64 {
    (-0.5 * x * x).exp() / (2.0 * PI).sqrt()
}

pub fn normal_cdf(x: f64) -> f64 {
    0.5 * erfc(-x / SQRT_2)
}

pub fn normal_quantile(p: f64) -> f64 {
    if (0.0..=1.0).contains(&p) { -SQRT_2 * erfc_inv(2.0 * p) } else { f64::NAN }
}

/// The Student quantile of a two-sided 95% interval.
pub fn t_95(freedom: f64) -> f64 {
    if freedom > 1e4 {
        // The first Cornish-Fisher term; statrs' search slows and loses digits out here.
        return Z_95 + (Z_95.powi(3) + Z_95) / (4.0 * freedom);
    }
    StudentsT::new(0.0, 1.0, freedom).map_or(f64::NAN, |student| student.inverse_cdf(0.975))
}

pub fn chi_square_tail(statistic: f64, freedom: f64) -> f64 {
    match ChiSquared::new(freedom) {
        Ok(distribution) if statistic.is_finite() => distribution.sf(statistic),
        _ => f64::NAN,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stats::testing::assert_near;

    #[test]
    fn quantiles_match_printed_tables() {
        assert_near(normal_quantile(0.975), 1.959964, 1e-6);
        assert_near(t_95(10.0), 2.228139, 1e-6);
        assert_near(chi_square_tail(3.841459, 1.0), 0.05, 1e-7);
    }

    #[test]
    fn nan_does_not_panic() {
        let results = [normal_quantile(f64::NAN), normal_cdf(f64::NAN), t_95(f64::NAN), chi_square_tail(f64::NAN, 2.0)];
        assert!(results.iter().all(|result| result.is_nan()));
    }
}
