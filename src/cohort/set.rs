//! Rows that all have a prediction, and what is worked out on them once.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use super::clusters;
use super::follow_up;
use super::follow_up::AtHorizon;
use super::memo::Memo;
use super::predictor::Predictor;
use super::rows::{Cohort, doubts};
use super::timed::{Timed, Weights};
use crate::data::Column;
use crate::data::expression::Expression;
use crate::error::Result;
use crate::stats::calibration::CalibrationFits;
use crate::stats::descriptive::{count_of, gathered, weighted_mean};
use crate::stats::influence::Influence;
use crate::stats::metrics::{Metric, Scored, Values};
use crate::stats::survival::Coarse;
use crate::warning::{Code, Warning};
use crate::wording::{fixed, plural};

pub type Measured = (Values, CalibrationFits);

pub struct Set {
    /// Its outcome is binary: with follow-up, it is the rows whose outcome is known, weighted for the others.
    pub cohort: Cohort,
    pub scored: Scored,
    pub timed: Option<Timed>,
    /// Expressions already evaluated on these rows: a what-if asks for the same ones at every key.
    columns: Mutex<HashMap<String, (Column, Vec<Warning>)>>,
    measured: Memo<Option<f64>, Measured>,
}

impl Set {
    pub fn new(cohort: Cohort, scores: Vec<f64>, predictor: &Predictor) -> Self {
        let risks = predictor.risks(&scores);
        Self::of_predictions(cohort, predictor.ranks(scores), risks, predictor.is_cox())
    }

    fn of_predictions(cohort: Cohort, ranks: Vec<f64>, risks: Option<Vec<f64>>, is_cox: bool) -> Self {
        let Some(AtHorizon { cohort: judged, risk_sets, known, patient_weights }) = AtHorizon::new(&cohort) else {
            let scored = Scored::new(ranks, risks, cohort.controls, &cohort.weights).of_cox_model(is_cox);
            return Self { cohort, scored, timed: None, columns: Mutex::default(), measured: Memo::default() };
        };
        let (mut set, places) = rayon::join(
            || {
                Self::of_predictions(
                    judged,
                    gathered(&ranks, &known),
                    risks.as_ref().map(|risks| gathered(risks, &known)),
                    is_cox,
                )
            },
            || risk_sets.places(&ranks),
        );
        if let Some((own, all)) = set.scored.risks.as_mut().zip(risks.as_ref()) {
            own.expected_factor = weighted_mean(all, &patient_weights)
                / weighted_mean(&own.values, &set.cohort.weights).max(f64::MIN_POSITIVE);
        }
        set.timed = Some(Timed {
            patients: cohort,
            scores: ranks,
            risks,
            coarse: Coarse::new(&risk_sets, &places),
            risk_sets,
            places,
            known,
            weights: patient_weights,
            censoring_trend: Default::default(),
        });
        set
    }

    /// All its rows, with any that were censored.
    pub fn patients(&self) -> &Cohort {
        self.timed.as_ref().map_or(&self.cohort, |timed| &timed.patients)
    }

    /// The patients' scores and risks.
    fn predictions(&self) -> (&[f64], Option<&Vec<f64>>) {
        match &self.timed {
            Some(timed) => (&timed.scores, timed.risks.as_ref()),
            None => (&self.scored.scores, self.scored.risks.as_ref().map(|risks| &risks.values)),
        }
    }

    /// Whether some weights were fitted for censoring, so that influence values do not hold.
    pub fn is_censored(&self) -> bool {
        self.patients().len() > self.cohort.len()
    }

    /// Whether censoring leaves nobody to the horizon, so that nothing can be measured.
    pub fn is_lost_to_follow_up(&self) -> bool {
        self.is_censored() && self.cohort.weights.iter().all(|&weight| weight == 0.0)
    }

    /// Whether its figures rest on few patients at the horizon, or leave out a stratum that has none.
    pub fn has_few_followed(&self) -> bool {
        self.timed
            .as_ref()
            .is_some_and(|timed| follow_up::has_few_followed(&timed.patients) || timed.weights.contains(&0.0))
    }

