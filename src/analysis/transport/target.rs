//! The target in force: the study's own, or else the cohort's summary.

use crate::cohort::prepared::Prepared;
use crate::cohort::summary::{case_mix, own_summary};
use crate::error::Result;
use crate::study::population::Target;
use crate::study::{Prediction, Study};

/// The study's features, or else the columns that its model uses.
pub fn features_of(study: &Study, prepared: &Prepared) -> Vec<String> {
    if !study.features.is_empty() || !matches!(prepared.predictor.prediction, Prediction::Model(_)) {
        return study.features.clone();
    }
    prepared.predictor.inputs().into_iter().map(|index| prepared.cohort.table.columns[index].name.clone()).collect()
}

/// The study's target, or else the cohort's own summary.
pub fn target_of(study: &Study, prepared: &Prepared) -> Result<Target> {
    match &study.transport.target {
        Some(target) => Ok(target.clone()),
        None if study.transport.case_mix => case_mix(&prepared.first().cohort, &features_of(study, prepared)),
        None => own_summary(&prepared.first().cohort, &features_of(study, prepared)),
    }
}
