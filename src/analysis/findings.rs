//! What a verdict says of a metric. The words come from its interval, and are the same in every analysis.

use crate::cohort::resampling::Metrics;
use crate::stats::metrics::Metric;
use crate::stats::pooling::{Basis, Estimate};
use crate::wording::fixed;

/// An O/E or a slope between these is near enough to 1 for most uses.
const NEAR_ONE: (f64, f64) = (0.8, 1.25);

/// An estimate as a sentence gives it: `0.72 (0.64 to 0.80)`.
pub fn quoted(estimate: Estimate, decimals: usize) -> String {
    let [value, lower, upper] = [estimate.estimate, estimate.lower, estimate.upper].map(|value| fixed(value, decimals));
    if estimate.has_interval() && estimate.basis != Basis::Exact {
        format!("{value} ({lower} to {upper})")
    } else {
        value
    }
}

/// Whether all that its interval allows is near 1.
pub fn is_near_one(ratio: Estimate) -> bool {
    NEAR_ONE.0 <= ratio.lower && ratio.upper <= NEAR_ONE.1
}

/// How the risks stand to the observed rate, from O/E.
pub fn level_of_risks(ratio: Estimate) -> Option<String> {
    let level = match (ratio.lower, ratio.upper) {
        _ if !ratio.estimate.is_finite() => return None,
        _ if !ratio.has_interval() => return Some(format!("O/E is {}.", fixed(ratio.estimate, 2))),
        _ if is_near_one(ratio) && ratio.covers(1.0) => "are about right",
        (lower, _) if is_near_one(ratio) => {
            if lower > 1.0 {
                "are slightly low"
            } else {
                "are slightly high"
            }
        }
        (lower, _) if lower > 1.0 => "are too low",
        (_, upper) if upper < 1.0 => "are too high",
        (lower, _) if lower >= NEAR_ONE.0 => "may be too low",
        (_, upper) if upper <= NEAR_ONE.1 => "may be too high",
        _ => "may be too high or too low",
    };
    Some(format!("Risks {level} on average: O/E {}.", quoted(ratio, 2)))
}

/// How the risks are spread, from the calibration slope. Nothing is said of one that gives no cause for doubt.
pub fn spread_of_risks(slope: Estimate) -> Option<String> {
    let is_far = !(NEAR_ONE.0..=NEAR_ONE.1).contains(&slope.estimate);
    let spread = match (slope.lower, slope.upper) {
        _ if !slope.estimate.is_finite() || !is_far && !slope.excludes(1.0) => return None,
        _ if !slope.has_interval() => return Some(format!("The calibration slope is {}.", fixed(slope.estimate, 2))),
        (_, upper) if upper < 0.0 => "Higher risks go with fewer events",
        (lower, _) if lower <= 0.0 => "Higher risks are not shown to go with more events",
        (_, upper) if is_near_one(slope) && upper < 1.0 => "Risks are slightly too extreme",
        _ if is_near_one(slope) => "Risks are slightly too close together",
        (_, upper) if upper < 1.0 => "Risks are too extreme",
        (lower, _) if lower > 1.0 => "Risks are too close together",
        _ if slope.estimate < 1.0 => "Risks may be too extreme",
        _ => "Risks may be too close together",
    };
    Some(format!("{spread}: slope {}.", quoted(slope, 2)))
}

/// The sentences on calibration, if there are risks.
pub fn calibration(metrics: &Metrics) -> impl Iterator<Item = String> + use<> {
    let level = metrics.get(&Metric::OeRatio).copied().and_then(level_of_risks);
    level.into_iter().chain(metrics.get(&Metric::CalibrationSlope).copied().and_then(spread_of_risks))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_level_of_risks_is_judged_by_its_interval() {
        for (estimate, lower, upper, words) in [
            (1.0, 0.2, 1.9, "Risks may be too high or too low"),
            (1.0, 0.9, 1.1, "Risks are about right"),
            (1.1, 1.05, 1.15, "Risks are slightly low"),
            (1.05, 0.85, 1.3, "Risks may be too low"),
            (0.7, 0.5, 0.9, "Risks are too high"),
            (0.7, f64::NAN, f64::NAN, "O/E is 0.70."),
        ] {
            assert!(level_of_risks(Estimate::between(estimate, lower, upper)).unwrap().starts_with(words), "{words}");
        }
    }

    #[test]
    fn a_slope_far_from_one_is_never_passed_over_nor_misnamed() {
        for (estimate, lower, upper, words) in [
            (-0.5, -0.8, -0.2, "Higher risks go with fewer events"),
            (0.1, -0.2, 0.4, "Higher risks are not shown"),
            (0.69, 0.55, 0.83, "Risks are too extreme"),
            (0.69, 0.3, 1.1, "Risks may be too extreme"),
            (0.69, f64::NAN, f64::NAN, "The calibration slope is 0.69."),
            (1.5, 1.2, 1.8, "Risks are too close together"),
        ] {
            assert!(spread_of_risks(Estimate::between(estimate, lower, upper)).unwrap().starts_with(words), "{words}");
        }
        assert_eq!(spread_of_risks(Estimate::between(0.95, 0.7, 1.2)), None);
    }
}
