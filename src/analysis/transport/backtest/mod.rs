//! Transport tried where the answer is known: each center is summarised and then estimated from the others.

mod halves;
mod summary;

use std::sync::Arc;

use indexmap::IndexMap;
use rayon::prelude::*;
use serde::Serialize;

use halves::Halving;
pub use halves::Split;
pub use summary::Summary;

use super::forecast::Forecast;
use super::forecaster::{Forecaster, Judged};
use super::solved::{Measuring, Solved, formulation_of};
use super::target::features_of;
use crate::analysis::intervals::{Plan, Source, quick_metrics};
use crate::analysis::record::{Grounds, Reweighting};
use crate::analysis::{Answer, Job, Status};
use crate::cohort::centers::Centers;
use crate::cohort::follow_up::at_horizon;
use crate::cohort::prepared::Prepared;
use crate::cohort::resampling::Metrics;
use crate::cohort::rows::Cohort;
use crate::study::settings::SummarySettings;

use crate::cohort::settings::GapSettings;
use crate::cohort::summary::{UNSUPPRESSED, summarise};
use crate::data::Rows;
use crate::data::expression::Expression;
use crate::error::{Result, fail};
use crate::message::message;
use crate::setting::Setting;
use crate::stats::descriptive::weighted_mean;
use crate::stats::progress::Progress;
use crate::stats::special::{clip_risk, logit, softplus};
use crate::study::Study;

use crate::warning::{Code, Warning};
use crate::wording::{count, plural};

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
    #[serde(flatten)]
    pub forecast: Option<Forecast>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub update: Option<UpdateTest>,
    /// For new patients, if there is a forecast.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub split: Option<Split>,
    #[serde(skip)]
    plan: Plan,
    #[serde(skip)]
    reweighting: Reweighting,
    #[serde(skip)]
    failure: Option<Warning>,
}

/// The log loss on a center's patients: as the model is, and with its intercept and slope updated.
#[derive(Clone, Copy, Serialize)]
pub struct UpdateTest {
    pub unchanged: f64,
    pub from_table: f64,
    pub from_patients: f64,
}

impl UpdateTest {
    fn new(inside: &Prepared, solved: &Solved) -> Option<Self> {
        let mut losses = [0.0; 3];
        for (set, solved) in inside.sets.iter().zip(&solved.sets) {
            let risks = &set.scored.risks.as_ref()?.values;
            let lines = [vec![0.0, 1.0], solved.measured.1.slope.clone()?, set.measured(None).1.slope?];
            for (total, line) in losses.iter_mut().zip(lines) {
                let loss =
                    |(&risk, y): (&f64, &f64)| softplus((1.0 - 2.0 * y) * (line[0] + line[1] * logit(clip_risk(risk))));
                let each: Vec<f64> = risks.iter().zip(set.scored.outcome.iter()).map(loss).collect();
                *total += weighted_mean(&each, &set.cohort.weights) / inside.sets.len() as f64;
            }
        }
        let [unchanged, from_table, from_patients] = losses;
        Some(Self { unchanged, from_table, from_patients })
    }
}

#[derive(Clone, Serialize)]
pub struct Backtest {
    /// Whether the tables were of everyone together.
    pub overall: bool,
    pub summary: Summary,
    pub centers: IndexMap<String, CenterTest>,
}

/// The centers, and what each is summarised by.
struct Trial<'a> {
    prepared: &'a Prepared,
    centers: Centers,
    /// The center of each of the table's rows.
    codes: Arc<Vec<f64>>,
    features: Vec<String>,
    /// The centers whose halves have been tried already.
    splits: IndexMap<String, Option<Split>>,
}

pub fn run(study: &Study, job: Job<Backtest>) -> Result<Answer<Backtest>> {
    let (prepared, centers) = job.workspace.prepared_by_center(study, job.progress)?;
    let features = features_of(study, &prepared);
    if features.is_empty() {
        fail!(
            "no features are chosen to summarise each center by",
            Setting::Features.either("pass --features with a list of columns", "Press f to choose.")
        );
    }
    let table = &prepared.first().patients().table;
    let center = Expression::parse(study.center.as_deref().unwrap_or_default(), table)?;
    let codes = center.evaluate_leniently(table, Rows::All)?.0.values;
    let mut trial = Trial { prepared: &prepared, centers, codes, features, splits: IndexMap::new() };
    if let Some(observer) = job.observer.filter(|_| study.bootstrap > 0 && !study.wants_analytic()) {
        let mut quick = Study { bootstrap: 0, ..study.clone() };
        quick.transport.forecast = true;
        let mut so_far = trial.answer(&quick, job.progress)?;
        so_far.record.source = Some(Source::bootstrap(study));
        trial.splits = so_far.body.centers.iter().map(|(name, center)| (name.clone(), center.split.clone())).collect();
        observer(so_far);
    }
    trial.answer(study, job.progress)
}

