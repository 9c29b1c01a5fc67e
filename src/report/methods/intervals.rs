//! Where the reported intervals came from.

use crate::analysis::intervals::{Source, Unit};
use crate::analysis::record::Record;
use crate::analysis::{Answer, Body};
use crate::cohort::handling::Handling;
use crate::cohort::resampling::replicates_per_set;
use crate::stats::pooling::Basis;
use crate::wording::count;

pub fn sentences(answer: &Answer<Body>) -> Vec<String> {
    let record = &answer.record;
    let has = |basis: Basis| record.bases.contains(&basis);
    let closed_forms = [
        (Basis::DeLong, "An AUC of unweighted rows has DeLong's 95% interval."),
        (Basis::Score, "An AUC of 0 or 1 has a score interval with Newcombe's variance."),
        (Basis::Wilson, "A proportion of unweighted rows at a cut-off, or one of 0 or 1, has Wilson's interval."),
        (Basis::FromShares, "Where a cell was empty, a ratio or net benefit takes its limits from Wilson's."),
    ];
    let mut sentences: Vec<String> =
        closed_forms.into_iter().filter(|(basis, _)| has(*basis)).map(|(_, sentence)| sentence.into()).collect();
    let which = if sentences.is_empty() { "95% intervals" } else { "Other intervals" };
    if has(Basis::Influence) {
        sentences.push(format!("{which} are from influence values, with ratios on the log scale."));
    }
    if let Some(Source::Bootstrap { replicates, unit }) = record.source.filter(|_| has(Basis::Bootstrap)) {
        let is_censored = answer.rows.as_ref().and_then(|rows| rows.censored).is_some_and(|censored| censored > 0);
        sentences.push(format!(
            "{which} are from {}{}.",
            resamples(record, replicates, unit),
            redone(record, is_censored)
        ));
    }
    sentences
}

fn resamples(record: &Record, replicates: usize, unit: Unit) -> String {
    let of = match unit {
        Unit::Rows => "",
        Unit::RowsWithinCenters => " of patients within centers",
        Unit::Centers => " of whole centers",
        Unit::Clusters => " of whole clusters",
    };
    let whole = format!("{} bootstrap resamples{of}", count(replicates));
    let Some(sets) = record.gaps.iter().find_map(Handling::sets) else { return whole };
    let each = count(replicates_per_set(replicates, sets));
    if record.gaps.iter().all(|handling| handling.sets().is_some()) {
        format!("{each} bootstrap resamples{of} in each imputation")
    } else {
        format!("{whole}, or {each} in each imputation")
    }
}

/// What each replicate estimated again.
fn redone(record: &Record, is_censored: bool) -> String {
    let steps = [
        (record.gaps.iter().any(Handling::is_weighted), "the weights for missing predictors"),
        (is_censored, "the censoring"),
        (!record.reweightings.is_empty(), "the transport weights"),
    ];
    let steps: Vec<&str> = steps.into_iter().filter(|(is_redone, _)| *is_redone).map(|(_, step)| step).collect();
    let mut text = if steps.is_empty() { String::new() } else { format!(", estimating {} anew", steps.join(" and ")) };
    if record.reweightings.iter().any(|reweighting| reweighting.has_size) {
        text += ", with the target's own sampling error added";
    }
    text
}
