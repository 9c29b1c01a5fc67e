//! Every performance metric, under any row weights.
//!
//! Survey weights, transport, inverse probability weighting and the bootstrap differ only in the
//! weights that they pass here.

mod metric;

use std::ops::{Index, IndexMut};
use std::sync::Arc;

pub use metric::{Among, Direction, Kind, Metric, Scale};
use strum::EnumCount;

use super::calibration::{Calibration, CalibrationFits};
use super::cutoff::TwoByTwo;
use super::ranking::Ranking;
use super::simd::{dot, either, ln, map_rows};
use super::special::clip_risk;

/// A number for each metric; NaN where it was not, or cannot be, computed.
#[derive(Debug, Clone, Copy)]
pub struct Values([f64; Metric::COUNT]);

impl Default for Values {
    fn default() -> Self {
        Self([f64::NAN; Metric::COUNT])
    }
}

impl Index<Metric> for Values {
    type Output = f64;

    fn index(&self, metric: Metric) -> &f64 {
        &self.0[metric as usize]
    }
}

impl IndexMut<Metric> for Values {
    fn index_mut(&mut self, metric: Metric) -> &mut f64 {
        &mut self.0[metric as usize]
    }
}

/// What exists only when the predictions are probabilities.
pub struct Risks {
    pub values: Vec<f64>,
    pub squared_error: Vec<f64>,
    pub log_loss: Vec<f64>,
    pub calibration: Calibration,
    /// What the mean risk is multiplied by, where censored rows that are not here have a part in it.
    pub expected_factor: f64,
}

/// Predictions and outcomes, with everything that does not depend on the weights worked out.
pub struct Scored {
    pub scores: Vec<f64>,
    pub controls: usize,
    pub outcome: Arc<Vec<f64>>,
    pub ranking: Ranking,
    pub risks: Option<Risks>,
    /// Whether the risks are a Cox model's, which has a slope on its own scale too.
    pub is_cox: bool,
}

/// The outcome of rows that are ordered controls first.
pub fn outcome_column(rows: usize, controls: usize) -> Vec<f64> {
    let mut outcome = vec![0.0; rows];
    outcome[controls..].fill(1.0);
    outcome
}

impl Scored {
    /// `weights` only place the knots of the calibration curve.
    pub fn new(scores: Vec<f64>, risks: Option<Vec<f64>>, controls: usize, weights: &[f64]) -> Self {
        let outcome = Arc::new(outcome_column(scores.len(), controls));
        let Some(values) = risks else {
            return Self {
                ranking: Ranking::new(&scores, controls),
                scores,
                controls,
                outcome,
                risks: None,
                is_cox: false,
            };
        };
        let rank = || {
            let ranking = Ranking::new(&scores, controls);
            let calibration = Calibration::new(&values, controls, &ranking, weights);
            (ranking, calibration)
        };
        let losses = || {
            let log_loss = |p: f64, y: f64| -ln(either(y == 1.0, clip_risk(p), 1.0 - clip_risk(p)));
            (map_rows(&values, &outcome, |p, y| (y - p) * (y - p)), map_rows(&values, &outcome, log_loss))
        };
        let ((ranking, calibration), (squared_error, log_loss)) = rayon::join(rank, losses);
        let risks = Risks { squared_error, log_loss, calibration, values, expected_factor: 1.0 };
        Self { scores, controls, outcome, ranking, risks: Some(risks), is_cox: false }
    }

    pub fn of_cox_model(self, is_cox: bool) -> Self {
        Self { is_cox, ..self }
    }

    pub fn rows(&self) -> usize {
        self.scores.len()
    }

    /// What a threshold applies to: the risks, or else the scores.
    pub fn decisive(&self) -> &[f64] {
        self.risks.as_ref().map_or(&self.scores, |risks| &risks.values)
    }

    /// Only the metrics at a threshold.
    pub fn at_threshold(&self, weights: &[f64], threshold: f64) -> Values {
        let mut values = Values::default();
        TwoByTwo::new(self, weights, threshold).fill(&mut values, self.risks.as_ref().map(|_| threshold));
        values
    }

    /// The metrics that `measure` gives.
    pub fn metrics(&self, threshold: Option<f64>) -> Vec<Metric> {
        let mut listed = match (&self.risks, threshold) {
            (None, None) => Metric::OF_SCORES.to_vec(),
            (None, Some(_)) => [Metric::OF_SCORES, Metric::PROPORTIONS].concat(),
            (Some(_), None) => Metric::OF_RISKS.to_vec(),
            (Some(_), Some(_)) => [Metric::OF_RISKS, Metric::PROPORTIONS, &[Metric::NetBenefit]].concat(),
        };
        if let Some(slope) = listed.iter().position(|&metric| self.is_cox && metric == Metric::CalibrationSlope) {
            listed.insert(slope + 1, Metric::CloglogSlope);
        }
        listed
    }

