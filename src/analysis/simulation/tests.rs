//! Small seeded versions of the studies in `docs/validation.md`. The expected values are the papers'.

use crate::analysis::Body;
use crate::analysis::simulation::repeat::Performance;
use crate::analysis::testing::answer;
use crate::stats::metrics::Metric;
use crate::stats::testing::assert_near;
use crate::study::settings::{Design, Mechanism, Simulation};
use crate::study::{Analysis, Study};

/// Each estimator's performance on the AUC, by name.
fn repeated(simulation: Simulation, bootstrap: usize) -> impl Fn(&str) -> Performance {
    let mut study = Study { analysis: Analysis::Simulate, simulation: Some(simulation), bootstrap, ..Study::default() };
    study.missing.imputations = 5;
    let Body::Simulate(result) = answer(&study).unwrap().body else { panic!() };
    move |name| result.results.iter().find(|row| row.estimator == name && row.metric != Metric::Brier).unwrap().clone()
}

#[test]
fn the_population_has_the_papers_auc_and_brier_score() {
    let truth = crate::cohort::simulation::gaps::population_metrics();
    assert_near(truth[Metric::Auc], 0.748, 1e-3);
    assert_near(truth[Metric::Brier], 0.2017, 5e-4);
}

#[test]
fn when_gaps_depend_on_the_outcome_only_methods_that_use_it_stay_near_the_truth() {
    let result = repeated(
        Simulation {
            design: Design::Missing,
            mechanism: Mechanism::MarOutcome,
            repeat: Some(60),
            ..Simulation::default()
        },
        0,
    );
    for method in ["full", "mi2", "aipw2", "aipw3", "aipw4"] {
        assert_near(result(method).bias, 0.0, 0.012);
    }
    assert!(result("cc").bias.abs() > 0.025 && result("mi1").bias.abs() > 0.025);
}

#[test]
fn transport_beats_the_internal_guess_under_a_weak_shift() {
    let result =
        repeated(Simulation { design: Design::Shift, shift: 0.0, repeat: Some(20), ..Simulation::default() }, 0);
    assert!(result("transport").mae < 0.025 && result("internal").mae > 0.07);
}

#[test]
fn with_outliers_direct_maximisation_beats_robust_and_plain_regression() {
    let result = repeated(Simulation { design: Design::Centers, repeat: Some(30), ..Simulation::default() }, 0);
    for (method, published) in [("glm", 0.624), ("robust", 0.649), ("direct", 0.686)] {
        assert_near(result(method).mean, published, 0.015);
    }
}

#[test]
fn intervals_cover_the_truth_about_as_often_as_they_claim() {
    let result = repeated(
        Simulation {
            design: Design::Missing,
            mechanism: Mechanism::Mcar,
            rows: Some(300),
            repeat: Some(40),
            ..Simulation::default()
        },
        50,
    );
    for method in ["cc", "ipw2", "mi2", "aipw4"] {
        assert!(result(method).coverage >= 0.8, "{method}");
    }
}
