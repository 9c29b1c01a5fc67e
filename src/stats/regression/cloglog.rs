//! Regression of a binary outcome on the complementary log-log scale, on which a Cox model's risks are linear.

use super::{linear, linear_predictor};

const MOST_STEPS: usize = 200;

/// The intercept and slopes by Fisher's scoring, from a linear predictor that is near the answer.
/// `None` if there is no finite solution.
pub fn fit(
    columns: &[&[f64]],
    offset: Option<&[f64]>,
    outcome: &[f64],
    weights: &[f64],
    start: &[f64],
) -> Option<Vec<f64>> {
    let offset = |row: usize| offset.map_or(0.0, |offset| offset[row]);
    let mut predictor = start.to_vec();
    let mut last: Option<Vec<f64>> = None;
    for _ in 0..MOST_STEPS {
        let working = |row: usize| {
            let hazard = predictor[row].clamp(-30.0, 3.0).exp();
            let risk = -(-hazard).exp_m1();
            let gradient = hazard * (-hazard).exp();
            (predictor[row] - offset(row) + (outcome[row] - risk) / gradient, weights[row] * gradient * hazard / risk)
        };
        let (response, information): (Vec<f64>, Vec<f64>) = (0..outcome.len()).map(working).unzip();
        let coefficients = linear::fit(columns, &response, &information, 0.0)?.coefficients;
        if last.is_some_and(|last| last.iter().zip(&coefficients).all(|(last, next)| (last - next).abs() < 1e-9)) {
            return Some(coefficients);
        }
        let fitted = linear_predictor(coefficients[0], &coefficients[1..], columns, outcome.len());
        // Far from the answer a whole step can overshoot, so no row moves by more than 1.
        let changes: Vec<f64> = (0..outcome.len()).map(|row| fitted[row] + offset(row) - predictor[row]).collect();
        crate::stats::simd::add_scaled(
            &mut predictor,
            1.0 / crate::stats::linalg::largest(&changes).max(1.0),
            &changes,
        );
        last = Some(coefficients);
    }
    None
}
