//! Statistics that no weights can reach, even one at a time.

use serde::Serialize;

use super::matching::{Constraints, Matching};
use crate::stats::balance::Balancer;
use crate::stats::descriptive::weighted_extent;
use crate::stats::simd::{either, max_by};
use crate::study::population::{Group, Measure};
use crate::wording::short;

/// A statistic that no weights can reach.
#[derive(Debug, Clone, Serialize)]
pub struct Unreachable {
    pub column: String,
    pub statistic: String,
    pub reason: String,
    /// The values that some weights could give it.
    pub reachable: Option<(f64, f64)>,
    #[serde(skip)]
    pub index: usize,
}

/// The least and the most that one statistic can be made, with the others ignored.
pub fn reachable_range(matching: &Matching, index: usize, base: &[f64]) -> Option<(f64, f64)> {
    let (values, weights) = matching.in_group(index, base);
    let anchor = matching.anchor(index);
    let (low, high) = weighted_extent(values, weights);
    let any = |test: &dyn Fn(f64) -> bool| {
        f64::from(values.iter().zip(weights).any(|(&value, &weight)| weight > 0.0 && test(value)))
    };
    let range = match matching.statistics[index].measure {
        Measure::Missing => (1.0 - any(&|value| !value.is_nan()), any(&f64::is_nan)),
        Measure::Share(_) => (1.0 - any(&|value| !value.is_nan() && value != anchor), any(&|value| value == anchor)),
        Measure::Sd => {
            // With the mean fixed, the variance is least on its two neighbours and most on the extremes.
            let nearest = |side: f64| {
                -max_by(values, weights, move |x, w| {
                    either((w > 0.0) & (side * (x - anchor) >= 0.0), -side * (x - anchor), f64::NAN)
                })
            };
            let sd = |variance: f64| (variance / matching.variance_factor(index)).sqrt();
            (sd(nearest(1.0) * nearest(-1.0)), sd((high - anchor) * (anchor - low)))
        }
        _ => (low, high),
    };
    (range.0 <= range.1).then_some(range)
}

pub fn positivity(
    matching: &Matching,
    constraints: &Constraints,
    balancer: &Balancer,
    base: &[f64],
    outcome: &str,
) -> Vec<Unreachable> {
    let mut failing = vec![false; matching.statistics.len()];
    for at in (0..constraints.owners.len()).filter(|&at| !balancer.is_reachable(at)) {
        failing[constraints.owners[at]] = true;
    }
    let judge = |index: usize| {
        let statistic = &matching.statistics[index];
        let is_sd = statistic.measure == Measure::Sd;
        let wanted = statistic.value.middle();
        let reachable = (failing[index] || is_sd).then(|| reachable_range(matching, index, base)).flatten();
        // An SD whose mean is out of reach has no range; the mean's entry covers both.
        let is_out = if is_sd {
            reachable.is_some_and(|(low, high)| wanted < low * (1.0 - 1e-7) || wanted > high * (1.0 + 1e-7))
        } else {
            failing[index]
        };
        let rows = match statistic.group {
            Group::All => "row",
            Group::Cases => "case",
            Group::Controls => "control",
        };
        let shown = statistic.value.show(statistic.measure.is_share());
        let reason = match (&statistic.measure, reachable) {
            _ if !is_out => return None,
            (_, None) => format!("no {rows} here has a value"),
            (Measure::Share(level), Some((_, 0.0))) => format!("no {rows} here has the level {level}"),
            (Measure::Share(level), _) => format!("every {rows} here has the level {level}"),
            (Measure::Missing, Some((_, most))) => {
                format!("{} {rows} here lacks a value", if most == 0.0 { "no" } else { "every" })
            }
            (Measure::Sd, Some((low, high))) => {
                format!("with that mean it can only be from {} to {} here, not {shown}", short(low), short(high))
            }
            (_, Some((low, high))) => {
                format!("values here run from {} to {}, and the target asks for {shown}", short(low), short(high))
            }
        };
        let column = if statistic.measure == Measure::Prevalence { outcome } else { &statistic.column };
        Some(Unreachable { column: column.into(), statistic: statistic.name(), reason, reachable, index })
    };
    matching.switched_on().into_iter().filter_map(judge).collect()
}
