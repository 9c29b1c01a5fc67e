//! The cohort that a table is read against.

use super::label::{Label, is_unit};
use super::text::key;
use crate::data::expression::Expression;
use crate::data::{Column, Rows, Table};
use crate::limits;
use crate::stats::descriptive::{distinct, is_binary, sorted};
use crate::study::population::Group;

/// So many rows of a group say all that is needed about it, and keep reading quick.
const MOST_ROWS: usize = 50_000;

pub struct Context<'a> {
    pub table: &'a Table,
    pub outcome: &'a str,
    /// The control's and the case's value.
    pub outcome_labels: &'a [String; 2],
    pub prevalence: f64,
    /// Evenly spaced rows: controls, then cases.
    rows: Vec<u32>,
    controls: usize,
}

/// A column or expression that a row may describe.
#[derive(Debug, Clone)]
pub struct Subject {
    pub column: Column,
    /// Its values, if they are few.
    pub levels: Vec<f64>,
    /// Whether it only says yes or no.
    pub is_flag: bool,
}

impl Subject {
    pub fn new(column: Column) -> Self {
        let levels = distinct(&column.values, limits::LEVELS).unwrap_or_default();
        let says_yes_or_no = |&level: &f64| {
            let label = column.label_of(level);
            crate::data::outcome::truth(&label).is_some() || matches!(label.as_str(), "0" | "1")
        };
        let is_flag = (1..=4).contains(&levels.len()) && levels.iter().all(says_yes_or_no);
        Self { column, levels, is_flag }
    }

    pub fn is_number(&self) -> bool {
        !self.column.is_categorical() && !is_binary(&self.column.values)
    }
}

impl<'a> Context<'a> {
    /// `groups` are the rows of the controls and of the cases.
    pub fn new(table: &'a Table, outcome: &'a str, outcome_labels: &'a [String; 2], groups: [&[u32]; 2]) -> Self {
        let total = groups[0].len() + groups[1].len();
        let [controls, cases] = groups.map(|rows| rows.iter().copied().step_by(total.div_ceil(MOST_ROWS).max(1)));
        let prevalence = groups[1].len() as f64 / total as f64;
        Self {
            table,
            outcome,
            outcome_labels,
            prevalence,
            controls: controls.len(),
            rows: controls.chain(cases).collect(),
        }
    }

    /// An expression on the rows of a group.
    pub fn column(&self, text: &str, group: Group) -> Option<Column> {
        let rows = &self.rows[group.scope().rows(self.rows.len(), self.controls)];
        let (column, _) =
            Expression::parse(text, self.table).ok()?.evaluate_leniently(self.table, Rows::Only(rows)).ok()?;
        Some(column)
    }

    /// Its recorded values there, in order; none if it is not a number.
    pub fn ordered(&self, text: &str, group: Group) -> Vec<f64> {
        self.column(text, group)
            .and_then(|column| column.numbers(Rows::All).ok())
            .map_or(Vec::new(), |values| sorted(&values))
    }

    pub fn is_outcome(&self, column: &str) -> bool {
        self.table.position(column).is_some_and(|index| self.table.position(self.outcome) == Some(index))
    }

    /// The columns that have this name or variable label, perhaps with a unit after it.
    pub fn named(&self, name: &str) -> Vec<usize> {
        let wanted = key(name);
        let without_unit = |text: &str| {
            let label = Label::new(text);
            label.splits().into_iter().any(|(start, rest)| !rest.is_empty() && is_unit(rest) && key(start) == wanted)
        };
        let those = |fits: &dyn Fn(&str) -> bool| -> Vec<usize> {
            (0..self.table.columns.len()).filter(|&index| fits(&self.table.columns[index].name)).collect()
        };
        let tests: [&dyn Fn(&str) -> bool; 3] = [
            &|column| key(column) == wanted,
            &|column| self.table.label(column).is_some_and(|label| key(label) == wanted),
            &|column| {
                column.ends_with([')', ']']) && without_unit(column)
                    || self.table.label(column).is_some_and(without_unit)
            },
        ];
        tests.into_iter().filter(|_| !wanted.is_empty()).map(those).find(|found| !found.is_empty()).unwrap_or_default()
    }
}
