//! The calibration of a score with few values, which needs no smoother: each has its own observed rate.

/// With more distinct risks than this, a smooth curve is fitted.
const MOST: usize = 10;

/// The distinct risks, ascending.
pub struct Levels(Vec<f64>);

impl Levels {
    /// `None` if there are many.
    pub fn new(risks: &[f64]) -> Option<Self> {
        let mut levels = Vec::new();
        for risk in risks {
            if !levels.contains(risk) {
                levels.push(*risk);
            }
            if levels.len() > MOST {
                return None;
            }
        }
        levels.sort_by(f64::total_cmp);
        Some(Self(levels))
    }

    /// Each one's observed rate, NaN if it has no weight; and the weighted sum of the gaps from its risk.
    pub fn fit(&self, risks: &[f64], outcome: &[f64], weights: &[f64]) -> (Vec<f64>, f64) {
        let mut totals = [0.0; MOST];
        let mut events = [0.0; MOST];
        for ((risk, y), weight) in risks.iter().zip(outcome).zip(weights) {
            let level = self.0.iter().filter(|&level| level < risk).count();
            totals[level] += weight;
            events[level] += weight * y;
        }
        let rates = (0..self.0.len()).map(|level| events[level] / totals[level]).collect();
        let gaps = self.0.iter().enumerate().map(|(level, risk)| (events[level] - risk * totals[level]).abs());
        (rates, gaps.sum())
    }

    /// Risk and rate, for those that have one.
    pub fn points(&self, rates: &[f64]) -> Vec<(f64, f64)> {
        self.0.iter().copied().zip(rates.iter().copied()).filter(|(_, rate)| !rate.is_nan()).collect()
    }

    /// The rate of the nearest one.
    pub fn rate_at(&self, rates: &[f64], risk: f64) -> f64 {
        let gap = |level: usize| (self.0[level] - risk).abs();
        (0..self.0.len()).min_by(|&a, &b| gap(a).total_cmp(&gap(b))).map_or(f64::NAN, |level| rates[level])
    }
}
