//! Several targets, or pinned what-ifs, side by side.

use serde::Serialize;

use super::forecast::{Forecast, Judged};
use super::solved::{Measuring, Solved, formulation};
use super::target::target_of;
use super::verdict::has_low_ess;
use crate::analysis::metrics::own_metrics;
use crate::analysis::{Answer, Job, Status};
use crate::cohort::resampling::{Draws, Metrics};
use crate::error::Result;
use crate::message::{either, message};
use crate::stats::curves::Curves;
use crate::stats::metrics::{Metric, Values};
use crate::study::Study;
use crate::study::population::Group;
use crate::study::settings::{Intervals, Scenario};
use crate::warning::{Code, Warning};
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
    let shown = |scenario: &ScenarioResult| fixed(auc(scenario.leading()), 3);
    let named = |scenario: &ScenarioResult| format!("{} for \"{}\"", shown(scenario), scenario.name);
    let here = fixed(auc(&comparison.internal), 3);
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

pub fn run(study: &Study, job: Job<Comparison>) -> Result<Answer<Comparison>> {
    let prepared = job.workspace.prepared(study, job.progress)?;
    let settings = &study.transport;
    let mut scenarios = settings.pins.clone();
    let target = target_of(study, &prepared)?;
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
    let solve = |scenario: &Scenario| {
        let formulation = formulation(scenario.divergence, scenario.relax, scenario.lambda);
        Solved::new(&prepared, study, &scenario.target, formulation, None, &job.progress.nested())
            .map_err(|error| error.within(&scenario.name))
    };
    let solved: Vec<Solved> = scenarios.iter().map(solve).collect::<Result<_>>()?;
    let result = |(scenario, solved): (&Scenario, &Solved)| {
        let spread = solved.spread();
        let forecast = Forecast::new(solved, study, Judged::Population, job.progress)?;
        Ok(ScenarioResult {
            name: scenario.name.clone(),
            status: solved.status(),
            metrics: Forecast::metrics(forecast.as_ref(), solved, study, &Draws::default()),
            forecast: forecast.filter(|_| study.wants_forecast()),
            kl: spread.kl,
            ess: spread.ess,
            curves: solved.curves(),
        })
    };
    let internal = own_metrics(&prepared, study.threshold, &Draws::<Values>::default(), |values| values);
    let mut comparison =
        Comparison { internal, scenarios: scenarios.iter().zip(&solved).map(result).collect::<Result<_>>()? };
    let is_analytic = solved.iter().all(|solved| solved.intervals(study) == Intervals::Analytic);
    let used = if is_analytic { Intervals::Analytic } else { Intervals::Bootstrap };
    let mut warnings = Vec::new();
    for scenario in &scenarios {
        let is_split = scenario.target.statistics.iter().any(|statistic| statistic.on && statistic.group != Group::All);
        if !is_split && !scenario.target.is_case_mix {
            warnings.push(Warning::new(
                Code::NoOutcomeSplit,
                format!("{}: no statistic is given by outcome, so its AUC says little.", scenario.name),
            ));
        }
        for warning in scenario.target.warnings() {
            warnings.push(warning.about(&scenario.name));
        }
    }
    let is_rough =
        |(_, solved): &(&Scenario, &Solved)| solved.status() != Status::Unreliable && has_low_ess(&solved.spread());
    let rough = listing(scenarios.iter().zip(&solved).filter(is_rough).map(|(scenario, _)| &scenario.name));
    let caution =
        if rough.is_empty() { String::new() } else { format!(" Treat as rough, with few effective rows: {rough}.") };
    if !rough.is_empty() {
        warnings.push(Warning::new(Code::LowEss, format!("The effective sample is small in: {rough}.")));
    }
    let answer = |comparison: &Comparison, warnings: &[Warning]| {
        let named = |status| {
            listing(
                comparison.scenarios.iter().filter(|scenario| scenario.status == status).map(|scenario| &scenario.name),
            )
        };
        let status = comparison.scenarios.iter().map(|scenario| scenario.status).max().unwrap_or_default();
        let verdict = match status {
            Status::Ok if comparison.scenarios.len() == 1 => message![
                "There is one scenario so far. ",
                either("Give --target again to compare.", "Pin it, press V to change the target, and v to come back.")
            ],
            Status::Ok => "All are matched; differences within the ranges may be chance.".into(),
            Status::Approximate => format!("Only nearly matched: {}.", named(status)).into(),
            Status::Unreliable => format!(
                "Do not use the numbers for {}: no weights match. Transport to it alone to see why.",
                named(status)
            )
            .into(),
        };
        Answer::new(comparison.clone(), status, message![finding(comparison), verdict, &caution])
            .of_rows(&prepared.cohort)
            .with_warnings(warnings.to_vec())
            .with_intervals(used)
    };
    for (index, solved) in solved.iter().enumerate() {
        job.publish(|| answer(&comparison, &warnings));
        let draws = solved.draws(study, Measuring::Target, job.progress)?;
        let scenario = &mut comparison.scenarios[index];
        if draws.len() > 0 {
            scenario.metrics = solved.metrics(study, &draws);
        }
        warnings.extend(scenario.forecast.as_ref().and_then(Forecast::warning));
        let failures = draws.warnings(&scenario.metrics, |draw| &draw.estimated).into_iter();
        warnings.extend(failures.map(|warning| warning.about(&scenario.name)));
    }
    Ok(answer(&comparison, &warnings))
}
