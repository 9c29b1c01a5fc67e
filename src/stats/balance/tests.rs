use std::sync::Arc;

use super::*;
use crate::stats::progress::Progress;
use crate::stats::resample::random;
use crate::stats::simd::dot;
use crate::stats::testing::{assert_near, normals};

fn population(sources: Vec<Vec<f64>>) -> Population {
    let rows = sources[0].len();
    Population { rows, controls: rows / 2, sources: sources.into_iter().map(Arc::new).collect() }
}

fn mean_of(source: usize, level: f64) -> Constraint {
    Constraint { source, scope: Scope::All, shape: Shape::Value, level, sign: 1.0, one_sided: false }
}

fn solve(population: &Population, constraints: &[Constraint], formulation: Formulation) -> Solution {
    Balancer::new(population, constraints, &vec![1.0; population.rows], formulation)
        .solve(None, &Progress::default())
        .unwrap()
}

fn gaussian(columns: usize, rows: usize) -> Population {
    let mut random = random(2, columns as u64);
    population((0..columns).map(|_| normals(&mut random, rows)).collect())
}

#[test]
fn one_binary_column_is_post_stratified_under_both_divergences() {
    let population = population(vec![vec![1.0, 0.0, 0.0, 0.0]]);
    for divergence in [Divergence::Kl, Divergence::Chi2] {
        let solution = solve(&population, &[mean_of(0, 0.7)], Formulation { divergence, relaxation: None });
        for (&weight, expected) in solution.weights.iter().zip([0.7, 0.1, 0.1, 0.1]) {
            assert_near(weight, expected, 1e-9);
        }
    }
}

#[test]
fn base_weights_of_1_and_3_on_equal_rows_keep_their_ratio() {
    let population = population(vec![vec![0.0, 0.0, 1.0, 1.0, 3.0, 3.0]]);
    for divergence in [Divergence::Kl, Divergence::Chi2] {
        let constraints = [mean_of(0, 1.7)];
        let formulation = Formulation { divergence, relaxation: None };
        let balancer = Balancer::new(&population, &constraints, &[1.0, 3.0, 1.0, 3.0, 1.0, 3.0], formulation);
        for pair in balancer.solve(None, &Progress::default()).unwrap().weights.chunks(2) {
            assert_near(pair[1] / pair[0], 3.0, 1e-9);
        }
    }
}

#[test]
fn duplicates_that_agree_are_exact_and_those_that_disagree_split_the_difference() {
    let population = gaussian(1, 300);
    let agreeing = solve(&population, &[mean_of(0, 0.4), mean_of(0, 0.4)], Formulation::default());
    assert!(agreeing.matches() && !agreeing.fell_back);
    let disagreeing = solve(&population, &[mean_of(0, 0.2), mean_of(0, 0.6)], Formulation::default());
    assert!(disagreeing.fell_back && disagreeing.converged && !disagreeing.matches());
    assert_near(dot(&disagreeing.weights, &population.sources[0]), 0.4, 1e-3);
}

#[test]
fn more_statistics_than_rows_is_exact_only_when_they_are_consistent() {
    let population = gaussian(12, 5);
    let wanted = [0.1, 0.3, 0.2, 0.15, 0.25];
    let mut constraints: Vec<_> =
        (0..12).map(|source| mean_of(source, dot(&wanted, &population.sources[source]))).collect();
    let solution = solve(&population, &constraints, Formulation::default());
    for (&weight, expected) in solution.weights.iter().zip(wanted) {
        assert_near(weight, expected, 1e-8);
    }
    constraints[3].level += 0.05;
    assert!(!solve(&population, &constraints, Formulation::default()).matches());
}

#[test]
fn a_wide_problem_converges_on_a_reused_hessian() {
    let population = gaussian(70, 4000);
    let constraints: Vec<_> = (0..70).map(|source| mean_of(source, 0.1)).collect();
    let solution = solve(&population, &constraints, Formulation::default());
    for source in &population.sources {
        assert_near(dot(&solution.weights, source), 0.1, 1e-9);
    }
}

#[test]
fn a_one_sided_column_binds_only_when_it_is_violated() {
    let population = population(vec![vec![0.0, 1.0, 2.0, 3.0]]);
    let at_most =
        |level| solve(&population, &[Constraint { one_sided: true, ..mean_of(0, level) }], Formulation::default());
    assert_eq!(*at_most(2.0).weights, [0.25; 4]);
    assert_near(dot(&at_most(1.0).weights, &population.sources[0]), 1.0, 1e-9);
}

