//! Several targets, or pinned what-ifs, side by side.

use serde::Serialize;

use super::cautions::has_low_ess;
use super::forecast::{Forecast, Judged};
use super::solved::{Measuring, Solved, formulation};
use super::target::target_of;
use crate::analysis::findings::quoted;
use crate::analysis::intervals::{Source, quick_metrics};
use crate::analysis::record::Grounds;
use crate::analysis::{Answer, Job, Status};
use crate::cohort::prepared::Prepared;
use crate::cohort::resampling::{Draws, Metrics};
use crate::error::Result;
use crate::message::{Message, either, message};
use crate::stats::curves::Curves;
use crate::stats::metrics::Metric;
use crate::stats::progress::Progress;
use crate::study::Study;

use crate::study::settings::Scenario;
use crate::warning::Warning;
use crate::wording::{fixed, listing};

#[derive(Clone, Serialize)]
pub struct ScenarioResult {
    pub name: String,
    pub status: Status,
    pub metrics: Metrics,
    #[serde(flatten)]
    pub forecast: Option<Forecast>,
    pub kl: f64,
    pub ess: f64,
    /// By reweighting.
    #[serde(skip)]
    pub curves: Curves,
}

#[derive(Clone, Serialize)]
pub struct Comparison {
    pub internal: Metrics,
    pub scenarios: Vec<ScenarioResult>,
}

impl ScenarioResult {
    /// The forecast, or else the reweighted estimate.
    pub fn leading(&self) -> &Metrics {
        self.forecast.as_ref().map_or(&self.metrics, |forecast| &forecast.forecast)
    }
}

/// With a space after it, unless no scenario can be used.
fn finding(comparison: &Comparison) -> String {
    let auc = |metrics: &Metrics| metrics[&Metric::Auc].estimate;
    let mut usable: Vec<&ScenarioResult> =
        comparison.scenarios.iter().filter(|scenario| scenario.status != Status::Unreliable).collect();
    usable.sort_by(|a, b| auc(a.leading()).total_cmp(&auc(b.leading())));
    let shown = |scenario: &ScenarioResult| quoted(scenario.leading()[&Metric::Auc], 2);
    let named = |scenario: &ScenarioResult| format!("{} for \"{}\"", shown(scenario), scenario.name);
    let here = fixed(auc(&comparison.internal), 2);
    match usable[..] {
        [] => String::new(),
        [only] => format!("Expect an AUC of {}, against {here} here. ", named(only)),
        [lowest, .., highest] if shown(lowest) == shown(highest) => {
            format!("Expect an AUC of {} in each usable scenario, against {here} here. ", shown(lowest))
        }
        [lowest, .., highest] => {
            format!("Expect an AUC from {} to {}, against {here} here. ", named(lowest), named(highest))
        }
    }
}

/// The pinned ones, and the present target unless it is among them.
fn scenarios(study: &Study, prepared: &Prepared) -> Result<Vec<Scenario>> {
    let settings = &study.transport;
    let mut scenarios = settings.pins.clone();
    let target = target_of(study, prepared)?;
    let current = Scenario {
        name: target.title(),
        divergence: settings.divergence,
        relax: settings.relax,
        lambda: settings.lambda,
        target,
    };
    let is_pinned = scenarios.iter().any(|pin| Scenario { name: current.name.clone(), ..pin.clone() } == current);
    if scenarios.is_empty() || (settings.target.is_some() && !is_pinned) {
        scenarios.push(current);
    }
    Ok(scenarios)
}

impl ScenarioResult {
    fn new(name: &str, solved: &Solved, study: &Study, progress: &Progress) -> Result<Self> {
        let spread = solved.spread();
        let forecast = Forecast::new(solved, study, Judged::Population, progress)?;
        Ok(Self {
            name: name.into(),
            status: solved.status(),
            metrics: solved.metrics(solved.plan, Forecast::sampling(forecast.as_ref()), &Draws::default()),
            forecast: forecast.filter(|_| study.wants_forecast()),
            kl: spread.kl,
            ess: spread.ess,
            curves: solved.subject().curves(),
        })
    }
}

