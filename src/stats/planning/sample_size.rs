//! The precision of a validation study as a function of its size (Riley and others 2021).

use super::Implied;

/// The width of a 95% interval, in standard errors, as the paper rounds it.
const WIDTH_IN_ERRORS: f64 = 3.92;

/// One thing that a validation study should estimate precisely.
#[derive(Debug, Clone, Copy)]
pub enum Criterion {
    /// n times the variance of log O/E.
    LogRatio(f64),
    /// n times the variance of the estimate.
    Plain(f64),
    Concordance {
        cstat: f64,
        prevalence: f64,
    },
}

impl Criterion {
    pub fn observed_over_expected(prevalence: f64) -> Self {
        Self::LogRatio((1.0 - prevalence) / prevalence)
    }

    pub fn calibration_slope(implied: &Implied) -> Self {
        let [zeroth, first, second] = [0, 1, 2].map(|power| implied.information(power));
        Self::Plain(zeroth / (zeroth * second - first * first))
    }

    pub fn standardised_net_benefit(implied: &Implied, threshold: f64) -> Self {
        let prevalence = implied.mean;
        let (false_rate, sensitivity) = implied.rates(threshold, 4000);
        let odds = (1.0 - prevalence) * threshold / (prevalence * (1.0 - threshold));
        let controls = false_rate * (1.0 - false_rate) / (1.0 - prevalence)
            + false_rate.powi(2) / (prevalence * (1.0 - prevalence));
        Self::Plain(sensitivity * (1.0 - sensitivity) / prevalence + odds * odds * controls)
    }

    /// The width of the 95% interval in a study of `n` patients.
    pub fn width(self, n: f64) -> f64 {
        match self {
            Self::LogRatio(variance) => 2.0 * (WIDTH_IN_ERRORS / 2.0 * (variance / n).sqrt()).sinh(),
            Self::Plain(variance) => WIDTH_IN_ERRORS * (variance / n).sqrt(),
            Self::Concordance { cstat: c, prevalence } => {
                let pairs = 1.0 + (n / 2.0 - 1.0) * ((1.0 - c) / (2.0 - c) + c / (1.0 + c));
                WIDTH_IN_ERRORS * (c * (1.0 - c) * pairs / (n * n * prevalence * (1.0 - prevalence))).sqrt()
            }
        }
    }

    /// The least size that gives an interval no wider than `width`, if it is below 2⁵⁰.
    pub fn size(self, width: f64) -> Option<u64> {
        let mut short = 0;
        let mut enough = 1 << 50;
        let suffices = |n: u64| self.width(n as f64) <= width;
        while enough - short > 1 {
            let middle = u64::midpoint(short, enough);
            if suffices(middle) {
                enough = middle;
            } else {
                short = middle;
            }
        }
        suffices(enough).then_some(enough)
    }
}