impl Trial<'_> {
    /// `None` if the center or the others lack an outcome.
    fn test(&self, center: usize, study: &Study, progress: &Progress) -> Result<Option<CenterTest>> {
        let Self { prepared, centers, codes, features, splits } = self;
        let name = &centers.names[center];
        let code = codes[prepared.first().patients().rows[centers.members[center][0] as usize] as usize];
        let is_inside = |row: u32| codes[row as usize] == code;
        let Some(inside) = prepared.restricted(is_inside) else { return Ok(None) };
        let Some(outside) = others(prepared, study, is_inside, progress)? else { return Ok(None) };
        // The center's summary describes its recorded values, as a real one would.
        let recorded = prepared.cohort.keeping("other-centers", |at| is_inside(prepared.cohort.rows[at]));
        let settings = SummarySettings { overall: study.summary.overall, ..UNSUPPRESSED };
        let table_of = |patients: Cohort| summarise(&at_horizon(patients), features, &settings);
        let target = table_of(recorded.clone())?;
        let solved = Solved::new(&outside, study, &target, formulation_of(study), None, progress)?;
        let draws = solved.draws(study, Measuring::Target, progress)?;
        let mut forecaster = Forecaster::new(study);
        let forecast = forecaster.forecast(&solved, Judged::Patients, progress)?;
        let estimated = solved.metrics(solved.plan, Forecast::sampling(forecast.as_ref()), &draws);
        let forecast = forecast.filter(|_| study.wants_forecast());
        let halving = Halving { study, recorded: &recorded, inside: &inside, whole: &solved, table_of: &table_of };
        let split = match splits.get(name) {
            Some(known) => known.clone(),
            None if study.wants_forecast() => Some(halving.tried(center, &mut forecaster, progress)?),
            None => None,
        };
        Ok(Some(CenterTest {
            split,
            rows: inside.cohort.len(),
            status: solved.status(),
            ess: solved.spread().ess,
            actual: quick_metrics(&inside, study.threshold),
            estimated,
            internal: quick_metrics(&outside, study.threshold),
            update: UpdateTest::new(&inside, &solved),
            plan: solved.plan,
            reweighting: solved.reweighting(Some(name), forecast.as_ref()),
            failure: draws.failure_warning().map(|warning| warning.about(name)),
            forecast,
        }))
    }

    fn answer(&self, study: &Study, progress: &Progress) -> Result<Answer<Backtest>> {
        let Centers { names, members } = &self.centers;
        let min_size = study.transport.min_size.unwrap_or(DEFAULT_MIN_SIZE);
        let large: Vec<usize> = (0..names.len()).filter(|&center| members[center].len() >= min_size).collect();
        progress.begin(if study.bootstrap == 0 { "centers" } else { "intervals" }, large.len());
        let test = |&center: &usize| {
            let result = self.test(center, study, &progress.nested())?;
            progress.advance();
            Ok(result.map(|result| (names[center].clone(), result)))
        };
        let results: Vec<_> = large.par_iter().map(test).collect::<Result<_>>()?;
        let tested: IndexMap<String, CenterTest> = results.into_iter().flatten().collect();
        // If any center falls back on the bootstrap, that is what the result needed.
        let plans = tested.values().map(|center| center.plan);
        let Some(plan) = plans.max_by_key(|plan| plan.source != Source::Influence) else {
            fail!(
                format!(
                    "no center has {} rows or more and both outcomes, with both outcomes left among the others",
                    count(min_size)
                ),
                message!["lower ", Setting::MinSize, ", or choose another center column"]
            );
        };
        let mut warnings: Vec<Warning> = tested.values().filter_map(|center| center.failure.clone()).collect();
        if tested.len() < names.len() {
            let message = format!(
                "Not tested: {} with under {} rows or only one outcome{}. They still serve to estimate the others.",
                plural(names.len() - tested.len(), "center"),
                count(min_size),
                if study.time.is_some() { " at the horizon" } else { "" }
            );
            warnings.push(Warning::new(Code::CentersNotTested, message));
        }
        let grounds = Grounds::of(self.prepared)
            .planned(plan)
            .reweighted(tested.values().map(|center| center.reweighting.clone()))
            .reporting(tested.values().map(|center| &center.estimated));
        Ok(summary::conclude(tested, warnings, study.summary.overall).resting_on(grounds, study))
    }
}

/// The rows outside a center, with helper models for their gaps that have not seen it.
fn others(
    prepared: &Prepared,
    study: &Study,
    is_inside: impl Fn(u32) -> bool,
    progress: &Progress,
) -> Result<Option<Prepared>> {
    if !prepared.cohort.handling.is_weighted() && !prepared.cohort.handling.is_imputed() {
        return Ok(prepared.restricted(|row| !is_inside(row)));
    }
    let cohort = prepared.cohort.keeping("other-centers", |at| !is_inside(prepared.cohort.rows[at]));
    if cohort.require_both_outcomes().is_err() {
        return Ok(None);
    }
    let settings = GapSettings { center: study.center.clone(), ..GapSettings::of(study) };
    Prepared::new(&cohort, study.prediction.as_ref(), &settings, progress).map(Some)
}
