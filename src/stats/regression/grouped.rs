//! Regression with one intercept for each center.
//!
//! The Hessian is arrow-shaped, so the intercepts are eliminated center by center and only a
//! system in the slopes is solved: the cost grows linearly with the number of centers.

use rayon::prelude::*;

use super::{linear_predictor, slices};
use crate::error::Result;
use crate::stats::linalg::{Cholesky, Matrix, largest, symmetric};
use crate::stats::progress::Progress;
use crate::stats::simd::{add_gram, add_scaled, dot, product, sum};
use crate::stats::special::logit;

const MOST_ITERATIONS: usize = 300;
/// The mean absolute score per row below which the estimating equations count as solved.
const SOLVED: f64 = 1e-10;
/// Under separation a slope still moves by more than this at each step.
const DIVERGING_STEP: f64 = 1e-2;

/// One center's rows, controls first, with both outcomes present.
#[derive(Clone)]
pub struct Stratum {
    pub columns: Vec<Vec<f64>>,
    pub controls: usize,
    pub rows: usize,
}

impl Stratum {
    pub fn cases(&self) -> usize {
        self.rows - self.controls
    }

    pub fn scores(&self, slopes: &[f64]) -> Vec<f64> {
        linear_predictor(0.0, slopes, &slices(&self.columns), self.rows)
    }

    /// The stratum of the given rows of `columns`, where rows before `controls` are controls.
    pub fn gather(columns: &[&[f64]], rows: &[u32], controls: usize) -> Self {
        let gathered = |column: &&[f64]| rows.iter().map(|&row| column[row as usize]).collect();
        let controls = rows.partition_point(|&row| (row as usize) < controls);
        Self { columns: columns.iter().map(gathered).collect(), controls, rows: rows.len() }
    }

    pub fn has_both_outcomes(&self) -> bool {
        self.controls > 0 && self.cases() > 0
    }
}

/// A row's loss and its first two derivatives, as functions of the margin: the linear predictor,
/// negated for a control.
pub type RowLoss = fn(f64) -> [f64; 3];

pub fn logistic_loss(margin: f64) -> [f64; 3] {
    let odds = (-margin.abs()).exp();
    let rarer = odds / (1.0 + odds);
    let wrong = if margin > 0.0 { rarer } else { 1.0 - rarer };
    [odds.ln_1p() + (-margin).max(0.0), -wrong, rarer * (1.0 - rarer)]
}

#[derive(Clone)]
pub struct GroupedFit {
    pub slopes: Vec<f64>,
    pub intercepts: Vec<f64>,
    /// The information about the slopes, allowing for the intercepts.
    pub information: Matrix,
    /// The slopes with no finite estimate.
    pub diverging: Vec<usize>,
}

/// One center's part of the loss and its derivatives.
struct CenterTerms {
    loss: f64,
    slope_gradient: Vec<f64>,
    intercept_gradient: f64,
    slope_hessian: Vec<f64>,
    cross_hessian: Vec<f64>,
    intercept_hessian: f64,
}

fn parts(strata: &[&Stratum], loss: RowLoss, fit: &GroupedFit) -> Vec<CenterTerms> {
    let part = |(stratum, intercept): (&&Stratum, &f64)| {
        let mut first = stratum.scores(&fit.slopes);
        let mut second = vec![0.0; stratum.rows];
        let mut total = 0.0;
        for row in 0..stratum.rows {
            let sign = if row < stratum.controls { -1.0 } else { 1.0 };
            let terms = loss(sign * (first[row] + intercept));
            total += terms[0];
            first[row] = sign * terms[1];
            second[row] = terms[2];
        }
        let columns = slices(&stratum.columns);
        let mut slope_hessian = vec![0.0; columns.len().pow(2)];
        add_gram(&mut slope_hessian, &columns, &second);
        CenterTerms {
            loss: total,
            slope_gradient: columns.iter().map(|column| dot(column, &first)).collect(),
            intercept_gradient: sum(&first),
            slope_hessian,
            cross_hessian: columns.iter().map(|column| dot(column, &second)).collect(),
            intercept_hessian: sum(&second),
        }
    };
    strata.par_iter().zip(&fit.intercepts).map(part).collect()
}

