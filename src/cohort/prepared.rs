//! Predictions ready to be measured, under the study's way of handling missing predictors.
//!
//! Complete cases and weighting give one set of rows, and imputation gives several. Analyses work
//! on each set and pool, so they need not know which method is in force.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use rayon::prelude::*;

use super::memo::Memo;
use super::missing::gaps::Gaps;
use super::missing::imputation::{ChainTrace, impute};
use super::missing::weighting::WeightModel;
use super::predictor::Predictor;
use super::rows::{Cohort, Handling, Procedure, doubts};
use super::settings::GapSettings;
use super::stacked;
use crate::data::expression::Expression;
use crate::data::{Column, Warning};
use crate::error::{Error, Result, fail};
use crate::stats::calibration::CalibrationFits;
use crate::stats::descriptive::count_of;
use crate::stats::metrics::{Metric, Scored, Values};
use crate::stats::progress::Progress;
use crate::stats::simd::product;
use crate::study::Prediction;
use crate::study::settings::word;
use crate::wording::{fixed, plural};

pub type Measured = (Values, CalibrationFits);

/// Rows that all have a prediction.
pub struct Set {
    pub cohort: Cohort,
    pub scored: Scored,
    /// Expressions already evaluated on these rows: a what-if asks for the same ones at every key.
    columns: Mutex<HashMap<String, (Column, Vec<Warning>)>>,
    measured: Memo<Option<f64>, Measured>,
}

impl Set {
    pub fn new(cohort: Cohort, scores: Vec<f64>, predictor: &Predictor) -> Self {
        let risks = predictor.risks(&scores);
        Self::of_predictions(cohort, predictor.ranks(scores), risks)
    }

    fn of_predictions(cohort: Cohort, ranks: Vec<f64>, risks: Option<Vec<f64>>) -> Self {
        let scored = Scored::new(ranks, risks, cohort.controls, &cohort.weights);
        Self { cohort, scored, columns: Mutex::default(), measured: Memo::default() }
    }

    /// Only the rows at some positions; `None` unless they have both outcomes.
    fn keeping(&self, reason: &'static str, is_kept: impl Fn(usize) -> bool) -> Option<Self> {
        let cohort = self.cohort.keeping(reason, &is_kept);
        cohort.require_both_outcomes().ok()?;
        let kept = |values: &[f64]| (0..values.len()).filter(|&at| is_kept(at)).map(|at| values[at]).collect();
        Some(Self::of_predictions(
            cohort,
            kept(&self.scored.scores),
            self.scored.risks.as_ref().map(|risks| kept(&risks.values)),
        ))
    }

    /// The logit of a risk of 0 or 1 is as far out as clipping puts it, so a few such rows can set the slope.
    fn extreme_risks(&self) -> Option<Warning> {
        let risks = &self.scored.risks.as_ref()?.values;
        let extreme = count_of(risks, 0.0) + count_of(risks, 1.0);
        if extreme == 0 {
            return None;
        }
        let others = self.keeping("extreme-risk", |at| risks[at] > 0.0 && risks[at] < 1.0);
        let slope =
            others.map(|others| others.measured(None).0[Metric::CalibrationSlope]).filter(|slope| slope.is_finite());
        let without =
            slope.map(|slope| format!(" Without them this cohort's slope is {}.", fixed(slope, 2))).unwrap_or_default();
        let message = format!(
            "The risk is exactly 0 or 1 in {}, which can drive the calibration slope and the log loss.{without} If \
             the risks were rounded, use the unrounded ones.",
            plural(extreme, "row")
        );
        Some(Warning::new("extreme-risks", message))
    }

    /// An expression's values, and any doubts about it.
    pub fn column(&self, text: &str) -> Result<(Column, Vec<Warning>)> {
        let cache = || self.columns.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = cache().get(text) {
            return Ok(known.clone());
        }
        let expression = Expression::parse(text, &self.cohort.table)?;
        let found = (self.cohort.column(&expression)?, doubts(&expression, &self.cohort.table));
        cache().insert(text.into(), found.clone());
        Ok(found)
    }

    /// The metrics under the set's own weights.
    pub fn measured(&self, threshold: Option<f64>) -> Measured {
        let measure = |threshold: &Option<f64>, set: &Self| {
            Ok(set.scored.measure(&set.cohort.weights, *threshold, &CalibrationFits::default()))
        };
        self.measured.get(&threshold, self, measure).unwrap_or_default()
    }
}

pub struct Prepared {
    /// Every row that the method draws on, with the warnings about all of this.
    pub cohort: Cohort,
    pub predictor: Predictor,
    pub sets: Vec<Set>,
    /// Under weighting, the model that each bootstrap replicate refits.
    pub weight_model: Option<WeightModel>,
    pub traces: Vec<ChainTrace>,
    /// Whether the model was fitted to these rows.
    pub is_apparent: bool,
}

impl Prepared {
    pub fn new(
        cohort: &Cohort,
        prediction: Option<&Prediction>,
        settings: &GapSettings,
        progress: &Progress,
    ) -> Result<Self> {
        let mut prepared = Self::with_sets(cohort, prediction, settings, progress)?;
        let extreme = prepared.first().extreme_risks();
        prepared.cohort.warnings.extend(extreme);
        Ok(prepared)
    }

    /// The imputations that a file brought, each prepared on its own, as one.
    pub fn stacked(mut each: Vec<Self>, center: Option<&str>) -> Result<Self> {
        stacked::require_alike(&each.iter().map(|prepared| &prepared.cohort).collect::<Vec<_>>(), center)?;
        let mut whole = each.remove(0);
        whole.sets.extend(each.into_iter().flat_map(|prepared| prepared.sets));
        whole.cohort.procedure.handling = Handling::Stacked(whole.sets.len());
        Ok(whole)
    }

