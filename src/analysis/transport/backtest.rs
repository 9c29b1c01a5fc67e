//! Transport tried where the answer is known: each center is summarised and then estimated from the others.

use indexmap::IndexMap;
use rayon::prelude::*;
use serde::Serialize;

use super::solved::{Measuring, Solved, formulation_of};
use super::target::features_of;
use crate::analysis::metrics::own_metrics;
use crate::analysis::{Answer, Job, Status};
use crate::cohort::prepared::Prepared;
use crate::cohort::resampling::{Draws, Metrics};
use crate::cohort::rows::Handling;
use crate::cohort::settings::GapSettings;
use crate::cohort::summary::{UNSUPPRESSED, summarise};
use crate::data::Rows;
use crate::data::Warning;
use crate::data::expression::Expression;
use crate::error::{Result, fail};
use crate::stats::descriptive::mean;
use crate::stats::metrics::{Metric, Values};
use crate::stats::progress::Progress;
use crate::study::Study;
use crate::wording::{count, fixed, listing, plural};

pub const DEFAULT_MIN_SIZE: usize = 100;

#[derive(Clone, Serialize)]
pub struct CenterTest {
    pub rows: usize,
    pub status: Status,
    pub ess: f64,
    pub actual: Metrics,
    pub estimated: Metrics,
    /// The other rows' own metrics: the guess that one would make without transport.
    pub internal: Metrics,
}

#[derive(Clone, Copy, Serialize)]
pub struct Errors {
    pub mae_estimated: f64,
    pub mae_internal: f64,
    /// In how many centers the estimate is nearer than the internal guess.
    pub closer: usize,
}

#[derive(Clone, Serialize)]
pub struct Summary {
    pub centers: usize,
    #[serde(flatten)]
    pub errors: IndexMap<Metric, Errors>,
}

#[derive(Clone, Serialize)]
pub struct Backtest {
    pub summary: Summary,
    pub centers: IndexMap<String, CenterTest>,
}

pub fn run(study: &Study, job: Job<Backtest>) -> Result<Answer<Backtest>> {
    let (prepared, centers) = job.workspace.prepared_by_center(study, job.progress)?;
    let features = features_of(study, &prepared);
    let cohort = &prepared.first().cohort;
    if features.is_empty() {
        fail!(
            "no features are chosen to summarise each center by",
            "pass --features with a list of columns (in the workbench: f)"
        );
    }
    let center = Expression::parse(study.center.as_deref().unwrap_or_default(), &cohort.table)?;
    let codes = center.evaluate_leniently(&cohort.table, Rows::All)?.0.values;
    let min_size = study.transport.min_size.unwrap_or(DEFAULT_MIN_SIZE);
    let large: Vec<usize> =
        (0..centers.names.len()).filter(|&center| centers.members[center].len() >= min_size).collect();
    let test = |center: usize, study: &Study| -> Result<Option<(CenterTest, Vec<Warning>)>> {
        let code = codes[cohort.rows[centers.members[center][0] as usize] as usize];
        let is_inside = |row: u32| codes[row as usize] == code;
        let Some(inside) = prepared.restricted(is_inside) else { return Ok(None) };
        let Some(outside) = others(&prepared, study, is_inside, &job.progress.nested())? else { return Ok(None) };
        // The center's summary describes its recorded values, as a real one would.
        let recorded = prepared.cohort.keeping("other-centers", |at| is_inside(prepared.cohort.rows[at]));
        let target = summarise(&recorded, &features, &UNSUPPRESSED)?;
        let solved = Solved::new(&outside, study, &target, formulation_of(study), None, &job.progress.nested())?;
        let draws = solved.draws(study, Measuring::Target, &job.progress.nested())?;
        let own = |part: &Prepared| own_metrics(part, study.threshold, &Draws::<Values>::default(), |values| values);
        let estimated = solved.metrics(study, &draws);
        let failures = (draws.failed() > 0).then(|| {
            Warning::new(
                "replicates-failed",
                format!("{}: {} bootstrap replicates could not be solved.", centers.names[center], draws.failed()),
            )
        });
        job.progress.advance();
        let result = CenterTest {
            rows: inside.cohort.len(),
            status: solved.status(),
            ess: solved.spread().ess,
            actual: own(&inside),
            estimated,
            internal: own(&outside),
        };
        Ok(Some((result, failures.into_iter().collect())))
    };
    let answer = |study: &Study| {
        job.progress.begin(if study.bootstrap == 0 { "centers" } else { "intervals" }, large.len());
        let results: Vec<_> = large.par_iter().map(|&center| test(center, study)).collect::<Result<_>>()?;
        let mut tested = IndexMap::new();
        let mut warnings = Vec::new();
        for (&center, (result, failures)) in
            large.iter().zip(results).filter_map(|(center, result)| Some((center, result?)))
        {
            tested.insert(centers.names[center].clone(), result);
            warnings.extend(failures);
        }
        if tested.is_empty() {
            fail!(
                format!(
                    "no center has {} rows or more and both outcomes, with both outcomes left among the others",
                    count(min_size)
                ),
                "lower --min-size, or choose another center column"
            );
        }
        let untested = centers.names.len() - tested.len();
        let message = format!(
            "Not tested: {} with under {} rows or only one outcome. They still serve to estimate the others.",
            plural(untested, "center"),
            count(min_size)
        );
        if untested > 0 {
            warnings.push(Warning::new("centers-not-tested", message));
        }
        Ok(conclude(tested, warnings).of_rows(&prepared.cohort))
    };
    if let Some(observer) = job.observer.filter(|_| study.bootstrap > 0) {
        observer(answer(&Study { bootstrap: 0, ..study.clone() })?);
    }
    answer(study)
}

