//! The three built-in families, each solved by root searches on the logit or probit scale.

use std::f64::consts::PI;

use serde::{Deserialize, Serialize};
use statrs::function::beta::ln_beta;
use statrs::function::gamma::{digamma, ln_gamma};

use super::{check_targets, spread};
use crate::error::{Error, Result};
use crate::stats::roots::increasing_root;
use crate::stats::special::{expit, logit, normal_cdf, normal_density, normal_quantile, softplus};

/// A two-parameter family of distributions on [0, 1].
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Family {
    /// Beta, with parameters α and β
    Beta,
    /// The logit of the risk is normal, with parameters μ and σ
    #[default]
    Logitnorm,
    /// The probit of the risk is normal, with parameters μ and σ
    Probitnorm,
}

/// The distribution of calibrated risks with a given mean and c-statistic.
#[derive(Debug, Clone, Copy)]
pub struct RiskDistribution {
    family: Family,
    parameters: [f64; 2],
}

impl RiskDistribution {
    /// Finds the one member of a family that has this mean, in (0, 1), and c-statistic, in (0.5, 1).
    ///
    /// ```
    /// use riskbench::{Family, RiskDistribution};
    ///
    /// // Uniform risks have a mean of 1/2 and a c-statistic of 5/6.
    /// let [alpha, beta] = RiskDistribution::solve(Family::Beta, 0.5, 5.0 / 6.0)?.parameters();
    /// assert!((alpha - 1.0).abs() < 1e-9 && (beta - 1.0).abs() < 1e-9);
    /// # Ok::<(), riskbench::Error>(())
    /// ```
    pub fn solve(family: Family, mean: f64, cstat: f64) -> Result<Self> {
        check_targets(mean, cstat)?;
        // Reflecting the risks about ½ keeps the c-statistic, and a small mean has more digits.
        let low = mean.min(1.0 - mean);
        let member = |log_width: f64| match family {
            Family::Beta => [(-log_width).exp(), (-log_width).exp() * (1.0 - low) / low],
            Family::Logitnorm => [logit_normal_location(low, log_width.exp()), log_width.exp()],
            Family::Probitnorm => [normal_quantile(low) * log_width.exp().hypot(1.0), log_width.exp()],
        };
        let excess = |log_width| (Self { family, parameters: member(log_width) }.spread() / spread(low, cstat)).ln();
        let binormal = (2f64.sqrt() * normal_quantile(cstat)).ln();
        let (guess, limits) =
            if family == Family::Beta { (2.0 * binormal, (-45.0, 25.0)) } else { (binormal, (-25.0, 6.0)) };
        let found = increasing_root(excess, guess, limits).filter(|&root| excess(root).abs() < 1e-8).map(member);
        let [first, second] = found.ok_or_else(|| {
            Error::new(
                format!("no distribution of this family can be computed with mean {mean} and c-statistic {cstat}"),
                "these values are too extreme; move the c-statistic further from 1",
            )
        })?;
        let parameters = match family {
            _ if mean <= 0.5 => [first, second],
            Family::Beta => [second, first],
            _ => [-first, second],
        };
        Ok(Self { family, parameters })
    }

    /// The risks of a normal linear predictor, with their mean and c-statistic.
    pub(crate) fn of_linear_predictor(mean: f64, sd: f64) -> Result<(Self, f64, f64)> {
        if !((-20.0..=20.0).contains(&mean) && (1e-3..=20.0).contains(&sd)) {
            return Err(Error::new(
                format!("a linear predictor with mean {mean} and SD {sd} is not one of log odds"),
                "give a mean from -20 to 20, and an SD above 0 and up to 20",
            ));
        }
        let distribution = Self { family: Family::Logitnorm, parameters: [mean, sd] };
        let risk = over_normal(sd, |z| expit(mean + sd * z) * normal_density(z));
        Ok((distribution, risk, 0.5 + distribution.spread() / (2.0 * risk * (1.0 - risk))))
    }

    /// α and β, or μ and σ.
    pub fn parameters(&self) -> [f64; 2] {
        self.parameters
    }

    /// ∫F(1 − F), which is half of Gini's mean difference.
    fn spread(&self) -> f64 {
        let [a, b] = self.parameters;
        let tails = |z: f64| normal_cdf(-z.abs()) * (1.0 - normal_cdf(-z.abs()));
        match self.family {
            Family::Beta => gamma_ratio(a) * gamma_ratio(b) / (gamma_ratio(a + b) * (a + b) * PI.sqrt()),
            Family::Logitnorm => over_normal(b, |z| {
                let rarer = expit(-(a + b * z).abs());
                tails(z) * b * rarer * (1.0 - rarer)
            }),
            Family::Probitnorm => over_normal(b, |z| tails(z) * b * normal_density(a + b * z)),
        }
    }

    /// The density of x = logit(risk).
    pub(super) fn logit_density(&self, x: f64) -> f64 {
        let [a, b] = self.parameters;
        match self.family {
            Family::Beta => (-a * softplus(-x) - b * softplus(x) - ln_beta(a, b)).exp(),
            Family::Logitnorm => normal_density((x - a) / b) / b,
            Family::Probitnorm => {
                let probit = -x.signum() * normal_quantile(expit(-x.abs()));
                (0.5 * (probit * probit - ((probit - a) / b).powi(2)) - softplus(x) - softplus(-x)).exp() / b
            }
        }
    }

    /// The logits outside which nothing counts in an integral weighted by risk or its complement.
    pub(super) fn logit_span(&self) -> (f64, f64) {
        let [a, b] = self.parameters;
        let at = |z: f64| match self.family {
            Family::Beta => digamma(a) - digamma(b) + 2.5 * z * (1.0 / a + 1.0 / b + a.powi(-2) + b.powi(-2)).sqrt(),
            Family::Logitnorm => a + b * z,
            Family::Probitnorm => (normal_cdf(a + b * z) / normal_cdf(-a - b * z)).ln(),
        };
        (at(-12.0).clamp(-60.0, 60.0), at(12.0).clamp(-60.0, 60.0))
    }
}

/// Γ(x + ½) / Γ(x).
fn gamma_ratio(x: f64) -> f64 {
    if x < 30.0 {
        return (ln_gamma(x + 0.5) - ln_gamma(x)).exp();
    }
    // The difference of two large logarithms would lose digits.
    x.sqrt()
        * (-1.0 / (8.0 * x) + 1.0 / (192.0 * x.powi(3)) - 1.0 / (640.0 * x.powi(5)) + 17.0 / (14336.0 * x.powi(7)))
            .exp()
}

/// The integral over a standard normal variable of something that varies on the scale 1/σ.
/// For such smooth, decaying integrands the trapezoid rule converges geometrically.
fn over_normal(sigma: f64, function: impl Fn(f64) -> f64) -> f64 {
    let step = 0.5 / sigma.hypot(1.0);
    let nodes = (-8.5 / step) as i32..=((8.5 + sigma.min(4.0)) / step) as i32;
    nodes.map(|node| function(f64::from(node) * step)).sum::<f64>() * step
}

fn logit_normal_location(mean: f64, sigma: f64) -> f64 {
    let excess = |mu: f64| (over_normal(sigma, |z| expit(mu + sigma * z) * normal_density(z)) / mean).ln();
    let guess = (logit(mean) - sigma * sigma / 2.0).max(normal_quantile(mean) * sigma.hypot(1.8)).min(logit(mean));
    increasing_root(excess, guess, (-5000.0, 1.0)).unwrap_or(f64::NAN)
}
