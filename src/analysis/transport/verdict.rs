//! A transport result in words: whether it can be trusted, and what to try if not.

use crate::message::{Message, either, message};

use super::result::Transport;
use super::solved::Solved;
use crate::analysis::Status;
use crate::analysis::metrics::{is_near_one, level_of_risks, quoted};
use crate::data::expression::Expression;
use crate::stats::balance::WeightSpread;
use crate::stats::metrics::Metric;
use crate::stats::pooling::Estimate;
use crate::study::Study;
use crate::study::population::{Group, Measure};
use crate::warning::{Code, Warning};
use crate::wording::{count, fixed, listing, plural, short};

/// Effective sizes below which an estimate is mostly noise: in all, and in either outcome group.
pub(super) const LOW_ESS: f64 = 100.0;
const LOW_GROUP_ESS: f64 = 25.0;

pub(super) fn has_low_ess(spread: &WeightSpread) -> bool {
    spread.ess < LOW_ESS || spread.ess_cases.min(spread.ess_controls) < LOW_GROUP_ESS
}

/// An AUC's range as wide as from chance to perfection rules nothing out.
fn has_useless_range(transport: &Transport) -> bool {
    let auc = transport.forecast.as_ref().map(|forecast| forecast.forecast[&Metric::Auc]);
    auc.is_some_and(|auc| auc.upper - auc.lower >= 0.5)
}

/// With no n behind it, a prevalence leaves O/E almost no range.
fn takes_prevalence_as_exact(transport: &Transport, solved: &Solved) -> bool {
    solved.size.is_none() && transport.balance.iter().any(|row| row.on && row.source.measure == Measure::Prevalence)
}

fn lacks_outcome_split(transport: &Transport) -> bool {
    !transport.target.is_case_mix && !transport.balance.iter().any(|row| row.on && row.group != Group::All)
}

/// The finding, and then how far it can be trusted.
pub fn verdict(transport: &Transport, solved: &Solved, study: &Study) -> Message {
    let trust = trust(transport, solved, study);
    let here = fixed(transport.internal[&Metric::Auc].estimate, 2);
    if solved.status() == Status::Unreliable {
        return trust;
    }
    if study.transport.target.is_none() {
        return message![format!("The AUC here is {here}. "), trust];
    }
    let metrics = transport.forecast.as_ref().map_or(&transport.metrics, |forecast| &forecast.forecast);
    let auc = metrics[&Metric::Auc];
    let ratio = metrics.get(&Metric::OeRatio).filter(|ratio| ratio.estimate.is_finite());
    // A target keeps its title through further edits, which move O/E away from 1.
    let is_circular = solved.prepared.predictor.updated_for() == Some(&transport.target.title())
        && transport.metrics.get(&Metric::OeRatio).is_some_and(|ratio| (ratio.estimate - 1.0).abs() < 0.005);
    let level = ratio.map(|&ratio| {
        let value = fixed(ratio.estimate, 2);
        if is_circular {
            format!(" O/E is {value} only because the model was updated from this table.")
        } else if takes_prevalence_as_exact(transport, solved) {
            // Such a range is too narrow to make a slight miss certain.
            let judged = if is_near_one(ratio.estimate) { Estimate::point(ratio.estimate) } else { ratio };
            format!(" At exactly that prevalence, its risks are {} (O/E {value}).", level_of_risks(judged))
        } else {
            format!(" Its risks will be {} (O/E {value}).", level_of_risks(ratio))
        }
    });
    let expected = format!("Expect an AUC of {} there, against {here} here.", quoted(auc, 2));
    message![expected, level.unwrap_or_default(), transport.breakdown.finding(), " ", trust]
}

