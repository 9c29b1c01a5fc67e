//! Imputing levels: fit, draw the parameters from the normal approximation to their posterior,
//! then give each gap its chance of each level.

use super::{Incomplete, PRIOR_PRECISION, predict_row};
use crate::stats::descriptive::sorted;
use crate::stats::linalg::{Cholesky, gram};
use crate::stats::regression::linear_predictor;
use crate::stats::regression::logistic::Logistic;
use crate::stats::regression::newton::{Expansion, Fit, ROUGH, minimise};
use crate::stats::resample::Random;
use crate::stats::simd::{add_scaled, dot, sum};
use crate::stats::special::{expit, logit};

pub(super) fn draw_parameters(fit: Fit, last: &mut Vec<f64>, random: &mut Random) -> Option<Vec<f64>> {
    let mut drawn = Cholesky::new(&fit.information)?.draw_inverse(random);
    add_scaled(&mut drawn, 1.0, &fit.coefficients);
    *last = fit.coefficients;
    Some(drawn)
}

fn start_from(last: &[f64], fresh: Vec<f64>) -> Vec<f64> {
    if last.len() == fresh.len() { last.to_vec() } else { fresh }
}

/// Each row's position among the levels; 0 in the gaps, which have no weight.
fn level_indices(column: &Incomplete) -> Vec<usize> {
    column.values.iter().map(|value| column.levels.iter().position(|level| level == value).unwrap_or(0)).collect()
}

pub fn logistic(
    column: &Incomplete,
    predictors: &[&[f64]],
    last: &mut Vec<f64>,
    random: &mut Random,
) -> Option<Vec<f64>> {
    let outcome: Vec<f64> = column.values.iter().map(|&value| f64::from(value == column.levels[1])).collect();
    let model =
        Logistic { ridge: PRIOR_PRECISION, last_step: ROUGH, ..Logistic::new(predictors, &outcome, &column.weights) };
    let drawn = draw_parameters(model.fit((last.len() == predictors.len() + 1).then_some(last))?, last, random)?;
    let second = |&row: &usize| expit(predict_row(&drawn, predictors, row));
    Some(column.gaps.iter().map(second).flat_map(|second| [1.0 - second, second]).collect())
}

/// Turns the logits of every level, the first one's being 0, into probabilities.
fn softmax(logits: &mut [f64]) {
    let highest = logits.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    for logit in logits.iter_mut() {
        *logit = (*logit - highest).exp();
    }
    let total: f64 = logits.iter().sum();
    for chance in logits.iter_mut() {
        *chance /= total;
    }
}

pub fn multinomial(
    column: &Incomplete,
    predictors: &[&[f64]],
    last: &mut Vec<f64>,
    random: &mut Random,
) -> Option<Vec<f64>> {
    let rows = column.values.len();
    let levels = column.levels.len();
    let width = predictors.len() + 1;
    let indices = level_indices(column);
    let ones = vec![1.0; rows];
    let design: Vec<&[f64]> = [&[ones.as_slice()], predictors].concat();
    let chances_in = |row: usize, parameters: &[f64], chances: &mut [f64]| {
        chances[0] = 0.0;
        for (logit, level) in chances[1..].iter_mut().zip(parameters.chunks(width)) {
            *logit = predict_row(level, predictors, row);
        }
        softmax(chances);
    };
    let loss = |parameters: &[f64]| {
        let mut total = Expansion::zero(parameters.len());
        let mut chances = vec![0.0; rows * levels];
        for (row, chances) in chances.chunks_mut(levels).enumerate() {
            chances_in(row, parameters, chances);
            total.value -= column.weights[row] * chances[indices[row]].max(1e-300).ln();
        }
        let by_row = |term: &dyn Fn(usize, &[f64]) -> f64| -> Vec<f64> {
            chances.chunks(levels).enumerate().map(|(row, chances)| column.weights[row] * term(row, chances)).collect()
        };
        for a in 1..levels {
            let residuals = by_row(&|row, chances| chances[a] - f64::from(indices[row] == a));
            for (j, column) in design.iter().enumerate() {
                total.gradient[(a - 1) * width + j] = dot(&residuals, column);
            }
            for b in 1..=a {
                let block = gram(&design, &by_row(&|_, chances| chances[a] * (f64::from(a == b) - chances[b])));
                total.hessian.submatrix_mut((a - 1) * width, (b - 1) * width, width, width).copy_from(&block);
                total.hessian.submatrix_mut((b - 1) * width, (a - 1) * width, width, width).copy_from(&block);
            }
        }
        total.with_ridge(PRIOR_PRECISION, parameters)
    };
    let drawn = draw_parameters(
        minimise(loss, start_from(last, vec![0.0; (levels - 1) * width]), sum(&column.weights), ROUGH)?,
        last,
        random,
    )?;
    let mut chances = vec![0.0; levels * column.gaps.len()];
    for (&row, chances) in column.gaps.iter().zip(chances.chunks_mut(levels)) {
        chances_in(row, &drawn, chances);
    }
    Some(chances)
}

