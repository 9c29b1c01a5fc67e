//! The centers' errors together, and what they show.

use indexmap::IndexMap;
use serde::Serialize;

use super::halves::SplitErrors;
use super::{Backtest, CenterTest};
use crate::analysis::{Answer, Status};
use crate::cohort::resampling::Metrics;
use crate::message::{Message, message};
use crate::setting::Setting;
use crate::stats::descriptive::{mean, sorted};
use crate::stats::metrics::Metric;
use crate::stats::pooling::Estimate;
use crate::warning::{Code, Warning};
use crate::wording::{count, fixed, listing, percent, plural};

/// A range that holds less often than this is pointed out.
const HELD_ENOUGH: f64 = 0.9;

type Centers = IndexMap<String, CenterTest>;

/// On the other half of each center.
#[derive(Clone, Copy, Serialize)]
pub struct NewPatients {
    pub mae_split_forecast: f64,
    pub mae_split_internal: f64,
    /// In how many centers the forecast is the nearer, and of how many.
    pub closer_split: usize,
    pub centers_split: usize,
    pub held_split: f64,
    /// The mean by which it is nearer, with the interval that the centers give.
    pub gain_split: Estimate,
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
    #[serde(flatten)]
    pub new_patients: Option<NewPatients>,
}

#[derive(Clone, Serialize)]
pub struct Summary {
    pub centers: usize,
    /// Whether the forecast of new patients' AUC has the lower mean error. `gain_split` says if that may be chance.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub helps: Option<bool>,
    /// The least `--drift` at which the AUC's range holds in 95% of the centers.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub suggested_drift: Option<f64>,
    /// The gain in log loss from updating on the centers' tables, as a share of that from their own patients.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub update_gain: Option<f64>,
    #[serde(flatten)]
    pub errors: IndexMap<Metric, Errors>,
}

fn suggested_drift(centers: &Centers) -> Option<f64> {
    let needed = |center: &CenterTest| {
        Some(center.forecast.as_ref()?.drift_to_hold(Metric::Auc, center.actual[&Metric::Auc].estimate))
    };
    let needed = sorted(&centers.values().filter_map(needed).collect::<Vec<_>>());
    let enough = needed.get(((0.95 * needed.len() as f64).ceil() as usize).checked_sub(1)?)?;
    Some((10.0 * enough).ceil() / 10.0).filter(|drift| drift.is_finite())
}

fn update_gain(centers: &Centers) -> Option<f64> {
    let tests = centers.values().filter_map(|center| center.update);
    let from_tables: f64 = tests.clone().map(|test| test.unchanged - test.from_table).sum();
    let from_patients: f64 = tests.map(|test| test.unchanged - test.from_patients).sum();
    (from_patients > 0.0).then(|| from_tables / from_patients)
}

impl NewPatients {
    fn new(centers: &Centers, metric: Metric) -> Option<Self> {
        let of_center = |center: &CenterTest| center.split.as_ref()?.errors.get(&metric).copied();
        let splits: Vec<SplitErrors> =
            centers.values().filter_map(of_center).filter(|split| split.mae_forecast.is_finite()).collect();
        let each = |value: fn(&SplitErrors) -> f64| splits.iter().map(value).collect::<Vec<f64>>();
        let gains = each(|split| split.mae_internal - split.mae_forecast);
        (!splits.is_empty()).then(|| Self {
            mae_split_forecast: mean(&each(|split| split.mae_forecast)),
            mae_split_internal: mean(&each(|split| split.mae_internal)),
            closer_split: gains.iter().filter(|&&gain| gain > 0.0).count(),
            centers_split: splits.len(),
            held_split: mean(&each(|split| split.held)),
            gain_split: Estimate::of_mean(&gains),
        })
    }

    /// The errors, how far the centers agree, and what that shows.
    fn in_words(self) -> String {
        let finding = match self.gain_split.excludes(0.0) {
            true if self.gain_split.estimate > 0.0 => "so it helps here",
            true => "so here it does harm",
            false => "which may be chance",
        };
        format!(
            "In a center's new patients the forecast misses the AUC by {}, against {} without it. It is nearer in {} of \
             {}, {finding}.",
            fixed(self.mae_split_forecast, 3),
            fixed(self.mae_split_internal, 3),
            self.closer_split,
            plural(self.centers_split, "center")
        )
    }
}

