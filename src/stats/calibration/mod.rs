//! The three regressions of the outcome on logit risk: intercept, slope and smooth curve.

mod condensed;

use std::sync::OnceLock;

use condensed::Condensed;

use super::ranking::Ranking;
use super::regression::logistic::{Logistic, predict};
use super::regression::newton::{PRECISE, ROUGH};
use super::regression::{linear_predictor, slices};
use super::simd::{add_scaled, ln, map_rows, sum, sum_by};
use super::special::{clip_risk, expit, softplus};
use super::spline::curved_term;

/// Harrell's knot positions for a restricted cubic spline with four knots.
const KNOT_QUANTILES: [f64; 4] = [0.05, 0.35, 0.65, 0.95];
/// With fewer rows than this, condensing them saves nothing.
const WORTH_CONDENSING: usize = 2000;

/// The coefficients of each regression, where it has a finite solution.
#[derive(Debug, Clone, Default)]
pub struct CalibrationFits {
    pub intercept: Option<Vec<f64>>,
    pub slope: Option<Vec<f64>>,
    pub smooth: Option<Vec<f64>>,
}

pub struct Calibration {
    knots: Vec<f64>,
    /// The nodes that stand for the rows, and the spline's basis there.
    condensed: Option<(Condensed, Vec<Vec<f64>>)>,
    /// The basis at the rows themselves, made when a fit first needs it.
    basis: OnceLock<Vec<Vec<f64>>>,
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
    /// `weights` only place the knots. Those that coincide, as with a points score, count once.
    pub fn new(risks: &[f64], controls: usize, ranking: &Ranking, weights: &[f64]) -> Self {
        let total = sum(weights);
        let wanted = KNOT_QUANTILES.map(|level| (level - 1e-12) * total);
        let (knot_rows, ordered) =
            rayon::join(|| ranking.weighted(weights).rows_reaching(&wanted), || ranking.ordered(risks));
        let mut knots = logits(&knot_rows.into_iter().map(|row| risks[row]).collect::<Vec<_>>());
        knots.sort_by(f64::total_cmp);
        knots.dedup();
        // A score with few values leaves the spline undetermined between them, so it keeps its rows.
        let is_worth_it =
            ordered.len() == risks.len() && risks.len() >= WORTH_CONDENSING && knots.len() == KNOT_QUANTILES.len();
        let condensed =
            is_worth_it.then(|| Condensed::new(logits(&ordered), controls, &knots)).flatten().map(|nodes| {
                let basis = spline_basis(nodes.logits.clone(), &knots);
                (nodes, basis)
            });
        Self { knots, condensed, basis: OnceLock::new() }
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
        let (fits, distance) = self.fit_condensed(condensed, near).filter(|_| varies).unwrap_or_else(|| {
            // Not `get_or_init`: a pool thread that waited inside it could be handed a job that re-enters it.
            let basis = self.basis.get().unwrap_or_else(|| {
                let basis = spline_basis(logits(risks), &self.knots);
                self.basis.get_or_init(|| basis)
            });
            let fits = regressions(&slices(basis), outcome, weights, varies, near);
            let distance = fits.smooth.as_ref().map_or(f64::NAN, |smooth| {
                let mut gaps = predict(smooth, &slices(basis), risks.len());
                add_scaled(&mut gaps, -1.0, risks);
                sum_by(&gaps, weights, |gap, weight| weight * gap.abs())
            });
            (fits, distance)
        });
        (fits, distance / sum(weights))
    }

    /// `None` if the rows are not condensed, or a fit is too steep for that.
    fn fit_condensed(&self, weights: Option<&NodeWeights>, near: &CalibrationFits) -> Option<(CalibrationFits, f64)> {
        let (nodes, basis) = self.condensed.as_ref()?;
        let NodeWeights { of_nodes, ordered, .. } = weights?;
        let basis = slices(basis);
        let fits = regressions(&basis, &nodes.outcome, of_nodes, true, near);
        let log_odds = |fit: &Vec<f64>| linear_predictor(fit[0], &fit[1..], &basis, nodes.logits.len());
        let line = log_odds(fits.slope.as_ref()?);
        let smooth = log_odds(fits.smooth.as_ref()?);
        let gaps: Vec<f64> =
            smooth.iter().zip(&nodes.logits).map(|(&smooth, &risk)| expit(smooth) - expit(risk)).collect();
        (fits.intercept.is_some() && nodes.can_follow(&line) && nodes.can_follow(&smooth))
            .then(|| (fits, nodes.absolute_sum(&gaps, ordered)))
    }

    /// The smooth curve's observed rate at other risks.
    pub fn smooth_at(&self, smooth: &[f64], risks: &[f64]) -> Vec<f64> {
        predict(smooth, &slices(&spline_basis(logits(risks), &self.knots)), risks.len())
    }
}

/// The first column of the basis is logit risk.
fn regressions(
    basis: &[&[f64]],
    outcome: &[f64],
    weights: &[f64],
    varies: bool,
    near: &CalibrationFits,
) -> CalibrationFits {
    let last_step = if near.intercept.is_some() { ROUGH } else { PRECISE };
    let model = |columns| Logistic { last_step, ..Logistic::new(columns, outcome, weights) };
    let finite = |model: Logistic, start: &[f64]| {
        model.fit(Some(start)).filter(|fit| fit.diverging.is_empty()).map(|fit| fit.coefficients)
    };
    let intercept =
        finite(Logistic { offset: Some(basis[0]), ..model(&[]) }, near.intercept.as_deref().unwrap_or(&[0.0]));
    let ideal = [intercept.as_ref().map_or(0.0, |fit| fit[0]), 1.0];
    let slope = varies.then(|| finite(model(&basis[..1]), near.slope.as_deref().unwrap_or(&ideal))).flatten();
    let smooth = slope.as_ref().and_then(|line| {
        let mut straight = line.clone();
        straight.resize(basis.len() + 1, 0.0);
        let fit = |ridge| Logistic { ridge, ..model(basis) }.fit(Some(near.smooth.as_ref().unwrap_or(&straight)));
        // A stretch with one outcome only sends the spline to 0 or 1 there. That is a fine curve,
        // and a trace of ridge lets the search settle on it.
        fit(0.0).or_else(|| fit(1e-9 * sum(weights))).map(|fit| fit.coefficients)
    });
    CalibrationFits { intercept, slope, smooth }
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
            let plain = Calibration { knots: condensed.knots.clone(), condensed: None, basis: OnceLock::new() };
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