    fn with_sets(
        cohort: &Cohort,
        prediction: Option<&Prediction>,
        settings: &GapSettings,
        progress: &Progress,
    ) -> Result<Self> {
        let method = settings.method;
        let predictor = Predictor::new(prediction, &cohort.table)?;
        let scores = predictor.scores(cohort)?;
        let is_apparent = predictor.is_apparent(cohort);
        let mut prepared = Self {
            cohort: cohort.clone(),
            predictor: predictor.clone(),
            sets: Vec::new(),
            weight_model: None,
            traces: Vec::new(),
            is_apparent,
        };
        prepared.cohort.procedure =
            Procedure { handling: Handling::NoGaps, gives_risks: Some(predictor.gives_risks()), is_analytic: false };
        prepared.cohort.warnings.extend(prepared.predictor.doubts(&cohort.table));
        if is_apparent {
            let message =
                "These figures are apparent: the model was fitted to these rows, and will do worse on new ones.";
            prepared.cohort.warnings.push(Warning::new("apparent", message));
        }
        if !scores.iter().any(|score| score.is_nan()) {
            prepared.sets.push(Set::new(prepared.cohort.clone(), scores, &prepared.predictor));
            return Ok(prepared);
        }
        let gaps = Gaps::new(cohort, &predictor, settings)?;
        match (method.weight_model(), method.imputation_model()) {
            (Some(_), Some(_)) => {
                fail!(
                    format!(
                        "{} has estimators for the AUC and the Brier score alone, so it cannot be paired with this \
                         analysis",
                        word(&method)
                    ),
                    "choose cc, ipw1, ipw2, mi1 or mi2 here; the missing analysis gives the augmented estimates"
                )
            }
            (None, Some(_)) => prepared.impute(&gaps, settings, progress)?,
            (_, None) => prepared.keep_complete(&gaps, settings, scores)?,
        }
        Ok(prepared)
    }

    fn keep_complete(&mut self, gaps: &Gaps, settings: &GapSettings, mut scores: Vec<f64>) -> Result<()> {
        gaps.require_complete_rows()?;
        let is_incomplete = |at: usize| gaps.complete[at] == 0.0;
        let complete = if settings.method.weight_model().is_some() {
            let model = WeightModel::new(gaps, settings)?;
            self.cohort.procedure.handling = Handling::Weighted;
            self.cohort.warnings.extend(model.warnings.iter().cloned());
            let mut weighted = self.cohort.clone();
            weighted.weights = Arc::new(product(&model.inverse, &self.cohort.weights));
            weighted.is_weighted = true;
            self.weight_model = Some(model);
            weighted.keeping("missing-predictor", |at| !is_incomplete(at))
        } else {
            let why = format!(
                "the prediction lacks {}; mi2 or ipw2 (--missing, or the setting \"If missing\") would account for \
                 them",
                gaps.names()
            );
            self.cohort = self.cohort.leaving_out("missing-predictor", &why, is_incomplete);
            self.cohort.procedure.handling = Handling::LeftOut;
            self.cohort.clone()
        };
        scores.retain(|score| !score.is_nan());
        self.sets.push(Set::new(complete, scores, &self.predictor));
        Ok(())
    }

    fn impute(&mut self, gaps: &Gaps, settings: &GapSettings, progress: &Progress) -> Result<()> {
        let imputed = impute(gaps, settings, progress)?;
        self.cohort.warnings.extend(imputed.warnings);
        self.cohort.procedure.handling = Handling::Imputed(imputed.tables.len());
        let set = |table| {
            let mut cohort = self.cohort.clone();
            cohort.table = table;
            let scores = self.predictor.scores(&cohort).map_err(|error| {
                Error::new(
                    format!("after imputing, {error}"),
                    "choose the pmm imputer, which draws observed values only",
                )
            })?;
            Ok(Set::new(cohort, scores, &self.predictor))
        };
        self.sets = imputed.tables.into_par_iter().map(set).collect::<Result<_>>()?;
        self.traces = imputed.traces;
        Ok(())
    }

    pub fn first(&self) -> &Set {
        &self.sets[0]
    }

    pub fn measured(&self, threshold: Option<f64>) -> Vec<Measured> {
        self.sets.par_iter().map(|set| set.measured(threshold)).collect()
    }

    /// The weights of a set's rows in a replicate that drew each row of `cohort` so many times.
    /// `None` if the weight model cannot be refitted.
    pub fn replicate_weights(&self, mut counts: Vec<f64>) -> Option<Vec<f64>> {
        if self.cohort.is_weighted {
            counts = product(&counts, &self.cohort.weights);
        }
        let Some(model) = &self.weight_model else { return Some(counts) };
        let weights = product(&model.refit(&counts)?, &counts);
        Some(
            weights
                .into_iter()
                .zip(&model.inverse)
                .filter(|(_, inverse)| **inverse > 0.0)
                .map(|(weight, _)| weight)
                .collect(),
        )
    }

    /// The same sets without some of the table's rows. Any weights stay as they were fitted.
    pub fn restricted(&self, keeps_row: impl Fn(u32) -> bool) -> Option<Self> {
        let restrict = |set: &Set| set.keeping("other-centers", |at| keeps_row(set.cohort.rows[at]));
        let sets: Vec<Set> = self.sets.iter().map(restrict).collect::<Option<_>>()?;
        Some(Self {
            cohort: sets[0].cohort.clone(),
            predictor: self.predictor.clone(),
            sets,
            weight_model: None,
            traces: Vec::new(),
            is_apparent: self.is_apparent,
        })
    }
}
