//! The model for being a complete row, and the inverse probability weights that it gives.

use std::sync::{Arc, OnceLock};

use super::gaps::Gaps;
use crate::cohort::settings::GapSettings;
use crate::error::{Result, fail};
use crate::stats::descriptive::{quantile, sorted};
use crate::stats::regression::Design;
use crate::stats::regression::logistic::{Logistic, predict};
use crate::stats::simd::product;
use crate::study::settings::{GapPattern, OutcomeUse, WeightPattern};
use crate::warning::{Code, Warning};
use crate::wording::{percent, plural};

/// Below this chance of being complete, a row has almost no complete rows to stand in for it.
pub const SLIM_CHANCE: f64 = 0.05;

/// One logistic regression of the product that makes up P(R = 1).
struct Factor {
    design: Design,
    response: Vec<f64>,
    /// 1 for the rows that it is fitted on.
    eligible: Vec<f64>,
    coefficients: Option<Vec<f64>>,
}

impl Factor {
    fn fit(&self, weights: &[f64]) -> Option<Vec<f64>> {
        let columns = self.design.columns();
        let weights = product(weights, &self.eligible);
        // Under separation the coefficients diverge, but the chances settle at 0 and 1, as they should.
        Logistic::new(&columns, &self.response, &weights).fit(self.coefficients.as_deref()).map(|fit| fit.coefficients)
    }
}

/// An incomplete column, where it is present, and each complete row's chance of that once it is asked for.
type Recording = (usize, Vec<f64>, OnceLock<Option<Vec<f64>>>);

pub struct WeightModel {
    factors: Vec<Factor>,
    complete: Vec<f64>,
    truncate: Option<f64>,
    recording: Vec<Recording>,
    /// The predictors that every row has, and the base weights.
    known: (Design, Arc<Vec<f64>>),
    /// a = R / P(R = 1), for every row.
    pub inverse: Vec<f64>,
    pub slim_chances: usize,
    pub warnings: Vec<Warning>,
}

/// The form of the weight model, with `auto` decided.
pub fn chosen_pattern(gaps: &Gaps, settings: &GapSettings) -> WeightPattern {
    match (settings.pattern, gaps.pattern()) {
        (WeightPattern::Auto, Some(GapPattern::Monotone)) => WeightPattern::Monotone,
        (WeightPattern::Auto, _) => WeightPattern::Joint,
        (given, _) => given,
    }
}

impl WeightModel {
    pub fn new(gaps: &Gaps, settings: &GapSettings) -> Result<Self> {
        let outcome = settings.method.weight_model().unwrap_or(OutcomeUse::Excluded);
        gaps.require_complete_rows()?;
        let base = gaps.cohort.weights.as_slice();
        let pattern = chosen_pattern(gaps, settings);
        let mut factors = Vec::new();
        let mut eligible = vec![1.0; base.len()];
        let responses = if pattern == WeightPattern::Joint {
            vec![&gaps.complete]
        } else {
            gaps.gaps.iter().map(|gap| &gap.present).collect()
        };
        for (earlier, response) in responses.into_iter().enumerate() {
            let depth = if pattern == WeightPattern::Monotone { earlier } else { 0 };
            if response.iter().zip(&eligible).any(|(present, eligible)| present < eligible) {
                let design = Design::new(&gaps.predictors(&gaps.terms, depth, outcome), &product(base, &eligible));
                let mut factor =
                    Factor { design, response: response.clone(), eligible: eligible.clone(), coefficients: None };
                factor.coefficients = factor.fit(base);
                factors.push(factor);
            }
            if pattern == WeightPattern::Monotone {
                eligible = product(&eligible, response);
            }
        }
        let mut model = Self {
            factors,
            complete: gaps.complete.clone(),
            truncate: settings.truncate,
            recording: gaps.gaps.iter().map(|gap| (gap.column, gap.present.clone(), OnceLock::new())).collect(),
            known: (Design::new(&gaps.predictors(&gaps.terms, 0, outcome), base), gaps.cohort.weights.clone()),
            inverse: Vec::new(),
            slim_chances: 0,
            warnings: gaps.warnings.clone(),
        };
        let Some(chances) = model.chances(|factor| factor.coefficients.clone()) else {
            fail!(
                "the model for being a complete row did not converge",
                "use fewer auxiliary variables, or multiple imputation: mi2"
            );
        };
        model.slim_chances = chances.iter().filter(|&&chance| chance < SLIM_CHANCE).count();
        model.inverse = model.inverted(chances, &vec![1.0; base.len()]);
        model.warn(gaps, pattern);
        Ok(model)
    }