/// The rows outside a center, with helper models for their gaps that have not seen it.
fn others(
    prepared: &Prepared,
    study: &Study,
    is_inside: impl Fn(u32) -> bool,
    progress: &Progress,
) -> Result<Option<Prepared>> {
    if !matches!(prepared.cohort.procedure.handling, Handling::Weighted | Handling::Imputed(_)) {
        return Ok(prepared.restricted(|row| !is_inside(row)));
    }
    let cohort = prepared.cohort.keeping("other-centers", |at| !is_inside(prepared.cohort.rows[at]));
    if cohort.require_both_outcomes().is_err() {
        return Ok(None);
    }
    let settings = GapSettings { center: study.center.clone(), ..GapSettings::of(study) };
    Prepared::new(&cohort, study.prediction.as_ref(), &settings, progress).map(Some)
}

fn conclude(centers: IndexMap<String, CenterTest>, mut warnings: Vec<Warning>) -> Answer<Backtest> {
    let errors = |&metric: &Metric| {
        let miss =
            |center: &CenterTest, guess: &Metrics| (guess[&metric].estimate - center.actual[&metric].estimate).abs();
        let pairs = centers.values().map(|center| (miss(center, &center.estimated), miss(center, &center.internal)));
        let (estimated, internal): (Vec<f64>, Vec<f64>) = pairs.filter(|pair| (pair.0 + pair.1).is_finite()).unzip();
        let message = format!(
            "The {} error averages over the {} in which it can be computed.",
            metric.label(),
            plural(estimated.len(), "center")
        );
        if estimated.len() < centers.len() {
            warnings.push(Warning::new("metric-undefined", message));
        }
        (
            metric,
            Errors {
                mae_estimated: mean(&estimated),
                mae_internal: mean(&internal),
                closer: estimated.iter().zip(&internal).filter(|(a, b)| a < b).count(),
            },
        )
    };
    let summary = Summary { centers: centers.len(), errors: centers[0].actual.keys().map(errors).collect() };
    let unmatched =
        listing(centers.iter().filter(|(_, center)| center.status == Status::Unreliable).map(|(name, _)| name));
    if !unmatched.is_empty() {
        warnings.push(Warning::new(
            "centers-unreliable",
            format!("No weights match {unmatched}. Their errors are still in the averages."),
        ));
    }
    let auc = summary.errors[&Metric::Auc];
    let verdict = format!(
        "Transport misses a center's AUC by {} on average, against {} without it, and is closer in {} of {}. {}",
        fixed(auc.mae_estimated, 3),
        fixed(auc.mae_internal, 3),
        auc.closer,
        plural(summary.centers, "center"),
        if auc.mae_estimated < auc.mae_internal {
            "It helps on these data."
        } else {
            "It does not help with these features; add those that the model uses."
        }
    );
    Answer::new(Backtest { summary, centers }, Status::Ok, verdict).with_warnings(warnings)
}
