//! Estimates with intervals, and the ways to combine several: percentiles, Rubin's rules and a
//! random-effects mean.

use serde::Serialize;
use statrs::distribution::{ContinuousCDF, StudentsT};

use super::descriptive::{mean, observed, quantile, sorted, variance};
use super::roots::increasing_root;
use super::special::{Z_95, normal_cdf, t_95};

/// Where an interval came from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Basis {
    /// There is none, or its own analysis describes it.
    Other,
    /// The value is known, so the interval has no width.
    Exact,
    DeLong,
    Wilson,
    /// A score interval with Newcombe's variance, for an AUC at the end of its range.
    Score,
    /// The Wilson limits of the shares that it is made of.
    FromShares,
    Influence,
    Bootstrap,
}

/// A value and its 95% interval. NaN, which JSON writes as `null`, means not available.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct Estimate {
    pub estimate: f64,
    pub lower: f64,
    pub upper: f64,
    #[serde(skip)]
    pub basis: Basis,
}

/// A value that is known exactly is still only matched to within the solver's tolerance.
const MATCHED: f64 = 1e-5;

impl Estimate {
    pub const NONE: Self = Self::point(f64::NAN);

    pub const fn point(estimate: f64) -> Self {
        Self::between(estimate, f64::NAN, f64::NAN)
    }

    pub const fn between(estimate: f64, lower: f64, upper: f64) -> Self {
        Self { estimate, lower, upper, basis: Basis::Other }
    }

    pub fn exact(value: f64) -> Self {
        Self::between(value, value, value).by(Basis::Exact)
    }

    pub fn normal(estimate: f64, variance: f64) -> Self {
        Self::around(estimate, Z_95 * variance.sqrt())
    }

    pub fn around(estimate: f64, margin: f64) -> Self {
        Self::between(estimate, estimate - margin, estimate + margin)
    }

    /// The mean of some independent values, with Student's interval.
    pub fn of_mean(values: &[f64]) -> Self {
        let size = observed(values) as f64;
        Self::around(mean(values), t_95(size - 1.0) * (variance(values) / size).sqrt())
    }

    /// Names where its interval came from, if it has one.
    pub fn by(self, basis: Basis) -> Self {
        Self { basis: if self.lower.is_nan() { Basis::Other } else { basis }, ..self }
    }

    /// Wilson's interval for a share of so many.
    pub fn wilson(share: f64, size: f64) -> Self {
        let pull = Z_95 * Z_95 / size;
        let middle = (share + pull / 2.0) / (1.0 + pull);
        let margin = Z_95 * ((share * (1.0 - share) + pull / 4.0) / size).sqrt() / (1.0 + pull);
        Self {
            estimate: share,
            lower: (middle - margin).clamp(0.0, 1.0).min(share),
            upper: (middle + margin).clamp(0.0, 1.0).max(share),
            basis: if share.is_nan() { Basis::Other } else { Basis::Wilson },
        }
    }

    /// The percentile interval. There is none unless at least half of the replicates have a value.
    pub fn percentile(estimate: f64, replicates: &[f64]) -> Self {
        let valid = sorted(replicates);
        if estimate.is_nan() || valid.len() < 2 || 2 * valid.len() < replicates.len() {
            return Self::point(estimate);
        }
        Self::between(estimate, quantile(&valid, 0.025), quantile(&valid, 0.975)).by(Basis::Bootstrap)
    }

    pub fn map(self, transform: impl Fn(f64) -> f64) -> Self {
        Self { estimate: transform(self.estimate), lower: transform(self.lower), upper: transform(self.upper), ..self }
    }

    pub fn clipped(self, (low, high): (f64, f64)) -> Self {
        Self { estimate: self.estimate, ..self.map(|value| value.clamp(low, high)) }
    }

    pub fn has_interval(&self) -> bool {
        self.lower.is_finite() && self.upper.is_finite()
    }

