//! Rows that belong together, such as one patient's visits, and so are resampled together.

use indexmap::IndexMap;

use super::rows::Cohort;
use crate::data::Rows;
use crate::error::{Result, fail};
use crate::stats::descriptive::effective_size;
use crate::stats::resample::Resampling;
use crate::warning::{Code, Warning};

/// With fewer clusters than this, their spread is itself too uncertain for an interval.
const ENOUGH: usize = 20;

pub fn rows_with_cluster(mut cohort: Cohort, text: &str) -> Result<Cohort> {
    let codes = cohort.parse(text)?.evaluate_leniently(&cohort.table, Rows::All)?.0.values;
    let mut known = cohort
        .leaving_out(Code::MissingCluster, "the cluster is missing", |at| codes[cohort.rows[at] as usize].is_nan());
    known.clusters = Some(codes);
    let clusters = members(&known).unwrap_or_default().len();
    if clusters < 2 {
        fail!(
            "`{text}` puts the rows in fewer than two clusters",
            "choose the column that identifies a patient or a hospital"
        );
    }
    if clusters < ENOUGH {
        let message = format!("With only {clusters} clusters, the intervals are unreliable and likely too narrow.");
        known.warnings.push(Warning::new(Code::FewClusters, message));
    }
    Ok(known)
}

/// Each cluster's positions in the cohort; `None` if the rows are not clustered.
pub fn members(cohort: &Cohort) -> Option<Vec<Vec<u32>>> {
    let codes = cohort.clusters.as_ref()?;
    let mut clusters: IndexMap<u64, Vec<u32>> = IndexMap::new();
    for (&row, at) in cohort.rows.iter().zip(0..) {
        clusters.entry((codes[row as usize] + 0.0).to_bits()).or_default().push(at);
    }
    Some(clusters.into_values().collect())
}

/// How many independent patients of equal weight some of the rows are at least as good as.
pub fn effective_count(cohort: &Cohort, weights: &[f64], is_counted: impl Fn(usize) -> bool) -> f64 {
    let weight = |at: usize| if is_counted(at) { weights[at] } else { 0.0 };
    let total = |members: &Vec<u32>| members.iter().map(|&at| weight(at as usize)).sum();
    let units: Vec<f64> = match members(cohort) {
        Some(clusters) => clusters.iter().map(total).collect(),
        None => (0..cohort.len()).map(weight).collect(),
    };
    effective_size(&units)
}

/// The same for the controls, and for the cases.
pub fn effective_sizes(cohort: &Cohort, weights: &[f64]) -> [f64; 2] {
    [false, true].map(|is_case| effective_count(cohort, weights, |at| (at >= cohort.controls) == is_case))
}

/// Whole clusters, or else rows.
pub fn resampling(cohort: &Cohort) -> Resampling {
    members(cohort).map_or(Resampling::Rows(cohort.len()), Resampling::Groups)
}
