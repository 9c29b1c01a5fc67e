//! Helper models for gaps, on simulated data whose true model is known.

use super::testing::{Json, Scratch, evaluating, event, half_missing, imputed, simulated, typed, with_risk};
use crate::stats::impute::Imputer;
use crate::stats::resample::{normal, uniform};
use crate::stats::special::expit;
use crate::stats::testing::assert_near;
use crate::study::settings::Method;
use crate::study::{Analysis, Prediction, Study};

const SLOPE: &str = "/metrics/calibration_slope/estimate";
const AUC: &str = "/metrics/auc/estimate";

/// A fifth of the rows have far higher values of x, more gaps and a weight of 6.
fn with_stratum() -> Scratch {
    simulated("x,z,g,w,y", 8000, |at, random| {
        let g = f64::from(at % 5 == 0);
        let x = 1.5 * g + normal(random);
        let z = normal(random);
        let shown = if uniform(random) < 0.3 + 0.4 * g { String::new() } else { x.to_string() };
        format!("{shown},{z},{g},{},{}", 1.0 + 5.0 * g, event(expit(x + 0.5 * z - 1.5), random))
    })
}

#[test]
fn a_true_model_is_calibrated_in_a_subgroup_and_under_weights() {
    let scratch = with_stratum();
    let mut study = imputed(Study { prediction: typed("intercept = -1.5\nx = 1\nz = 0.5"), ..evaluating(&scratch) });
    for method in [Method::Mi2, Method::Ipw2] {
        study.missing.method = method;
        let grouped = Json::of(&Study { by: Some("g".into()), ..study.clone() });
        assert_near(grouped.number("/groups/1/metrics/oe_ratio/estimate"), 1.0, 0.07);
        assert_near(grouped.number("/groups/1/metrics/observed/estimate"), 0.5, 0.04);
        let weighted = Json::of(&Study { weights: Some("w".into()), ..study.clone() });
        assert_near(weighted.number("/metrics/oe_ratio/estimate"), 1.0, 0.06);
    }
}

fn u_shaped() -> Scratch {
    simulated("x,full,z,y", 6000, |_, random| {
        let x = normal(random);
        let z = normal(random);
        format!("{},{x},{z},{}", half_missing(x, random), event(expit(x * x + 0.3 * z - 2.0), random))
    })
}

#[test]
fn a_curved_term_keeps_the_auc_that_it_has_with_nothing_missing() {
    let scratch = u_shaped();
    let of = |column: &str| {
        let model = format!("intercept = -2\n{column}^2 = 1\nz = 0.3");
        imputed(Study { prediction: typed(&model), ..evaluating(&scratch) })
    };
    let truth = Json::of(&of("full")).number(AUC);
    let mut study = of("x");
    let compatible = Json::of(&study);
    assert_near(compatible.number(AUC), truth, 0.02);
    assert_near(compatible.number(SLOPE), 1.0, 0.12);
    assert!(!compatible.warns("imputation-flattens"));

    study.missing.imputer = Some(Imputer::Pmm);
    let flattened = Json::of(&study);
    assert!(flattened.number(AUC) < truth - 0.05 && flattened.warns("imputation-flattens"));
    assert_ne!(Json::of(&Study { analysis: Analysis::Missing, ..study }).at("/recommended"), "mi2");
}

#[test]
fn a_column_of_risks_is_not_flattered() {
    let scratch = simulated("p,full,y", 6000, |_, random| {
        let risk = expit(1.6 * normal(random) - 2.0);
        format!("{},{risk},{}", half_missing(risk, random), event(risk, random))
    });
    let study = imputed(with_risk(&scratch));
    let truth = Json::of(&Study { prediction: Some(Prediction::Risk("full".into())), ..study.clone() }).number(AUC);
    assert_near(Json::of(&study).number(AUC), truth, 0.02);
}
