//! The regressions of the outcome on the risk: intercept, slope and smooth curve.

mod condensed;
mod levels;

use condensed::Condensed;
use levels::Levels;

use super::once::Once;
use super::ranking::Ranking;
use super::regression::logistic::{Logistic, predict};
use super::regression::newton::{PRECISE, ROUGH};
use super::regression::{self, linear_predictor, slices};
use super::simd::{add_scaled, ln, map_rows, sum, sum_by};
use super::special::{clip_risk, cloglog, expit, softplus};
use super::spline::{curved_term, weighted_knots};

/// Harrell's knot positions for a restricted cubic spline with four knots.
const KNOT_QUANTILES: [f64; 4] = [0.05, 0.35, 0.65, 0.95];
/// With fewer rows than this, condensing them saves nothing.
const WORTH_CONDENSING: usize = 2000;

/// The coefficients of each regression, where it has a finite solution.
#[derive(Debug, Clone, Default)]
pub struct CalibrationFits {
    pub intercept: Option<Vec<f64>>,
    pub slope: Option<Vec<f64>>,
    /// For a Cox model, the line on the log cumulative hazard.
    pub cloglog: Option<Vec<f64>>,
    /// For a score with few levels, their observed rates.
    pub smooth: Option<Vec<f64>>,
}

pub struct Calibration {
    /// With these there is no spline.
    levels: Option<Levels>,
    knots: Vec<f64>,
    /// The nodes that stand for the rows, and the spline's basis there.
    condensed: Option<(Condensed, Vec<Vec<f64>>)>,
    /// The basis at the rows themselves, made when a fit first needs it.
    basis: Once<Vec<Vec<f64>>>,
}

/// Row weights, and what they come to on the nodes that stand for the rows.
pub struct NodeWeights<'a> {
    nodes: &'a Condensed,
    of_nodes: Vec<f64>,
    ordered: &'a [f64],
}

impl NodeWeights<'_> {
    /// The weighted sums of the squared error, the log loss and the risk, to about nine digits.
    pub fn losses_and_risk(&self) -> [f64; 3] {
        let mut sums = [0.0; 3];
        for ((&log_odds, &y), &weight) in self.nodes.logits.iter().zip(&self.nodes.outcome).zip(&self.of_nodes) {
            let against = if y == 1.0 { -log_odds } else { log_odds };
            sums[0] += weight * expit(against).powi(2);
            sums[1] += weight * softplus(against);
            sums[2] += weight * expit(log_odds);
        }
        sums
    }
}

fn logits(risks: &[f64]) -> Vec<f64> {
    map_rows(risks, risks, |risk, _| ln(clip_risk(risk) / (1.0 - clip_risk(risk))))
}

impl Calibration {
    /// `weights` only place the knots.
    pub fn new(risks: &[f64], controls: usize, ranking: &Ranking, weights: &[f64]) -> Self {
        let total = sum(weights);
        let wanted = KNOT_QUANTILES.map(|level| (level - 1e-12) * total);
        let (knot_rows, ordered) =
            rayon::join(|| ranking.weighted(weights).rows_reaching(&wanted), || ranking.ordered(risks));
        let mut knots = logits(&knot_rows.into_iter().map(|row| risks[row]).collect::<Vec<_>>());
        knots.sort_by(f64::total_cmp);
        knots.dedup();
        let levels = Levels::new(risks);
        let has_ties = knots.len() < KNOT_QUANTILES.len();
        if levels.is_some() {
            knots.clear();
        } else if has_ties {
            knots = weighted_knots(KNOT_QUANTILES.len(), &logits(risks), weights);
        }
        // A score with few values leaves the spline undetermined between them, so it keeps its rows.
        let is_worth_it =
            ordered.len() == risks.len() && risks.len() >= WORTH_CONDENSING && !has_ties && levels.is_none();
        let condensed =
            is_worth_it.then(|| Condensed::new(logits(&ordered), controls, &knots)).flatten().map(|nodes| {
                let basis = spline_basis(nodes.logits.clone(), &knots);
                (nodes, basis)
            });
        Self { levels, knots, condensed, basis: Once::default() }
    }

