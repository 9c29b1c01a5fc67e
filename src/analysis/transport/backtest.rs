//! Transport tried where the answer is known: each center is summarised and then estimated from the others.

use std::sync::Arc;

use indexmap::IndexMap;
use rayon::prelude::*;
use serde::Serialize;

use super::forecast::{Forecast, Judged};
use super::solved::{Measuring, Solved, formulation_of};
use super::target::features_of;
use crate::analysis::intervals::{Plan, Source, quick_metrics};
use crate::analysis::record::{Grounds, Reweighting};
use crate::analysis::{Answer, Job, Status};
use crate::cohort::centers::Centers;
use crate::cohort::follow_up::at_horizon;
use crate::cohort::prepared::Prepared;
use crate::cohort::resampling::Metrics;

use crate::cohort::settings::GapSettings;
use crate::cohort::summary::{UNSUPPRESSED, summarise};
use crate::data::Rows;
use crate::data::expression::Expression;
use crate::error::{Result, fail};
use crate::message::message;
use crate::setting::Setting;
use crate::stats::descriptive::{mean, sorted, weighted_mean};
use crate::stats::metrics::Metric;
use crate::stats::pooling::Estimate;
use crate::stats::progress::Progress;
use crate::stats::special::{clip_risk, logit, softplus};
use crate::study::Study;

use crate::warning::{Code, Warning};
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
    #[serde(flatten)]
    pub forecast: Option<Forecast>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub update: Option<UpdateTest>,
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

#[derive(Clone, Copy, Serialize)]
pub struct Errors {
    pub mae_estimated: f64,
    pub mae_internal: f64,
    /// In how many centers the estimate is nearer than the internal guess.
    pub closer: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mae_forecast: Option<f64>,
    /// In how many centers the forecast's range holds the actual value.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub covered: Option<usize>,
}

#[derive(Clone, Serialize)]
pub struct Summary {
    pub centers: usize,
    /// The least `--drift` at which the AUC's range holds in 95% of the centers.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub suggested_drift: Option<f64>,
    /// The gain in log loss from updating on the centers' tables, as a share of that from their own patients.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub update_gain: Option<f64>,
    #[serde(flatten)]
    pub errors: IndexMap<Metric, Errors>,
}

#[derive(Clone, Serialize)]
pub struct Backtest {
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
    let trial = Trial { prepared: &prepared, centers, codes, features };
    if let Some(observer) = job.observer.filter(|_| study.bootstrap > 0 && !study.wants_analytic()) {
        let mut quick = Study { bootstrap: 0, ..study.clone() };
        quick.transport.forecast = true;
        let mut so_far = trial.answer(&quick, job.progress)?;
        so_far.record.source = Some(Source::bootstrap(study));
        observer(so_far);
    }
    trial.answer(study, job.progress)
}

