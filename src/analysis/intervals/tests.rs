//! Intervals where resampling alone gives a false one.

use crate::analysis::testing::{Json, Scratch, event, half_missing, imputed, simulated, with_risk};
use crate::stats::resample::{normal, uniform};
use crate::stats::special::expit;
use crate::stats::testing::assert_near;
use crate::study::population::Target;
use crate::study::settings::Intervals;
use crate::study::{Analysis, Prediction, Study};

fn resampled(scratch: &Scratch) -> Study {
    Study { bootstrap: 200, ..with_risk(scratch) }
}

fn calibrated(rows: usize) -> Scratch {
    simulated("p,gappy,x,w,y", rows, |_, random| {
        let x = normal(random);
        let risk = expit(x - 1.0);
        format!("{risk},{},{x},{},{}", half_missing(risk, random), 0.5 + uniform(random), event(risk, random))
    })
}

#[test]
fn six_patients_in_perfect_order_prove_little() {
    let scratch = Scratch::with_data("p,y\n0.1,0\n0.2,0\n0.3,0\n0.6,1\n0.7,1\n0.8,1\n");
    let [lower, auc, upper] = Json::of(&resampled(&scratch)).interval("/metrics/auc");
    assert_eq!([auc, upper], [1.0, 1.0]);
    // Newcombe's variance at the limit puts 1 at 1.96 standard errors.
    let variance = lower * (1.0 - lower) * (1.0 + 2.0 * ((1.0 - lower) / (2.0 - lower) + lower / (1.0 + lower))) / 9.0;
    assert_near((1.0 - lower) / variance.sqrt(), 1.959964, 1e-5);
}

#[test]
fn a_cut_off_that_misses_no_case_has_a_likelihood_ratio_with_a_width() {
    let rows = "0.05,0\n".repeat(20) + &"0.4,0\n".repeat(20) + &"0.6,1\n".repeat(20);
    let scratch = Scratch::with_data(&format!("p,y\n{rows}"));
    let result = Json::of(&Study { threshold: Some(0.1), ..resampled(&scratch) });
    let [lower, ratio, upper] = result.interval("/thresholds/0/metrics/negative_lr");
    assert_eq!([lower, ratio], [0.0, 0.0]);
    // Wilson's upper limit for 0 of 20, over his lower limit for 20 of 40.
    assert_near(upper, 0.1611 / 0.3520, 1e-3);
}

#[test]
fn ratios_are_symmetric_as_logarithms_at_every_cut_off() {
    let scratch = calibrated(300);
    let mut analytic = Study { intervals: Intervals::Analytic, threshold: Some(0.2), ..resampled(&scratch) };
    analytic.cutoffs.thresholds = vec![0.5];
    let pooled = imputed(Study { prediction: Some(Prediction::Risk("gappy".into())), ..analytic.clone() });
    for study in [analytic, pooled] {
        let result = Json::of(&study);
        for ratio in ["/metrics/oe_ratio", "/thresholds/0/metrics/positive_lr", "/thresholds/1/metrics/positive_lr"] {
            let [lower, estimate, upper] = result.interval(ratio);
            assert!(lower > 0.0 && lower < estimate);
            assert_near(upper / estimate, estimate / lower, 1e-9);
        }
    }
}

#[test]
fn the_ici_of_a_true_model_has_an_interval_that_reaches_0() {
    let [lower, ici, upper] = Json::of(&resampled(&calibrated(2000))).interval("/metrics/ici");
    assert!(lower == 0.0 && 0.0 < ici && ici < upper);
}

#[test]
fn a_difference_that_is_0_by_construction_has_no_p_value() {
    let scratch = calibrated(300);
    let rivals = vec![Prediction::Risk("p / 2".into())];
    let result = Json::of(&Study { rivals, weights: Some("w".into()), ..resampled(&scratch) });
    assert!(result.at("/versus/0/difference/observed/p").is_null());
    assert!(result.number("/versus/0/difference/expected/p") < 0.05);
}

#[test]
fn a_prevalence_that_is_matched_with_no_sample_size_is_exact() {
    let scratch = calibrated(600);
    let mut study = Study { analysis: Analysis::Transport, ..resampled(&scratch) };
    study.transport.target =
        Some(Target::parse("format = 1\nprevalence = 0.4\nstat = [{ column = 'x', mean = 0.3 }]").unwrap());
    let [lower, observed, upper] = Json::of(&study).interval("/metrics/observed");
    assert_near(observed, 0.4, 1e-6);
    assert_eq!([lower, upper], [observed; 2]);
}
