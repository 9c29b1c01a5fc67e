//! What a set keeps of all its patients, the censored ones too, and the weights that come of theirs.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use super::rows::Cohort;
use crate::stats::descriptive::weighted_mean;
use crate::stats::metrics::{Metric, Values};
use crate::stats::survival::{Coarse, Places, RiskSets};

pub struct Timed {
    pub patients: Cohort,
    pub scores: Vec<f64>,
    pub risks: Option<Vec<f64>>,
    pub risk_sets: RiskSets,
    pub places: Places,
    /// For bootstrap replicates.
    pub coarse: Coarse,
    /// The positions of the patients whose outcome is known, who are the set's rows.
    pub known: Vec<u32>,
    /// The patients' own weights, with 0 in any stratum that nothing is known of.
    pub weights: Arc<Vec<f64>>,
    pub censoring_trend: OnceLock<f64>,
}

/// The weights of a set's rows.
pub struct Weights<'a> {
    rows: Cow<'a, [f64]>,
    /// With follow-up, those of all its patients, from which the rows' were made.
    pub(super) patients: Option<Cow<'a, [f64]>>,
    pub(super) is_replicate: bool,
}

impl<'a> Weights<'a> {
    /// Weights that need nothing further, such as transport's.
    pub fn given(rows: impl Into<Cow<'a, [f64]>>) -> Self {
        Self { rows: rows.into(), patients: None, is_replicate: false }
    }

    pub(super) fn of_patients(rows: impl Into<Cow<'a, [f64]>>, patients: impl Into<Cow<'a, [f64]>>) -> Self {
        Self { rows: rows.into(), patients: Some(patients.into()), is_replicate: false }
    }

    pub(super) fn in_replicate(self, is_replicate: bool) -> Self {
        Self { is_replicate, ..self }
    }
}

impl std::ops::Deref for Weights<'_> {
    type Target = [f64];

    fn deref(&self) -> &[f64] {
        &self.rows
    }
}

impl Timed {
    /// Estimates the censoring again, under other weights for the patients.
    pub fn weigh(&self, mut patients: Vec<f64>) -> Weights<'static> {
        let mut rows = self.risk_sets.weighted(&patients);
        self.risk_sets.drop_unfollowed(&rows, &mut patients);
        // The positions ascend, so each weight can move down within the same vector.
        for (at, &known) in self.known.iter().enumerate() {
            rows[at] = rows[known as usize];
        }
        rows.truncate(self.known.len());
        Weights::of_patients(rows, patients)
    }

    /// Whether patients are censored sooner or later by their scores, beyond any reasonable doubt.
    pub fn censoring_follows_risk(&self) -> bool {
        const LEVEL: f64 = 0.001;
        // Not `get_or_init`: a pool thread that waited inside it could be handed a job that re-enters it.
        let p = self.censoring_trend.get().copied().unwrap_or_else(|| self.risk_sets.censoring_trend(&self.scores));
        *self.censoring_trend.get_or_init(|| p) < LEVEL
    }

    /// Sets the metrics that the censored patients have a part in.
    pub fn complete(&self, values: &mut Values, weights: &Weights) {
        let is_replicate = weights.is_replicate;
        let Some(weights) = &weights.patients else { return };
        values[Metric::CIndex] = if is_replicate {
            self.coarse.concordance(&self.risk_sets, weights)
        } else {
            self.risk_sets.concordance(&self.places, weights)
        };
        if let Some(risks) = &self.risks {
            values[Metric::Expected] = weighted_mean(risks, weights);
            values[Metric::OeRatio] = Some(values[Metric::Observed] / values[Metric::Expected])
                .filter(|ratio| ratio.is_finite())
                .unwrap_or(f64::NAN);
        }
    }
}