impl Errors {
    fn new(centers: &Centers, metric: Metric, warnings: &mut Vec<Warning>) -> Self {
        let miss =
            |center: &CenterTest, guess: &Metrics| (guess[&metric].estimate - center.actual[&metric].estimate).abs();
        let pairs = centers.values().map(|center| (miss(center, &center.estimated), miss(center, &center.internal)));
        let (estimated, internal): (Vec<f64>, Vec<f64>) = pairs.filter(|pair| (pair.0 + pair.1).is_finite()).unzip();
        if estimated.len() < centers.len() {
            let message = format!(
                "The {} error averages over the {} in which it can be computed.",
                metric.label(),
                plural(estimated.len(), "center")
            );
            warnings.push(Warning::new(Code::MetricUndefined, message));
        }
        let with_actual =
            |center: &CenterTest| Some((center.forecast.as_ref()?.forecast[&metric], center.actual[&metric].estimate));
        let forecasts: Vec<(Estimate, f64)> = centers.values().filter_map(with_actual).collect();
        let misses: Vec<f64> = forecasts.iter().map(|(forecast, actual)| (forecast.estimate - actual).abs()).collect();
        let covered = forecasts.iter().filter(|(forecast, actual)| forecast.covers(*actual)).count();
        Self {
            mae_forecast: (!forecasts.is_empty()).then(|| mean(&misses)),
            covered: forecasts.iter().any(|(forecast, _)| forecast.has_interval()).then_some(covered),
            mae_estimated: mean(&estimated),
            mae_internal: mean(&internal),
            closer: estimated.iter().zip(&internal).filter(|(a, b)| a < b).count(),
            new_patients: NewPatients::new(centers, metric),
        }
    }
}

fn failures(centers: &Centers) -> Vec<Warning> {
    let mut warnings = Vec::new();
    let unmatched =
        listing(centers.iter().filter(|(_, center)| center.status == Status::Unreliable).map(|(name, _)| name));
    if !unmatched.is_empty() {
        let message = format!("No weights match these centers: {unmatched}. Their errors are still in the averages.");
        warnings.push(Warning::new(Code::CentersUnreliable, message));
    }
    let splits = centers.values().filter_map(|center| center.split.as_ref());
    let failed: usize = splits.clone().map(|split| split.failed).sum();
    if failed > 0 {
        let message = format!(
            "{} of {} half-centers gave no forecast, for lack of an outcome or of weights that match. The figures for \
             new patients rest on the others.",
            count(failed),
            count(splits.map(|split| split.halves).sum())
        );
        warnings.push(Warning::new(Code::CentersUnreliable, message));
    }
    warnings
}

fn verdict(summary: &Summary) -> Message {
    let auc = summary.errors[&Metric::Auc];
    let Some(new_patients) = auc.new_patients else {
        let errors = format!(
            "Reweighting misses the AUC of a table's own patients by {}, against {} without it. That flatters it, and \
             says little of new patients",
            fixed(auc.mae_estimated, 3),
            fixed(auc.mae_internal, 3)
        );
        return match summary.helps {
            None => message![errors, ": ", Setting::Forecast, " tries it on those."],
            Some(_) => message![errors, ", for whom no forecast could be made."],
        };
    };
    let mut sentences = vec![new_patients.in_words()];
    if new_patients.held_split.is_finite() {
        sentences.push(format!("Its range holds {} of the time.", percent(new_patients.held_split)));
    }
    let ratio = summary.errors.get(&Metric::OeRatio).and_then(|errors| errors.new_patients);
    let too_narrow = ratio.filter(|ratio| ratio.held_split < HELD_ENOUGH);
    sentences.extend(too_narrow.map(|ratio| format!("That of O/E holds only {}.", percent(ratio.held_split))));
    // A lower drift would suit the AUC alone, so it is never advised.
    let wider = summary.suggested_drift.filter(|&drift| drift > 1.0 && new_patients.held_split < HELD_ENOUGH);
    let advice = wider.map(|drift| message![" These centers suggest ", Setting::Drift, " ", fixed(drift, 1), "."]);
    message![sentences.join(" "), advice.unwrap_or_default()]
}

pub fn conclude(centers: Centers, mut warnings: Vec<Warning>, overall: bool) -> Answer<Backtest> {
    let errors: IndexMap<Metric, Errors> =
        centers[0].estimated.keys().map(|&metric| (metric, Errors::new(&centers, metric, &mut warnings))).collect();
    let is_nearer =
        errors[&Metric::Auc].new_patients.is_some_and(|new| new.mae_split_forecast < new.mae_split_internal);
    let summary = Summary {
        centers: centers.len(),
        helps: centers[0].split.as_ref().map(|_| is_nearer),
        suggested_drift: suggested_drift(&centers),
        update_gain: update_gain(&centers),
        errors,
    };
    warnings.extend(failures(&centers));
    let verdict = verdict(&summary);
    Answer::new(Backtest { overall, summary, centers }, Status::Ok, verdict).with_warnings(warnings)
}
