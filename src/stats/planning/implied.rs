//! What a risk distribution implies, given that its risks are calibrated.

use super::{RiskDistribution, integrate};
use crate::stats::curves::{Decision, Point, thresholds};
use crate::stats::metrics::net_benefit;
use crate::stats::special::{expit, logit};

pub struct Implied {
    pub distribution: RiskDistribution,
    pub mean: f64,
}

impl Implied {
    /// The integral of `function(logit risk)` over the part of the distribution between two logits.
    fn expect_between(&self, (from, to): (f64, f64), intervals: usize, function: impl Fn(f64) -> f64) -> f64 {
        let (low, high) = self.distribution.logit_span();
        integrate(|x| function(x) * self.distribution.logit_density(x), (from.max(low), to.min(high)), intervals)
    }

    /// E[logit(p)ᵏ p (1 − p)], from which the calibration slope's information is built.
    pub fn information(&self, power: i32) -> f64 {
        self.expect_between((f64::MIN, f64::MAX), 2000, |x| x.powi(power) * expit(x) * expit(-x))
    }

    /// The false and the true positive rate at a threshold. Each is integrated over the side on
    /// which its integrand dies away, however heavy the distribution's tails.
    pub fn rates(&self, threshold: f64, intervals: usize) -> Point {
        let false_positive = self.expect_between((logit(threshold), f64::MAX), intervals, |x| expit(-x));
        let false_negative = self.expect_between((f64::MIN, logit(threshold)), intervals, expit);
        ((false_positive / (1.0 - self.mean)).clamp(0.0, 1.0), (1.0 - false_negative / self.mean).clamp(0.0, 1.0))
    }

    pub fn density(&self, risk: f64) -> f64 {
        self.distribution.logit_density(logit(risk)) / (risk * (1.0 - risk))
    }

    pub fn roc(&self) -> Vec<Point> {
        let (low, high) = self.distribution.logit_span();
        let center = logit(self.mean);
        let reach = (high - center).max(center - low).min(14.0);
        let cuts =
            (-20..=20).rev().map(|step| center + reach * (f64::from(step) / 7.0).sinh() / (20.0f64 / 7.0).sinh());
        [(0.0, 0.0)].into_iter().chain(cuts.map(|cut| self.rates(expit(cut), 160))).chain([(1.0, 1.0)]).collect()
    }

    pub fn decision_curve(&self) -> Vec<Decision> {
        let decision = |threshold| {
            let (false_rate, true_rate) = self.rates(threshold, 160);
            let model = net_benefit(true_rate * self.mean, false_rate * (1.0 - self.mean), threshold);
            Decision::new(threshold, model, self.mean)
        };
        thresholds().map(decision).collect()
    }
}
