//! What a result rests on, and the record of what ran. The methods paragraph is written from that record.

use indexmap::IndexSet;

use super::intervals::{Plan, Source};
use crate::cohort::handling::Handling;
use crate::cohort::prepared::Prepared;
use crate::cohort::resampling::Metrics;
use crate::cohort::rows::Cohort;
use crate::cohort::settings::Roles;
use crate::stats::balance::Formulation;
use crate::stats::pooling::Basis;
use crate::warning::Warning;

#[derive(Debug, Clone, Default)]
pub struct Record {
    /// Those that the rows were read by, if any were.
    pub roles: Option<Roles>,
    /// The outcome's value in a case, as the data write it.
    pub event: String,
    /// `None` with no prediction.
    pub gives_risks: Option<bool>,
    /// One for each method that gave a result.
    pub gaps: Vec<Handling>,
    pub reweightings: Vec<Reweighting>,
    pub source: Option<Source>,
    /// Of the intervals that are reported.
    pub bases: IndexSet<Basis>,
}

/// One target that weights were found for.
#[derive(Debug, Clone)]
pub struct Reweighting {
    /// Its scenario or center, if there are several.
    pub name: Option<String>,
    pub formulation: Formulation,
    /// Whether no weights matched exactly.
    pub fell_back: bool,
    /// Whether the number of patients behind it is known.
    pub has_size: bool,
    /// The multiplier of its forecast's allowances, if it has a forecast.
    pub drift: Option<f64>,
    pub is_what_if: bool,
    pub cautions: Vec<Warning>,
}

/// What an analysis hands over, so that its rows are counted, its cautions gathered and its methods told.
pub struct Grounds<'a> {
    pub(super) cohort: &'a Cohort,
    pub(super) prepared: Option<&'a Prepared>,
    /// The result's leading metrics.
    pub(super) metrics: Metrics,
    pub(super) record: Record,
}

impl<'a> Grounds<'a> {
    pub fn of_rows(cohort: &'a Cohort) -> Self {
        let record = Record {
            roles: Some(cohort.roles.clone()),
            event: cohort.outcome_labels[1].clone(),
            gaps: vec![cohort.handling.clone()],
            ..Record::default()
        };
        Self { cohort, prepared: None, metrics: Metrics::new(), record }
    }

    pub fn of(prepared: &'a Prepared) -> Self {
        Self::of_rows(&prepared.cohort).judging(prepared)
    }

    /// Names the prediction whose cautions apply.
    pub fn judging(mut self, prepared: &'a Prepared) -> Self {
        self.prepared = Some(prepared);
        self.record.gives_risks = Some(prepared.predictor.gives_risks());
        self
    }

    pub fn handled(mut self, gaps: Vec<Handling>) -> Self {
        self.record.gaps = gaps;
        self
    }

    pub fn planned(mut self, plan: Plan) -> Self {
        self.record.source = Some(plan.source);
        self
    }

    pub fn leading_with(mut self, metrics: &Metrics) -> Self {
        self.metrics = metrics.clone();
        self.reporting([metrics])
    }

    pub fn reporting<'m>(mut self, tables: impl IntoIterator<Item = &'m Metrics>) -> Self {
        self.record.bases.extend(tables.into_iter().flat_map(Metrics::values).map(|estimate| estimate.basis));
        self
    }

    pub fn reweighted(mut self, reweightings: impl IntoIterator<Item = Reweighting>) -> Self {
        self.record.reweightings.extend(reweightings);
        self
    }
}

impl Record {
    pub fn resamples(&self) -> bool {
        matches!(self.source, Some(Source::Bootstrap { .. }))
    }
}