fn trust(transport: &Transport, solved: &Solved, study: &Study) -> Message {
    let rests = format!(
        "The estimate rests on {} effective rows of {}.",
        count(transport.diagnostics.spread.ess.round() as usize),
        count(solved.prepared.first().cohort.len())
    );
    let miss = worst_miss(transport);
    let conflict = listing(&transport.diagnostics.conflicting_statistics);
    match solved.status() {
        Status::Ok => of_match(transport, study, &rests),
        Status::Approximate if conflict.is_empty() => format!("Nearly matched: at worst {miss}. {rests}").into(),
        Status::Approximate => {
            format!("Nearly matched: at worst {miss}. No weights meet all of {conflict}. {rests}").into()
        }
        Status::Unreliable => of_failure(transport, solved, study),
    }
}

fn worst_miss(transport: &Transport) -> String {
    let worst = transport.balance.iter().filter(|row| row.on).max_by(|a, b| a.after.abs().total_cmp(&b.after.abs()));
    worst.map(|row| format!("{} is off by {} SD", row.statistic, short(row.after.abs()))).unwrap_or_default()
}

fn of_match(transport: &Transport, study: &Study, rests: &str) -> Message {
    let spread = &transport.diagnostics.spread;
    let is_own_summary = study.transport.target.is_none();
    if !transport.balance.iter().any(|row| row.on) {
        "No statistic is switched on, so this is the cohort's own performance.".into()
    } else if is_own_summary && transport.balance.len() == 1 {
        let more = either("Give --features for more.", "Press f to add features.");
        message!["Nothing has moved yet, and the target holds only the cohort's prevalence. ", more]
    } else if is_own_summary {
        let ask = either("Give --target", "Hold an arrow key on a statistic");
        message!["The target is the cohort's own summary, so nothing has moved yet. ", ask, " to ask what if."]
    } else if has_low_ess(spread) {
        format!("Every statistic is matched, but by few patients. {rests} Treat it as rough.").into()
    } else if lacks_outcome_split(transport) {
        format!("Every statistic is matched. {rests} None is given by outcome, so the AUC says little.").into()
    } else if has_useless_range(transport) {
        "Every statistic is matched, but the range is too wide to rule anything out.".into()
    } else {
        format!("Every statistic is matched, on {} effective rows.", count(spread.ess.round() as usize)).into()
    }
}

fn of_failure(transport: &Transport, solved: &Solved, study: &Study) -> Message {
    let diagnostics = &transport.diagnostics;
    let conflict = listing(&diagnostics.conflicting_statistics);
    let miss = worst_miss(transport);
    let leave_out = |which: &str| {
        either(
            format!("Leave {which} out of the target, or use --relax."),
            format!("On {which}, Space switches it off and r relaxes it."),
        )
    };
    if let [entry, others @ ..] = diagnostics.positivity.as_slice() {
        let others = if others.is_empty() { String::new() } else { format!(" So are {} more.", others.len()) };
        let cause = format!("{} is out of reach, since {}.{others} ", entry.statistic, entry.reason);
        message!["Do not use these numbers: ", cause, leave_out("it")]
    } else if !conflict.is_empty() {
        message![format!("Do not use these numbers: no weights meet all of {conflict}. "), leave_out("one")]
    } else if solved.worst().has_lost_a_group {
        "Do not use these numbers: the weights leave no cases, or no controls. Check the prevalence.".into()
    } else if !diagnostics.converged {
        "Do not use these numbers: the solver did not converge. Switch off the most extreme statistics.".into()
    } else if study.transport.relax.is_some() {
        format!("Do not use these numbers as the target's: {miss}. Lower λ for a closer match.").into()
    } else {
        message![format!("Do not use these numbers: {miss}. "), leave_out("it")]
    }
}

