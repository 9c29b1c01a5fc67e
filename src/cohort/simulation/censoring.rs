//! Proportional hazards with independent censoring, and the model that is true for them.

use std::sync::Arc;

use super::Simulated;
use crate::data::{Column, Table};
use crate::stats::metrics::{Metric, Values};
use crate::stats::resample::{Random, normal, uniform};
use crate::stats::roots::increasing_root;
use crate::stats::special::normal_quantile;
use crate::study::model::{Link, Model};
use crate::study::settings::Simulation;

pub const HORIZON: f64 = 5.0;
/// The outcome at the horizon, missing for those who were censored earlier.
pub const IF_KNOWN: &str = "y_if_known";
const BASELINE_SURVIVAL: f64 = 0.75;
const COEFFICIENTS: [f64; 2] = [0.8, 0.6];

fn hazard(score: f64) -> f64 {
    -BASELINE_SURVIVAL.ln() / HORIZON * score.exp()
}

/// The hazards of equally likely patients, in order. The score is standard normal.
fn population() -> impl Iterator<Item = f64> + Clone {
    const SIZE: u32 = 4000;
    (0..SIZE).map(|at| hazard(normal_quantile((f64::from(at) + 0.5) / f64::from(SIZE))))
}

/// The rate of censoring that takes a share of the patients before their event and the horizon.
fn censoring_rate(share: f64) -> f64 {
    let hazards: Vec<f64> = population().collect();
    let excess = |log_rate: f64| {
        let rate = log_rate.exp();
        let lost = hazards.iter().map(|hazard| -rate / (rate + hazard) * (-(rate + hazard) * HORIZON).exp_m1());
        lost.sum::<f64>() / hazards.len() as f64 - share
    };
    increasing_root(excess, -2.0, (-30.0, 5.0)).map_or(0.0, f64::exp)
}

pub fn population_metrics() -> Values {
    let mut cases = 0.0;
    let mut controls = 0.0;
    let mut concordant = 0.0;
    let mut squared_error = 0.0;
    for risk in population().map(|hazard| -(-hazard * HORIZON).exp_m1()) {
        concordant += risk * (controls + (1.0 - risk) / 2.0);
        cases += risk;
        controls += 1.0 - risk;
        squared_error += risk * (1.0 - risk);
    }
    let mut values = Values::default();
    values[Metric::Auc] = concordant / (cases * controls);
    values[Metric::Brier] = squared_error / (cases + controls);
    values[Metric::OeRatio] = 1.0;
    values
}

pub fn generate(design: &Simulation, random: &mut Random) -> Simulated {
    let rate = censoring_rate(design.censored);
    let mut columns = [const { Vec::new() }; 6];
    for _ in 0..design.rows() {
        let x1 = normal(random);
        let x2 = normal(random);
        let event = -(1.0 - uniform(random)).ln() / hazard(COEFFICIENTS[0] * x1 + COEFFICIENTS[1] * x2);
        // The study closes at twice the horizon.
        let lost = (-(1.0 - uniform(random)).ln() / rate).min(2.0 * HORIZON);
        let truth = f64::from(event <= HORIZON);
        let known = if lost < event.min(HORIZON) { f64::NAN } else { truth };
        for (column, value) in columns.iter_mut().zip([x1, x2, event.min(lost), f64::from(event <= lost), known, truth])
        {
            column.push(value);
        }
    }
    let columns = ["x1", "x2", "time", "y", IF_KNOWN, "y_true"].into_iter().zip(columns);
    let table = Arc::new(Table::of_columns(
        "simulated follow-up",
        columns.map(|(name, values)| Column::of_numbers(name, values)).collect(),
    ));
    let model = Model {
        name: Some("true model".into()),
        link: Link::Cox,
        horizon: Some(HORIZON),
        baseline_survival: Some(BASELINE_SURVIVAL),
        terms: ["x1".into(), "x2".into()].into_iter().zip(COEFFICIENTS).collect(),
        ..Model::default()
    };
    Simulated { unseen: table.clone(), table, model: Some(model), target: None }
}
