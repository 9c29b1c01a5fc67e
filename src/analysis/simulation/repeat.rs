//! A design repeated many times, each through the same analysis that a user would run.

use indexmap::IndexMap;
use serde::Serialize;

use super::records::{Record, records};
use crate::analysis::{Answer, Job, Status};
use crate::error::{Result, fail};
use crate::stats::descriptive::{mean, observed, sd};
use crate::stats::metrics::Metric;
use crate::stats::pooling::Estimate;
use crate::stats::resample::{replicate, substream};
use crate::stats::special::Z_95;
use crate::study::Study;
use crate::study::settings::{Design, Method, Simulation};
use crate::warning::{Code, Warning};
use crate::wording::{count, fixed, listing};

pub const DEFAULT_REPEATS: usize = 100;

#[derive(Clone, Serialize)]
pub struct Performance {
    pub estimator: String,
    pub metric: Metric,
    pub repeats: usize,
    pub mean: f64,
    pub sd: f64,
    /// Against the full data's SD.
    pub relative_sd: f64,
    pub bias: f64,
    /// The Monte Carlo standard error of the bias, or else of the mean.
    pub mc_error: f64,
    pub mae: f64,
    pub mae_mc_error: f64,
    /// How often the 95% interval held the population's value.
    pub coverage: f64,
}

impl Performance {
    /// What its estimator's code stands for, if that is a method for missing predictors.
    pub fn in_words(&self) -> Option<&'static str> {
        <Method as clap::ValueEnum>::from_str(&self.estimator, false).ok().map(Method::in_words)
    }
}

#[derive(Clone, Serialize)]
pub struct Repeated {
    pub design: Simulation,
    pub repeats: usize,
    pub results: Vec<Performance>,
}

pub fn run(study: &Study, job: Job<Repeated>) -> Result<Answer<Repeated>> {
    let Some(design) = study.simulation.clone() else {
        fail!("no simulation is chosen", "choose a design, such as shift or missing")
    };
    let repeats = design.repeat.unwrap_or(DEFAULT_REPEATS);
    let mut settings = Study {
        simulation: Some(design.clone()),
        bootstrap: study.bootstrap,
        missing: study.missing.clone(),
        ..Study::default()
    };
    settings.transport.forecast = study.transport.forecast;
    settings.transport.drift = study.transport.drift;
    settings.intervals = study.intervals;
    settings.centers.start = study.centers.start;
    settings.centers.lambda = study.centers.lambda;
    settings.analysis = design.analysis();
    if design.design == Design::Centers {
        settings.bootstrap = 0;
    }
    job.progress.begin("repeats", repeats);
    let results = replicate(repeats, study.seed, job.progress, |index, _| {
        match records(
            &Study { seed: substream(study.seed, index as u64) >> 1, ..settings.clone() },
            &design,
            &job.progress.nested(),
        ) {
            Err(error) if error.is_cancelled() => Err(error),
            result => Ok(result),
        }
    })?;
    let mut grouped = IndexMap::<(&str, Metric), Vec<&Record>>::new();
    let mut troubles = IndexMap::<Code, usize>::new();
    for (records, warnings) in results.iter().flatten() {
        for record in records {
            grouped.entry((&record.estimator, record.metric)).or_default().push(record);
        }
        for code in warnings.iter().map(|warning| warning.code).collect::<indexmap::IndexSet<_>>() {
            *troubles.entry(code).or_default() += 1;
        }
    }
    let mut warnings: Vec<Warning> = troubles
        .into_iter()
        .map(|(code, times)| {
            Warning::new(code, format!("{} of {} repeats warned of {}.", count(times), count(repeats), code.name()))
        })
        .collect();
    let errors: Vec<_> = results.iter().filter_map(|result| result.as_ref().err()).collect();
    match errors.first() {
        Some(&error) if errors.len() == repeats => return Err(error.clone()),
        Some(error) => warnings.push(Warning::new(
            Code::RepeatsFailed,
            format!(
                "{} of {} repeats failed and are left out; the first because {error}.",
                count(errors.len()),
                count(repeats)
            ),
        )),
        None => {}
    }
    let spread_of_full = |metric| {
        grouped
            .get(&("full", metric))
            .map_or(f64::NAN, |full| sd(&full.iter().map(|record| record.estimate.estimate).collect::<Vec<_>>()))
    };
    let results: Vec<Performance> =
        grouped.values().map(|records| performance(records, spread_of_full(records[0].metric))).collect();
    let judged = match design.design {
        Design::Shift | Design::Missing | Design::Centers | Design::Curved => Metric::Auc,
        Design::Censoring | Design::Subgroups | Design::Weights => Metric::OeRatio,
    };
    let verdict = verdict(&results, repeats, judged);
    Ok(Answer::new(Repeated { design, repeats, results }, Status::Ok, verdict).with_warnings(warnings))
}

