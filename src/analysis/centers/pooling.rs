//! The centers' results pooled in a random-effects model.

use indexmap::IndexMap;
use serde::Serialize;

use super::within::CenterResult;
use crate::stats::metrics::Metric;
use crate::stats::pooling::{Estimate, RandomEffects, newcombe_variance};
use crate::stats::special::{expit, logit};
use crate::warning::{Code, Warning};
use crate::wording::plural;

#[derive(Clone, Serialize)]
pub struct Heterogeneity {
    /// On the scale of the pooling.
    pub tau2: f64,
    /// Where a new center's value should fall.
    pub prediction: Estimate,
    pub centers: usize,
    /// Whose formula gave the centers' variances.
    pub variances: &'static str,
}

/// With fewer patients of one outcome than this, DeLong's variance is too noisy to weigh a center by.
const SMALL: f64 = 20.0;

/// The random-effects mean of the centers' logit AUCs.
pub fn pool(centers: &IndexMap<String, CenterResult>) -> (Estimate, Option<Heterogeneity>, Vec<Warning>) {
    let ranked = centers.values().filter(|center| center.auc.estimate.is_finite());
    let small = ranked.clone().filter(|center| center.effective_sizes.iter().any(|&size| size < SMALL));
    let are_small = 2 * small.count() >= ranked.count();
    let on_logit_scale = |center: &CenterResult| {
        let auc = center.auc.estimate;
        let variance = if are_small && !center.variances.auc.is_nan() {
            newcombe_variance(auc, center.effective_sizes)
        } else {
            center.variances.auc
        };
        (logit(auc), variance / (auc * (1.0 - auc)).powi(2))
    };
    let units: Vec<(f64, f64)> = centers
        .values()
        .map(on_logit_scale)
        .filter(|&(auc, variance)| auc.is_finite() && variance.is_finite() && variance > 1e-20)
        .collect();
    let unpooled = centers.values().filter(|center| center.auc.estimate.is_finite()).count() - units.len();
    let message = format!(
        "The pooled AUC leaves out {} with an AUC of 0 or 1, or with a single case, control or cluster, since they \
         have no variance.",
        plural(unpooled, "center")
    );
    let mut warnings: Vec<Warning> =
        (unpooled > 0).then(|| Warning::new(Code::CentersNotPooled, message)).into_iter().collect();
    let Some(effects) = RandomEffects::new(&units) else {
        warnings.push(Warning::new(
            Code::MetricUndefined,
            "The pooled AUC needs two centers with at least two cases and two controls each.",
        ));
        return (Estimate::NONE, None, warnings);
    };
    (
        effects.mean.map(expit),
        Some(Heterogeneity {
            tau2: effects.tau2,
            prediction: effects.prediction.map(expit),
            centers: units.len(),
            variances: if are_small { "Newcombe" } else { "DeLong" },
        }),
        warnings,
    )
}

/// The same for O/E, on the log scale, and for the calibration slope.
pub fn pool_calibration(
    centers: &IndexMap<String, CenterResult>,
    metric: Metric,
) -> (Estimate, Option<Heterogeneity>, Option<Warning>) {
    let is_ratio = metric == Metric::PooledOeRatio;
    let unit = |center: &CenterResult| {
        if is_ratio {
            (center.oe_ratio.estimate.ln(), center.variances.log_ratio)
        } else {
            (center.calibration_slope.estimate, center.variances.slope)
        }
    };
    let units: Vec<(f64, f64)> = centers
        .values()
        .map(unit)
        .filter(|&(value, variance)| value.is_finite() && variance.is_finite() && variance > 1e-20)
        .collect();
    let lacks_events = is_ratio && centers.values().any(|center| center.oe_ratio.estimate == 0.0);
    let effect =
        if lacks_events { " Leaving out those with no events makes it too high: prefer the overall O/E." } else { "" };
    let message = format!(
        "{} leaves out {} with too few events, or clusters, for it to have a variance.{effect}",
        metric.label(),
        plural(centers.len() - units.len(), "center")
    );
    let warning = (units.len() < centers.len()).then(|| Warning::new(Code::CentersNotPooled, message));
    let Some(effects) = RandomEffects::new(&units) else { return (Estimate::NONE, None, warning) };
    let shown = |estimate: Estimate| if is_ratio { estimate.map(f64::exp) } else { estimate };
    let variances = if is_ratio { "binomial" } else { "Wald" };
    (
        shown(effects.mean),
        Some(Heterogeneity {
            tau2: effects.tau2,
            prediction: shown(effects.prediction),
            centers: units.len(),
            variances,
        }),
        warning,
    )
}