    /// The rows' weights, from some for the patients.
    pub fn weigh(&self, patients: Vec<f64>) -> Weights<'static> {
        match &self.timed {
            Some(timed) => timed.weigh(patients),
            None => Weights::given(patients),
        }
    }

    pub fn own_weights(&self) -> Weights<'_> {
        match &self.timed {
            Some(timed) => Weights::of_patients(self.cohort.weights.as_slice(), timed.weights.as_slice()),
            None => Weights::given(self.cohort.weights.as_slice()),
        }
    }

    /// The metrics that `measure` gives under such weights.
    pub fn metrics(&self, weights: &Weights, threshold: Option<f64>) -> Vec<Metric> {
        let mut listed = self.scored.metrics(threshold);
        if weights.patients.is_some() {
            listed.insert(1, Metric::CIndex);
        }
        listed
    }

    /// `near` holds the fits under similar weights.
    pub fn measure(&self, weights: &Weights, threshold: Option<f64>, near: &CalibrationFits) -> Measured {
        let (mut values, fits) = self.scored.measure(weights, threshold, near);
        if let Some(timed) = &self.timed {
            timed.complete(&mut values, weights);
        }
        (values, fits)
    }

    /// The same rows under another prediction.
    pub fn rescored(&self, predictor: &Predictor) -> Result<Self> {
        Ok(Self::new(self.patients().clone(), predictor.scores(self.patients())?, predictor))
    }

    /// The patients at some ascending positions.
    pub fn at(&self, positions: &[u32]) -> Self {
        let (scores, risks) = self.predictions();
        Self::of_predictions(
            self.patients().at(positions),
            gathered(scores, positions),
            risks.map(|risks| gathered(risks, positions)),
            self.scored.is_cox,
        )
    }

    /// `None` unless the rows that are kept have both outcomes.
    pub(super) fn keeping(&self, is_kept: impl Fn(usize) -> bool) -> Option<Self> {
        let positions: Vec<u32> = (0..self.patients().len() as u32).filter(|&at| is_kept(at as usize)).collect();
        Some(self.at(&positions))
            .filter(|kept| kept.cohort.require_both_outcomes().is_ok() && kept.cohort.prevalence() > 0.0)
    }

    /// The logit of a risk of 0 or 1 is as far out as clipping puts it, so a few such rows can set the slope.
    pub(super) fn extreme_risks(&self) -> Option<Warning> {
        let risks = self.predictions().1?;
        let extreme = count_of(risks, 0.0) + count_of(risks, 1.0);
        if extreme == 0 {
            return None;
        }
        let others = self.keeping(|at| risks[at] > 0.0 && risks[at] < 1.0);
        let slope =
            others.map(|others| others.measured(None).0[Metric::CalibrationSlope]).filter(|slope| slope.is_finite());
        let without =
            slope.map(|slope| format!(" Without them this cohort's slope is {}.", fixed(slope, 2))).unwrap_or_default();
        let message = format!(
            "The risk is exactly 0 or 1 in {}, which can drive the calibration slope and the log loss.{without} If \
             the risks were rounded, use the unrounded ones.",
            plural(extreme, "row")
        );
        Some(Warning::new(Code::ExtremeRisks, message))
    }

    /// An expression's values, and any doubts about it.
    pub fn column(&self, text: &str) -> Result<(Column, Vec<Warning>)> {
        let cache = || self.columns.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = cache().get(text) {
            return Ok(known.clone());
        }
        let expression = Expression::parse(text, &self.cohort.table)?;
        // The doubts read the column in order, which brings it into cache for gathering.
        let doubts = doubts(&expression, &self.cohort.table);
        let found = (self.cohort.column(&expression)?, doubts);
        cache().insert(text.into(), found.clone());
        Ok(found)
    }

    /// The metrics under the set's own weights.
    pub fn measured(&self, threshold: Option<f64>) -> Measured {
        let measure = |threshold: &Option<f64>, set: &Self| {
            Ok(set.measure(&set.own_weights(), *threshold, &CalibrationFits::default()))
        };
        self.measured.get(&threshold, self, measure).unwrap_or_default()
    }

    /// The AUC under the set's own weights, which needs no further pass if it has been measured.
    pub fn auc(&self) -> f64 {
        self.measured.last().map_or_else(|| self.scored.ranking.auc(&self.cohort.weights), |last| last.0[Metric::Auc])
    }

    /// A metric's variance from its influence values, allowing for any clusters.
    pub fn variance(&self, influence: &Influence, metric: Metric) -> f64 {
        match clusters::members(&self.cohort) {
            Some(clusters) => influence.clustered_variance(metric, &clusters),
            None => influence.variance(metric),
        }
    }
}
