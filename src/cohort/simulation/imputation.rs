//! Three designs in which imputation goes wrong unless its model holds more than the predictors' straight lines.
//!
//! In each, the true model is evaluated, and x1 is missing at random given what is recorded.

use std::sync::Arc;

use super::Simulated;
use crate::data::{Column, Table};
use crate::stats::metrics::{Scored, Values};
use crate::stats::resample::{Random, normal, uniform};
use crate::stats::special::{expit, normal_density};
use crate::study::model::Model;

pub const SUBGROUP: &str = "ward";
pub const WEIGHT: &str = "weight";

const INTERCEPT: f64 = -1.5;
const SLOPES: [f64; 2] = [0.9, 0.6];
/// In the second stratum: its share of the rows, its mean of x1, and its sampling weight where there is one.
const SHARE: f64 = 0.3;
const SHIFT: f64 = 1.2;
const HEAVY: f64 = 5.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Trap {
    /// A ward, which the model does not know, has higher values of x1 and more gaps.
    Subgroups,
    /// So has a stratum that was sampled more thinly.
    Weights,
    /// The risk is U-shaped in x1.
    Curved,
}

impl Trap {
    fn log_odds(self, x1: f64, x2: f64) -> f64 {
        let first = if self == Self::Curved { x1 * x1 } else { x1 };
        INTERCEPT + SLOPES[0] * first + SLOPES[1] * x2
    }

    fn shift(self) -> f64 {
        if self == Self::Curved { 0.0 } else { SHIFT }
    }

    pub fn generate(self, rows: usize, random: &mut Random) -> Simulated {
        let mut columns: [Vec<f64>; 5] = Default::default();
        for _ in 0..rows {
            let stratum = f64::from(uniform(random) < SHARE);
            let x1 = self.shift() * stratum + normal(random);
            let x2 = normal(random);
            let y = f64::from(uniform(random) < expit(self.log_odds(x1, x2)));
            let is_lost = uniform(random) < expit(-1.0 + self.shift() * stratum + 0.5 * x2 + 0.7 * y);
            let label = if self == Self::Weights { 1.0 + (HEAVY - 1.0) * stratum } else { stratum };
            for (column, value) in columns.iter_mut().zip([x1, if is_lost { f64::NAN } else { x1 }, x2, y, label]) {
                column.push(value);
            }
        }
        let [full, gappy, x2, y, labels] = columns;
        let (first_term, label) = match self {
            Self::Subgroups => ("x1", Some(SUBGROUP)),
            Self::Weights => ("x1", Some(WEIGHT)),
            Self::Curved => ("x1^2", None),
        };
        let table = |x1: Vec<f64>| {
            let named = [("x1", x1), ("x2", x2.clone()), ("y", y.clone())];
            let all = named.into_iter().chain(label.map(|name| (name, labels.clone())));
            Arc::new(Table::of_columns(
                "simulated gaps",
                all.map(|(name, values)| Column::of_numbers(name, values)).collect(),
            ))
        };
        let model = Model {
            name: Some("true model".into()),
            intercept: INTERCEPT,
            terms: [first_term.into(), "x2".into()].into_iter().zip(SLOPES).collect(),
            ..Model::default()
        };
        Simulated { table: table(gappy), unseen: table(full), model: Some(model), target: None }
    }

    /// The true model's metrics in the population that is judged: the ward, or everyone.
    pub fn population_metrics(self) -> Values {
        let (first, second) = match self {
            Self::Subgroups => (0.0, 1.0),
            Self::Weights => (1.0 - SHARE, HEAVY * SHARE),
            Self::Curved => (1.0, 0.0),
        };
        let nodes = || (-60..=70).map(|step| f64::from(step) / 10.0);
        let mut scores = Vec::new();
        let mut masses = Vec::new();
        for (x1, x2) in nodes().flat_map(|x1| nodes().map(move |x2| (x1, x2))) {
            scores.push(self.log_odds(x1, x2));
            masses.push((first * normal_density(x1) + second * normal_density(x1 - SHIFT)) * normal_density(x2));
        }
        let risks: Vec<f64> = scores.iter().map(|&score| expit(score)).collect();
        let of_controls = masses.iter().zip(&risks).map(|(mass, risk)| mass * (1.0 - risk));
        let weights: Vec<f64> = of_controls.chain(masses.iter().zip(&risks).map(|(mass, risk)| mass * risk)).collect();
        let scored = Scored::new(scores.repeat(2), Some(risks.repeat(2)), scores.len(), &weights);
        scored.measure(&weights, None, &Default::default()).0
    }
}
