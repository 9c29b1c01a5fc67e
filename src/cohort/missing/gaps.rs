//! Where a prediction's inputs are missing, and what the helper models may use to account for it.

use std::sync::Arc;

use indexmap::IndexSet;

use super::predictors;
use crate::cohort::features;
use crate::cohort::handling::Helpers;
use crate::cohort::predictor::Predictor;
use crate::cohort::rows::Cohort;
use crate::cohort::settings::GapSettings;
use crate::data::expression::{Expression, quote_name};
use crate::error::{Result, fail};
use crate::limits;
use crate::stats::descriptive::observed;
use crate::stats::metrics::outcome_column;
use crate::study::settings::{GapPattern, OutcomeUse};
use crate::warning::Warning;
use crate::wording::{listing, plural};

/// An incomplete column.
pub struct Gap {
    pub column: usize,
    pub name: String,
    /// 1 where the column has a value, else 0.
    pub present: Vec<f64>,
    pub missing: usize,
}

pub struct Gaps<'a> {
    pub cohort: &'a Cohort,
    pub predictor: &'a Predictor,
    pub terms: Vec<Arc<Vec<f64>>>,
    /// From the most complete column to the least.
    pub gaps: Vec<Gap>,
    /// R: 1 for a row with every term.
    pub complete: Vec<f64>,
    pub outcome: Vec<f64>,
    /// What a censored outcome adds to that.
    timing: Vec<Vec<f64>>,
    /// What both helper models use: the auxiliary variables, and what results are split or weighted by.
    for_both: Vec<Vec<f64>>,
    /// What only an imputation model uses: complete columns inside incomplete terms, and the center.
    for_imputing: Vec<Vec<f64>>,
    pub helpers: Helpers,
    pub center_warning: Option<Warning>,
    pub warnings: Vec<Warning>,
}

impl<'a> Gaps<'a> {
    pub fn new(cohort: &'a Cohort, predictor: &'a Predictor, settings: &GapSettings) -> Result<Self> {
        let terms: Vec<Arc<Vec<f64>>> =
            predictor.terms.iter().map(|term| predictor.term_values(term, cohort)).collect::<Result<_>>()?;
        let gaps = incomplete_columns(cohort, predictor, &terms);
        let mut doubting = cohort.clone();
        let mut further: IndexSet<String> = settings.auxiliary.iter().cloned().collect();
        let mut for_both = auxiliaries(&mut doubting, predictor, settings)?;
        let mut for_imputing = predictors::inside_terms(cohort, predictor, &terms)?;
        for text in settings.by.iter().chain(&cohort.roles.censoring_by) {
            let groups = predictors::of_groups(cohort, text, &gaps)?;
            further.extend((!groups.is_empty()).then(|| text.clone()));
            for_both.extend(groups);
        }
        if let Some(weights) = predictors::of_weights(cohort) {
            further.extend(cohort.roles.weights.clone());
            // Weights often span orders of magnitude.
            for_imputing.push(weights.iter().map(|weight| weight.ln()).collect());
            for_both.push(weights);
        }
        let mut center_warning = None;
        if let Some(center) = settings.center.as_ref().filter(|_| settings.method.imputation_model().is_some()) {
            let (contrasts, warning) = predictors::of_centers(cohort, center, &gaps)?;
            further.insert(center.clone());
            for_imputing.extend(contrasts);
            center_warning = warning;
        }
        Ok(Self {
            helpers: Helpers { method: settings.method, further: further.into_iter().collect() },
            for_both,
            for_imputing,
            center_warning,
            complete: (0..cohort.len()).map(|row| f64::from(terms.iter().all(|term| !term[row].is_nan()))).collect(),
            outcome: outcome_column(cohort.len(), cohort.controls),
            timing: crate::cohort::follow_up::outcome_terms(cohort),
            warnings: doubting.warnings.split_off(cohort.warnings.len()),
            cohort,
            predictor,
            terms,
            gaps,
        })
    }

    /// All that an imputation model holds besides the terms and the outcome.
    pub fn further_predictors(&self) -> Vec<&[f64]> {
        self.for_both.iter().chain(&self.for_imputing).map(Vec::as_slice).collect()
    }

    pub fn names(&self) -> String {
        listing(self.gaps.iter().map(|gap| format!("`{}`", gap.name)))
    }

    pub fn complete_rows(&self) -> usize {
        self.complete.iter().filter(|&&complete| complete == 1.0).count()
    }

    /// `None` if nothing is missing.
    pub fn pattern(&self) -> Option<GapPattern> {
        let is_nested = self
            .gaps
            .windows(2)
            .all(|pair| pair[0].present.iter().zip(&pair[1].present).all(|(earlier, later)| earlier >= later));
        Some(match self.gaps.as_slice() {
            [] => return None,
            [_] => GapPattern::Single,
            [first, .., last] if is_nested && first.missing == last.missing => GapPattern::Block,
            _ if is_nested => GapPattern::Monotone,
            _ => GapPattern::Scattered,
        })
    }

