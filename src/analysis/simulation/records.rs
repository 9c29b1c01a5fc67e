//! One repeat: a simulated data set through the analysis that a user would run.

use crate::analysis::centers::combine::Comparator;
use crate::analysis::{Answer, Job, Workspace, centers, evaluate, missing, transport};
use crate::cohort::prepared::Prepared;
use crate::cohort::rows::Cohort;
use crate::cohort::settings::{GapSettings, Recipe, Roles};
use crate::cohort::simulation::imputation::Trap;
use crate::cohort::simulation::{censoring, shifted_population};
use crate::error::Result;
use crate::stats::metrics::{Metric, Values};
use crate::stats::pooling::Estimate;
use crate::stats::progress::Progress;
use crate::study::Study;
use crate::study::settings::{Design, Method, Simulation, Start, word};
use crate::warning::{Code, Warning};

/// What one estimator gave in one repeat.
pub struct Record {
    pub estimator: String,
    pub metric: Metric,
    pub estimate: Estimate,
    /// What it is compared with; NaN if it is only described.
    pub truth: f64,
    /// What its interval should cover.
    pub population: f64,
}

/// Warnings that say an estimator had trouble.
const NOTABLE: [Code; 7] = [
    Code::NoExactSolution,
    Code::NotConverged,
    Code::RobustFallback,
    Code::Separation,
    Code::MethodFailed,
    Code::ReplicatesFailed,
    Code::EstimateOutOfRange,
];

impl Record {
    fn new(estimator: &str, metric: Metric, estimate: Estimate) -> Self {
        Self { estimator: estimator.into(), metric, estimate, truth: f64::NAN, population: f64::NAN }
    }
}

pub fn records(study: &Study, design: &Simulation, progress: &Progress) -> Result<(Vec<Record>, Vec<Warning>)> {
    let workspace = &Workspace::default();
    let study = &workspace.completed(study)?;
    let mut answer = match design.design {
        Design::Shift => of_transport(study, design, workspace, progress)?,
        Design::Missing => missing::compare::run(study, Job::unobserved(workspace, progress))?.map(of_missing),
        Design::Centers => of_combination(study, workspace, progress)?,
        Design::Censoring => of_censoring(study, workspace, progress)?,
        Design::Subgroups => of_imputation(Trap::Subgroups, study, workspace, progress)?,
        Design::Weights => of_imputation(Trap::Weights, study, workspace, progress)?,
        Design::Curved => of_imputation(Trap::Curved, study, workspace, progress)?,
    };
    answer.warnings.retain(|warning| NOTABLE.contains(&warning.code));
    Ok((answer.body, answer.warnings))
}

fn of_transport(
    study: &Study,
    design: &Simulation,
    workspace: &Workspace,
    progress: &Progress,
) -> Result<Answer<Vec<Record>>> {
    let answer = transport::estimate::run(study, Job::unobserved(workspace, progress))?;
    let mut population = Values::default();
    if study.wants_forecast() {
        let table = shifted_population(&Recipe { design: design.clone(), seed: study.seed });
        let cohort = Cohort::new(table.into(), &Roles::of(study))?;
        let prepared = Prepared::new(&cohort, study.prediction.as_ref(), &GapSettings::complete_cases(), progress)?;
        population = prepared.first().measured(None).0;
    }
    Ok(answer.map(|result| {
        let mut records = Vec::new();
        for metric in [Metric::Auc, Metric::Brier, Metric::OeRatio, Metric::CalibrationSlope] {
            let actual = result.actual.as_ref().map_or(Estimate::NONE, |actual| actual[&metric]);
            records.push(Record::new("actual", metric, actual));
            let forecast = result.forecast.as_ref().map(|forecast| ("forecast", &forecast.forecast));
            for (name, metrics) in
                [("internal", &result.internal), ("transport", &result.metrics)].into_iter().chain(forecast)
            {
                let record = Record::new(name, metric, metrics[&metric]);
                records.push(Record { truth: actual.estimate, population: population[metric], ..record });
            }
        }
        records
    }))
}

fn of_missing(result: missing::compare::Comparison) -> Vec<Record> {
    let mut records = Vec::new();
    for metric in [Metric::Auc, Metric::Brier] {
        let known = |name| result.truth.get(name).map_or(Estimate::NONE, |metrics| metrics[&metric]);
        let truth = known("population").estimate;
        let record = |name: &str, estimate| Record { truth, population: truth, ..Record::new(name, metric, estimate) };
        records.push(record("full", known("full")));
        for (method, found) in &result.methods {
            records.push(record(&word(method), found.metrics[&metric]));
        }
    }
    records
}

fn of_combination(study: &Study, workspace: &Workspace, progress: &Progress) -> Result<Answer<Vec<Record>>> {
    let combine = |study: &Study| centers::combine::run(study, Job::unobserved(workspace, progress));
    let answer = combine(study)?;
    let mut comparators = Vec::new();
    if study.centers.start != Start::Glm {
        let mut plain = study.clone();
        plain.centers.start = Start::Glm;
        comparators.extend(combine(&plain)?.body.comparators.shift_remove_index(0));
    }
    comparators.extend(answer.body.comparators.clone());
    let record = |(name, found): (String, Comparator)| {
        let auc = Estimate::point(found.true_adjusted_auc.unwrap_or(f64::NAN));
        Record::new(&name, Metric::AdjustedAucCases, auc)
    };
    Ok(answer.map(|_| comparators.into_iter().map(record).collect()))
}

fn of_censoring(study: &Study, workspace: &Workspace, progress: &Progress) -> Result<Answer<Vec<Record>>> {
    let evaluate = |study: &Study| evaluate::run(study, Job::unobserved(workspace, progress));
    let dropped = evaluate(&Study { outcome: Some(censoring::IF_KNOWN.into()), time: None, ..study.clone() })?;
    let population = censoring::population_metrics();
    Ok(evaluate(study)?.map(|weighted| {
        let mut records = Vec::new();
        for metric in [Metric::Auc, Metric::Brier, Metric::OeRatio] {
            for (name, result) in [("weighted", &weighted), ("dropped", &dropped.body)] {
                records.push(Record {
                    truth: population[metric],
                    population: population[metric],
                    ..Record::new(name, metric, result.metrics[&metric])
                });
            }
        }
        records
    }))
}

fn of_imputation(trap: Trap, study: &Study, workspace: &Workspace, progress: &Progress) -> Result<Answer<Vec<Record>>> {
    let evaluate = |method: Method| {
        let mut study = study.clone();
        study.missing.method = method;
        evaluate::run(&study, Job::unobserved(workspace, progress))
    };
    let complete_cases = evaluate(Method::Cc)?;
    let population = trap.population_metrics();
    Ok(evaluate(Method::Mi2)?.map(|imputed| {
        let mut records = Vec::new();
        for metric in [Metric::Auc, Metric::Brier, Metric::OeRatio, Metric::CalibrationSlope] {
            for (method, result) in [(Method::Cc, &complete_cases.body), (Method::Mi2, &imputed)] {
                let judged = result.breakdown.groups.get("1").map_or(&result.metrics, |ward| &ward.metrics);
                let record = Record::new(&word(&method), metric, judged[&metric]);
                records.push(Record { truth: population[metric], population: population[metric], ..record });
            }
        }
        records
    }))
}
