//! The transport analysis: point estimates first, then any conflict, the bounds and the intervals.

use std::sync::Arc;

use indexmap::IndexMap;
use rayon::prelude::*;
use serde::Serialize;

use super::diagnose::{Unreachable, conflict};
use super::matching::Matching;
use super::solved::{Replicate, Solved, SolvedSet, formulation_of};
use super::summarize::features_of;
use super::verdict;
use crate::analysis::metrics::{metric_warnings, own_metrics, points};
use crate::analysis::{Answer, Body, Job, Workspace};
use crate::cohort::prepared::{Prepared, Set};
use crate::cohort::resampling::{Draws, Metrics};
use crate::cohort::summary::own_summary;
use crate::error::{Result, fail};
use crate::stats::balance::{Divergence, WeightSpread};
use crate::stats::curves::Curves;
use crate::stats::descriptive::mean;
use crate::stats::metrics::{Metric, Values};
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

#[derive(Debug, Clone, Serialize)]
pub struct Diagnostics {
    #[serde(flatten)]
    pub spread: WeightSpread,
    pub positivity: Vec<Unreachable>,
    /// The sorted columns of `conflicting_statistics`.
    pub conflict: Vec<String>,
    pub conflicting_statistics: Vec<String>,
    pub max_difference: f64,
    /// Whether no exact solution exists, so that the nearest match was taken.
    pub fallback: bool,
    pub converged: bool,
    /// The solver's residual at each iteration.
    pub residuals: Vec<f64>,
    /// Rows that the target itself gives no weight.
    pub rows_excluded: usize,
    pub replicates: usize,
    pub replicates_failed: usize,
    pub replicates_approximate: usize,
}

#[derive(Debug, Clone, Copy, Serialize)]
pub struct Bound {
    pub lower: f64,
    pub upper: f64,
}

#[derive(Clone, Serialize)]
pub struct Transport {
    pub metrics: Metrics,
    pub internal: Metrics,
    /// The target population's real metrics, where its patients are at hand.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub actual: Option<Metrics>,
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub bounds: IndexMap<Metric, Bound>,
    pub diagnostics: Diagnostics,
    pub balance: Vec<BalanceRow>,
    pub curves: Curves,
    /// The target in force, which may be the cohort's own summary.
    #[serde(skip)]
    pub target: Target,
    #[serde(skip)]
    pub row_weights: RowWeights,
}

/// Row-level results. They reach no report, only the file that `--save-weights` names.
#[derive(Clone)]
pub struct RowWeights {
    table_rows: usize,
    rows: Arc<Vec<u32>>,
    by_set: Vec<Arc<Vec<f64>>>,
}

impl RowWeights {
    /// One line for each row of the data, in order. A row that was left out has no weight.
    pub fn to_csv(&self) -> String {
        let mut weights = vec![None; self.table_rows];
        for (at, &row) in self.rows.iter().enumerate() {
            weights[row as usize] = Some(self.by_set.iter().map(|set| set[at]).sum::<f64>() / self.by_set.len() as f64);
        }
        let line = |(weight, row): (&Option<f64>, usize)| {
            weight.map_or(format!("{row},\n"), |weight| format!("{row},{weight:e}\n"))
        };
        std::iter::once("row,weight\n".to_string()).chain(weights.iter().zip(1..).map(line)).collect()
    }
}