/// The damped Newton step, as a fit holding the amounts to subtract. `None` if it is not convex.
fn newton_step(parts: &[CenterTerms], damping: f64) -> Option<GroupedFit> {
    let size = parts.first()?.slope_gradient.len();
    let mut lower = vec![0.0; size * size];
    let mut right = vec![0.0; size];
    // A center whose own curvature is negative must not hold back all the others.
    let pivot =
        |part: &CenterTerms| part.intercept_hessian.abs().max(part.intercept_gradient.abs() / 4.0) + damping + 1e-300;
    for part in parts {
        add_scaled(&mut lower, 1.0, &part.slope_hessian);
        add_scaled(&mut right, 1.0, &part.slope_gradient);
        add_scaled(&mut right, -part.intercept_gradient / pivot(part), &part.cross_hessian);
        for (row, cross) in lower.chunks_mut(size).zip(&part.cross_hessian) {
            add_scaled(row, -cross / pivot(part), &part.cross_hessian);
        }
    }
    for i in 0..size {
        lower[i * size + i] += damping * parts.len() as f64;
    }
    let information = symmetric(&lower, size);
    let slopes = Cholesky::new(&information)?.solve(&right);
    let intercept =
        |part: &CenterTerms| (part.intercept_gradient - sum(&product(&part.cross_hessian, &slopes))) / pivot(part);
    Some(GroupedFit { intercepts: parts.iter().map(intercept).collect(), slopes, information, diverging: Vec::new() })
}

/// Minimises `loss` by Levenberg-Marquardt steps. `None` if it does not converge.
pub fn minimise(
    strata: &[&Stratum],
    loss: RowLoss,
    mut fit: GroupedFit,
    progress: &Progress,
) -> Result<Option<GroupedFit>> {
    let rows: usize = strata.iter().map(|stratum| stratum.rows).sum();
    let total = |parts: &[CenterTerms]| parts.iter().map(|part| part.loss).sum::<f64>();
    let mut here = parts(strata, loss, &fit);
    let mut damping = 0.0f64;
    for _ in 0..MOST_ITERATIONS {
        progress.check()?;
        let mut score = vec![0.0; fit.slopes.len()];
        for part in &here {
            add_scaled(&mut score, 1.0, &part.slope_gradient);
        }
        score.extend(here.iter().map(|part| part.intercept_gradient));
        if largest(&score) < SOLVED * rows as f64 {
            return Ok(newton_step(&here, 0.0).map(|step| {
                let diverging = (0..step.slopes.len()).filter(|&i| step.slopes[i].abs() > DIVERGING_STEP).collect();
                GroupedFit { information: step.information, diverging, ..fit }
            }));
        }
        let accepted = newton_step(&here, damping).and_then(|step| {
            let mut trial = fit.clone();
            add_scaled(&mut trial.slopes, -1.0, &step.slopes);
            add_scaled(&mut trial.intercepts, -1.0, &step.intercepts);
            let there = parts(strata, loss, &trial);
            (total(&there) <= total(&here) + 1e-13 * total(&here).abs()).then_some((trial, there))
        });
        match accepted {
            Some((trial, there)) => {
                fit = trial;
                here = there;
                damping = if damping < 1e-8 { 0.0 } else { damping / 8.0 };
            }
            None => damping = (damping * 8.0).max(1e-4),
        }
    }
    Ok(None)
}

/// Maximum-likelihood logistic regression with center intercepts.
pub fn logistic(strata: &[&Stratum], progress: &Progress) -> Result<Option<GroupedFit>> {
    let start = GroupedFit {
        slopes: vec![0.0; strata.first().map_or(0, |stratum| stratum.columns.len())],
        intercepts: strata.iter().map(|stratum| logit(stratum.cases() as f64 / stratum.rows as f64)).collect(),
        information: Matrix::new(),
        diverging: Vec::new(),
    };
    minimise(strata, logistic_loss, start, progress)
}
