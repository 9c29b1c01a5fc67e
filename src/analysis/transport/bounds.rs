//! The best and the worst loss among the weights that match the target.

use indexmap::IndexMap;
use serde::Serialize;

use super::solved::Solved;
use crate::error::{Result, fail};
use crate::message::message;
use crate::setting::Setting;
use crate::stats::balance::Divergence;
use crate::stats::metrics::Metric;
use crate::stats::progress::Progress;
use crate::study::Study;

#[derive(Debug, Clone, Copy, Serialize)]
pub struct Bound {
    pub lower: f64,
    pub upper: f64,
}

pub fn bounds(solved: &Solved, study: &Study, lambda: f64, progress: &Progress) -> Result<IndexMap<Metric, Bound>> {
    if study.transport.divergence != Divergence::Kl || !solved.prepared.predictor.gives_risks() {
        fail!(
            "best and worst cases are defined for risks, under the KL divergence",
            message![
                "leave ",
                Setting::Bound,
                " out, or ",
                Setting::Divergence.give_as("kl"),
                " with a risk or a model"
            ]
        );
    }
    let bound = |metric: Metric| {
        let mut ends = [Vec::new(), Vec::new()];
        for (solved, risks) in
            solved.sets.iter().zip(solved.prepared.sets.iter().filter_map(|set| set.scored.risks.as_ref()))
        {
            let loss = if metric == Metric::Brier { &risks.squared_error } else { &risks.log_loss };
            for (all, end) in ends.iter_mut().zip(solved.balancer.bounds(loss, lambda, &solved.solution, progress)?) {
                all.push(end);
            }
        }
        let [lower, upper] = ends.map(|all| all.iter().sum::<f64>() / all.len() as f64);
        Ok((metric, Bound { lower, upper }))
    };
    [Metric::Brier, Metric::LogLoss].into_iter().map(bound).collect()
}