    /// From the weights in the ranking's order. `None` if the rows are not condensed.
    pub fn condense<'a>(&'a self, ordered: &'a [f64]) -> Option<NodeWeights<'a>> {
        let (nodes, _) = self.condensed.as_ref()?;
        Some(NodeWeights { nodes, of_nodes: nodes.weights(ordered), ordered })
    }

    /// The fits, and the integrated calibration index: the mean distance between risk and smooth.
    /// For a bootstrap replicate, `near` holds the original's fits, which saves steps.
    pub fn fit(
        &self,
        risks: &[f64],
        outcome: &[f64],
        weights: &[f64],
        condensed: Option<&NodeWeights>,
        near: &CalibrationFits,
    ) -> (CalibrationFits, f64) {
        let counted = || (0..weights.len()).filter(|&row| weights[row] > 0.0);
        // Controls come first, so the ends show whether both outcomes count.
        let ends = counted().next().zip(counted().next_back());
        let Some((first, _)) = ends.filter(|&(first, last)| outcome[first] < outcome[last]) else {
            return (CalibrationFits::default(), f64::NAN);
        };
        let varies = counted().any(|row| clip_risk(risks[row]) != clip_risk(risks[first]));
        let on_nodes = self.fit_condensed(condensed, near).filter(|_| varies);
        let (fits, distance) = on_nodes.unwrap_or_else(|| self.fit_rows(risks, outcome, weights, varies, near));
        (fits, distance / sum(weights))
    }

    fn fit_rows(
        &self,
        risks: &[f64],
        outcome: &[f64],
        weights: &[f64],
        varies: bool,
        near: &CalibrationFits,
    ) -> (CalibrationFits, f64) {
        let basis = slices(self.basis.get_or(|| spline_basis(logits(risks), &self.knots)));
        let mut fits = lines(basis[0], outcome, weights, varies, near);
        if let Some(levels) = &self.levels {
            let (rates, distance) = levels.fit(risks, outcome, weights);
            return (CalibrationFits { smooth: Some(rates), ..fits }, distance);
        }
        fits.smooth = fits.slope.as_ref().and_then(|line| spline(&basis, outcome, weights, line, near));
        let distance = fits.smooth.as_ref().map_or(f64::NAN, |smooth| {
            let mut gaps = predict(smooth, &basis, risks.len());
            add_scaled(&mut gaps, -1.0, risks);
            sum_by(&gaps, weights, |gap, weight| weight * gap.abs())
        });
        (fits, distance)
    }

    /// The line on a Cox model's own scale. The outcome must not be separated.
    pub fn fit_cloglog(
        risks: &[f64],
        outcome: &[f64],
        weights: &[f64],
        condensed: Option<&NodeWeights>,
        near: &CalibrationFits,
    ) -> Option<Vec<f64>> {
        let start = near.cloglog.as_deref().unwrap_or(&[0.0, 0.0]);
        let on_nodes = condensed.and_then(|NodeWeights { nodes, of_nodes, .. }| {
            let column: Vec<f64> = nodes.logits.iter().map(|&log_odds| softplus(log_odds).ln()).collect();
            let line = regression::cloglog::line(&column, &nodes.outcome, of_nodes, start, last_step(near))?;
            nodes.can_follow(&linear_predictor(line[0], &line[1..], &[&column], column.len())).then_some(line)
        });
        on_nodes.or_else(|| {
            let column: Vec<f64> = risks.iter().map(|&risk| cloglog(clip_risk(risk))).collect();
            regression::cloglog::line(&column, outcome, weights, start, last_step(near))
        })
    }