pub fn run(study: &Study, job: Job<Comparison>) -> Result<Answer<Comparison>> {
    let prepared = job.workspace.prepared(study, job.progress)?;
    let scenarios = scenarios(study, &prepared)?;
    let solve = |scenario: &Scenario| {
        let formulation = formulation(scenario.divergence, scenario.relax, scenario.lambda);
        Solved::new(&prepared, study, &scenario.target, formulation, None, &job.progress.nested())
            .map_err(|error| error.within(&scenario.name))
    };
    let solved: Vec<Solved> = scenarios.iter().map(solve).collect::<Result<_>>()?;
    let results = scenarios
        .iter()
        .zip(&solved)
        .map(|(scenario, solved)| ScenarioResult::new(&scenario.name, solved, study, job.progress));
    let mut comparison =
        Comparison { internal: quick_metrics(&prepared, study.threshold), scenarios: results.collect::<Result<_>>()? };
    let mut failures = Vec::new();
    for (index, one) in solved.iter().enumerate().filter(|(_, solved)| solved.plan.resamples()) {
        job.publish(|| conclude(&comparison, &solved, study, &failures));
        let draws = one.draws(study, Measuring::Target, job.progress)?;
        let scenario = &mut comparison.scenarios[index];
        scenario.metrics = one.metrics(one.plan, &[], &draws);
        let warnings = draws.warnings(&scenario.metrics, |draw| &draw.estimated);
        failures.extend(warnings.into_iter().map(|warning| warning.about(&scenario.name)));
    }
    Ok(conclude(&comparison, &solved, study, &failures))
}

fn conclude(comparison: &Comparison, solved: &[Solved], study: &Study, failures: &[Warning]) -> Answer<Comparison> {
    let both = || comparison.scenarios.iter().zip(solved);
    let status = comparison.scenarios.iter().map(|scenario| scenario.status).max().unwrap_or_default();
    let is_rough = |solved: &Solved| solved.status() != Status::Unreliable && has_low_ess(&solved.spread());
    let rough = listing(both().filter(|(_, solved)| is_rough(solved)).map(|(scenario, _)| &scenario.name));
    let caution =
        if rough.is_empty() { String::new() } else { format!(" Treat as rough, with few effective rows: {rough}.") };
    // If any scenario falls back on the bootstrap, that is what the result needed.
    let plans = solved.iter().map(|solved| solved.plan);
    let plan = plans.max_by_key(|plan| plan.source != Source::Influence).unwrap_or(solved[0].plan);
    let grounds = Grounds::of(solved[0].prepared)
        .planned(plan)
        .reweighted(
            both().map(|(scenario, solved)| solved.reweighting(Some(&scenario.name), scenario.forecast.as_ref())),
        )
        .leading_with(&comparison.internal)
        .reporting(comparison.scenarios.iter().map(|scenario| &scenario.metrics));
    let verdict = message![finding(comparison), trust(comparison, status), caution];
    Answer::new(comparison.clone(), status, verdict).resting_on(grounds, study).with_warnings(failures.to_vec())
}

fn trust(comparison: &Comparison, status: Status) -> Message {
    let worst = comparison.scenarios.iter().filter(|scenario| scenario.status == status);
    let names = listing(worst.map(|scenario| &scenario.name));
    match status {
        Status::Ok if comparison.scenarios.len() == 1 => {
            let another =
                either("Give --target again to compare.", "Pin it, press V to change the target, and v to come back.");
            message!["There is one scenario so far. ", another]
        }
        Status::Ok => "All are matched; differences within the ranges may be chance.".into(),
        Status::Approximate => format!("Only nearly matched: {names}.").into(),
        Status::Unreliable => {
            format!("Do not use the numbers for {names}: no weights match. Transport to it alone to see why.").into()
        }
    }
}
