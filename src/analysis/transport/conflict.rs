//! Statistics that can each be reached, but not together.

use super::matching::Matching;
use super::positivity::Unreachable;
use super::result::Diagnostics;
use super::solved::Solved;
use crate::error::Result;
use crate::stats::balance::{Balancer, Formulation};
use crate::stats::progress::Progress;
use crate::study::Study;
use crate::study::population::{Measure, Statistic};

/// A set of statistics that cannot be matched together, though any smaller part of it can.
/// Empty if the candidates do not conflict. Earlier candidates are preferred.
pub fn conflict(matching: &Matching, candidates: &[usize], base: &[f64], progress: &Progress) -> Result<Vec<usize>> {
    let is_impossible = |chosen: &[usize]| {
        let balancer =
            Balancer::new(&matching.population, &matching.constraints(chosen).list, base, Formulation::default());
        balancer.solve_exactly(None, progress).map(|solution| solution.is_none())
    };
    if !is_impossible(candidates)? {
        return Ok(Vec::new());
    }
    // The shortest impossible prefix ends in a statistic that the conflict needs. Keep that one and
    // search what precedes it: each member costs a bisection, not a solve for every candidate.
    let mut needed = Vec::new();
    let mut rest = candidates;
    while !rest.is_empty() && (needed.is_empty() || !is_impossible(&needed)?) {
        let mut possible = 0;
        let mut impossible = rest.len();
        while impossible - possible > 1 {
            let middle = usize::midpoint(possible, impossible);
            if is_impossible(&[&needed, &rest[..middle]].concat())? {
                impossible = middle;
            } else {
                possible = middle;
            }
        }
        needed.push(rest[possible]);
        rest = &rest[..possible];
    }
    needed.sort_unstable();
    Ok(needed)
}

pub fn find_conflict(solved: &Solved, study: &Study, diagnostics: &mut Diagnostics, progress: &Progress) -> Result<()> {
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