/// The study's target, or else the cohort's own summary.
pub(super) fn target_of(study: &Study, prepared: &Prepared) -> Result<Target> {
    match &study.transport.target {
        Some(target) => Ok(target.clone()),
        None => own_summary(&prepared.first().cohort, &features_of(study, prepared)),
    }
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

pub fn run(study: &Study, job: Job) -> Result<Answer> {
    let prepared = job.workspace.prepared(study, job.progress)?;
    let target = target_of(study, &prepared)?;
    job.progress.begin("solving", 0);
    let near = job.workspace.dual_point.peek(&target.statistics.len());
    let solved = Solved::new(&prepared, study, &target, formulation_of(study), near.as_deref(), job.progress)?;
    job.workspace.dual_point.put(solved.dual_point().map(|point| (target.statistics.len(), point)));
    let actual = job.workspace.reference(study, study.transport.actual.as_deref())?;
    job.progress.check()?;
    let mut transport = describe(&solved, study, target, actual);
    job.progress.check()?;
    let answer = |transport: &Transport, draws: &Draws<Replicate>| {
        let warnings = [
            verdict::warnings(transport, &solved),
            metric_warnings(&transport.metrics, prepared.predictor.gives_risks()),
            draws.warnings(&transport.metrics, |draw| &draw.estimated),
        ];
        let verdict = verdict::verdict(transport, &solved, study);
        Answer::new(Body::Transport(Box::new(transport.clone())), solved.status(), verdict)
            .of_rows(&prepared.cohort)
            .with_warnings(warnings.concat())
    };
    job.publish(|| answer(&transport, &Draws::default()));
    if !solved.worst().solution.matches() {
        job.progress.begin("looking for a conflict", 0);
        find_conflict(&solved, study, &mut transport.diagnostics, &job.progress.nested())?;
    }
    if let Some(lambda) = study.transport.bound {
        transport.bounds = bounds(&solved, study, lambda, &job.progress.nested())?;
    }
    if study.bootstrap > 0 && (!transport.bounds.is_empty() || !transport.diagnostics.conflict.is_empty()) {
        job.publish(|| answer(&transport, &Draws::default()));
    }
    let draws = solved.draws(study, true, job.progress)?;
    if draws.len() > 0 {
        transport.metrics = solved.metrics(study, &draws);
        transport.internal = own_metrics(&prepared, study.threshold, &draws, |draw| &draw.internal);
    }
    transport.diagnostics.replicates = draws.len();
    transport.diagnostics.replicates_failed = draws.failed();
    transport.diagnostics.replicates_approximate = draws.succeeded().filter(|draw| draw.fell_back).count();
    Ok(answer(&transport, &draws))
}

fn describe(solved: &Solved, study: &Study, target: Target, actual: Option<Values>) -> Transport {
    let prepared = solved.prepared;
    let worst = solved.worst();
    let curve =
        |(set, solved): (&Set, &SolvedSet)| Curves::new(&set.scored, &solved.solution.weights, &solved.measured.1);
    let ((internal, curves), balance) = rayon::join(
        || {
            rayon::join(
                || own_metrics(prepared, study.threshold, &Draws::<Values>::default(), |values| values),
                || Curves::averaged(prepared.sets.par_iter().zip(&solved.sets).map(curve).collect()),
            )
        },
        || balance(solved),
    );
    let first = &prepared.first().cohort;
    let diagnostics = Diagnostics {
        spread: solved.spread(),
        positivity: worst.positivity.clone(),
        conflict: Vec::new(),
        conflicting_statistics: Vec::new(),
        max_difference: worst.worst_difference(),
        fallback: worst.solution.fell_back,
        converged: worst.solution.converged,
        residuals: solved.sets[0].solution.residuals.clone(),
        rows_excluded: first.weights.iter().filter(|&&weight| weight > 0.0).count() - worst.balancer.rows_kept(),
        replicates: 0,
        replicates_failed: 0,
        replicates_approximate: 0,
    };
    let by_set = solved.sets.iter().map(|set| set.solution.weights.clone()).collect();
    Transport {
        metrics: solved.metrics(study, &Draws::default()),
        actual: actual.map(|actual| points(&actual, internal.keys().copied())),
        internal,
        bounds: IndexMap::new(),
        diagnostics,
        balance,
        curves,
        target,
        row_weights: RowWeights { table_rows: first.table.rows, rows: first.rows.clone(), by_set },
    }
}

fn balance(solved: &Solved) -> Vec<BalanceRow> {
    let sets: Vec<(&SolvedSet, &[f64])> = solved
        .sets
        .iter()
        .zip(&solved.prepared.sets)
        .map(|(solved, set)| (solved, set.cohort.weights.as_slice()))
        .collect();
    let before: Vec<Vec<f64>> =
        sets.iter().map(|(set, base)| set.by_statistic(&set.balancer.differences(base))).collect();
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
        BalanceRow {
            statistic: statistic.name(),
            column: statistic.column.clone(),
            group: statistic.group,
            on: statistic.on,
            target: statistic.value,
            here: over_sets(&|set| sets[set].0.matching.value_of(index, sets[set].1)),
            weighted: over_sets(&|set| sets[set].0.matching.value_of(index, &sets[set].0.solution.weights)),
            before: if_on(over_sets(&|set| before[set][index])),
            after: if_on(after[index]),
            is_share,
            scale: if is_share { 0.005 } else { crate::stats::descriptive::sd(glimpse) / 20.0 },
            source: statistic.clone(),
        }
    };
    first.statistics.par_iter().enumerate().map(row).collect()
}

fn find_conflict(solved: &Solved, study: &Study, diagnostics: &mut Diagnostics, progress: &Progress) -> Result<()> {
    let worst = solved.worst();
    let matching = &worst.matching;
    let differences = worst.by_statistic(&worst.solution.differences);
    let is_out = |index: usize| {
        let is_about = |entry: &Unreachable| {
            matching.statistics[index].measure == Measure::Sd
                && matching.statistics[entry.index].is_beside(&matching.statistics[index])
        };
        worst.positivity.iter().any(|entry| entry.index == index || is_about(entry))
    };
    let mut candidates: Vec<usize> = matching.switched_on().into_iter().filter(|&index| !is_out(index)).collect();
    // The statistics that the nearest match misses most are the likeliest culprits.
    candidates.sort_by(|&a, &b| differences[b].abs().total_cmp(&differences[a].abs()));
    let found = conflict(matching, &candidates, &solved.prepared.first().cohort.weights, progress)?;
    let column = |statistic: &Statistic| {
        if statistic.measure == Measure::Prevalence {
            study.outcome.clone().unwrap_or_default()
        } else {
            statistic.column.clone()
        }
    };
    diagnostics.conflicting_statistics = found.iter().map(|&index| matching.statistics[index].name()).collect();
    diagnostics.conflict = found
        .iter()
        .map(|&index| column(&matching.statistics[index]))
        .collect::<std::collections::BTreeSet<_>>()
        .into_iter()
        .collect();
    Ok(())
}

fn bounds(solved: &Solved, study: &Study, lambda: f64, progress: &Progress) -> Result<IndexMap<Metric, Bound>> {
    if study.transport.divergence != Divergence::Kl || !solved.prepared.predictor.gives_risks() {
        fail!(
            "best and worst cases are defined for risks, under the KL divergence",
            "leave --bound out, or use --divergence kl with a risk or a model"
        );
    }
    let bound = |metric: Metric| {
        let mut ends = [Vec::new(), Vec::new()];
        for (solved, risks) in
            solved.sets.iter().zip(solved.prepared.sets.iter().filter_map(|set| set.scored.risks.as_ref()))
        {
            let loss = if metric == Metric::Brier { &risks.squared_error } else { &risks.log_loss };
            for (all, end) in ends.iter_mut().zip(solved.balancer.bounds(loss, lambda, &solved.solution, progress)?) {
                all.push(end);
            }
        }
        let [lower, upper] = ends.map(|all| all.iter().sum::<f64>() / all.len() as f64);
        Ok((metric, Bound { lower, upper }))
    };
    [Metric::Brier, Metric::LogLoss].into_iter().map(bound).collect()
}
