//! An interval from replicates or from variances, over one completed set or several.

use crate::stats::descriptive::{mean, variance};
use crate::stats::metrics::Scale;
use crate::stats::pooling::{Basis, Estimate, Rubin};
use crate::stats::special::Z_95;

fn is_logged(scale: Scale, points: &[f64]) -> bool {
    scale == Scale::Log && points.iter().all(|&point| point > 0.0)
}

/// Rubin's rules on a metric's scale. The variances are those of the plain values.
pub fn on_scale(scale: Scale, points: &[f64], variances: &[f64]) -> Rubin {
    if !is_logged(scale, points) {
        return Rubin::new(points, variances);
    }
    let logs: Vec<f64> = points.iter().map(|point| point.ln()).collect();
    let of_logs: Vec<f64> = variances.iter().zip(points).map(|(variance, point)| variance / point.powi(2)).collect();
    Rubin::new(&logs, &of_logs)
}

pub fn from_variances(scale: Scale, points: &[f64], variances: &[f64]) -> Estimate {
    let pooled = on_scale(scale, points, variances).interval();
    let pooled = if is_logged(scale, points) { pooled.map(f64::exp) } else { pooled };
    // One set's value must not pass through a logarithm and back.
    if let [point] = points { Estimate { estimate: *point, ..pooled } } else { pooled }
}

/// A percentile interval for one set, and Rubin's rules for several.
pub fn from_replicates(scale: Scale, points: &[f64], replicates: &[Vec<f64>]) -> Estimate {
    if let ([point], [replicates]) = (points, replicates) {
        return Estimate::percentile(*point, replicates).holding();
    }
    let spread = |(point, replicates): (&f64, &Vec<f64>)| {
        let logs: Vec<f64> = replicates.iter().map(|value| value.ln()).collect();
        let is_logged = is_logged(scale, points) && !logs.contains(&f64::NEG_INFINITY);
        if is_logged { variance(&logs) * point.powi(2) } else { variance(replicates) }
    };
    let variances: Vec<f64> = points.iter().zip(replicates).map(spread).collect();
    from_variances(scale, points, &variances).by(Basis::Bootstrap)
}

/// Noise adds to a mean absolute gap as in a root sum of squares. A replicate has it twice and the estimate once,
/// so their difference shows how much to take off the lower limit.
pub fn of_distance(points: &[f64], replicates: &[Vec<f64>]) -> Estimate {
    let usual = from_replicates(Scale::Plain, points, replicates);
    if !usual.has_interval() {
        return usual;
    }
    let added = |(point, replicates): (&f64, &Vec<f64>)| {
        mean(&replicates.iter().map(|value| value * value).collect::<Vec<_>>()) - point * point
    };
    let noise = mean(&points.iter().zip(replicates).map(added).collect::<Vec<_>>()).max(0.0);
    let variances: Vec<f64> = replicates.iter().map(|replicates| variance(replicates)).collect();
    let least = (usual.estimate - Z_95 * Rubin::new(points, &variances).variance().sqrt()).max(0.0);
    Estimate { lower: (least * least - noise).max(0.0).sqrt(), ..usual }
}