    pub fn width(&self) -> f64 {
        self.upper - self.lower
    }

    /// The interval, stretched if need be to hold its estimate.
    pub fn holding(self) -> Self {
        if self.has_interval() {
            Self { lower: self.lower.min(self.estimate), upper: self.upper.max(self.estimate), ..self }
        } else {
            self
        }
    }

    pub fn covers(&self, value: f64) -> bool {
        let slack = if self.basis == Basis::Exact { MATCHED * value.abs() } else { 0.0 };
        self.lower - slack <= value && value <= self.upper + slack
    }

    /// Whether it has an interval, and that leaves a value out.
    pub fn excludes(&self, value: f64) -> bool {
        self.has_interval() && !self.covers(value)
    }
}

/// Newcombe's variance of an AUC, from the numbers of controls and of cases.
pub fn newcombe_variance(auc: f64, [controls, cases]: [f64; 2]) -> f64 {
    let overlap = (1.0 - auc) / (2.0 - auc) + auc / (1.0 + auc);
    auc * (1.0 - auc) * (1.0 + ((controls + cases) / 2.0 - 1.0) * overlap) / (controls * cases)
}

/// The AUCs that an observed one is within 1.96 standard errors of, by Newcombe's variance.
pub fn score_interval(auc: f64, sizes: [f64; 2]) -> Estimate {
    const INSIDE: f64 = 1e-14;
    let limit = |side: f64| {
        let excess = |value: f64| value - auc - side * Z_95 * newcombe_variance(value, sizes).sqrt();
        let end = side.max(0.0);
        let limits = (auc.min(end) + INSIDE, auc.max(end) - INSIDE);
        let root = (limits.0 < limits.1).then(|| increasing_root(excess, f64::midpoint(auc, end), limits));
        root.flatten().unwrap_or(end)
    };
    Estimate::between(auc, limit(-1.0), limit(1.0)).by(Basis::Score)
}

/// Rubin's rules. The result is NaN if any completed set has no value: none is dropped.
#[derive(Clone, Copy)]
pub struct Rubin {
    pub estimate: f64,
    pub within: f64,
    /// The variance that imputation adds, (1 + 1/m) B.
    pub between: f64,
    imputations: usize,
}

impl Rubin {
    pub fn new(estimates: &[f64], variances: &[f64]) -> Self {
        let count = estimates.len() as f64;
        let spread = if estimates.len() > 1 { variance(estimates) } else { 0.0 };
        Self {
            estimate: estimates.iter().sum::<f64>() / count,
            within: mean(variances),
            between: (1.0 + 1.0 / count) * spread,
            imputations: estimates.len(),
        }
    }

    pub fn variance(&self) -> f64 {
        self.within + self.between
    }

    fn freedom(&self) -> f64 {
        (self.imputations as f64 - 1.0) * (1.0 + self.within / self.between).powi(2)
    }

    /// Of the two-sided test that the value is 0.
    pub fn p_value(&self) -> f64 {
        let statistic = -(self.estimate / self.variance().sqrt()).abs();
        match StudentsT::new(0.0, 1.0, self.freedom()) {
            Ok(t) if statistic.is_finite() && self.freedom() < 1e6 => 2.0 * t.cdf(statistic),
            _ => 2.0 * normal_cdf(statistic),
        }
    }

    pub fn interval(&self) -> Estimate {
        let multiple = if self.between > 0.0 { t_95(self.freedom()) } else { Z_95 };
        Estimate::around(self.estimate, multiple * self.variance().sqrt())
    }
}

/// A random-effects mean, with τ² by restricted maximum likelihood.
pub struct RandomEffects {
    pub mean: Estimate,
    pub tau2: f64,
    /// Where a new unit's true value should fall; it needs three units.
    pub prediction: Estimate,
}

