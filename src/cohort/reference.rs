//! A target population's real metrics, where its patients are at hand.

use super::prepared::Prepared;
use super::rows::Cohort;
use super::settings::{GapSettings, ReferenceSettings};
use crate::data::Column;
use crate::error::{Result, fail};
use crate::message::message;
use crate::setting::Setting;
use crate::stats::metrics::Values;
use crate::stats::progress::Progress;

pub fn real_metrics(cohort: &Cohort, settings: &ReferenceSettings) -> Result<Values> {
    let prediction = settings.prediction.as_ref();
    let prepared = Prepared::new(cohort, prediction, &GapSettings::complete_cases(), &Progress::default())?;
    if prepared.cohort.len() < cohort.len() {
        fail!(
            format!("{} has rows with a missing predictor, so its real metrics are not known", cohort.table.source),
            message!["run the missing analysis on it, and leave ", Setting::Actual, " out"]
        );
    }
    Ok(prepared.first().measured(settings.threshold).0)
}

/// By the column that holds most of the names, and empty if none has any. `None` for a name with no rows, or with one
/// outcome only.
pub fn real_metrics_of_each(
    cohort: &Cohort,
    settings: &ReferenceSettings,
    names: &[String],
) -> Result<Vec<Option<Values>>> {
    let known = |column: &Column| names.iter().filter(|name| column.code_of(name).is_some()).count();
    let naming = cohort.table.columns.iter().filter(|column| column.is_categorical() && known(column) > 0);
    let Some(column) = naming.rev().max_by_key(|column| known(column)) else { return Ok(Vec::new()) };
    let of_name = |name: &String| {
        let code = column.code_of(name)?;
        let own = cohort.keeping("other-centers", |at| column.values[cohort.rows[at] as usize] == code);
        own.require_both_outcomes().is_ok().then(|| real_metrics(&own, settings))
    };
    names.iter().map(|name| of_name(name).transpose()).collect()
}