fn performance(records: &[&Record], full_sd: f64) -> Performance {
    let each = |value: &dyn Fn(&Record) -> f64| records.iter().map(|record| value(record)).collect::<Vec<f64>>();
    let estimates = each(&|record| record.estimate.estimate);
    let errors = each(&|record| record.estimate.estimate - record.truth);
    let misses: Vec<f64> = errors.iter().map(|error| error.abs()).collect();
    let is_judged = |record: &Record| record.estimate.has_interval() && record.population.is_finite();
    let standard_error = |values: &[f64]| sd(values) / (observed(values) as f64).sqrt();
    Performance {
        estimator: records[0].estimator.clone(),
        metric: records[0].metric,
        repeats: observed(&estimates),
        mean: mean(&estimates),
        sd: sd(&estimates),
        relative_sd: sd(&estimates) / full_sd,
        bias: mean(&errors),
        mc_error: standard_error(if observed(&errors) > 0 { &errors } else { &estimates }),
        mae: mean(&misses),
        mae_mc_error: standard_error(&misses),
        coverage: mean(&each(&|record| {
            if is_judged(record) { f64::from(record.estimate.covers(record.population)) } else { f64::NAN }
        })),
    }
}

fn verdict(results: &[Performance], repeats: usize, judged: Metric) -> String {
    let rivals = || {
        results.iter().filter(|result| {
            [judged, Metric::AdjustedAucCases].contains(&result.metric)
                && !matches!(result.estimator.as_str(), "full" | "actual")
        })
    };
    let nearest = leaders(rivals().map(|result| (result, result.mae, result.mae_mc_error)));
    let highest = leaders(rivals().map(|result| (result, -result.mean, result.mc_error)));
    let names = |leaders: &[&Performance]| listing(leaders.iter().map(|leader| leader.estimator.as_str()));
    let label = judged.label();
    let finding = match (nearest.as_slice(), highest.as_slice()) {
        ([best], _) => {
            let words = best.in_words().map(|words| format!(" ({words})")).unwrap_or_default();
            let miss = fixed(best.mae, 3);
            format!("{}{words} comes nearest the true {label}, missing it by {miss} on average", best.estimator)
        }
        ([best, ..], _) => format!(
            "{} come equally near the true {label}, as far as so many can tell, missing it by about {}",
            names(&nearest),
            fixed(best.mae, 3)
        ),
        ([], [best]) => {
            format!("{} does best in new centers, with an adjusted AUC of {}", best.estimator, fixed(best.mean, 3))
        }
        ([], [best, ..]) => format!(
            "{} do equally well in new centers, as far as so many can tell, with an adjusted AUC of about {}",
            names(&highest),
            fixed(best.mean, 3)
        ),
        ([], []) => "no estimator gave a value".into(),
    };
    format!("Over {} simulated data sets, {finding}.", count(repeats))
}

/// From losses and their Monte Carlo errors: the least, and then those that may be above it only by chance.
fn leaders<'a>(losses: impl Iterator<Item = (&'a Performance, f64, f64)>) -> Vec<&'a Performance> {
    let mut losses: Vec<_> = losses.filter(|(_, loss, _)| loss.is_finite()).collect();
    losses.sort_by(|a, b| a.1.total_cmp(&b.1));
    let Some(&(_, least, least_error)) = losses.first() else { return Vec::new() };
    losses.retain(|&(_, loss, error)| !Estimate::around(loss - least, Z_95 * error.hypot(least_error)).excludes(0.0));
    losses.into_iter().map(|(result, ..)| result).collect()
}
