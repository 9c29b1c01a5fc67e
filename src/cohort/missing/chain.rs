//! One chain of chained equations: passes over the incomplete columns, each imputed from the others.

use super::gaps::Gaps;
use super::imputer::Imputing;
use super::outcome_model::{Completed, OutcomeModel};
use super::predictors::indicators;
use crate::data::Kind;
use crate::error::{Error, Result};
use crate::message::message;
use crate::setting::Setting;
use crate::stats::descriptive::mean;
use crate::stats::impute::Imputer;
use crate::stats::impute::compatible::Proposal;
use crate::stats::progress::Progress;
use crate::stats::regression::{Design, slices};
use crate::stats::resample::Random;
use crate::study::settings::{OutcomeUse, word};

/// Passes over the incomplete columns. With one such column, and no model of the outcome, a single pass is exact.
const PASSES: usize = 10;

/// What all chains share.
pub struct Chained<'a> {
    pub gaps: &'a Gaps<'a>,
    pub columns: Vec<Imputing>,
    /// The complete predictors, standardised once for all chains.
    fixed: Design,
    /// If a column is imputed compatibly: the model of the outcome, and the complete predictors without the outcome.
    compatible: Option<(OutcomeModel<'a>, Design)>,
}

/// One chain's result: the values for each column's gaps, and their means after each pass.
pub struct Chain {
    pub filled: Vec<Vec<f64>>,
    pub means: Vec<Vec<f64>>,
}

impl<'a> Chained<'a> {
    pub fn new(gaps: &'a Gaps<'a>, columns: Vec<Imputing>, outcome: OutcomeUse) -> Self {
        let design = |outcome| Design::new(&gaps.imputation_predictors(&gaps.terms, 0, outcome), &gaps.cohort.weights);
        let is_compatible = columns.iter().any(|column| column.is_compatible);
        let compatible = is_compatible.then(|| (OutcomeModel::new(gaps), design(OutcomeUse::Excluded)));
        Self { gaps, columns, fixed: design(outcome), compatible }
    }

    fn with_values(&self, index: usize, filled: &[f64]) -> Vec<f64> {
        let column = &self.columns[index].column;
        let mut values = column.values.clone();
        for (&at, &value) in column.gaps.iter().zip(filled) {
            values[at] = value;
        }
        values
    }

    /// An incomplete column's present values as predictors of the others: itself, or its levels.
    fn as_predictors(&self, index: usize, filled: &[f64]) -> Design {
        let column = &self.columns[index].column;
        let source = &self.gaps.cohort.table.columns[self.gaps.gaps[index].column];
        let is_category = !matches!(source.kind, Kind::Number) || column.imputer == Imputer::Multinomial;
        let values = self.with_values(index, filled);
        let columns =
            if is_category && column.levels.len() > 2 { indicators(&values, &column.levels) } else { vec![values] };
        Design::new(&slices(&columns), &self.gaps.cohort.weights)
    }

    fn not_converged(&self, index: usize) -> Error {
        Error::new(
            format!(
                "the {} model for `{}` did not converge",
                word(&self.columns[index].imputer()),
                self.gaps.gaps[index].name
            ),
            message!["choose another imputer for it with ", Setting::Impute, ", or use fewer auxiliary variables"],
        )
    }

    /// The state that the model of the outcome needs, if there is one.
    fn completed(&self, filled: &[Vec<f64>]) -> Result<Option<Completed>> {
        let Some((model, _)) = &self.compatible else { return Ok(None) };
        let columns = filled.iter().enumerate().map(|(index, filled)| self.with_values(index, filled)).collect();
        let gap_rows: Vec<&[usize]> = self.columns.iter().map(|imputing| imputing.column.gaps.as_slice()).collect();
        model.complete(columns, &gap_rows).map(Some)
    }

    pub fn run(&self, random: &mut Random, progress: &Progress) -> Result<Chain> {
        let count = self.columns.len();
        let filled: Vec<Vec<f64>> = self.columns.iter().map(|imputing| imputing.column.initial(random)).collect();
        let mut chain = Chain { means: filled.iter().map(|filled| vec![mean(filled)]).collect(), filled };
        let mut others: Vec<Design> = (0..count).map(|index| self.as_predictors(index, &chain.filled[index])).collect();
        let mut completed = self.completed(&chain.filled)?;
        let mut last_fits = vec![Vec::new(); count];
        let passes = if count == 1 && completed.is_none() { 1 } else { PASSES };
        for (pass, index) in (0..passes).flat_map(|pass| (0..count).map(move |index| (pass, index))) {
            progress.check()?;
            let Imputing { column, is_compatible } = &self.columns[index];
            let varying = (0..count).filter(|&other| other != index).flat_map(|other| others[other].columns());
            let last = &mut last_fits[index];
            let drawn = match self.compatible.as_ref().zip(completed.as_mut()).filter(|_| *is_compatible) {
                Some(((model, fixed), completed)) => {
                    let predictors: Vec<&[f64]> = fixed.columns().into_iter().chain(varying).collect();
                    let proposal = Proposal::new(column, &completed.columns[index], &predictors, last, random);
                    let both = proposal.zip(model.draw(completed, pass == 0, random));
                    let (proposal, outcome) = both.ok_or_else(|| self.not_converged(index))?;
                    model.choose(completed, &outcome, index, &column.gaps, &proposal, random)?
                }
                None => {
                    let predictors: Vec<&[f64]> = self.fixed.columns().into_iter().chain(varying).collect();
                    column.draw(&predictors, last, random).ok_or_else(|| self.not_converged(index))?
                }
            };
            if let Some(((model, _), completed)) = self.compatible.as_ref().zip(completed.as_mut()) {
                model.fill(completed, index, &column.gaps, &drawn)?;
            }
            others[index] = self.as_predictors(index, &drawn);
            chain.means[index].push(mean(&drawn));
            chain.filled[index] = drawn;
        }
        Ok(chain)
    }
}
