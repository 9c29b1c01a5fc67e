//! Several hospitals, or pinned what-ifs, side by side.

use indexmap::IndexMap;
use serde::Serialize;

use super::cautions::has_low_ess;
use super::estimate::unfiltered_actual;
use super::forecast::Forecast;
use super::forecaster::{Forecaster, Judged};
use super::reweighted::Reweighted;
use super::solved::{Measuring, Replicate, Solved, formulation};
use super::target::target_of;
use crate::analysis::breakdown::{Compared, Variants};
use crate::analysis::findings::quoted;
use crate::analysis::intervals::{Source, points, quick_metrics};
use crate::analysis::record::Grounds;
use crate::analysis::{Answer, Job, Status, Workspace};
use crate::cohort::prepared::Prepared;
use crate::cohort::resampling::{Draws, Metrics};
use crate::error::Result;
use crate::message::{Message, either, message};
use crate::stats::curves::Curves;
use crate::stats::metrics::{Metric, Values};
use crate::stats::pooling::Estimate;
use crate::study::Study;

use crate::study::settings::Scenario;
use crate::warning::{Code, Warning};
use crate::wording::{fixed, listing};

#[derive(Clone, Serialize)]
pub struct ScenarioResult {
    pub name: String,
    pub status: Status,
    pub metrics: Metrics,
    #[serde(flatten)]
    pub forecast: Option<Forecast>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub versus: Vec<Compared>,
    /// Its real metrics, where its patients are at hand.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub actual: Option<Metrics>,
    pub what_if: bool,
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
    /// Its name.
    #[serde(skip)]
    pub prediction: String,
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

/// The prediction whose AUC is shown to be above every other's, if one is.
fn winner<'a>(scenario: &'a ScenarioResult, own: &'a str) -> Option<&'a str> {
    let gaps = || scenario.versus.iter().map(|rival| (rival.name.as_str(), rival.auc_gap()));
    if gaps().all(|(_, gap)| gap.upper < 0.0) {
        return Some(own);
    }
    // Rivals are compared with the prediction alone, so one beats another only if their ranges against it do not meet.
    let beats_all = |&(name, gap): &(&str, Estimate)| {
        gap.lower > 0.0 && gaps().all(|other| other.0 == name || other.1.upper < gap.lower)
    };
    gaps().find(beats_all).map(|(name, _)| name)
}

/// Which prediction each scenario should use, with a space after it.
fn choice(comparison: &Comparison) -> String {
    let mut places: IndexMap<Option<&str>, Vec<&String>> = IndexMap::new();
    for scenario in
        comparison.scenarios.iter().filter(|found| found.status != Status::Unreliable && !found.versus.is_empty())
    {
        places.entry(winner(scenario, &comparison.prediction)).or_default().push(&scenario.name);
    }
    places.sort_by(|a, _, b, _| a.is_none().cmp(&b.is_none()));
    let sentence = |(winner, places): (Option<&str>, Vec<&String>)| match winner {
        Some(name) => format!("{name} should rank patients best in {}. ", listing(places)),
        None => format!("No prediction is shown to rank patients best in {}. ", listing(places)),
    };
    places.into_iter().map(sentence).collect()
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
    fn new(name: &str, solved: &Solved, forecast: Option<Forecast>, study: &Study) -> Self {
        let spread = solved.spread();
        Self {
            name: name.into(),
            status: solved.status(),
            metrics: solved.metrics(solved.plan, Forecast::sampling(forecast.as_ref()), &Draws::default()),
            forecast: forecast.filter(|_| study.wants_forecast()),
            versus: Vec::new(),
            actual: None,
            what_if: solved.target.is_what_if,
            kl: spread.kl,
            ess: spread.ess,
            curves: solved.subject().curves(),
        }
    }

    fn add_rivals(&mut self, solved: &Solved, study: &Study, variants: &Variants, draws: &Draws<Replicate>) {
        let reweighted = Reweighted::new(solved, study, variants);
        self.versus = reweighted.breakdown(&self.metrics, &Curves::default(), self.forecast.as_ref(), draws).versus;
    }
}

pub fn run(study: &Study, job: Job<Comparison>) -> Result<Answer<Comparison>> {
    let prepared = job.workspace.prepared(study, job.progress)?;
    let scenarios = scenarios(study, &prepared)?;
    let actuals = actuals(study, &scenarios, job.workspace)?;
    let solve = |scenario: &Scenario| {
        let formulation = formulation(scenario.divergence, scenario.relax, scenario.lambda);
        Solved::new(&prepared, study, &scenario.target, formulation, None, &job.progress.nested())
            .map_err(|error| error.within(&scenario.name))
    };
    let solved: Vec<Solved> = scenarios.iter().map(solve).collect::<Result<_>>()?;
    let variants = Variants::of_rivals(&prepared, study.threshold)?;
    let mut forecaster = Forecaster::new(study).with_rivals(&variants.rivals);
    let mut comparison = Comparison {
        internal: quick_metrics(&prepared, study.threshold),
        scenarios: Vec::new(),
        prediction: prepared.predictor.prediction.title(),
    };
    for ((scenario, one), actual) in scenarios.iter().zip(&solved).zip(actuals) {
        let forecast = forecaster.forecast(one, Judged::Population, job.progress)?;
        let mut result = ScenarioResult::new(&scenario.name, one, forecast, study);
        result.actual = actual.map(|actual| points(&actual, comparison.internal.keys().copied()));
        result.add_rivals(one, study, &variants, &Draws::default());
        comparison.scenarios.push(result);
    }
    let mut warnings = of_actual(&comparison, study);
    let measuring = if variants.rivals.is_empty() { Measuring::Target } else { Measuring::All(&variants) };
    for (index, one) in solved.iter().enumerate().filter(|(_, solved)| solved.plan.resamples()) {
        job.publish(|| conclude(&comparison, &solved, study, &warnings));
        let draws = one.draws(study, measuring, job.progress)?;
        let scenario = &mut comparison.scenarios[index];
        scenario.metrics = one.metrics(one.plan, &[], &draws);
        scenario.add_rivals(one, study, &variants, &draws);
        let failures = draws.warnings(&scenario.metrics, |draw| &draw.estimated);
        warnings.extend(failures.into_iter().map(|warning| warning.about(&scenario.name)));
    }
    Ok(conclude(&comparison, &solved, study, &warnings))
}

/// Real patients with no column of the scenarios' names are those of the study's own target, or of the only one.
fn actuals(study: &Study, scenarios: &[Scenario], workspace: &Workspace) -> Result<Vec<Option<Values>>> {
    let by_name = workspace.references(study, scenarios.iter().map(|scenario| scenario.name.clone()).collect())?;
    if !by_name.is_empty() {
        return Ok(by_name);
    }
    let whole = workspace.reference(study, study.transport.actual.as_deref())?;
    let is_meant =
        |scenario: &Scenario| scenarios.len() == 1 || study.transport.target.as_ref() == Some(&scenario.target);
    Ok(scenarios.iter().map(|scenario| whole.filter(|_| is_meant(scenario))).collect())
}

fn of_actual(comparison: &Comparison, study: &Study) -> Vec<Warning> {
    let lacking = listing(comparison.scenarios.iter().filter(|found| found.actual.is_none()).map(|found| &found.name));
    let message = format!(
        "No actual value is shown for {lacking}: that needs cases and controls under its name, in a column of the real patients."
    );
    let is_lacking = study.transport.actual.is_some() && !lacking.is_empty();
    is_lacking.then(|| Warning::new(Code::ActualLacking, message)).into_iter().chain(unfiltered_actual(study)).collect()
}

fn conclude(comparison: &Comparison, solved: &[Solved], study: &Study, warnings: &[Warning]) -> Answer<Comparison> {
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
    let verdict = message![finding(comparison), choice(comparison), trust(comparison, status), caution];
    Answer::new(comparison.clone(), status, verdict).resting_on(grounds, study).with_warnings(warnings.to_vec())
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
