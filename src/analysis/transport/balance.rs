//! The balance table: each statistic in the cohort before and after weighting.

use rayon::prelude::*;
use serde::Serialize;

use super::matching::Matching;
use super::solved::{Solved, SolvedSet};
use crate::analysis::Workspace;
use crate::error::{Result, fail};
use crate::stats::balance::MATCHED;
use crate::stats::descriptive::mean;
use crate::stats::progress::Progress;
use crate::study::Study;
use crate::study::population::{Group, Measure, Statistic, Target, Value};

/// One statistic of the target, in the cohort before and after weighting.
#[derive(Debug, Clone, Serialize)]
pub struct BalanceRow {
    pub statistic: String,
    pub column: String,
    pub group: Group,
    pub on: bool,
    pub target: Value,
    pub here: f64,
    pub weighted: f64,
    /// Standardised differences from the target.
    pub before: f64,
    pub after: f64,
    /// Whether its values read best as percentages.
    #[serde(skip)]
    pub is_share: bool,
    /// The size of a change that a user would call small.
    #[serde(skip)]
    pub scale: f64,
    #[serde(skip)]
    pub source: Statistic,
}

/// The statistics, each set to its value in the cohort.
pub fn as_in_cohort(study: &Study, workspace: &Workspace, statistics: Vec<Statistic>) -> Result<Vec<Statistic>> {
    let prepared = workspace.prepared(&workspace.completed(study)?, &Progress::default())?;
    let mut target = Target { statistics, ..Target::default() };
    let matching = Matching::new(&target, &prepared, prepared.first())?;
    for (index, statistic) in target.statistics.iter_mut().enumerate() {
        statistic.value = Value::Point(matching.value_of(index, &prepared.first().cohort.weights));
        if !statistic.value.middle().is_finite() {
            fail!(format!("no row here has a value for {}", statistic.name()), "choose another column or group");
        }
    }
    Ok(target.statistics)
}

pub fn balance(solved: &Solved) -> Vec<BalanceRow> {
    let sets: Vec<(&SolvedSet, &[f64])> = solved
        .sets
        .iter()
        .zip(&solved.prepared.sets)
        .map(|(solved, set)| (solved, set.cohort.weights.as_slice()))
        .collect();
    let before: Vec<Vec<f64>> =
        sets.iter().map(|(set, _)| set.by_statistic(&set.balancer.base_differences())).collect();
    let after = solved.worst().by_statistic(&solved.worst().solution.differences);
    let first = &solved.sets[0].matching;
    let row = |(index, statistic): (usize, &Statistic)| {
        let over_sets = |value: &dyn Fn(usize) -> f64| mean(&(0..sets.len()).map(value).collect::<Vec<_>>());
        let if_on = |difference: f64| if statistic.on { difference } else { f64::NAN };
        let values = first.in_group(index, sets[0].1).0;
        // The first rows are enough to choose a display and a step.
        let glimpse = &values[..values.len().min(4096)];
        let is_share = statistic.measure.is_share()
            || (statistic.measure == Measure::Mean && crate::stats::descriptive::is_binary(glimpse));
        // A matched quantile lies on a step of the weighted distribution, where rounding would pick either side.
        let is_matched_quantile =
            statistic.on && statistic.measure.quantile_level().is_some() && after[index].abs() <= MATCHED;
        let weighted = if is_matched_quantile {
            statistic.value.middle()
        } else {
            over_sets(&|set| sets[set].0.matching.value_of(index, &sets[set].0.solution.weights))
        };
        BalanceRow {
            statistic: statistic.name(),
            column: statistic.column.clone(),
            group: statistic.group,
            on: statistic.on,
            target: statistic.value,
            here: over_sets(&|set| sets[set].0.matching.value_of(index, sets[set].1)),
            weighted,
            before: if_on(over_sets(&|set| before[set][index])),
            after: if_on(after[index]),
            is_share,
            scale: if is_share { 0.005 } else { crate::stats::descriptive::sd(glimpse) / 20.0 },
            source: statistic.clone(),
        }
    };
    first.statistics.par_iter().enumerate().map(row).collect()
}
