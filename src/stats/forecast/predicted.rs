//! One prediction on the rows that a forecast is worked out on.

use super::features::standardise;
use crate::stats::calibration::CalibrationFits;
use crate::stats::descriptive::extent;
use crate::stats::influence::Influence;
use crate::stats::metrics::{Metric, Scored, Values};
use crate::stats::once::Once;
use crate::stats::regression::linear_predictor;
use crate::stats::regression::logistic::Logistic;
use crate::stats::special::{clip_risk, logit};

pub type Measured = (Values, CalibrationFits);

pub struct Predicted {
    pub scored: Scored,
    pub threshold: Option<f64>,
    /// The score on the scale on which predictors add up, standardised.
    pub linear: Vec<f64>,
    /// The risks' log odds, if there are risks.
    log_odds: Option<Vec<f64>>,
    base: Vec<f64>,
    in_cohort: Once<Measured>,
    doubled: Once<Scored>,
}

impl Predicted {
    /// `base` are the weights of the `rows`.
    pub fn new(whole: &Scored, threshold: Option<f64>, rows: &[usize], base: &[f64]) -> Self {
        let taken = |values: &[f64]| -> Vec<f64> { rows.iter().map(|&row| values[row]).collect() };
        let scores = taken(&whole.scores);
        let risks = whole.risks.as_ref().map(|risks| taken(&risks.values));
        let log_odds = risks.as_ref().map(|risks| risks.iter().map(|&risk| logit(clip_risk(risk))).collect());
        let mut linear = if risks.as_ref() == Some(&scores) { tamed_logits(&scores) } else { scores.clone() };
        standardise(&mut linear, base);
        let controls = rows.partition_point(|&row| row < whole.controls);
        let scored = Scored::new(scores, risks, controls, base).of_cox_model(whole.is_cox);
        Self {
            scored,
            threshold,
            linear,
            log_odds,
            base: base.to_vec(),
            in_cohort: Once::default(),
            doubled: Once::default(),
        }
    }

    pub fn measure(&self, weights: &[f64]) -> Measured {
        self.scored.measure(weights, self.threshold, &CalibrationFits::default())
    }

    /// Under the base weights.
    pub fn in_cohort(&self) -> &Measured {
        self.in_cohort.get_or(|| self.measure(&self.base))
    }

    pub fn influence<'a>(&'a self, weights: &'a [f64], (values, fits): &'a Measured) -> Influence<'a> {
        Influence { scored: &self.scored, weights, values, fits, threshold: self.threshold }
    }

    /// Every row as a control, and then every row as a case.
    pub fn doubled(&self) -> &Scored {
        self.doubled.get_or(|| {
            let risks = self.scored.risks.as_ref().map(|risks| risks.values.repeat(2));
            let scores = self.scored.scores.repeat(2);
            Scored::new(scores, risks, self.base.len(), &self.base.repeat(2)).of_cox_model(self.scored.is_cox)
        })
    }

    /// Each row's log odds after recalibration under some weights. With no slope they are the same for all.
    pub fn recalibrated(&self, weights: &[f64], (values, fits): &Measured) -> Vec<f64> {
        let axis = [self.log_odds.as_deref().unwrap_or(&self.linear)];
        let of_score = || {
            let fit = Logistic::new(&axis, &self.scored.outcome, weights).fit(None)?;
            fit.diverging.is_empty().then_some(fit.coefficients)
        };
        let line = if self.log_odds.is_some() { fits.slope.clone() } else { of_score() };
        let line = line.unwrap_or(vec![logit(values[Metric::Observed]), 0.0]);
        linear_predictor(line[0], &line[1..], &axis, weights.len())
    }
}

/// Risks of 0 or 1 count as the most extreme of the others, or they would be all of the variance.
fn tamed_logits(risks: &[f64]) -> Vec<f64> {
    let inner: Vec<f64> = risks.iter().copied().filter(|&risk| 0.0 < risk && risk < 1.0).collect();
    let (low, high) = if inner.is_empty() { (0.1, 0.9) } else { extent(&inner) };
    risks.iter().map(|&risk| logit(risk.clamp(low, high))).collect()
}