    /// `None` if the rows are not condensed, or a fit is too steep for that.
    fn fit_condensed(&self, weights: Option<&NodeWeights>, near: &CalibrationFits) -> Option<(CalibrationFits, f64)> {
        let (nodes, basis) = self.condensed.as_ref()?;
        let NodeWeights { of_nodes, ordered, .. } = weights?;
        let basis = slices(basis);
        let mut fits = lines(basis[0], &nodes.outcome, of_nodes, true, near);
        fits.smooth = spline(&basis, &nodes.outcome, of_nodes, fits.slope.as_ref()?, near);
        let log_odds = |fit: &Vec<f64>| linear_predictor(fit[0], &fit[1..], &basis, nodes.logits.len());
        let line = log_odds(fits.slope.as_ref()?);
        let smooth = log_odds(fits.smooth.as_ref()?);
        let gaps: Vec<f64> =
            smooth.iter().zip(&nodes.logits).map(|(&smooth, &risk)| expit(smooth) - expit(risk)).collect();
        (fits.intercept.is_some() && nodes.can_follow(&line) && nodes.can_follow(&smooth))
            .then(|| (fits, nodes.absolute_sum(&gaps, ordered)))
    }

    /// The curve's observed rate at other risks.
    pub fn smooth_at(&self, smooth: &[f64], risks: &[f64]) -> Vec<f64> {
        match &self.levels {
            Some(levels) => risks.iter().map(|&risk| levels.rate_at(smooth, risk)).collect(),
            None => predict(smooth, &slices(&spline_basis(logits(risks), &self.knots)), risks.len()),
        }
    }

    /// The whole curve, if it is that of a score with few levels.
    pub fn of_levels(&self, smooth: &[f64]) -> Option<Vec<(f64, f64)>> {
        self.levels.as_ref().map(|levels| levels.points(smooth))
    }
}

fn last_step(near: &CalibrationFits) -> f64 {
    if near.intercept.is_some() { ROUGH } else { PRECISE }
}

/// The intercept and the slope.
fn lines(log_odds: &[f64], outcome: &[f64], weights: &[f64], varies: bool, near: &CalibrationFits) -> CalibrationFits {
    let column = [log_odds];
    let model = |columns| Logistic { last_step: last_step(near), ..Logistic::new(columns, outcome, weights) };
    let finite = |model: Logistic, start: &[f64]| {
        model.fit(Some(start)).filter(|fit| fit.diverging.is_empty()).map(|fit| fit.coefficients)
    };
    let intercept =
        finite(Logistic { offset: Some(log_odds), ..model(&[]) }, near.intercept.as_deref().unwrap_or(&[0.0]));
    let ideal = [intercept.as_ref().map_or(0.0, |fit| fit[0]), 1.0];
    let slope = varies.then(|| finite(model(&column), near.slope.as_deref().unwrap_or(&ideal))).flatten();
    CalibrationFits { intercept, slope, ..CalibrationFits::default() }
}

/// The first column of the basis is logit risk, and `line` is the fit on that alone.
fn spline(
    basis: &[&[f64]],
    outcome: &[f64],
    weights: &[f64],
    line: &[f64],
    near: &CalibrationFits,
) -> Option<Vec<f64>> {
    let mut straight = line.to_vec();
    straight.resize(basis.len() + 1, 0.0);
    let start = near.smooth.as_ref().filter(|near| near.len() == straight.len()).unwrap_or(&straight);
    let fit = |ridge| {
        Logistic { ridge, last_step: last_step(near), ..Logistic::new(basis, outcome, weights) }.fit(Some(start))
    };
    // A stretch with one outcome only sends the spline to 0 or 1 there. That is a fine curve,
    // and a trace of ridge lets the search settle on it.
    fit(0.0).or_else(|| fit(1e-9 * sum(weights))).map(|fit| fit.coefficients)
}

