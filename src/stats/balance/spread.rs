//! How far a set of weights has moved from its base, and how many rows it still rests on.

use serde::Serialize;

use crate::stats::descriptive::{Histogram, effective_size};
use crate::stats::simd::{either, ln, map_rows, max_by, sum, sum_by};

/// Weights below this multiple of the mean share the histogram's first bin.
const SMALLEST_SHOWN: f64 = -3.0;

#[derive(Debug, Clone, Default, Serialize)]
pub struct WeightSpread {
    pub kl: f64,
    pub chi2: f64,
    pub ess: f64,
    pub ess_cases: f64,
    pub ess_controls: f64,
    /// The largest weight, as a share of the total.
    pub max_weight: f64,
    /// Of log10(weight / base weight), over the rows that keep any weight.
    pub histogram: Histogram,
}

impl WeightSpread {
    /// Neither set of weights need sum to 1.
    pub fn new(weights: &[f64], base: &[f64], controls: usize) -> Self {
        let total = sum(weights);
        let base_total = sum(base);
        let factor = base_total / total;
        let log_ratio = move |weight: f64, base: f64| {
            either(weight > 0.0, ln((weight / base * factor).max(f64::MIN_POSITIVE)), f64::NAN)
        };
        let mut logs = map_rows(weights, base, log_ratio);
        let kl = sum_by(weights, &logs, move |weight, log| either(weight > 0.0, weight * log, 0.0)) / total;
        for log in &mut logs {
            *log = (*log * std::f64::consts::LOG10_E).clamp(SMALLEST_SHOWN, f64::MAX);
        }
        let (low, high) = crate::stats::descriptive::extent(&logs);
        let squares = sum_by(weights, base, move |weight, base| either(base > 0.0, weight * weight / base, 0.0));
        Self {
            kl: kl.max(0.0),
            chi2: (squares * base_total / (total * total) - 1.0).max(0.0),
            ess: effective_size(weights),
            ess_cases: effective_size(&weights[controls..]),
            ess_controls: effective_size(&weights[..controls]),
            max_weight: max_by(weights, weights, |weight, _| weight) / total,
            histogram: Histogram::spanning((low.min(-0.5), high.max(0.5)), 14)
                .filled(logs.iter().map(|&log| (log, 1.0))),
        }
    }

    /// The mean over completed data sets. The histogram is the first one's.
    pub fn averaged(all: &[Self]) -> Self {
        let mean = |field: fn(&Self) -> f64| all.iter().map(field).sum::<f64>() / all.len() as f64;
        Self {
            kl: mean(|spread| spread.kl),
            chi2: mean(|spread| spread.chi2),
            ess: mean(|spread| spread.ess),
            ess_cases: mean(|spread| spread.ess_cases),
            ess_controls: mean(|spread| spread.ess_controls),
            max_weight: mean(|spread| spread.max_weight),
            histogram: all.first().map(|spread| spread.histogram.clone()).unwrap_or_default(),
        }
    }
}
