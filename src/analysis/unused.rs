//! Options that were given and had no effect on a result.

use super::Answer;
use crate::cohort::rows::Handling;
use crate::data::{Table, Warning};
use crate::study::settings::{Method, word};
use crate::study::{Analysis, DEFAULT_BOOTSTRAP, Study};

/// Whether an option had its effect, and what it needs for one.
type Effect = (bool, &'static str);

/// `table` is the data, if the analysis read any.
pub fn warnings<T>(study: &Study, answer: &Answer<T>, table: Option<&Table>) -> Vec<Warning> {
    let given = study.options();
    let mut flags: Vec<&str> = given.iter().map(String::as_str).collect();
    flags.dedup();
    let warning = |flag: &str| {
        let (_, need) = effect(flag, study, answer, table).filter(|(has_effect, _)| !has_effect)?;
        Some(Warning::new("option-unused", format!("--{flag} had no effect, since it needs {need}.")))
    };
    flags.into_iter().filter_map(warning).chain(bootstrap_instead(study, answer)).collect()
}

fn bootstrap_instead<T>(study: &Study, answer: &Answer<T>) -> Option<Warning> {
    let instead = if study.bootstrap > 0 {
        "the bootstrap was used"
    } else {
        "there are none but DeLong's and Wilson's; set --bootstrap"
    };
    let message = format!(
        "Analytic intervals hold for evaluate and for an exact kl transport, without rivals, subgroups, censoring or \
         weighting for gaps. Here they do not, so {instead}."
    );
    (study.wants_analytic() && study.analysis.has_bootstrap() && !answer.procedure.is_analytic)
        .then(|| Warning::new("bootstrap-used", message))
}

/// Options that every command accepts, and that this one has no use for.
pub fn not_taken(study: &Study) -> Vec<Warning> {
    let shared =
        Study { analysis: Analysis::Evaluate, prediction: None, rivals: Vec::new(), threshold: None, ..study.clone() };
    let taken = study.options();
    let mut flags = shared.options();
    flags.retain(|flag| !taken.contains(flag) && study.data.is_some() && flag != "bootstrap");
    if study.bootstrap != DEFAULT_BOOTSTRAP
        && study.bootstrap > 0
        && !study.analysis.has_bootstrap()
        && study.simulation.is_none()
    {
        flags.push("bootstrap".into());
    }
    let extras = [
        (!study.rivals.is_empty(), "risk, --score or --model given again"),
        (!study.cutoffs.thresholds.is_empty(), "threshold given again"),
    ];
    flags.retain(|flag| flag != "threshold");
    flags.extend(
        extras.into_iter().filter(|extra| extra.0 && !study.analysis.has_variants()).map(|extra| extra.1.into()),
    );
    flags.dedup();
    let warning = |flag| {
        Warning::new(
            "option-unused",
            format!("--{flag} had no effect, since {} has no use for it.", word(&study.analysis)),
        )
    };
    flags.into_iter().map(warning).collect()
}

/// `None` for an option that always has an effect where it is accepted.
fn effect<T>(flag: &str, study: &Study, answer: &Answer<T>, table: Option<&Table>) -> Option<Effect> {
    let handling = answer.procedure.handling;
    let compares = |test: fn(Method) -> bool| {
        let methods = &study.missing.compare;
        handling == Handling::Compared && (methods.is_empty() || methods.iter().copied().any(test))
    };
    let weights = handling == Handling::Weighted || compares(|method| method.weight_model().is_some());
    let imputes =
        matches!(handling, Handling::Imputed(_)) || compares(|method| matches!(method, Method::Mi1 | Method::Mi2));
    let has_risks = answer.procedure.gives_risks != Some(false);
    let resamples = study.bootstrap > 0 && study.analysis.has_bootstrap() && !answer.procedure.is_analytic;
    let detected =
        |property: &str| table?.detected.iter().find(|(known, _)| *known == property).map(|found| found.1.as_str());
    let has_own_encoding = matches!(detected("Format"), Some("Parquet" | "Arrow" | "workbook"));
    Some(match flag {
        "missing" | "auxiliary" => {
            (weights || imputes, "gaps in the prediction's inputs, and a method that weights or imputes")
        }
        "pattern" | "truncate" => (weights, "gaps that are weighted for, as under --missing ipw2"),
        "imputations" | "imputer" | "impute" => (imputes, "gaps that are imputed, as under --missing mi2"),
        "sequential" => (compares(Method::is_augmented), "gaps, and one of the aipw methods"),
        "horizon" | "competing" => (study.time.is_some(), "--time"),
        "bound" => (has_risks, "risks, and not a score that only ranks"),
        "cluster" => (study.analysis.has_bootstrap(), "an analysis that gives intervals"),
        "family" => (study.plan.lp_sd.is_none(), "no --lp-mean and --lp-sd, which make the risks logit-normal"),
        "lambda" => (study.analysis == Analysis::Combine || study.transport.relax.is_some(), "--relax"),
        "nb-width" => (study.threshold.is_some(), "--threshold"),
        "drift" => (study.wants_forecast(), "a forecast: add --forecast"),
        "resample" => (resamples, "a bootstrap"),
        "seed" => (resamples || imputes || study.data.is_none(), "a bootstrap, imputation or a simulation"),
        "sheet" => {
            (!table?.sheets.is_empty() || detected("In the archive").is_some(), "a file with sheets or several tables")
        }
        "delimiter" | "pad-rows" => (detected("Delimiter").is_some(), "a text file"),
        "header-line" | "data-line" => (detected("Header line").is_some(), "a text file or a workbook"),
        "encoding" => (!has_own_encoding, "a format whose encoding is not fixed"),
        _ => return None,
    })
}
