//! One estimate less another, with an interval and a p-value that always agree.

use serde::Serialize;

use super::edges::is_at_an_end;
use super::from_replicates;
use crate::stats::descriptive::variance;
use crate::stats::metrics::{Kind, Metric, Scale};
use crate::stats::pooling::{Basis, Estimate, Rubin};
use crate::stats::special::{Z_95, normal_cdf};

const LEVEL: f64 = 0.05;
/// A difference whose interval is this much narrower than its terms' varies only by rounding.
const ROUNDING: f64 = 1e-4;

#[derive(Clone, Copy, Serialize)]
pub struct Difference {
    #[serde(flatten)]
    pub interval: Estimate,
    pub p: f64,
}

/// How a difference varies: in each set's replicates, or by each set's variance.
pub enum Spread {
    Replicates(Vec<Vec<f64>>),
    Variances(Vec<f64>, Basis),
}

impl Difference {
    pub const NONE: Self = Self { interval: Estimate::NONE, p: f64::NAN };

    /// `gaps` are each set's difference, and `terms` the two pooled estimates.
    pub fn new(metric: Metric, terms: [Estimate; 2], gaps: &[f64], spread: &Spread) -> Self {
        let gap = terms[0].estimate - terms[1].estimate;
        if gap.is_nan() {
            return Self::NONE;
        }
        let (interval, rubin) = match spread {
            Spread::Replicates(replicates) => {
                let variances: Vec<f64> = replicates.iter().map(|replicates| variance(replicates)).collect();
                let rubin = (gaps.len() > 1).then(|| Rubin::new(gaps, &variances));
                (from_replicates(Scale::Plain, gaps, replicates), rubin)
            }
            Spread::Variances(variances, basis) => {
                let rubin = Rubin::new(gaps, variances);
                (rubin.interval().by(*basis), Some(rubin))
            }
        };
        let has_no_width = interval.width() <= ROUNDING * terms[0].width().max(0.0) + 1e-12;
        let is_at_a_cutoff = matches!(metric.kind(), Kind::Share(_) | Kind::LikelihoodRatio | Kind::Benefit)
            && !matches!(metric, Metric::Observed | Metric::AveragePrecision);
        if terms.iter().any(is_from_an_edge) || has_no_width && is_at_a_cutoff {
            return Self::of_interval(square_and_add(terms));
        }
        if has_no_width {
            return Self::exact(if gap.abs() <= ROUNDING * terms[0].width().max(1e-8) { 0.0 } else { gap });
        }
        // Ratios are pooled as logarithms, so the mean of the sets' gaps is not quite the gap of the pooled values.
        let interval = Estimate { estimate: gap, ..interval.map(|limit| limit + gap - interval.estimate) };
        match rubin {
            Some(mut rubin) => {
                rubin.estimate = gap;
                Self::agreeing(interval, rubin.p_value())
            }
            None => Self::of_interval(interval),
        }
    }

    /// A difference that is what it is by construction has no p-value.
    pub fn exact(gap: f64) -> Self {
        Self { interval: Estimate::exact(gap), p: f64::NAN }
    }

    /// The p-value is that of a normal estimate with the same margin on the side toward 0.
    pub fn of_interval(interval: Estimate) -> Self {
        let toward_zero = if interval.estimate > 0.0 { interval.lower } else { interval.upper };
        let margin = Some((interval.estimate - toward_zero).abs()).filter(|&margin| margin > 0.0);
        let margin = margin.unwrap_or(interval.width() / 2.0);
        Self::agreeing(interval, 2.0 * normal_cdf(-Z_95 * interval.estimate.abs() / margin))
    }

    /// A limit that is 0 to within rounding must not put the two on different sides.
    fn agreeing(interval: Estimate, p: f64) -> Self {
        if !interval.has_interval() || p.is_nan() {
            return Self { interval: Estimate::point(interval.estimate), p: f64::NAN };
        }
        Self { interval, p: if interval.covers(0.0) { p.max(LEVEL) } else { p.min(LEVEL.next_down()) } }
    }
}

fn is_from_an_edge(term: &Estimate) -> bool {
    matches!(term.basis, Basis::Score | Basis::FromShares) || term.basis == Basis::Wilson && is_at_an_end(term.estimate)
}

/// Newcombe's interval for a difference, from the two terms' own. It takes them as independent, so for a rival it
/// errs on the wide side.
fn square_and_add([first, second]: [Estimate; 2]) -> Estimate {
    let gap = first.estimate - second.estimate;
    let below = (first.estimate - first.lower).hypot(second.upper - second.estimate);
    let above = (first.upper - first.estimate).hypot(second.estimate - second.lower);
    Estimate::between(gap, gap - below, gap + above).by(Basis::FromShares)
}
