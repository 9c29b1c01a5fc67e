//! Helpers for tests.

use super::resample::{Random, normal};

#[track_caller]
pub fn assert_near(actual: f64, expected: f64, tolerance: f64) {
    assert!((actual - expected).abs() <= tolerance, "{actual} is not within {tolerance} of {expected}");
}

pub fn normals(random: &mut Random, count: usize) -> Vec<f64> {
    (0..count).map(|_| normal(random)).collect()
}

/// The AUC by its definition, pair by pair.
pub fn pairwise_auc(scores: &[f64], controls: usize, weights: &[f64]) -> f64 {
    let mut concordant = 0.0;
    let mut total = 0.0;
    for case in controls..scores.len() {
        for control in 0..controls {
            concordant += weights[case] * weights[control] * concordance(scores[case], scores[control]);
            total += weights[case] * weights[control];
        }
    }
    concordant / total
}

pub fn concordance(case: f64, control: f64) -> f64 {
    f64::from(case > control) + 0.5 * f64::from(case == control)
}

/// Property tests that run the same cases every time.
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}