impl Trial<'_> {
    /// `None` if the center or the others lack an outcome.
    fn test(&self, center: usize, study: &Study, progress: &Progress) -> Result<Option<CenterTest>> {
        let Self { prepared, centers, codes, features } = self;
        let name = &centers.names[center];
        let code = codes[prepared.first().patients().rows[centers.members[center][0] as usize] as usize];
        let is_inside = |row: u32| codes[row as usize] == code;
        let Some(inside) = prepared.restricted(is_inside) else { return Ok(None) };
        let Some(outside) = others(prepared, study, is_inside, progress)? else { return Ok(None) };
        // The center's summary describes its recorded values, as a real one would.
        let recorded = prepared.cohort.keeping("other-centers", |at| is_inside(prepared.cohort.rows[at]));
        let target = summarise(&at_horizon(recorded), features, &UNSUPPRESSED)?;
        let solved = Solved::new(&outside, study, &target, formulation_of(study), None, progress)?;
        let draws = solved.draws(study, Measuring::Target, progress)?;
        let forecast = Forecast::new(&solved, study, Judged::Patients, progress)?;
        let estimated = solved.metrics(solved.plan, Forecast::sampling(forecast.as_ref()), &draws);
        let forecast = forecast.filter(|_| study.wants_forecast());
        Ok(Some(CenterTest {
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
        Ok(conclude(tested, warnings).resting_on(grounds, study))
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

fn suggested_drift(centers: &IndexMap<String, CenterTest>) -> Option<f64> {
    let needed = |center: &CenterTest| {
        Some(center.forecast.as_ref()?.drift_to_hold(Metric::Auc, center.actual[&Metric::Auc].estimate))
    };
    let needed = sorted(&centers.values().filter_map(needed).collect::<Vec<_>>());
    let enough = needed.get(((0.95 * needed.len() as f64).ceil() as usize).checked_sub(1)?)?;
    Some((10.0 * enough).ceil() / 10.0).filter(|drift| drift.is_finite())
}

fn update_gain(centers: &IndexMap<String, CenterTest>) -> Option<f64> {
    let tests = centers.values().filter_map(|center| center.update);
    let from_tables: f64 = tests.clone().map(|test| test.unchanged - test.from_table).sum();
    let from_patients: f64 = tests.map(|test| test.unchanged - test.from_patients).sum();
    (from_patients > 0.0).then(|| from_tables / from_patients)
}

/// How much nearer a center's AUC the table brought the estimate.
fn auc_gain(center: &CenterTest) -> f64 {
    let miss = |guess: &Metrics| (guess[&Metric::Auc].estimate - center.actual[&Metric::Auc].estimate).abs();
    miss(&center.internal) - miss(center.forecast.as_ref().map_or(&center.estimated, |forecast| &forecast.forecast))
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
            warnings.push(Warning::new(Code::MetricUndefined, message));
        }
        let with_actual =
            |center: &CenterTest| Some((center.forecast.as_ref()?.forecast[&metric], center.actual[&metric].estimate));
        let forecasts: Vec<(Estimate, f64)> = centers.values().filter_map(with_actual).collect();
        let misses: Vec<f64> = forecasts.iter().map(|(forecast, actual)| (forecast.estimate - actual).abs()).collect();
        let covered = forecasts.iter().filter(|(forecast, actual)| forecast.covers(*actual)).count();
        (
            metric,
            Errors {
                mae_forecast: (!forecasts.is_empty()).then(|| mean(&misses)),
                covered: forecasts.iter().any(|(forecast, _)| forecast.has_interval()).then_some(covered),
                mae_estimated: mean(&estimated),
                mae_internal: mean(&internal),
                closer: estimated.iter().zip(&internal).filter(|(a, b)| a < b).count(),
            },
        )
    };
    let summary = Summary {
        centers: centers.len(),
        suggested_drift: suggested_drift(&centers),
        update_gain: update_gain(&centers),
        errors: centers[0].estimated.keys().map(errors).collect(),
    };
    let unmatched =
        listing(centers.iter().filter(|(_, center)| center.status == Status::Unreliable).map(|(name, _)| name));
    if !unmatched.is_empty() {
        warnings.push(Warning::new(
            Code::CentersUnreliable,
            format!("No weights match these centers: {unmatched}. Their errors are still in the averages."),
        ));
    }
    let auc = summary.errors[&Metric::Auc];
    let drift =
        summary.suggested_drift.map(|drift| message![", which suggests ", Setting::Drift, " ", fixed(drift, 1)]);
    let holding = auc.covered.map(|covered| {
        let holds = format!(" The AUC's range holds in {covered} of {}", plural(summary.centers, "center"));
        message![holds, drift.unwrap_or_default(), "."]
    });
    let ratio_covered = summary.errors.get(&Metric::OeRatio).and_then(|errors| errors.covered);
    // The suggested drift is for the AUC alone, and a lower one would make this worse.
    let caution = ratio_covered
        .filter(|covered| 5 * covered < 4 * summary.centers)
        .map(|covered| format!(" But O/E's holds in only {covered}."));
    let gain = Estimate::of_mean(&centers.values().map(auc_gain).collect::<Vec<_>>());
    let (method, error) = auc.mae_forecast.map_or(("Reweighting", auc.mae_estimated), |error| ("The forecast", error));
    let verdict = format!(
        "{method} misses a center's AUC by {} on average, against {} without it{}",
        fixed(error, 3),
        fixed(auc.mae_internal, 3),
        if !gain.excludes(0.0) {
            ", a difference that may be chance."
        } else if gain.estimate > 0.0 {
            ", so it helps here."
        } else {
            ", so it does harm here."
        },
    );
    let verdict = message![verdict, holding.unwrap_or_default(), caution.unwrap_or_default()];
    Answer::new(Backtest { summary, centers }, Status::Ok, verdict).with_warnings(warnings)
}
