//! The model of the outcome on the prediction's terms, by which compatible imputation chooses among candidates.

use std::sync::Arc;

use indexmap::IndexSet;

use super::gaps::Gaps;
use crate::cohort::follow_up;
use crate::data::{Column, Rows, Table};
use crate::error::Result;
use crate::stats::impute::compatible::{Outcome, Proposal, draw_outcome_model};
use crate::stats::regression::{Design, linear_predictor, slices};
use crate::stats::resample::Random;
use crate::stats::simd::{add_scaled, product};
use crate::stats::special::{clip_risk, logit};
use crate::stats::spline::{curved_term, weighted_knots};
use crate::study::Prediction;

/// So many gaps have their candidates' terms worked out together.
const GAPS_TOGETHER: usize = 256;
const KNOTS: usize = 4;

/// How a term enters the model. A risk or a score has no known link to the outcome, so it gets a spline.
#[derive(Default)]
struct Shape {
    is_risk: bool,
    knots: Vec<f64>,
}

impl Shape {
    fn new(prediction: Option<&Prediction>, values: &[f64]) -> Self {
        let Some(prediction) = prediction else { return Self::default() };
        let straight = Self { is_risk: prediction.gives_risks(), knots: Vec::new() };
        let scaled = straight.columns(values).remove(0);
        Self { knots: weighted_knots(KNOTS, &scaled, &vec![1.0; values.len()]), ..straight }
    }

    fn width(&self) -> usize {
        self.knots.len().max(2) - 1
    }

    fn columns(&self, values: &[f64]) -> Vec<Vec<f64>> {
        let scaled: Vec<f64> =
            values.iter().map(|&value| if self.is_risk { logit(clip_risk(value)) } else { value }).collect();
        let curved = |index| scaled.iter().copied().map(curved_term(&self.knots, index)).collect();
        let curved: Vec<Vec<f64>> = (0..self.width() - 1).map(curved).collect();
        std::iter::once(scaled).chain(curved).collect()
    }
}

/// What all chains share.
pub struct OutcomeModel<'a> {
    gaps: &'a Gaps<'a>,
    /// One for each term.
    shapes: Vec<Shape>,
    exposures: Vec<f64>,
}

/// One chain's values, for every row of the cohort.
pub struct Completed {
    /// Of the incomplete columns.
    pub columns: Vec<Vec<f64>>,
    terms: Vec<Vec<f64>>,
    last_fit: Vec<f64>,
}

/// One draw of the model.
pub struct Drawn {
    /// For each term, the coefficients of its columns in their own units.
    slopes: Vec<Vec<f64>>,
    log_odds: Vec<f64>,
}

impl<'a> OutcomeModel<'a> {
    pub fn new(gaps: &'a Gaps<'a>) -> Self {
        let terms = gaps.predictor.terms.iter().zip(&gaps.terms);
        let shapes = terms.map(|(term, values)| Shape::new(gaps.predictor.whole_prediction(term), values)).collect();
        Self { gaps, shapes, exposures: follow_up::exposures(gaps.cohort) }
    }

    /// `columns` are the incomplete columns with their first values in the gaps, whose rows are `gap_rows`.
    pub fn complete(&self, columns: Vec<Vec<f64>>, gap_rows: &[&[usize]]) -> Result<Completed> {
        let terms = self.gaps.terms.iter().map(|term| term.to_vec()).collect();
        let mut completed = Completed { columns, terms, last_fit: Vec::new() };
        for (index, rows) in gap_rows.iter().enumerate() {
            let values: Vec<f64> = rows.iter().map(|&row| completed.columns[index][row]).collect();
            self.fill(&mut completed, index, rows, &values)?;
        }
        Ok(completed)
    }

    /// Puts new values into a column's gaps, and works out its terms there again.
    pub fn fill(&self, completed: &mut Completed, index: usize, rows: &[usize], values: &[f64]) -> Result<()> {
        for (&row, &value) in rows.iter().zip(values) {
            completed.columns[index][row] = value;
        }
        for (term, results) in self.terms_under(completed, index, rows, values.to_vec())? {
            for (&row, &result) in rows.iter().zip(results.iter()) {
                completed.terms[term][row] = result;
            }
        }
        Ok(())
    }