/// Proportional odds: P(level ≤ k) = expit(cut_k − slopes · x). The cuts come first.
pub fn ordinal(
    column: &Incomplete,
    predictors: &[&[f64]],
    last: &mut Vec<f64>,
    random: &mut Random,
) -> Option<Vec<f64>> {
    let rows = column.values.len();
    let cuts = column.levels.len() - 1;
    let indices = level_indices(column);
    let loss = |parameters: &[f64]| {
        let mut total = Expansion::zero(parameters.len());
        let linear = linear_predictor(0.0, &parameters[cuts..], predictors, rows);
        let mut slope = vec![0.0; parameters.len()];
        for row in (0..rows).filter(|&row| column.weights[row] > 0.0) {
            let level = indices[row];
            let weight = column.weights[row];
            // The chance is F(upper cut) − F(lower cut); an outer level has one of them only.
            let edges = [(level < cuts).then_some((level, 1.0)), level.checked_sub(1).map(|cut| (cut, -1.0))];
            let edges =
                edges.into_iter().flatten().map(|(cut, sign)| (cut, sign, expit(parameters[cut] - linear[row])));
            let chance = f64::from(level == cuts) + edges.clone().map(|(_, sign, f)| sign * f).sum::<f64>();
            if chance <= 0.0 {
                return Expansion { value: f64::INFINITY, ..total };
            }
            total.value -= weight * chance.ln();
            slope.fill(0.0);
            for (cut, sign, f) in edges {
                let direction = std::iter::once((cut, 1.0))
                    .chain(predictors.iter().zip(cuts..).map(|(column, at)| (at, -column[row])));
                let first = sign * f * (1.0 - f) / chance;
                for (i, along) in direction.clone() {
                    slope[i] += first * along;
                    for (j, across) in direction.clone() {
                        total.hessian[(j, i)] -= weight * first * (1.0 - 2.0 * f) * along * across;
                    }
                }
            }
            add_scaled(&mut total.gradient, -weight, &slope);
            for i in 0..slope.len() {
                add_scaled(total.hessian.col_as_slice_mut(i), weight * slope[i], &slope);
            }
        }
        total.with_ridge(PRIOR_PRECISION, parameters)
    };
    let even_cuts = (1..=cuts).map(|cut| logit(cut as f64 / (cuts + 1) as f64));
    let fresh = even_cuts.chain(predictors.iter().map(|_| 0.0)).collect();
    let drawn = draw_parameters(minimise(loss, start_from(last, fresh), sum(&column.weights), ROUGH)?, last, random)?;
    let slopes = [&[0.0], &drawn[cuts..]].concat();
    let ordered_cuts = sorted(&drawn[..cuts]);
    let mut chances = Vec::with_capacity(column.gaps.len() * (cuts + 1));
    for &row in &column.gaps {
        let linear = predict_row(&slopes, predictors, row);
        let mut below = 0.0;
        for through in ordered_cuts.iter().map(|cut| expit(cut - linear)).chain([1.0]) {
            chances.push(through - below);
            below = through;
        }
    }
    Some(chances)
}
