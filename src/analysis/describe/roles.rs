//! What a column looks fit for, by its name and its values.

use serde::Serialize;

use crate::data::{Column, outcome};
use crate::stats::descriptive::{distinct, extent};

/// What a column looks fit for. It is only ever a suggestion.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    Outcome,
    Risk,
    Center,
    Time,
}

pub fn suggested_role(column: &Column) -> Option<Role> {
    let name = column.name.to_lowercase();
    let mentions = |words: &[&str]| words.iter().any(|word| name.contains(word));
    let (low, high) = extent(&column.values);
    let is_binary = distinct(&column.values, 2).is_some_and(|values| values.len() == 2);
    let names_outcome = name == "y"
        || mentions(&[
            "outcome", "event", "dead", "death", "died", "disease", "status", "case", "label", "mortal", "recur",
        ]);
    if is_binary {
        return (names_outcome || (name == "d" && outcome::read(column, None).is_ok())).then_some(Role::Outcome);
    }
    // A status may tell several endings apart.
    if mentions(&["status", "event", "outcome"]) && distinct(&column.values, 4).is_some_and(|values| values.len() > 2) {
        return Some(Role::Outcome);
    }
    if crate::cohort::time_columns::looks_like_times(column) {
        return Some(Role::Time);
    }
    if mentions(&["center", "centre", "site", "hospital", "clinic", "country", "region"]) {
        return Some(Role::Center);
    }
    (!column.is_text() && low >= 0.0 && high <= 1.0 && distinct(&column.values, 4).is_none()).then_some(Role::Risk)
}
