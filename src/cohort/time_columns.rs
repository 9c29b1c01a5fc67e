//! Columns whose names and values suggest follow-up that the study does not allow for.

use super::rows::Cohort;
use crate::data::expression::{Expression, columns_in};
use crate::data::{Column, name_key};
use crate::message::message;
use crate::setting::Setting;
use crate::stats::descriptive::extent;
use crate::warning::{Code, Warning};

/// What columns of follow-up times are usually called, by `name_key`.
#[rustfmt::skip]
pub const USUAL_NAMES: [&str; 25] = [
    "time", "days", "months", "years", "futime", "fu_time", "fu_days", "fu_months", "fu_years",
    "followup", "follow_up", "followup_days", "follow_up_days", "followup_time", "follow_up_time",
    "time_to_event", "tte", "survival_time", "surv_time", "survtime", "os_months", "os_time", "rfstime", "_t", "aval",
];
/// The same for the time at which a row's follow-up starts.
#[rustfmt::skip]
pub const START_NAMES: [&str; 18] = [
    "tstart", "t_start", "start", "start_time", "starttime", "time_start", "start_day", "t0", "_t0", "time0", "enter",
    "entry", "entry_time", "entrytime", "time_entry", "entry_age", "age_entry", "age_at_entry",
];

pub fn looks_like_times(column: &Column) -> bool {
    USUAL_NAMES.contains(&name_key(&column.name).as_str()) && !column.is_text() && extent(&column.values).0 >= 0.0
}

/// Warns if a binary outcome is judged though some controls seem to have been followed for less time than a case.
pub fn ignored(cohort: &Cohort, inputs: &[usize]) -> Option<Warning> {
    let columns = cohort
        .table
        .columns
        .iter()
        .enumerate()
        .filter(|(index, _)| cohort.roles.time.is_none() && !inputs.contains(index));
    let is_censoring = |column: &&Column| {
        let times = column.gathered(cohort.selection()).values;
        let (controls, cases) = times.split_at(cohort.controls);
        extent(controls).0 < extent(cases).1
    };
    let name = &columns.map(|(_, column)| column).filter(|column| looks_like_times(column)).find(is_censoring)?.name;
    let message = format!(
        "`{name}` looks like follow-up time, and censoring is being ignored: a patient who was lost early counts as a \
         control. To allow for it, "
    );
    Some(Warning::new(Code::CensoringIgnored, message![message, Setting::Time.give(), " and ", Setting::Horizon, "."]))
}

/// Warns if a column looks like the time at which each row comes under follow-up, and that is not always 0.
pub fn delayed_entry(cohort: &Cohort) -> Option<Warning> {
    let time = cohort.roles.time.as_ref().filter(|_| cohort.roles.outcome.is_some())?;
    let used: Vec<String> = columns_in(time).iter().map(|name| name_key(name)).collect();
    let is_named = |column: &&Column| {
        let name = name_key(&column.name);
        // An age at entry is a start only if age is the time scale.
        let is_same_scale = !name.contains("age") || time.to_lowercase().contains("age");
        START_NAMES.contains(&name.as_str()) && !column.is_text() && !used.contains(&name) && is_same_scale
    };
    let precedes_times = |column: &&Column| {
        let starts = column.gathered(cohort.selection()).values;
        let ends = Expression::parse(time, &cohort.table).and_then(|parsed| cohort.numbers(&parsed));
        extent(&starts).1 > 0.0
            && ends.is_ok_and(|ends| !starts.iter().zip(ends.iter()).any(|(start, end)| start > end))
    };
    let name = &cohort.table.columns.iter().filter(is_named).find(precedes_times)?.name;
    let message = format!(
        "`{name}` looks like the start of each row's follow-up. Every row is taken as one patient who is followed from \
         0, so start-stop rows or late entry make these figures wrong. Give each patient one row, with the time since \
         entry."
    );
    Some(Warning::new(Code::DelayedEntry, message))
}
