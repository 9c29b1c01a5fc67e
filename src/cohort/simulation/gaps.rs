//! Li and others' design: three normal predictors, the true model, and four reasons for gaps.

use std::sync::Arc;

use super::Simulated;
use crate::data::{Column, Table};
use crate::stats::descriptive::mean;
use crate::stats::metrics::{Scored, Values};
use crate::stats::resample::{Random, normal, uniform};
use crate::stats::roots::increasing_root;
use crate::stats::special::{expit, normal_density};
use crate::study::model::Model;
use crate::study::settings::{GapPattern, Mechanism, Simulation};

const INTERCEPT: f64 = 0.25;
const SLOPES: [f64; 3] = [0.7, 0.6, -0.5];
/// The paper's intercept for the chance of a gap in one column.
const GAP_INTERCEPT: f64 = -0.5;

/// Which predictors go missing together, with the effects of x1, x2, x3 and y on the log odds of that.
struct Deletion {
    columns: &'static [usize],
    effects: [f64; 4],
    /// `None` for the paper's intercept.
    share: Option<f64>,
}

/// For several columns the paper gives the shares under MCAR and what each gap depends on, but not
/// how strongly; those effects are of the size that it uses for one column.
fn deletions(design: &Simulation) -> Vec<Deletion> {
    let effects = |[mar, mar_outcome, mnar]: [[f64; 4]; 3]| match design.mechanism {
        Mechanism::Mcar => [0.0; 4],
        Mechanism::Mar => mar,
        Mechanism::MarOutcome => mar_outcome,
        Mechanism::Mnar => mnar,
    };
    let first = |columns, mnar| Deletion {
        columns,
        effects: effects([[2.0, 0.0, 0.0, 0.0], [2.0, 0.0, 0.0, 1.0], mnar]),
        share: design.share_missing.or(Some(0.4)),
    };
    let second = |x2, share: f64| Deletion {
        columns: &[2],
        effects: effects([[-1.0, x2, 0.0, 0.0], [-1.0, x2, 0.0, 1.0], [0.0, 0.0, 3.0, 0.0]]),
        share: Some(share),
    };
    let share = design.share_missing.unwrap_or(0.4);
    match design.pattern {
        GapPattern::Single => vec![Deletion {
            columns: &[0],
            effects: effects([[0.0, 2.0, -2.0, 0.0], [0.0, 2.0, 0.0, 1.0], [3.0, 0.0, 0.0, 0.0]]),
            share: design.share_missing.or((design.mechanism == Mechanism::Mcar).then_some(0.4)),
        }],
        GapPattern::Block => vec![first(&[1, 2], [0.0, 2.0, 2.0, 0.0])],
        GapPattern::Monotone => vec![first(&[1, 2], [0.0, 3.0, 0.0, 0.0]), second(1.0, (1.25 * share).min(0.5))],
        GapPattern::Scattered => vec![first(&[1], [0.0, 3.0, 0.0, 0.0]), second(0.0, share / 2.0)],
    }
}

pub fn generate(design: &Simulation, random: &mut Random) -> Simulated {
    let mut row = |_| {
        let x = [(); 3].map(|()| normal(random));
        let log_odds = INTERCEPT + (0..3).map(|j| SLOPES[j] * x[j]).sum::<f64>();
        [x[0], x[1], x[2], f64::from(uniform(random) < expit(log_odds))]
    };
    let full: Vec<[f64; 4]> = (0..design.rows()).map(&mut row).collect();
    let mut gappy = full.clone();
    for deletion in deletions(design) {
        let pulls: Vec<f64> = full.iter().map(|row| (0..4).map(|j| deletion.effects[j] * row[j]).sum()).collect();
        let share_at = |intercept: f64| mean(&pulls.iter().map(|pull| expit(intercept + pull)).collect::<Vec<_>>());
        let intercept = deletion.share.map_or(GAP_INTERCEPT, |share| {
            increasing_root(|at| share_at(at) - share, 0.0, (-40.0, 40.0)).unwrap_or(f64::NEG_INFINITY)
        });
        for (row, pull) in gappy.iter_mut().zip(pulls) {
            if uniform(random) < expit(intercept + pull) {
                for &column in deletion.columns {
                    row[column] = f64::NAN;
                }
            }
        }
    }
    let names = ["x1", "x2", "x3", "y"];
    let table = |rows: &[[f64; 4]]| {
        Arc::new(Table::of_columns(
            "simulated gaps",
            (0..4).map(|j| Column::of_numbers(names[j], rows.iter().map(|row| row[j]).collect())).collect(),
        ))
    };
    let model = Model {
        name: Some("true model".into()),
        intercept: INTERCEPT,
        terms: names.into_iter().map(String::from).zip(SLOPES).collect(),
        ..Model::default()
    };
    Simulated { table: table(&gappy), unseen: table(&full), model: Some(model), target: None }
}

/// The true model's metrics in the population, by quadrature over its normal score.
pub fn population_metrics() -> Values {
    let spread = SLOPES.iter().map(|slope| slope * slope).sum::<f64>().sqrt();
    let nodes: Vec<f64> = (-800..=800).map(|step| f64::from(step) / 100.0).collect();
    let scores: Vec<f64> = nodes.iter().chain(&nodes).map(|z| INTERCEPT + spread * z).collect();
    let weight = |(at, &score): (usize, &f64)| {
        normal_density(nodes[at % nodes.len()]) * expit(if at < nodes.len() { -score } else { score })
    };
    let weights: Vec<f64> = scores.iter().enumerate().map(weight).collect();
    let risks = scores.iter().map(|&score| expit(score)).collect();
    Scored::new(scores, Some(risks), nodes.len(), &weights).measure(&weights, None, &Default::default()).0
}
