//! Each row's influence value ψ on a metric: how the metric moves as that row gains weight.

use super::calibration::CalibrationFits;
use super::metrics::{Metric, Scored, Values};
use super::regression::cloglog::{line_loss, row_loss};
use super::simd::{sum, sum_by};
use super::special::{clip_risk, cloglog, expit, logit};

/// A prediction's metrics under some weights.
pub struct Influence<'a> {
    pub scored: &'a Scored,
    pub weights: &'a [f64],
    pub values: &'a Values,
    pub fits: &'a CalibrationFits,
    pub threshold: Option<f64>,
}

impl Influence<'_> {
    /// Its weighted mean is 0. `None` for a metric that has no value, or is not smooth in the weights.
    pub fn of(&self, metric: Metric) -> Option<Vec<f64>> {
        let outcome = self.scored.outcome.as_slice();
        let value = Some(self.values[metric]).filter(|value| value.is_finite())?;
        let observed = self.values[Metric::Observed];
        let centered = |terms: &[f64]| Some(terms.iter().map(|term| term - value).collect());
        let each = |term: &dyn Fn(f64, f64) -> f64| -> Vec<f64> {
            outcome.iter().zip(self.scored.decisive()).map(|(&y, &p)| term(y, p)).collect()
        };
        let threshold = self.threshold.unwrap_or(f64::NAN);
        let treated = |p: f64| f64::from(p >= threshold);
        let benefit = |y: f64, p: f64| treated(p) * (y - (1.0 - y) * threshold / (1.0 - threshold));
        // A ratio of two means: of a part, and of a whole.
        let ratio = |part: &dyn Fn(f64, f64) -> f64, whole: &dyn Fn(f64, f64) -> f64| {
            let size = self.mean(&each(whole));
            Some(each(&|y, p| (part(y, p) - value * whole(y, p)) / size))
        };
        match metric {
            Metric::Observed => centered(outcome),
            Metric::Auc => {
                let rows = self.scored.ranking.weighted(self.weights).placements().into_iter().zip(outcome);
                Some(rows.map(|(placement, y)| (placement - value) / (1.0 - y - observed).abs()).collect())
            }
            Metric::AveragePrecision => Some(self.of_average_precision(value)),
            Metric::Brier => centered(&self.scored.risks.as_ref()?.squared_error),
            Metric::LogLoss => centered(&self.scored.risks.as_ref()?.log_loss),
            Metric::Expected => centered(self.scored.decisive()),
            Metric::OeRatio => ratio(&|y, _| y, &|_, p| p),
            Metric::ScaledBrier => {
                ratio(&|y, p| (y - observed).powi(2) - (y - p).powi(2), &|y, _| (y - observed).powi(2))
            }
            Metric::Sensitivity => ratio(&|y, p| y * treated(p), &|y, _| y),
            Metric::Specificity => ratio(&|y, p| (1.0 - y) * (1.0 - treated(p)), &|y, _| 1.0 - y),
            Metric::Ppv => ratio(&|y, p| y * treated(p), &|_, p| treated(p)),
            Metric::Npv => ratio(&|y, p| (1.0 - y) * (1.0 - treated(p)), &|_, p| 1.0 - treated(p)),
            Metric::PositiveLr => self.of_likelihood_ratio(value, 1.0 - self.values[Metric::Specificity], 1.0),
            Metric::NegativeLr => self.of_likelihood_ratio(value, self.values[Metric::Specificity], -1.0),
            Metric::NetBenefit => centered(&each(&benefit)),
            Metric::StandardisedNetBenefit => ratio(&benefit, &|y, _| y),
            Metric::CalibrationIntercept => {
                let fitted = each(&|_, p| expit(value + logit(clip_risk(p))));
                let information = sum_by(&fitted, self.weights, |q, w| w * q * (1.0 - q)) / sum(self.weights);
                Some(outcome.iter().zip(&fitted).map(|(y, q)| (y - q) / information).collect())
            }
            Metric::CalibrationSlope => self.of_slope(&each(&|_, p| logit(clip_risk(p)))),
            Metric::CloglogSlope => self.of_cloglog_slope(&each(&|_, p| cloglog(clip_risk(p)))),
            Metric::Ici
            | Metric::CIndex
            | Metric::AucRoc
            | Metric::AdjustedAucCases
            | Metric::AdjustedAucSize
            | Metric::PooledAuc
            | Metric::PooledOeRatio
            | Metric::PooledCalibrationSlope => None,
        }
    }

    /// `of_controls` is its denominator, and `sign` says whether its numerator rises with the sensitivity.
    fn of_likelihood_ratio(&self, value: f64, of_controls: f64, sign: f64) -> Option<Vec<f64>> {
        let rows = self.of(Metric::Sensitivity)?.into_iter().zip(self.of(Metric::Specificity)?);
        Some(rows.map(|(sensitivity, specificity)| sign * (sensitivity + value * specificity) / of_controls).collect())
    }

    fn mean(&self, terms: &[f64]) -> f64 {
        sum_by(terms, self.weights, |term, weight| term * weight) / sum(self.weights)
    }

    /// A row adds its own PPV if it is a case, and changes the PPV of every case that it is ranked with or above.
    fn of_average_precision(&self, value: f64) -> Vec<f64> {
        let Scored { scores, outcome, ranking, .. } = self.scored;
        let mut ascending = Vec::with_capacity(scores.len());
        ranking.ascending(|row| ascending.push(row));
        let total = sum(self.weights);
        let cases = sum(&self.weights[self.scored.controls..]);
        let mut treated = total;
        let mut caught = cases;
        let mut gain = 0.0;
        let mut loss = 0.0;
        let mut influence = vec![0.0; scores.len()];
        for tied in ascending.chunk_by(|&a, &b| scores[a] == scores[b]) {
            let own_cases: f64 = tied.iter().map(|&row| self.weights[row] * outcome[row]).sum();
            let precision = if own_cases > 0.0 { caught / treated } else { value };
            if own_cases > 0.0 {
                gain += own_cases / treated;
                loss += own_cases * precision / treated;
            }
            for &row in tied {
                influence[row] = (outcome[row] * (precision - value + gain) - loss) * total / cases;
                treated -= self.weights[row];
            }
            caught -= own_cases;
        }
        influence
    }

    fn of_slope(&self, log_odds: &[f64]) -> Option<Vec<f64>> {
        let line = self.fits.slope.as_ref()?;
        let fitted: Vec<f64> = log_odds.iter().map(|x| expit(line[0] + line[1] * x)).collect();
        let moment = |term: &dyn Fn(f64) -> f64| {
            self.mean(&log_odds.iter().zip(&fitted).map(|(&x, q)| q * (1.0 - q) * term(x)).collect::<Vec<_>>())
        };
        let center = moment(&|x| x) / moment(&|_| 1.0);
        let information = moment(&|x| (x - center).powi(2));
        let rows = log_odds.iter().zip(&fitted).zip(self.scored.outcome.iter());
        Some(rows.map(|((x, q), y)| (x - center) * (y - q) / information).collect())
    }

    fn of_cloglog_slope(&self, log_hazards: &[f64]) -> Option<Vec<f64>> {
        let line = self.fits.cloglog.as_ref()?;
        let outcome = self.scored.outcome.as_slice();
        let curvature = line_loss(log_hazards, outcome, self.weights, line).hessian;
        let center = curvature[(1, 0)] / curvature[(0, 0)];
        let information = (curvature[(1, 1)] - center * curvature[(1, 0)]) / sum(self.weights);
        let of_row = |(&x, &y): (&f64, &f64)| (center - x) * row_loss(line[0] + line[1] * x, y)[1] / information;
        Some(log_hazards.iter().zip(outcome).map(of_row).collect())
    }

    /// The variance that logistic regression itself gives the calibration slope or intercept of unweighted rows.
    pub fn model_variance(&self, metric: Metric) -> f64 {
        let log_odds = self.scored.decisive().iter().map(|&risk| logit(clip_risk(risk)));
        let line = match (metric, &self.fits.slope) {
            (Metric::CalibrationSlope, Some(line)) => [line[0], line[1]],
            _ => [self.values[metric], 1.0],
        };
        let spread = |x: f64| expit(line[0] + line[1] * x) * expit(-line[0] - line[1] * x);
        let [zeroth, first, second] =
            [0, 1, 2].map(|power| log_odds.clone().map(|x| spread(x) * x.powi(power)).sum::<f64>());
        if metric == Metric::CalibrationSlope { zeroth / (zeroth * second - first * first) } else { 1.0 / zeroth }
    }

    /// The metric's sampling variance if only whole clusters of rows are independent.
    pub fn clustered_variance(&self, metric: Metric, clusters: &[Vec<u32>]) -> f64 {
        let Some(values) = self.of(metric).filter(|_| clusters.len() > 1) else { return f64::NAN };
        let total = |members: &Vec<u32>| {
            members.iter().map(|&row| values[row as usize] * self.weights[row as usize]).sum::<f64>()
        };
        let squares: f64 = clusters.iter().map(|members| total(members).powi(2)).sum();
        squares / sum(self.weights).powi(2) * clusters.len() as f64 / (clusters.len() - 1) as f64
    }

    /// The metric's sampling variance, with the weights taken as given. NaN if it has no influence values.
    pub fn variance(&self, metric: Metric) -> f64 {
        let squares = |values: Vec<f64>| sum_by(&values, self.weights, |value, weight| (value * weight).powi(2));
        self.of(metric).map_or(f64::NAN, squares) / sum(self.weights).powi(2)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stats::resample::{random, uniform};
    use crate::stats::testing::{assert_near, normals};

    #[test]
    fn an_influence_value_is_the_derivative_in_its_rows_weight() {
        let mut random = random(8, 0);
        let shifted = |(at, score): (usize, f64)| score + f64::from(at >= 120);
        let scores: Vec<f64> = normals(&mut random, 200).into_iter().enumerate().map(shifted).collect();
        let weights: Vec<f64> = (0..200).map(|_| 0.5 + uniform(&mut random)).collect();
        let scored =
            Scored::new(scores.clone(), Some(scores.iter().map(|&score| expit(score)).collect()), 120, &weights)
                .of_cox_model(true);
        let threshold = Some(0.6);
        let (values, fits) = scored.measure(&weights, threshold, &CalibrationFits::default());
        let influence = Influence { scored: &scored, weights: &weights, values: &values, fits: &fits, threshold };
        for row in [3, 77, 150, 199] {
            let [less, more] = [-0.01, 0.01].map(|change| {
                let mut changed = weights.clone();
                changed[row] += change;
                scored.measure(&changed, threshold, &CalibrationFits::default()).0
            });
            let of_cutoff = [Metric::PositiveLr, Metric::NegativeLr, Metric::StandardisedNetBenefit];
            for metric in scored.metrics(threshold).into_iter().chain(of_cutoff).filter(|&metric| metric != Metric::Ici)
            {
                let derivative = (more[metric] - less[metric]) / 0.02 * sum(&weights);
                assert_near(influence.of(metric).unwrap()[row], derivative, 1e-3);
            }
        }
    }
}