    /// All metrics under weights of any total. `near` holds the fits under similar weights.
    pub fn measure(
        &self,
        weights: &[f64],
        threshold: Option<f64>,
        near: &CalibrationFits,
    ) -> (Values, CalibrationFits) {
        let mut values = threshold.map(|threshold| self.at_threshold(weights, threshold)).unwrap_or_default();
        let weighted = self.ranking.weighted(weights);
        let (pairs, precision) = weighted.pairs_and_precision();
        values[Metric::AveragePrecision] = precision;
        let total = pairs.cases + pairs.controls;
        let observed = pairs.cases / total;
        values[Metric::Auc] = pairs.auc();
        values[Metric::Observed] = observed;
        let Some(risks) = &self.risks else { return (values, CalibrationFits::default()) };
        let condensed = risks.calibration.condense(weighted.ordered());
        // A replicate need not be exact to the last digit, and the nodes spare it three passes over the rows.
        let [squared_error, log_loss, risk] = match condensed.as_ref().filter(|_| near.intercept.is_some()) {
            Some(condensed) => condensed.losses_and_risk(),
            None => [&risks.squared_error, &risks.log_loss, &risks.values].map(|terms| dot(weights, terms)),
        };
        values[Metric::Brier] = squared_error / total;
        values[Metric::ScaledBrier] = 1.0 - values[Metric::Brier] / (observed * (1.0 - observed));
        values[Metric::LogLoss] = log_loss / total;
        values[Metric::Expected] = risks.expected_factor * risk / total;
        values[Metric::OeRatio] = observed / values[Metric::Expected];
        let (mut fits, ici) = risks.calibration.fit(&risks.values, &self.outcome, weights, condensed.as_ref(), near);
        values[Metric::CalibrationIntercept] = fits.intercept.as_ref().map_or(f64::NAN, |fit| fit[0]);
        values[Metric::CalibrationSlope] = fits.slope.as_ref().map_or(f64::NAN, |fit| fit[1]);
        values[Metric::Ici] = ici;
        if self.is_cox && fits.slope.is_some() {
            fits.cloglog = Calibration::fit_cloglog(&risks.values, &self.outcome, weights, condensed.as_ref(), near);
            values[Metric::CloglogSlope] = fits.cloglog.as_ref().map_or(f64::NAN, |fit| fit[1]);
        }

        for value in values.0.iter_mut().filter(|value| value.is_infinite()) {
            *value = f64::NAN;
        }
        (values, fits)
    }
}

/// True and false positives are shares of everyone.
pub fn net_benefit(true_positive: f64, false_positive: f64, threshold: f64) -> f64 {
    true_positive - false_positive * threshold / (1.0 - threshold)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stats::resample::{index_below, random};
    use crate::stats::special::expit;
    use crate::stats::testing::{assert_near, normals};

    fn measure(scores: &[f64], controls: usize, weights: &[f64]) -> Values {
        let scored =
            Scored::new(scores.to_vec(), Some(scores.iter().map(|&score| expit(score)).collect()), controls, weights);
        scored.measure(weights, Some(0.4), &CalibrationFits::default()).0
    }

    #[test]
    fn whole_number_weights_equal_repeated_rows() {
        for stream in 0..20 {
            let mut random = random(5, stream);
            let mut scores = normals(&mut random, 200);
            for score in &mut scores[120..] {
                *score += 0.8;
            }
            let counts: Vec<usize> = (0..200).map(|_| index_below(&mut random, 4)).collect();
            let repeated: Vec<f64> =
                scores.iter().zip(&counts).flat_map(|(&score, &count)| vec![score; count]).collect();
            let weighted = measure(&scores, 120, &counts.iter().map(|&count| count as f64).collect::<Vec<_>>());
            let plain = measure(&repeated, counts[..120].iter().sum(), &vec![1.0; repeated.len()]);
            for &metric in Metric::OF_RISKS.iter().chain(Metric::PROPORTIONS).chain(&[Metric::NetBenefit]) {
                assert_near(weighted[metric], plain[metric], 1e-8);
            }
        }
    }

    #[test]
    fn the_cloglog_slope_is_the_power_to_which_the_true_hazard_is_the_models() {
        // Each risk stands as a control and as a case, weighted by the truth. The larger size is condensed.
        for size in [40, 4000] {
            let hazards: Vec<f64> = normals(&mut random(5, 77), size).iter().map(|z| (z - 1.0).exp()).collect();
            let risks: Vec<f64> = hazards.iter().map(|hazard| 1.0 - (-hazard).exp()).collect();
            let survival = hazards.iter().map(|hazard| (-1.3 * hazard.powf(0.7)).exp());
            let weights: Vec<f64> = survival.clone().chain(survival.map(|share| 1.0 - share)).collect();
            let scored = Scored::new(hazards.repeat(2), Some(risks.repeat(2)), size, &weights).of_cox_model(true);
            let values = scored.measure(&weights, None, &CalibrationFits::default()).0;
            assert_near(values[Metric::CloglogSlope], 0.7, 1e-4);
        }
    }

    #[test]
    fn perfect_separation_leaves_the_slope_undefined_and_the_rest_standing() {
        let values = measure(&[-2.0, -1.0, 1.0, 2.0], 2, &[1.0; 4]);
        assert!(values[Metric::CalibrationSlope].is_nan());
        assert_eq!(values[Metric::Auc], 1.0);
        assert_near(values[Metric::CalibrationIntercept], 0.0, 1e-9);
    }
}