    fn warn(&mut self, gaps: &Gaps, pattern: WeightPattern) {
        if self.slim_chances > 0 {
            let message = format!(
                "{} had under a {} chance of being complete. Weighting can hardly speak for them; prefer mi2.",
                plural(self.slim_chances, "row"),
                percent(SLIM_CHANCE)
            );
            self.warnings.push(Warning::new(Code::SlimChance, message));
        }
        let misfit = match (pattern, gaps.pattern()) {
            (WeightPattern::Independent, Some(GapPattern::Block | GapPattern::Monotone)) => {
                "The gaps are nested, not independent, so these weights are too large. Use the pattern auto."
            }
            (WeightPattern::Monotone, Some(GapPattern::Scattered)) => {
                "The gaps are not monotone: each column's model uses only the rows that have the earlier ones."
            }
            _ => return,
        };
        self.warnings.push(Warning::new(Code::PatternMismatch, misfit));
    }

    fn chances(&self, coefficients: impl Fn(&Factor) -> Option<Vec<f64>>) -> Option<Vec<f64>> {
        let rows = self.complete.len();
        let times_factor = |chances: Vec<f64>, factor: &Factor| {
            Some(product(&chances, &predict(&coefficients(factor)?, &factor.design.columns(), rows)))
        };
        self.factors.iter().try_fold(vec![1.0; rows], times_factor)
    }

    /// `weights` say which rows the cap's quantile is taken over.
    fn inverted(&self, mut chances: Vec<f64>, weights: &[f64]) -> Vec<f64> {
        for (chance, complete) in chances.iter_mut().zip(&self.complete) {
            *chance = complete / chance.max(1e-12);
        }
        if let Some(level) = self.truncate {
            let in_use: Vec<f64> = chances
                .iter()
                .zip(weights)
                .filter(|&(&inverse, &weight)| inverse > 0.0 && weight > 0.0)
                .map(|pair| *pair.0)
                .collect();
            let cap = quantile(&sorted(&in_use), level);
            for inverse in &mut chances {
                *inverse = inverse.min(cap);
            }
        }
        chances
    }

    /// Each complete row's chance of having all of some columns; `None` if they have no gaps.
    pub fn chances_of_recording(&self, columns: &[usize]) -> Option<Vec<f64>> {
        let (design, base) = &self.known;
        let fitted = |present: &[f64]| {
            let predictors = design.columns();
            let fit = Logistic::new(&predictors, present, base).fit(None)?;
            let chances = predict(&fit.coefficients, &predictors, present.len()).into_iter().zip(&self.complete);
            Some(chances.filter(|(_, complete)| **complete == 1.0).map(|(chance, _)| chance).collect())
        };
        let gaps = self.recording.iter().filter(|(column, ..)| columns.contains(column));
        let chances = gaps.filter_map(|(_, present, chances)| chances.get_or_init(|| fitted(present)).clone());
        chances.reduce(|first, second| first.iter().zip(second).map(|(first, second)| first.min(second)).collect())
    }

    /// The inverse probabilities after fitting again under other row weights.
    pub fn refit(&self, weights: &[f64]) -> Option<Vec<f64>> {
        Some(self.inverted(self.chances(|factor| factor.fit(weights))?, weights))
    }
}