    /// The terms of an incomplete column, if it had some values: as many for each of the rows.
    fn terms_under(
        &self,
        completed: &Completed,
        index: usize,
        rows: &[usize],
        values: Vec<f64>,
    ) -> Result<Vec<(usize, Arc<Vec<f64>>)>> {
        let Gaps { cohort, predictor, gaps, .. } = self.gaps;
        let own = gaps[index].column;
        let terms: Vec<usize> =
            (0..predictor.terms.len()).filter(|&term| predictor.terms[term].inputs().contains(&own)).collect();
        let read: IndexSet<usize> = terms.iter().flat_map(|&term| predictor.terms[term].columns()).collect();
        let each = values.len() / rows.len();
        let blank = |column: &Column| Column { values: Arc::default(), ..column.clone() };
        let used = &cohort.table.columns[..=read.iter().copied().max().unwrap_or(own)];
        let mut table = Table { rows: values.len(), columns: used.iter().map(blank).collect(), ..Table::default() };
        for &other in read.iter().filter(|&&other| other != own) {
            let imputed = gaps.iter().position(|gap| gap.column == other).map(|at| &completed.columns[at]);
            let value = |row: usize| {
                imputed.map_or_else(|| used[other].values[cohort.rows[row] as usize], |imputed| imputed[row])
            };
            table.columns[other].values =
                Arc::new(rows.iter().flat_map(|&row| std::iter::repeat_n(value(row), each)).collect());
        }
        table.columns[own].values = Arc::new(values);
        let evaluate = |term: usize| {
            let (column, _) = predictor.terms[term].evaluate_leniently(&table, Rows::All)?;
            Ok((term, column.numbers(Rows::All).unwrap_or(column.values)))
        };
        terms.into_iter().map(evaluate).collect()
    }

    /// At first the gaps hold random values, which would flatten the model, so `is_first` fits it to the complete rows.
    /// `None` if it cannot be fitted.
    pub fn draw(&self, completed: &mut Completed, is_first: bool, random: &mut Random) -> Option<Drawn> {
        let gaps = self.gaps;
        let rows = gaps.cohort.len();
        let of_terms: Vec<Vec<f64>> =
            self.shapes.iter().zip(&completed.terms).flat_map(|(shape, term)| shape.columns(term)).collect();
        let columns = [slices(&of_terms), gaps.further_predictors()].concat();
        let design = Design::new(&columns, &vec![1.0; rows]);
        let has_enough = gaps.complete_rows() >= 10 * columns.len();
        let weights =
            if is_first && has_enough { product(&self.exposures, &gaps.complete) } else { self.exposures.clone() };
        let drawn = draw_outcome_model(&design.columns(), &gaps.outcome, &weights, &mut completed.last_fit, random)?;
        let mut all = vec![0.0; columns.len()];
        for (&kept, slope) in design.kept.iter().zip(&design.in_original_units(&drawn)[1..]) {
            all[kept] = *slope;
        }
        let mut all = all.into_iter();
        Some(Drawn {
            slopes: self.shapes.iter().map(|shape| all.by_ref().take(shape.width()).collect()).collect(),
            log_odds: linear_predictor(drawn[0], &drawn[1..], &design.columns(), rows),
        })
    }

    /// What some values of a term add to the log odds.
    fn effect(&self, drawn: &Drawn, term: usize, values: &[f64]) -> Vec<f64> {
        linear_predictor(0.0, &drawn.slopes[term], &slices(&self.shapes[term].columns(values)), values.len())
    }

    /// A value for each gap of a column, from the proposal's candidates.
    pub fn choose(
        &self,
        completed: &Completed,
        drawn: &Drawn,
        index: usize,
        gap_rows: &[usize],
        proposal: &Proposal,
        random: &mut Random,
    ) -> Result<Vec<f64>> {
        let width = proposal.width();
        let mut chosen = Vec::with_capacity(gap_rows.len());
        for rows in gap_rows.chunks(GAPS_TOGETHER) {
            let mut candidates = Vec::with_capacity(rows.len() * width);
            for &row in rows {
                proposal.add_candidates(row, &mut candidates);
            }
            let mut of_rest: Vec<f64> = rows.iter().map(|&row| drawn.log_odds[row]).collect();
            let mut log_odds = vec![0.0; candidates.len()];
            for (term, values) in self.terms_under(completed, index, rows, candidates.clone())? {
                let present: Vec<f64> = rows.iter().map(|&row| completed.terms[term][row]).collect();
                for (rest, effect) in of_rest.iter_mut().zip(self.effect(drawn, term, &present)) {
                    *rest -= if effect.is_nan() { 0.0 } else { effect };
                }
                add_scaled(&mut log_odds, 1.0, &self.effect(drawn, term, &values));
            }
            for (at, (&row, log_odds)) in rows.iter().zip(log_odds.chunks_mut(width)).enumerate() {
                for value in log_odds.iter_mut() {
                    *value += of_rest[at];
                }
                let outcome = Outcome { is_case: self.gaps.outcome[row] == 1.0, exposure: self.exposures[row] };
                let choice = proposal.choose(chosen.len(), log_odds, outcome, random);
                chosen.push(candidates[at * width + choice]);
            }
        }
        Ok(chosen)
    }
}
