use rayon::prelude::*;
use statrs::function::beta::beta_reg;

use super::sample_size::Criterion;
use super::*;
use crate::stats::special::{expit, logit, normal_cdf, normal_quantile};
use crate::stats::testing::assert_near;

const FAMILIES: [Family; 3] = [Family::Beta, Family::Logitnorm, Family::Probitnorm];

/// The mean and c-statistic by the paper's own integrals of F and F², over a stretched logit scale.
/// The solver uses neither these integrands nor, for the beta family, any quadrature.
fn recovered(family: Family, [a, b]: [f64; 2], center: f64) -> (f64, f64) {
    let cdf = |x: f64| match family {
        Family::Beta if x > 0.0 => 1.0 - beta_reg(b, a, expit(-x)),
        Family::Beta => beta_reg(a, b, expit(x)),
        Family::Logitnorm => normal_cdf((x - a) / b),
        Family::Probitnorm => normal_cdf((-x.signum() * normal_quantile(expit(-x.abs())) - a) / b),
    };
    let mut above = 0.0;
    let mut above_squared = 0.0;
    for t in (-190..=190).map(|step| f64::from(step) * 0.04) {
        let x = center + 0.04 * t.sinh();
        let weight = 0.04 * 0.04 * t.cosh() * expit(x) * expit(-x);
        let f = cdf(x);
        above += weight * (1.0 - f);
        above_squared += weight * (1.0 - f * f);
    }
    (above, (above_squared - above * above) / (2.0 * above * (1.0 - above)))
}

#[test]
fn an_independent_integration_recovers_both_numbers_over_the_papers_grid() {
    (1..=50).into_par_iter().for_each(|mean| {
        for (family, cstat) in FAMILIES.into_iter().flat_map(|family| (51..=99).map(move |cstat| (family, cstat))) {
            let mean = f64::from(mean) / 100.0;
            let cstat = f64::from(cstat) / 100.0;
            let found =
                recovered(family, RiskDistribution::solve(family, mean, cstat).unwrap().parameters(), logit(mean));
            assert!(
                (found.0 - mean).abs() < 1e-8 && (found.1 - cstat).abs() < 1e-8,
                "{family:?} {mean} {cstat}: {found:?}"
            );
        }
    });
}

#[test]
fn the_generic_solver_agrees_with_the_special_one() {
    let generic = solve_two_parameter_cdf(
        |risk, [mu, log_sigma]| normal_cdf((logit(risk) - mu) / log_sigma.exp()),
        0.8,
        0.9,
        [0.0, 0.0],
    )
    .unwrap();
    let special = RiskDistribution::solve(Family::Logitnorm, 0.8, 0.9).unwrap().parameters();
    assert_near(generic[0], special[0], 1e-7);
    assert_near(generic[1].exp(), special[1], 1e-7);
}

#[test]
fn uniform_risks_have_the_rates_and_information_worked_out_by_hand() {
    let implied = Implied { distribution: RiskDistribution::solve(Family::Beta, 0.5, 5.0 / 6.0).unwrap(), mean: 0.5 };
    let (false_rate, true_rate) = implied.rates(0.3, 4000);
    assert_near(false_rate, 0.49, 1e-8);
    assert_near(true_rate, 0.91, 1e-8);
    assert_near(implied.information(0), 1.0 / 6.0, 1e-9);
    // logit(p) under Beta(2, 2) has variance 2ψ'(2) = π²/3 − 2.
    assert_near(implied.information(2), (std::f64::consts::PI.powi(2) / 3.0 - 2.0) / 6.0, 1e-9);
}

#[test]
fn sizes_equal_the_closed_forms_rounded_up() {
    let error: f64 = 0.5f64.asinh() / 1.96;
    assert_eq!(
        Criterion::observed_over_expected(0.018).size(1.0),
        Some((0.982 / (0.018 * error * error)).ceil() as u64)
    );
    assert_eq!(Criterion::Plain(2.0).size(0.2), Some(769));
}

#[test]
fn impossible_targets_are_refused() {
    for (mean, cstat) in [(0.0, 0.7), (1.0, 0.7), (0.2, 0.5), (0.2, 1.0), (f64::NAN, 0.7)] {
        assert!(RiskDistribution::solve(Family::Beta, mean, cstat).is_err());
    }
}

#[test]
fn a_linear_predictor_gives_back_the_mean_and_c_statistic_that_it_was_solved_from() {
    let [mu, sigma] = RiskDistribution::solve(Family::Logitnorm, 0.12, 0.8).unwrap().parameters();
    let (_, mean, cstat) = RiskDistribution::of_linear_predictor(mu, sigma).unwrap();
    assert_near(mean, 0.12, 1e-8);
    assert_near(cstat, 0.8, 1e-8);
}
