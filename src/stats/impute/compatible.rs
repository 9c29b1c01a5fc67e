//! Imputation that is compatible with a model of the outcome (after Bartlett and others 2015).
//!
//! Candidates for a gap come from the other predictors alone. One is then chosen in proportion to the likelihood that
//! it gives the row's outcome, so the outcome may depend on the column in any shape.

use rand::Rng;
use rayon::slice::ParallelSliceMut;

use super::{Imputer, Incomplete, PRIOR_PRECISION, categorical, draw_index, numeric};
use crate::stats::regression::logistic::Logistic;
use crate::stats::regression::newton::ROUGH;
use crate::stats::resample::Random;
use crate::stats::special::expit;

const CANDIDATES: usize = 50;
/// In a small cohort, the candidates are at most this share of the rows, so that they still match.
const MOST_SHARE: f64 = 0.2;

/// Where a column's candidates come from.
pub enum Proposal {
    /// The rows whose predictions are nearest.
    Matching {
        /// Each row's prediction and value, by prediction.
        ordered: Vec<(f64, f64)>,
        /// Each row's place among those.
        places: Vec<u32>,
    },
    /// Every level, with each gap's chance of it.
    Levels { levels: Vec<f64>, chances: Vec<f64> },
}

impl Proposal {
    /// The model is fitted to the column as it is now completed. The recorded values alone would not do, since gaps may
    /// depend on the outcome, which this model leaves out.
    pub fn new(
        column: &Incomplete,
        completed: &[f64],
        predictors: &[&[f64]],
        last: &mut Vec<f64>,
        random: &mut Random,
    ) -> Option<Self> {
        let whole = Incomplete {
            values: completed.to_vec(),
            gaps: column.gaps.clone(),
            weights: vec![1.0; completed.len()],
            levels: column.levels.clone(),
            imputer: column.imputer,
        };
        if matches!(column.imputer, Imputer::Logistic | Imputer::Multinomial | Imputer::Ordinal) {
            return Some(Self::Levels { chances: whole.chances(predictors, last, random)?, levels: whole.levels });
        }
        let predictions = numeric::drawn_predictions(&whole, predictors, random)?;
        // Ties are broken at random, so that a row's neighbours among its equals are any of them.
        let mut keyed: Vec<(f64, u32, u32)> =
            predictions.into_iter().zip(0..).map(|(prediction, row)| (prediction, random.next_u32(), row)).collect();
        keyed.par_sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then((a.1, a.2).cmp(&(b.1, b.2))));
        let mut places = vec![0; keyed.len()];
        for (&(_, _, row), place) in keyed.iter().zip(0..) {
            places[row as usize] = place;
        }
        let ordered = keyed.into_iter().map(|(prediction, _, row)| (prediction, completed[row as usize])).collect();
        Some(Self::Matching { ordered, places })
    }

    /// How many candidates each gap has.
    pub fn width(&self) -> usize {
        match self {
            Self::Matching { ordered, .. } => CANDIDATES.min((MOST_SHARE * ordered.len() as f64) as usize).max(1),
            Self::Levels { levels, .. } => levels.len(),
        }
    }

    /// Adds the candidates for the gap in a row.
    pub fn add_candidates(&self, row: usize, candidates: &mut Vec<f64>) {
        let (ordered, place) = match self {
            Self::Levels { levels, .. } => return candidates.extend(levels),
            Self::Matching { ordered, places } => (ordered, places[row] as usize),
        };
        let own = ordered[place].0;
        let mut below = place;
        let mut above = place + 1;
        for _ in 0..self.width() {
            let down = below.checked_sub(1).map_or(f64::INFINITY, |next| own - ordered[next].0);
            let up = ordered.get(above).map_or(f64::INFINITY, |next| next.0 - own);
            if down < up || down == up && place - below < above - place {
                below -= 1;
            } else {
                above += 1;
            }
        }
        candidates.extend(ordered[below..place].iter().chain(&ordered[place + 1..above]).map(|donor| donor.1));
    }

    /// One of a gap's candidates, by its index. `log_odds` are those of the event under each, and are used up.
    pub fn choose(&self, gap: usize, log_odds: &mut [f64], outcome: Outcome, random: &mut Random) -> usize {
        for value in log_odds.iter_mut() {
            *value = outcome.likelihood(*value);
        }
        if let Self::Levels { chances, .. } = self {
            for (likelihood, chance) in log_odds.iter_mut().zip(&chances[gap * self.width()..]) {
                *likelihood *= chance;
            }
        }
        draw_index(log_odds, random)
    }
}

/// What is known of a row's outcome.
#[derive(Clone, Copy)]
pub struct Outcome {
    pub is_case: bool,
    /// Of the hazard up to the horizon, the share that the row was followed for. It is 1 unless the row was censored.
    pub exposure: f64,
}

impl Outcome {
    /// 0 for a candidate that leaves a term undefined.
    fn likelihood(self, log_odds: f64) -> f64 {
        match self {
            _ if log_odds.is_nan() => 0.0,
            Self { is_case: true, .. } => expit(log_odds),
            Self { exposure: 1.0, .. } => expit(-log_odds),
            Self { exposure, .. } => expit(-log_odds).powf(exposure),
        }
    }
}

/// The intercept and slopes of the outcome's logistic regression, drawn from their posterior.
pub fn draw_outcome_model(
    columns: &[&[f64]],
    outcome: &[f64],
    weights: &[f64],
    last: &mut Vec<f64>,
    random: &mut Random,
) -> Option<Vec<f64>> {
    let model = Logistic { ridge: PRIOR_PRECISION, last_step: ROUGH, ..Logistic::new(columns, outcome, weights) };
    categorical::draw_parameters(model.fit((last.len() == columns.len() + 1).then_some(last))?, last, random)
}