impl RandomEffects {
    /// From two or more pairs of estimate and positive variance.
    pub fn new(units: &[(f64, f64)]) -> Option<Self> {
        if units.len() < 2 {
            return None;
        }
        let total = |tau2: f64, term: &dyn Fn(f64, f64) -> f64| {
            units.iter().map(|&(y, v)| term(y, 1.0 / (v + tau2))).sum::<f64>()
        };
        let precision = |tau2| total(tau2, &|_, w| w);
        let center = |tau2| total(tau2, &|y, w| w * y) / precision(tau2);
        let deviance = |tau2| {
            let center = center(tau2);
            total(tau2, &|y, w| w * (y - center).powi(2) - w.ln()) + precision(tau2).ln()
        };
        let slope = |log_tau2: f64| {
            let tau2 = log_tau2.exp();
            let center = center(log_tau2.exp());
            precision(tau2)
                - total(tau2, &|_, w| w * w) / precision(tau2)
                - total(tau2, &|y, w| (w * (y - center)).powi(2))
        };
        // The restricted likelihood can have two peaks, so a coarse scan picks the one to climb.
        let coarse = (-40..20)
            .map(|step| f64::from(step) / 2.0)
            .min_by(|a, b| deviance(a.exp()).total_cmp(&deviance(b.exp())))?;
        let tau2 = increasing_root(slope, coarse, (-25.0, 12.0)).map_or(0.0, f64::exp);
        let center = center(tau2);
        let variance = 1.0 / precision(tau2);
        let prediction = Estimate::around(center, t_95(units.len() as f64 - 2.0) * (tau2 + variance).sqrt());
        // Knapp and Hartung's interval, never narrower than the plain one.
        let freedom = units.len() as f64 - 1.0;
        let spread = (total(tau2, &|y, w| w * (y - center).powi(2)) / freedom).max(1.0);
        Some(Self { mean: Estimate::around(center, t_95(freedom) * (spread * variance).sqrt()), tau2, prediction })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stats::testing::assert_near;

    #[test]
    fn rubin_adds_the_spread_between_sets_and_nothing_when_they_agree() {
        assert_near(Rubin::new(&[1.0, 2.0, 3.0], &[0.5, 0.5, 0.5]).variance(), 0.5 + 4.0 / 3.0, 1e-12);
        assert_near(Rubin::new(&[2.0; 3], &[0.25; 3]).interval().upper, 2.0 + 0.5 * 1.959964, 1e-6);
    }

    #[test]
    fn wilson_agrees_with_newcombes_worked_examples() {
        // Statistics in Medicine 1998; 17: 857, table II.
        for (count, size, lower, upper) in [(81.0, 263.0, 0.2553, 0.3662), (0.0, 20.0, 0.0, 0.1611)] {
            let interval = Estimate::wilson(count / size, size);
            assert_near(interval.lower, lower, 1e-4);
            assert_near(interval.upper, upper, 1e-4);
        }
    }

    #[test]
    fn with_one_case_and_one_control_the_score_interval_is_wilsons_for_one_trial() {
        let interval = score_interval(1.0, [1.0, 1.0]);
        assert_near(interval.lower, 1.0 / (1.0 + Z_95 * Z_95), 1e-9);
        assert_eq!(interval.upper, 1.0);
        assert_near(score_interval(0.0, [30.0, 8.0]).upper, 1.0 - score_interval(1.0, [30.0, 8.0]).lower, 1e-9);
    }

    #[test]
    fn with_equal_variances_reml_is_the_sample_variance_less_the_error() {
        let pooled = RandomEffects::new(&[(1.0, 0.3), (2.0, 0.3), (6.0, 0.3)]).unwrap();
        assert_near(pooled.tau2, 7.0 - 0.3, 1e-9);
        assert_near(pooled.mean.estimate, 3.0, 1e-12);
        assert_eq!(RandomEffects::new(&[(1.0, 9.0), (1.1, 9.0)]).unwrap().tau2, 0.0);
    }
}