#[test]
fn no_nearby_weights_beat_the_relaxed_solution_on_the_primal_objective() {
    let population = gaussian(3, 40);
    let constraints = [mean_of(0, 0.9), mean_of(1, -0.5), mean_of(2, 0.05)];
    let mut random = random(9, 0);
    for (divergence, norm) in [
        (Divergence::Kl, Norm::L1),
        (Divergence::Kl, Norm::L2),
        (Divergence::Chi2, Norm::L1),
        (Divergence::Chi2, Norm::L2),
    ] {
        let objective = |weights: &[f64]| {
            let gaps = constraints.iter().map(|constraint| {
                let x = &population.sources[constraint.source];
                (dot(weights, x) - constraint.level).abs() / crate::stats::descriptive::weighted_sd(x, &[1.0; 40])
            });
            let mismatch = if norm == Norm::L1 { gaps.sum() } else { gaps.map(|gap| gap * gap).sum::<f64>().sqrt() };
            let term =
                |&w: &f64| if divergence == Divergence::Kl { w * (40.0 * w).ln() } else { 40.0 * (w - 0.025).powi(2) };
            mismatch + 2.0 * weights.iter().map(term).sum::<f64>()
        };
        let solution = solve(&population, &constraints, Formulation { divergence, relaxation: Some((norm, 2.0)) });
        assert!(solution.converged && !solution.matches());
        for _ in 0..200 {
            let moved: Vec<f64> = solution
                .weights
                .iter()
                .zip(normals(&mut random, 40))
                .map(|(w, noise)| w * (0.002 * noise).exp())
                .collect();
            let total: f64 = moved.iter().sum();
            assert!(
                objective(&moved.iter().map(|w| w / total).collect::<Vec<_>>()) >= objective(&solution.weights) - 1e-10
            );
        }
    }
}

#[test]
fn a_cancelled_solve_says_so() {
    let population = gaussian(1, 10);
    let constraints = [mean_of(0, 0.1)];
    let progress = Progress::default();
    progress.cancel();
    let result = Balancer::new(&population, &constraints, &[1.0; 10], Formulation::default()).solve(None, &progress);
    assert!(result.is_err_and(|error| error.is_cancelled()));
}

#[test]
fn a_start_from_a_sample_reaches_the_known_tilt_of_a_normal_column() {
    let rows = 220_000;
    let values = crate::stats::testing::normals(&mut crate::stats::resample::random(3, 0), rows);
    let tilted: Vec<f64> = values.iter().map(|x| (0.4 * x).exp()).collect();
    let level = crate::stats::descriptive::weighted_mean(&values, &tilted);
    let population = Population { rows, controls: rows / 3, sources: vec![values.into()] };
    let constraint =
        Constraint { source: 0, scope: Scope::All, shape: Shape::Value, level, sign: 1.0, one_sided: false };
    let balancer = Balancer::new(&population, &[constraint], &vec![1.0; rows], Formulation::default());
    let weights = balancer.solve(None, &Default::default()).unwrap().weights;
    crate::stats::testing::assert_near(weights[0] / weights[rows - 1], tilted[0] / tilted[rows - 1], 1e-6);
}

#[test]
fn a_far_outlier_does_not_let_an_sd_pass_for_matched() {
    for (rows, outlier, has_maximum) in [(5000, 99_999.0, true), (5000, 1e9, false), (220_000, 30_000.0, true)] {
        let mut values = normals(&mut random(6, 0), rows);
        values[3] = outlier;
        let population = population(vec![values]);
        let mut constraints =
            vec![mean_of(0, 0.3), Constraint { shape: Shape::SquaredDistance(0.3), ..mean_of(0, 0.81) }];
        let maximum = Constraint { shape: Shape::Above(10.0), one_sided: true, ..mean_of(0, 0.0) };
        constraints.extend(has_maximum.then_some(maximum));
        let solution = solve(&population, &constraints, Formulation::default());
        assert!(solution.matches() && !solution.fell_back, "{rows} rows with {outlier}");
        assert_near(dot(&solution.weights, &population.sources[0]), 0.3, 1e-5);
        assert_near(crate::stats::descriptive::weighted_sd(&population.sources[0], &solution.weights), 0.9, 1e-5);
    }
}

#[test]
fn a_column_that_is_nearly_all_one_value_but_for_rounding_is_matched() {
    let value = |row: usize| if row % 50 == 7 { 5.0 } else { [0.3, 0.1 + 0.2][row / 3 % 2] };
    let population = population(vec![(0..1000).map(value).collect()]);
    let solution = solve(&population, &[mean_of(0, 0.77)], Formulation::default());
    assert!(solution.matches() && !solution.fell_back);
    // A tenth of the weight on 5 gives that mean, and twenty rows share it.
    assert_near(solution.weights[7], 0.005, 1e-9);
}
