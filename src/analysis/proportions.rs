//! Intervals for the proportions at a threshold, where the bootstrap has none or a false one.

use crate::cohort::resampling::Metrics;
use crate::stats::metrics::{Metric, Scored, Values};
use crate::stats::pooling::{Estimate, Rubin};

/// Which proportions get Wilson's interval.
#[derive(Clone, Copy)]
pub enum Wilson<'a> {
    /// The rows are patients, each counted once. These are the metrics of each completed set.
    Always(&'a [Values]),
    /// Only 0 and 1, which every bootstrap replicate repeats.
    AtTheEnds,
}

pub fn add_wilson(metrics: &mut Metrics, scored: &Scored, weights: &[f64], threshold: Option<f64>, which: Wilson) {
    let Some(threshold) = threshold else { return };
    for &metric in Metric::PROPORTIONS {
        let Some(interval) = metrics.get_mut(&metric) else { continue };
        let share = interval.estimate;
        let between = match which {
            Wilson::Always(sets) => Rubin::new(&sets.iter().map(|set| set[metric]).collect::<Vec<_>>(), &[0.0]).between,
            Wilson::AtTheEnds if share == 0.0 || share == 1.0 => 0.0,
            Wilson::AtTheEnds => continue,
        };
        let is_counted = |&row: &usize| match metric {
            Metric::Sensitivity => row >= scored.controls,
            Metric::Specificity => row < scored.controls,
            Metric::Ppv => scored.decisive()[row] >= threshold,
            _ => scored.decisive()[row] < threshold,
        };
        let counted = (0..scored.rows()).filter(is_counted).map(|row| weights[row]);
        let effective_size = counted.clone().sum::<f64>().powi(2) / counted.map(|weight| weight * weight).sum::<f64>();
        // The spread between imputations counts as so many fewer patients.
        let lost = if between > 0.0 { between / (share * (1.0 - share)) } else { 0.0 };
        *interval = Estimate::wilson(share, 1.0 / (1.0 / effective_size + lost));
    }
}