/// Logit risk, then the spline's non-linear terms.
fn spline_basis(logits: Vec<f64>, knots: &[f64]) -> Vec<Vec<f64>> {
    let term = |index| logits.iter().copied().map(curved_term(knots, index)).collect();
    let curved: Vec<Vec<f64>> = (0..knots.len().saturating_sub(2)).map(term).collect();
    std::iter::once(logits).chain(curved).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stats::metrics::outcome_column;
    use crate::stats::resample::{random, uniform};
    use crate::stats::testing::{assert_near, normals};

    #[test]
    fn a_score_with_few_levels_is_judged_by_each_ones_rate() {
        // The rates are 0.1, 0.5 and 0.3, which no line through the log odds follows.
        let risks = [0.2, 0.3, 0.4, 0.2, 0.3, 0.4];
        let weights = [9.0, 5.0, 14.0, 1.0, 5.0, 6.0];
        let calibration = Calibration::new(&risks, 3, &Ranking::new(&risks, 3), &weights);
        let (fits, ici) = calibration.fit(&risks, &outcome_column(6, 3), &weights, None, &CalibrationFits::default());
        assert_near(ici, (10.0 * 0.1 + 10.0 * 0.2 + 20.0 * 0.1) / 40.0, 1e-12);
        assert_eq!(calibration.of_levels(&fits.smooth.unwrap()).unwrap(), [(0.2, 0.1), (0.3, 0.5), (0.4, 0.3)]);
    }

    #[test]
    fn risks_that_do_not_follow_the_ranking_keep_their_rows() {
        let scores = normals(&mut random(3, 9), 5000);
        let risks: Vec<f64> = scores.iter().map(|&score| expit(-score)).collect();
        assert!(Calibration::new(&risks, 3500, &Ranking::new(&scores, 3500), &[1.0; 5000]).condensed.is_none());
    }

    #[test]
    fn condensed_rows_give_the_fits_of_the_rows_themselves() {
        // In the last case the fit is too steep to condense.
        let cases = [(1.0, 1.0, true), (0.01, 0.02, true), (6.0, 4.0, true), (0.5, 0.7, true), (0.3, 0.9, false)];
        for (stream, (spread, gap, is_condensed)) in cases.into_iter().enumerate() {
            let mut random = random(3, stream as u64);
            let outcome = outcome_column(5000, 3500);
            let mut risks: Vec<f64> = normals(&mut random, 5000)
                .iter()
                .zip(&outcome)
                .map(|(z, y)| expit(spread * z + gap * y - 1.0))
                .collect();
            for risk in risks.iter_mut().take(if stream == 0 { 9 } else { 0 }) {
                *risk = 0.0;
            }
            let weights: Vec<f64> = risks.iter().map(|_| uniform(&mut random).powi(3)).collect();
            let ranking = Ranking::new(&risks, 3500);
            let condensed = Calibration::new(&risks, 3500, &ranking, &[1.0; 5000]);
            let plain =
                Calibration { levels: None, knots: condensed.knots.clone(), condensed: None, basis: Once::default() };
            let ordered = ranking.ordered(&weights);
            let [(fast, fast_ici), (slow, slow_ici)] = [&condensed, &plain].map(|way| {
                way.fit(&risks, &outcome, &weights, way.condense(&ordered).as_ref(), &CalibrationFits::default())
            });
            let rows = || risks.iter().zip(&outcome).zip(&weights);
            let [squares, logs, expected] = condensed.condense(&ordered).unwrap().losses_and_risk();
            assert_near(squares / rows().map(|((p, y), w)| w * (y - p).powi(2)).sum::<f64>(), 1.0, 1e-8);
            assert_near(
                logs / rows().map(|((&p, y), w)| -w * (1.0 - y - clip_risk(p)).abs().ln()).sum::<f64>(),
                1.0,
                1e-8,
            );
            assert_near(expected / rows().map(|((p, _), w)| w * p).sum::<f64>(), 1.0, 1e-8);
            assert_eq!(condensed.basis.get().is_none(), is_condensed, "case {stream}");
            assert_near(fast.intercept.unwrap()[0], slow.intercept.unwrap()[0], 1e-9);
            assert_near(fast.slope.unwrap()[1] / slow.slope.unwrap()[1], 1.0, 1e-9);
            assert_near(fast_ici, slow_ici, 1e-9);
        }
    }
}
