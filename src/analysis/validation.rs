//! The cohort's own metrics with their breakdown and curves: what an evaluation finds, overall or by center.

use super::breakdown::{Breakdown, Estimation, Reading, Variants};
use super::intervals::{Plan, Subject};
use super::record::Grounds;
use crate::cohort::prepared::Prepared;
use crate::cohort::resampling::{Draws, Metrics};
use crate::cohort::timed::Weights;
use crate::error::Result;
use crate::stats::curves::Curves;
use crate::stats::metrics::Values;
use crate::study::Study;
use crate::warning::Warning;

pub struct Replicate {
    pub values: Values,
    pub reading: Reading,
}

/// All that is measured before any resampling.
pub struct Validation<'a> {
    pub prepared: &'a Prepared,
    pub subject: Subject<'a>,
    pub curves: Curves,
    variants: Variants<'a>,
    readings: Vec<Reading>,
}

impl<'a> Validation<'a> {
    pub fn new(prepared: &'a Prepared, study: &Study) -> Result<Self> {
        let subject = Subject::own(prepared, study.threshold);
        let curves = subject.curves();
        let variants = Variants::new(prepared, study, &prepared.first().cohort.weights, &curves)?;
        Ok(Self { prepared, readings: variants.readings(&subject), subject, curves, variants })
    }

    pub fn replicate(&self, set: usize, weights: &Weights) -> Replicate {
        let own = &self.subject.sets[set];
        let (values, fits) = own.set.measure(weights, self.subject.threshold, &own.measured.1);
        Replicate { values, reading: self.variants.read(set, weights, &fits) }
    }

    pub fn results(&self, plan: Plan, draws: &Draws<Replicate>) -> (Metrics, Breakdown) {
        let metrics = plan.metrics(&self.subject.listed(), &self.subject, draws, |draw| &draw.values);
        let estimation = Estimation {
            variants: &self.variants,
            plan,
            subject: &self.subject,
            readings: &self.readings,
            threshold_variances: &[],
            patients_per_weight: 1.0,
            draws,
            values: |draw| (&draw.values, &draw.reading),
        };
        let breakdown = estimation.results(&metrics, &self.curves);
        (metrics, breakdown)
    }

    pub fn grounds(&self, plan: Plan, metrics: &Metrics, breakdown: &Breakdown) -> Grounds<'a> {
        Grounds::of(self.prepared).planned(plan).leading_with(metrics).reporting(breakdown.tables())
    }

    pub fn warnings(&self, metrics: &Metrics, breakdown: &Breakdown, draws: &Draws<Replicate>) -> Vec<Warning> {
        [draws.warnings(metrics, |draw| &draw.values), breakdown.warnings(&self.variants)].concat()
    }
}
