//! One metric as a function of one target statistic, with the others held still.

use serde::Serialize;

use super::cautions::LOW_ESS;
use super::forecaster::{Forecaster, Judged};
use super::matching::Matching;
use super::solved::{Solved, formulation_of};
use super::target::target_of;
use crate::analysis::record::Grounds;
use crate::analysis::{Answer, Job, Status};
use crate::cohort::prepared::Prepared;
use crate::stats::progress::Progress;

use crate::error::{Result, fail};
use crate::message::message;
use crate::setting::Setting;
use crate::stats::descriptive::{extent, is_binary, weighted_extent, weighted_sd};
use crate::stats::metrics::Metric;
use crate::stats::pooling::Estimate;
use crate::study::Study;
use crate::study::population::{Measure, Target, Value};
use crate::wording::{listing, nearest, round_step, short};

const POINTS: usize = 41;

#[derive(Clone, Serialize)]
pub struct SweepPoint {
    pub value: f64,
    pub estimate: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub forecast: Option<Estimate>,
    pub status: Status,
    pub ess: f64,
    pub kl: f64,
}

impl SweepPoint {
    /// The forecast, or else the reweighted estimate.
    pub fn headline(&self) -> Estimate {
        self.forecast.unwrap_or(Estimate::point(self.estimate))
    }
}

#[derive(Clone, Serialize)]
pub struct Sweep {
    pub statistic: String,
    pub metric: Metric,
    /// The statistic's value in the target.
    pub current: f64,
    pub range: (f64, f64),
    /// Whether the user chose either end of it.
    #[serde(skip)]
    pub is_range_given: bool,
    #[serde(skip)]
    pub is_share: bool,
    pub what_if: bool,
    pub points: Vec<SweepPoint>,
    /// The names of the statistics that could be swept.
    #[serde(skip)]
    pub choices: Vec<String>,
}

/// A range that reaches a little beyond what the cohort can give, so that the edge shows.
fn default_range(matching: &Matching, index: usize, base: &[f64]) -> (f64, f64) {
    let (values, weights) = matching.in_group(index, base);
    let statistic = &matching.statistics[index];
    let (low, high) = weighted_extent(values, weights);
    let spread = weighted_sd(values, weights);
    let current = statistic.value.middle();
    let (from, to) = match statistic.measure {
        _ if statistic.measure.is_share() || (statistic.measure == Measure::Mean && is_binary(values)) => {
            return (0.0, 1.0);
        }
        Measure::Sd => (0.0, 2.5 * spread.max(current)),
        Measure::Min | Measure::Max => (low, high),
        _ => ((current - 2.5 * spread).max(low - spread / 4.0), (current + 2.5 * spread).min(high + spread / 4.0)),
    };
    let from = from.min(current);
    let to = to.max(current);
    let step = round_step((to - from) / 8.0);
    ((from / step).floor() * step, (to / step).ceil() * step)
}

/// The sweep that the study asks for, with no points yet, and the index of its statistic.
fn planned(study: &Study, prepared: &Prepared, target: &Target) -> Result<(Sweep, usize)> {
    let settings = &study.transport.sweep;
    let choices: Vec<String> = target.statistics.iter().map(|statistic| statistic.name()).collect();
    // With statistics by outcome the prevalence cannot move the AUC, so it makes a dull default.
    let first = choices.iter().find(|name| *name != "prevalence").or(choices.first());
    let wanted = settings.statistic.as_ref().or(first).cloned().unwrap_or_default();
    let Some(index) = choices.iter().position(|name| name.eq_ignore_ascii_case(wanted.trim())) else {
        fail!(
            "the target has no statistic \"{wanted}\"",
            format!(
                "did you mean \"{}\"? It has {}",
                nearest(&wanted, choices.iter().map(String::as_str)).unwrap_or_default(),
                listing(&choices)
            )
        );
    };
    if !prepared.first().scored.metrics(study.threshold).contains(&settings.metric) {
        fail!(
            format!("this prediction gives no {}", settings.metric.label()),
            message![
                "choose another ",
                Setting::Metric,
                "; those at a threshold need ",
                Setting::Threshold,
                ", and a score gives only the AUC"
            ]
        );
    }
    let default =
        default_range(&Matching::new(target, prepared, prepared.first())?, index, &prepared.first().cohort.weights);
    let range = (settings.from.unwrap_or(default.0), settings.to.unwrap_or(default.1));
    if !(range.0 < range.1 && (range.1 - range.0).is_finite()) {
        fail!(
            format!("a sweep cannot run from {} to {}", range.0, range.1),
            message!["give ", Setting::From, " a value below ", Setting::To]
        );
    }
    let sweep = Sweep {
        statistic: choices[index].clone(),
        metric: settings.metric,
        current: target.statistics[index].value.middle(),
        range,
        is_range_given: settings.from.or(settings.to).is_some(),
        is_share: target.statistics[index].measure.is_share(),
        what_if: target.is_what_if,
        points: Vec::new(),
        choices,
    };
    Ok((sweep, index))
}

