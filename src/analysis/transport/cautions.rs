//! The cautions that go with one target's weights, in whichever analysis they were found.

use super::forecast::Forecast;
use super::solved::Solved;
use crate::analysis::record::Reweighting;
use crate::data::expression::Expression;
use crate::stats::balance::WeightSpread;
use crate::stats::metrics::Metric;
use crate::study::Prediction;
use crate::study::population::{Group, Measure, Statistic};
use crate::warning::{Code, Warning};
use crate::wording::{fixed, listing, plural};

/// Effective sizes below which an estimate is mostly noise: in all, and in either outcome group.
pub const LOW_ESS: f64 = 100.0;
const LOW_GROUP_ESS: f64 = 25.0;

pub fn has_low_ess(spread: &WeightSpread) -> bool {
    spread.ess < LOW_ESS || spread.ess_cases.min(spread.ess_controls) < LOW_GROUP_ESS
}

/// An AUC's range as wide as from chance to perfection rules nothing out.
pub fn has_useless_range(forecast: Option<&Forecast>) -> bool {
    forecast.and_then(|forecast| forecast.forecast.get(&Metric::Auc)).is_some_and(|auc| auc.width() >= 0.5)
}

impl Solved<'_> {
    pub(super) fn in_force(&self) -> impl Iterator<Item = &Statistic> {
        self.sets[0].matching.statistics.iter().filter(|statistic| statistic.on)
    }

    /// With no n behind it, a prevalence leaves O/E almost no range.
    pub fn takes_prevalence_as_exact(&self) -> bool {
        self.size.is_none() && self.in_force().any(|statistic| statistic.measure == Measure::Prevalence)
    }

    pub fn lacks_outcome_split(&self) -> bool {
        !self.target.is_case_mix && self.in_force().all(|statistic| statistic.group == Group::All)
    }

    /// The record of these weights. `name` tells them from others in the same result.
    pub fn reweighting(&self, name: Option<&str>, forecast: Option<&Forecast>) -> Reweighting {
        let mut cautions = self.of_weights();
        cautions.extend(self.of_target());
        if has_useless_range(forecast) {
            let message = "The AUC's range is 0.5 wide or more, so this cohort says little about the target.";
            cautions.push(Warning::new(Code::RangeTooWide, message));
        }
        let lacks_size = self.size.is_none() && !self.target.is_what_if || self.takes_prevalence_as_exact();
        if lacks_size && (forecast.is_some() || self.plan.source != crate::analysis::intervals::Source::Nothing) {
            let message = "With no n, the target is taken as exact: the ranges leave out its own sampling error.";
            cautions.push(Warning::new(Code::TargetSizeUnknown, message));
        }
        cautions.extend(forecast.into_iter().flat_map(Forecast::warnings));
        cautions.extend(self.target.warnings());
        cautions.extend(self.worst().matching.warnings.iter().cloned());
        Reweighting {
            name: name.map(String::from),
            formulation: self.formulation,
            fell_back: self.sets.iter().any(|set| set.solution.fell_back),
            has_size: self.size.is_some(),
            drift: forecast.map(|forecast| forecast.drift),
            is_what_if: self.target.is_what_if,
            cautions,
        }
    }

    fn of_weights(&self) -> Vec<Warning> {
        let worst = self.worst();
        let mut cautions = Vec::new();
        for entry in &worst.positivity {
            let message = format!("{} is out of reach: {}.", entry.statistic, entry.reason);
            cautions.push(Warning::new(Code::Positivity, message));
        }
        if worst.solution.fell_back {
            let message = "No weights match the target exactly, so the nearest match is used.";
            cautions.push(Warning::new(Code::NoExactSolution, message));
        }
        if !worst.solution.converged {
            cautions.push(Warning::new(Code::NotConverged, "The solver stopped before it converged."));
        }
        let spread = self.spread();
        if has_low_ess(&spread) {
            let [rows, cases, controls] =
                [spread.ess, spread.ess_cases, spread.ess_controls].map(|size| fixed(size, 0));
            let message = format!("The effective sample is small: {rows} rows, {cases} cases and {controls} controls.");
            cautions.push(Warning::new(Code::LowEss, message));
        }
        cautions
    }

    fn of_target(&self) -> Vec<Warning> {
        let matching = &self.worst().matching;
        let mut cautions = Vec::new();
        if self.lacks_outcome_split() {
            let message = "No statistic is given by outcome. Overall statistics say little about the AUC; ask for \
                           cases and controls apart.";
            cautions.push(Warning::new(Code::NoOutcomeSplit, message));
        }
        if matching.assumes_prevalence {
            let message = "The target gives no prevalence, so the cohort's own is kept.";
            cautions.push(Warning::new(Code::PrevalenceAssumed, message));
        }
        let undescribed = listing(self.undescribed_inputs().iter().map(|name| format!("`{name}`")));
        if !undescribed.is_empty() {
            let message = format!("The model uses {undescribed}, which the target does not describe.");
            cautions.push(Warning::new(Code::ModelColumnNotInTarget, message));
        }
        if self.rows_excluded() > 0 {
            let rows = plural(self.rows_excluded(), "row");
            let message = format!("The target itself rules out {rows}, which get no weight.");
            cautions.push(Warning::new(Code::RowsExcluded, message));
        }
        let off = listing(matching.statistics.iter().filter(|statistic| !statistic.on).map(Statistic::name));
        if !off.is_empty() {
            cautions.push(Warning::new(Code::StatisticsOff, format!("Switched off, and so not matched: {off}.")));
        }
        cautions
    }

    /// The model's columns that no statistic is about.
    pub fn undescribed_inputs(&self) -> Vec<String> {
        let predictor = &self.prepared.predictor;
        if matches!(predictor.prediction, Prediction::Model(_)) {
            self.undescribed(predictor.own_inputs())
        } else {
            Vec::new()
        }
    }

    /// The same for any kind of prediction, and for its rivals too.
    pub fn omitted_inputs(&self) -> Vec<String> {
        self.undescribed(self.prepared.predictor.inputs())
    }

    fn undescribed(&self, inputs: Vec<usize>) -> Vec<String> {
        let table = &self.prepared.cohort.table;
        let about_values = self.in_force().filter(|statistic| statistic.measure != Measure::Missing);
        let texts: indexmap::IndexSet<&String> = about_values.map(|statistic| &statistic.column).collect();
        let expressions = texts.into_iter().filter_map(|text| Expression::parse(text, table).ok());
        let described: Vec<usize> = expressions.flat_map(|expression| expression.inputs()).collect();
        let undescribed = inputs.into_iter().filter(|input| !described.contains(input));
        undescribed.map(|input| table.columns[input].name.clone()).collect()
    }
}
