//! A Poisson model of counts with a normal random intercept, fitted by maximum likelihood.
//!
//! Weighing log ratios by their variances favours units that had more events by chance, and cannot take those that had
//! none. This model has neither fault.

use super::pooling::{Estimate, RandomEffects};
use super::roots::increasing_root;
use super::special::t_95;

/// The trapezoid rule's nodes on each side of the mode, and their spacing in standard deviations.
const NODES: i32 = 20;
const SPACING: f64 = 0.5;
const LOG_RATIO_LIMITS: (f64, f64) = (-40.0, 40.0);
const LOG_TAU2_LIMITS: (f64, f64) = (-20.0, 5.0);

#[derive(Debug, Clone, Copy)]
pub struct Events {
    pub observed: f64,
    pub expected: f64,
}

impl Events {
    /// The mean and variance of the unit's true expected count, given its events.
    fn posterior(self, mean: f64, tau2: f64) -> (f64, f64) {
        let count = |effect: f64| self.expected * (mean + effect).exp();
        if tau2 == 0.0 {
            return (count(0.0), 0.0);
        }
        // Newton's method descends to the mode without overshooting from any point above it.
        let mut mode = ((self.observed / self.expected).ln() - mean).max(0.0);
        for _ in 0..100 {
            let step = (count(mode) + mode / tau2 - self.observed) / (count(mode) + 1.0 / tau2);
            mode -= step;
            if step < 1e-10 {
                break;
            }
        }
        let spread = (count(mode) + 1.0 / tau2).powf(-0.5);
        let log_density = |effect: f64| self.observed * effect - count(effect) - effect * effect / (2.0 * tau2);
        let peak = log_density(mode);
        let mut moments = [0.0; 3];
        for node in -NODES..=NODES {
            let effect = mode + f64::from(node) * SPACING * spread;
            let density = (log_density(effect) - peak).exp();
            let gap = count(effect) - count(mode);
            moments[0] += density;
            moments[1] += density * gap;
            moments[2] += density * gap * gap;
        }
        let shift = moments[1] / moments[0];
        (count(mode) + shift, moments[2] / moments[0] - shift * shift)
    }
}

/// The mean log ratio of observed to expected events. It needs two units and some events.
pub fn pooled_log_ratio(units: &[Events]) -> Option<RandomEffects> {
    let total = |term: &dyn Fn(Events) -> f64| units.iter().map(|&unit| term(unit)).sum::<f64>();
    let common = (total(&|unit| unit.observed) / total(&|unit| unit.expected)).ln();
    if units.len() < 2 || !common.is_finite() {
        return None;
    }
    let best_mean = |tau2: f64| {
        let excess = |mean: f64| total(&|unit| unit.posterior(mean, tau2).0 - unit.observed);
        increasing_root(excess, common, LOG_RATIO_LIMITS).unwrap_or(f64::NAN)
    };
    // Twice the fall of the log likelihood in τ², along the best means.
    let fall = |tau2: f64| {
        let mean = best_mean(tau2);
        total(&|unit| {
            let (count, variance) = unit.posterior(mean, tau2);
            count - variance - (unit.observed - count).powi(2)
        })
    };
    let tau2 = if fall(0.0) >= 0.0 {
        0.0
    } else {
        increasing_root(|log_tau2| fall(log_tau2.exp()), -2.0, LOG_TAU2_LIMITS).map_or(0.0, f64::exp)
    };
    let mean = Some(best_mean(tau2)).filter(|mean| mean.is_finite())?;
    let information = total(&|unit| {
        let (count, variance) = unit.posterior(mean, tau2);
        count - variance
    });
    let freedom = units.len() as f64 - 1.0;
    Some(RandomEffects {
        mean: Estimate::around(mean, t_95(freedom) / information.sqrt()),
        tau2,
        prediction: Estimate::around(mean, t_95(freedom - 1.0) * (tau2 + 1.0 / information).sqrt()),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stats::special::normal_density;
    use crate::stats::testing::assert_near;

    fn units(counts: &[(f64, f64)]) -> Vec<Events> {
        counts.iter().map(|&(observed, expected)| Events { observed, expected }).collect()
    }

    #[test]
    fn units_that_agree_give_the_ratio_of_the_totals() {
        let pooled = pooled_log_ratio(&units(&[(3.0, 2.0), (0.0, 0.5), (5.0, 3.5)])).unwrap();
        assert_eq!(pooled.tau2, 0.0);
        assert_near(pooled.mean.estimate.exp(), 8.0 / 6.0, 1e-9);
        assert_near(pooled.mean.width() / 2.0, 4.302653 / 8f64.sqrt(), 1e-5);
    }

    #[test]
    fn the_fit_is_the_peak_of_the_likelihood() {
        let units = units(&[(0.0, 4.0), (12.0, 3.0), (2.0, 5.0), (7.0, 2.0), (1.0, 1.0), (0.0, 2.5)]);
        let likelihood = |mean: f64, tau: f64| -> f64 {
            let of_unit = |unit: &Events| -> f64 {
                let term = |z: f64| {
                    let count = unit.expected * (mean + tau * z).exp();
                    normal_density(z) * count.powf(unit.observed) * (-count).exp()
                };
                (-8000..=8000).map(|step| term(f64::from(step) / 1000.0)).sum()
            };
            units.iter().map(|unit| of_unit(unit).ln()).sum()
        };
        let pooled = pooled_log_ratio(&units).unwrap();
        let (mean, tau) = (pooled.mean.estimate, pooled.tau2.sqrt());
        assert!(tau > 0.5);
        for (along, across) in [(0.002, 0.0), (-0.002, 0.0), (0.0, 0.002), (0.0, -0.002)] {
            assert!(likelihood(mean + along, tau + across) < likelihood(mean, tau));
        }
    }
}
