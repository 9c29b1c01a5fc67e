//! The Bianco-Yohai robust logistic regression, with ψ(t) = exp(−√max(t, ½)).

use std::f64::consts::{FRAC_1_SQRT_2, PI};

use statrs::function::erf::erfc;

use super::grouped::{GroupedFit, Stratum, minimise};
use crate::error::Result;
use crate::stats::progress::Progress;
use crate::stats::special::softplus;

/// The root of the deviance below which ψ is flat.
const KNEE: f64 = FRAC_1_SQRT_2;

/// What the loss needs of one outcome's probability `p = exp(−d)`.
struct Side {
    probability: f64,
    psi: f64,
    psi_slope: f64,
    /// ρ(d), the integral of ψ.
    rho: f64,
    /// The integral of ψ(−log u) for u from 0 to p, which makes the estimator consistent.
    correction: f64,
}

fn side(deviance: f64) -> Side {
    let probability = (-deviance).exp();
    let root = deviance.sqrt().max(KNEE);
    let psi = (-root).exp();
    let beyond = 2.0 * ((-KNEE).exp() * (1.0 + KNEE) - psi * (1.0 + root));
    Side {
        probability,
        psi,
        psi_slope: if root > KNEE { -psi / (2.0 * root) } else { 0.0 },
        rho: (-KNEE).exp() * deviance.min(0.5) + beyond,
        correction: probability * psi - 0.25f64.exp() * PI.sqrt() / 2.0 * erfc(0.5 + root),
    }
}

fn robust_loss(margin: f64) -> [f64; 3] {
    let right = side(softplus(-margin));
    let wrong = side(softplus(margin));
    let p = right.probability;
    let q = wrong.probability;
    let blend = q * right.psi + p * wrong.psi;
    let blend_slope = p * q * (wrong.psi - right.psi) - q * q * right.psi_slope + p * p * wrong.psi_slope;
    [right.rho + right.correction + wrong.correction, -q * blend, p * q * blend - q * blend_slope]
}

/// Continues from the maximum-likelihood fit. `None` if there is no finite solution.
pub fn bianco_yohai(strata: &[&Stratum], start: GroupedFit, progress: &Progress) -> Result<Option<GroupedFit>> {
    Ok(minimise(strata, robust_loss, start, progress)?.filter(|fit| fit.diverging.is_empty()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stats::special::expit;
    use crate::stats::testing::assert_near;

    #[test]
    fn the_loss_differentiates_to_the_published_estimating_equation() {
        let psi = |t: f64| (-t.max(0.5).sqrt()).exp();
        for margin in [-6.0, -1.2, -0.1, 0.3, 2.0, 7.0] {
            let p = expit(margin);
            let equation = p * (1.0 - p) * (psi(-p.ln()) - psi(-(1.0 - p).ln())) - psi(-p.ln()) * (1.0 - p);
            let [before, here, after] = [-1e-4, 0.0, 1e-4].map(|shift| robust_loss(margin + shift));
            assert_near(here[1], equation, 1e-12);
            assert_near((after[0] - before[0]) / 2e-4, here[1], 1e-6);
            assert_near((after[1] - before[1]) / 2e-4, here[2], 1e-7);
        }
    }
}