pub fn warnings(transport: &Transport, solved: &Solved) -> Vec<Warning> {
    let diagnostics = &transport.diagnostics;
    let spread = &transport.diagnostics.spread;
    let matching = &solved.worst().matching;
    let mut warnings: Vec<Warning> = diagnostics
        .positivity
        .iter()
        .map(|entry| Warning::new(Code::Positivity, format!("{} is out of reach: {}.", entry.statistic, entry.reason)))
        .collect();
    let mut warn = |applies: bool, code, message: String| {
        if applies {
            warnings.push(Warning::new(code, message));
        }
    };
    let conflict = diagnostics.conflicting_statistics.join(", ");
    warn(!conflict.is_empty(), Code::Conflict, format!("These can each be reached, but not together: {conflict}."));
    warn(
        diagnostics.fallback,
        Code::NoExactSolution,
        "No weights match the target exactly, so the nearest match is used.".into(),
    );
    warn(!diagnostics.converged, Code::NotConverged, "The solver stopped before it converged.".into());
    let sizes = [spread.ess, spread.ess_cases, spread.ess_controls].map(|size| fixed(size, 0));
    warn(
        has_low_ess(&transport.diagnostics.spread),
        Code::LowEss,
        format!("The effective sample is small: {} rows, {} cases and {} controls.", sizes[0], sizes[1], sizes[2]),
    );
    warn(
        has_useless_range(transport),
        Code::RangeTooWide,
        "The AUC's range is 0.5 wide or more, so this cohort says little about the target.".into(),
    );
    warn(
        lacks_outcome_split(transport),
        Code::NoOutcomeSplit,
        "No statistic is given by outcome. Overall statistics say little about the AUC; ask for cases and controls \
         apart."
            .into(),
    );
    warn(
        matching.assumes_prevalence,
        Code::PrevalenceAssumed,
        "The target gives no prevalence, so the cohort's own is kept.".into(),
    );
    let undescribed = undescribed_inputs(transport, solved);
    warn(
        !undescribed.is_empty(),
        Code::ModelColumnNotInTarget,
        format!("The model uses {undescribed}, which the target does not describe."),
    );
    warn(
        diagnostics.rows_excluded > 0,
        Code::RowsExcluded,
        format!("The target itself rules out {}, which get no weight.", plural(diagnostics.rows_excluded, "row")),
    );
    let off = listing(transport.balance.iter().filter(|row| !row.on).map(|row| &row.statistic));
    warn(!off.is_empty(), Code::StatisticsOff, format!("Switched off, and so not matched: {off}."));
    let has_ranges = transport.metrics[&Metric::Auc].has_interval() || transport.forecast.is_some();
    let lacks_size = solved.size.is_none() && !transport.target.is_case_mix;
    warn(
        has_ranges && (lacks_size || takes_prevalence_as_exact(transport, solved)),
        Code::TargetSizeUnknown,
        "With no n, the target is taken as exact: the ranges leave out its own sampling error.".into(),
    );
    let approximate = diagnostics.replicates_approximate;
    let replicates = diagnostics.replicates;
    warn(
        !diagnostics.fallback && 10 * approximate > replicates,
        Code::ReplicatesApproximate,
        format!(
            "{approximate} of {replicates} bootstrap replicates had no exact solution, and used the nearest match."
        ),
    );
    warn(
        transport.bounds.values().any(|bound| (bound.lower + bound.upper).is_nan()),
        Code::BoundFailed,
        "A best or worst case could not be solved; try a larger λ for the bounds.".into(),
    );
    warnings.extend(transport.target.warnings());
    warnings.extend(matching.warnings.iter().cloned());
    warnings
}

fn undescribed_inputs(transport: &Transport, solved: &Solved) -> String {
    let predictor = &solved.prepared.predictor;
    let table = &solved.prepared.cohort.table;
    if !matches!(predictor.prediction, crate::study::Prediction::Model(_)) {
        return String::new();
    }
    let in_force = transport.balance.iter().filter(|row| row.on && row.source.measure != Measure::Missing);
    let described: Vec<usize> = in_force
        .filter_map(|row| Expression::parse(&row.column, table).ok())
        .flat_map(|expression| expression.inputs())
        .collect();
    listing(
        predictor
            .own_inputs()
            .into_iter()
            .filter(|input| !described.contains(input))
            .map(|input| format!("`{}`", table.columns[input].name)),
    )
}