impl SweepPoint {
    fn new(
        value: f64,
        solved: &Solved,
        study: &Study,
        forecaster: &mut Forecaster,
        progress: &Progress,
    ) -> Result<Self> {
        let metric = study.transport.sweep.metric;
        let spread = solved.spread();
        let forecast = forecaster.forecast(solved, Judged::Population, progress)?.filter(|_| study.wants_forecast());
        Ok(Self {
            value,
            estimate: solved.plan.estimate(metric, &solved.subject(), &[]).estimate,
            forecast: forecast.map(|forecast| forecast.forecast[&metric]),
            status: solved.status(),
            ess: spread.ess,
            kl: spread.kl,
        })
    }
}

pub fn run(study: &Study, job: Job<Sweep>) -> Result<Answer<Sweep>> {
    let prepared = job.workspace.prepared(study, job.progress)?;
    let mut target = target_of(study, &prepared)?;
    let (mut sweep, index) = planned(study, &prepared, &target)?;
    target.statistics[index].on = true;
    let solve = |target: &Target, near: Option<&[f64]>| {
        Solved::new(&prepared, study, target, formulation_of(study), near, &job.progress.nested())
    };
    // The cautions are those of the target as it stands.
    let mut forecaster = Forecaster::new(study).of_only(sweep.metric);
    let unmoved = solve(&target, None)?;
    let forecast = forecaster.forecast(&unmoved, Judged::Population, job.progress)?.filter(|_| study.wants_forecast());
    let mut reweighting = unmoved.reweighting(None, forecast.as_ref());
    reweighting.drift = study.wants_forecast().then(|| study.transport.drift_for(&target));
    let answer = |sweep: &Sweep| {
        let (status, verdict) = verdict(sweep);
        let grounds = Grounds::of(&prepared).reweighted([reweighting.clone()]);
        Answer::new(sweep.clone(), status, verdict).resting_on(grounds, study)
    };
    job.progress.begin("sweeping", POINTS);
    let (from, to) = sweep.range;
    let mut near = None;
    for value in (0..POINTS).map(|step| from + (to - from) * step as f64 / (POINTS - 1) as f64) {
        let mut moved = target.clone();
        moved.set_value(index, Value::Point(value));
        let solved = solve(&moved, near.as_deref())?;
        sweep.points.push(SweepPoint::new(value, &solved, study, &mut forecaster, job.progress)?);
        near = solved.dual_point();
        job.progress.advance();
        if solved.status() != Status::Unreliable {
            job.publish(|| answer(&sweep));
        }
    }
    Ok(answer(&sweep))
}

fn verdict(sweep: &Sweep) -> (Status, String) {
    let matched: Vec<&SweepPoint> = sweep.points.iter().filter(|point| point.status != Status::Unreliable).collect();
    // Near the edge of reach a few patients carry the estimate, so those points make no headline.
    let firm: Vec<&SweepPoint> = matched.iter().copied().filter(|point| point.ess >= LOW_ESS).collect();
    let (quoted, support) = if firm.is_empty() {
        (&matched, "on few effective rows".into())
    } else {
        (&firm, format!("on {LOW_ESS} or more effective rows"))
    };
    let Some((first, last)) = quoted.first().zip(quoted.last()) else {
        let verdict = "No value in this range can be matched. Another statistic may be out of reach: check the \
                       estimate first.";
        return (Status::Unreliable, verdict.into());
    };
    let (low, high) = extent(&quoted.iter().map(|point| point.headline().estimate).collect::<Vec<_>>());
    let [low, high] = [low, high].map(short);
    let course = if low == high { format!("stays at {low}") } else { format!("lies between {low} and {high}") };
    let [from, to] = [first, last].map(|point| Value::Point(point.value).show(sweep.is_share));
    let ends = format!("from {from} to {to}, the estimated {} {course}, {support}", sweep.metric.label());
    let beyond = if matched.len() < sweep.points.len() { " No weights reach the marked region." } else { "" };
    (Status::Ok, format!("With {} {ends}.{beyond}", sweep.statistic))
}