    /// How many of the gaps, in order, must be filled before a term is known. 0 if it is complete.
    pub fn depth_of(&self, term: usize) -> usize {
        let inputs = self.predictor.terms[term].inputs();
        let depth = self.gaps.iter().rposition(|gap| inputs.contains(&gap.column)).map_or(0, |last| last + 1);
        if depth > 0 && observed(&self.terms[term]) < self.cohort.len() { depth } else { 0 }
    }

    /// The predictors of a helper model: the terms up to a depth, the further ones, and perhaps y.
    pub fn predictors<'s>(&'s self, terms: &'s [Arc<Vec<f64>>], depth: usize, outcome: OutcomeUse) -> Vec<&'s [f64]> {
        let known = (0..terms.len()).filter(|&term| self.depth_of(term) <= depth);
        let mut predictors: Vec<&[f64]> = known.map(|term| terms[term].as_slice()).collect();
        predictors.extend(self.for_both.iter().map(Vec::as_slice));
        if outcome == OutcomeUse::Included {
            predictors.push(&self.outcome);
            predictors.extend(self.timing.iter().map(Vec::as_slice));
        }
        predictors
    }

    /// The same for an imputation model.
    pub fn imputation_predictors<'s>(
        &'s self,
        terms: &'s [Arc<Vec<f64>>],
        depth: usize,
        outcome: OutcomeUse,
    ) -> Vec<&'s [f64]> {
        let mut predictors = self.predictors(terms, depth, outcome);
        predictors.extend(self.for_imputing.iter().map(Vec::as_slice));
        predictors
    }

    pub fn require_some_values(&self) -> Result<()> {
        match self.gaps.last().filter(|gap| gap.missing == self.cohort.len()) {
            Some(gap) => fail!(
                format!("`{}` is missing in every row, so nothing can be learnt about it", gap.name),
                "use a model without it; `riskbench refit` can drop a term from a shared model"
            ),
            None => Ok(()),
        }
    }

    pub fn require_complete_rows(&self) -> Result<()> {
        self.require_some_values()?;
        if self.complete_rows() == 0 {
            fail!(
                format!("no row has all of {}, and this method needs complete rows", self.names()),
                "use multiple imputation: mi2"
            );
        }
        Ok(())
    }
}

/// From the most complete to the least. A column counts only where it takes a term with it: `missing(x) or x > 3` has
/// no gap.
fn incomplete_columns(cohort: &Cohort, predictor: &Predictor, terms: &[Arc<Vec<f64>>]) -> Vec<Gap> {
    let incomplete = predictor.terms.iter().zip(terms).filter(|(_, values)| observed(values) < values.len());
    let needed: IndexSet<usize> = incomplete.flat_map(|(term, _)| term.inputs()).collect();
    let mut gaps = Vec::new();
    for index in needed {
        let column = &cohort.table.columns[index];
        let present: Vec<f64> =
            cohort.rows.iter().map(|&row| f64::from(!column.values[row as usize].is_nan())).collect();
        let missing = present.iter().filter(|&&present| present == 0.0).count();
        if missing > 0 {
            gaps.push(Gap { column: index, name: column.name.clone(), present, missing });
        }
    }
    gaps.sort_by_key(|gap| gap.missing);
    gaps
}

/// Any doubts about them become the cohort's warnings.
fn auxiliaries(cohort: &mut Cohort, predictor: &Predictor, settings: &GapSettings) -> Result<Vec<Vec<f64>>> {
    let mut texts = Vec::new();
    for text in &settings.auxiliary {
        texts.extend(as_category(text, cohort, predictor, settings)?);
    }
    let terms = features::expand(cohort, &texts)?;
    if let Some(term) = terms.iter().find(|term| observed(&term.values) < cohort.len()) {
        fail!(
            format!(
                "the auxiliary variable `{}` is itself missing in {}",
                term.name,
                plural(cohort.len() - observed(&term.values), "row")
            ),
            "auxiliary variables must be complete: drop it, or use missing(COLUMN)"
        );
    }
    Ok(terms.into_iter().map(|term| Arc::unwrap_or_clone(term.values)).collect())
}

/// An auxiliary variable's terms: a test for each level if it is the center or one of the model's codes.
fn as_category(text: &str, cohort: &Cohort, predictor: &Predictor, settings: &GapSettings) -> Result<Vec<String>> {
    let Some(index) = Expression::parse(text, &cohort.table)?.as_column() else { return Ok(vec![text.into()]) };
    let column = cohort.table.columns[index].gathered(cohort.selection());
    let is_center = settings.center.as_ref().is_some_and(|center| cohort.table.position(center) == Some(index));
    if is_center && settings.method.imputation_model().is_some() {
        // The imputation model has the center already.
        return Ok(Vec::new());
    }
    if column.is_text() || column.is_categorical() || !is_center && !predictors::is_category(&column, index, predictor)
    {
        return Ok(vec![text.into()]);
    }
    let levels = column.levels(limits::LEVELS)?;
    Ok(levels.iter().skip(1).map(|level| format!("{} == {level}", quote_name(&column.name))).collect())
}
