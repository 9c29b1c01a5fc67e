//! Options that were given and had no effect on a result.

use super::Answer;
use crate::cohort::rows::Handling;
use crate::data::Table;
use crate::message::message;
use crate::setting::Setting;
use crate::study::options::{Need, Spec, Use};
use crate::study::settings::Method;
use crate::study::{Analysis, Study, options};
use crate::warning::{Code, Warning};

/// Of the options that the analysis uses. `table` is the data, if it read any.
pub fn warnings<T>(study: &Study, answer: &Answer<T>, table: Option<&Table>) -> Vec<Warning> {
    let warning = |spec: &Spec| {
        let need = spec.need.filter(|&need| !is_met(need, study, answer, table))?;
        let message = message![spec.name(), format!(" had no effect, since it needs {}.", need.in_words())];
        Some(Warning::new(Code::OptionUnused, message))
    };
    study.options_in_force().filter_map(warning).chain(bootstrap_instead(study, answer)).collect()
}

fn bootstrap_instead<T>(study: &Study, answer: &Answer<T>) -> Option<Warning> {
    let instead = if study.bootstrap > 0 {
        "the bootstrap was used"
    } else {
        "there are none but DeLong's and Wilson's, with no bootstrap"
    };
    let message = format!(
        "Analytic intervals hold for evaluate and for an exact kl transport, without rivals, subgroups, censoring or \
         weighting for gaps. Here they do not, so {instead}."
    );
    (study.wants_analytic() && study.analysis.uses(Setting::Intervals) && !answer.procedure.is_analytic)
        .then(|| Warning::new(Code::BootstrapUsed, message))
}

/// Options that the command accepts, and has no use for.
pub fn not_taken(study: &Study) -> Vec<Warning> {
    // Asking for no bootstrap where there is none is no mistake.
    let is_moot = |spec: &Spec| spec.setting == Setting::Bootstrap && study.bootstrap == 0;
    let is_unused = |spec: &&Spec| (spec.usage)(study.analysis) == Use::Unused && spec.is_set(study) && !is_moot(spec);
    let warning = |spec: &Spec| {
        let message =
            message![spec.name(), format!(" had no effect, since {} has no use for it.", study.analysis.command())];
        Warning::new(Code::OptionUnused, message)
    };
    options::all().filter(is_unused).map(warning).collect()
}

fn is_met<T>(need: Need, study: &Study, answer: &Answer<T>, table: Option<&Table>) -> bool {
    let handling = answer.procedure.handling;
    let compares = |test: fn(Method) -> bool| {
        let methods = &study.missing.compare;
        handling == Handling::Compared && (methods.is_empty() || methods.iter().copied().any(test))
    };
    let weights = handling == Handling::Weighted || compares(|method| method.weight_model().is_some());
    let imputes = matches!(handling, Handling::Imputed(_))
        || compares(|method| matches!(method, Method::Mi1 | Method::Mi2))
        || study.analysis == Analysis::Simulate;
    let has_intervals = study.analysis.uses(Setting::Intervals);
    let resamples = study.bootstrap > 0 && has_intervals && !answer.procedure.is_analytic;
    let detected =
        |property: &str| table?.detected.iter().find(|(known, _)| *known == property).map(|found| found.1.as_str());
    match need {
        Need::HandledGaps => weights || imputes,
        Need::Weighting => weights,
        Need::Imputing => imputes,
        Need::Augmenting => compares(Method::is_augmented),
        Need::Times => study.time.is_some(),
        Need::Risks => answer.procedure.gives_risks != Some(false),
        Need::Threshold => study.threshold.is_some(),
        Need::Intervals => has_intervals,
        Need::Replicates => resamples || study.bootstrap == 0 || study.data.is_none(),
        Need::Resampling => resamples,
        Need::Randomness => resamples || imputes || study.data.is_none(),
        Need::Reweighting => study.analysis != Analysis::Update || study.transport.target.is_some(),
        Need::Forecast => study.wants_forecast(),
        Need::NoLinearPredictor => study.plan.lp_sd.is_none(),
        Need::Sheets => table.is_none_or(|table| !table.sheets.is_empty()) || detected("In the archive").is_some(),
        Need::TextFile => detected("Delimiter").is_some(),
        Need::Lines => detected("Header line").is_some(),
        Need::OpenEncoding => !matches!(detected("Format"), Some("Parquet" | "Arrow" | "workbook")),
    }
}
