//! A column of a format that has types, in which a number, a date or a missing value stays what it is.

use std::collections::HashMap;

use super::ReadOptions;
use super::cells::{CellStyle, number_column, typed_column};
use crate::data::column::Level;
use crate::data::dates::{Clock, SECONDS_IN_A_DAY, start_of_period};
use crate::data::{Kind, Table};

/// What a column's numbers stand for.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Unit {
    #[default]
    Plain,
    Time(Clock),
    /// Weeks, months, quarters or half years from 1960, with so many in a year.
    Periods(f64),
    /// A length of time, with so many of its units in a day.
    Duration(f64),
}

impl Unit {
    pub const SECONDS: Self = Self::Duration(SECONDS_IN_A_DAY);
}

#[derive(Default)]
pub struct Gathered {
    pub numbers: Vec<f64>,
    /// Filled instead of the numbers if the column holds text.
    pub texts: Vec<String>,
    pub unit: Unit,
    pub labels: Vec<(f64, String)>,
    /// The labels of codes that are text.
    pub text_labels: HashMap<String, String>,
}

impl Gathered {
    pub fn add_to(mut self, table: &mut Table, name: &str, options: &ReadOptions) {
        match self.unit {
            Unit::Plain => {}
            Unit::Time(clock) => self.texts.extend(self.numbers.iter().map(|&ticks| clock.text(ticks))),
            Unit::Periods(in_a_year) => {
                let first_day = |&period: &f64| Clock::DAYS_FROM_1970.text(start_of_period(period, in_a_year));
                self.texts.extend(self.numbers.iter().map(first_day));
            }
            Unit::Duration(ticks_in_a_day) => {
                for number in &mut self.numbers {
                    *number /= ticks_in_a_day;
                }
                table.detected.push(("In days", name.into()));
            }
        }
        let mut column = if self.texts.is_empty() {
            number_column(name, self.numbers)
        } else {
            let (column, warning) =
                typed_column(name, self.texts.iter().map(String::as_str), &CellStyle::typed(options));
            table.warnings.extend(warning);
            column
        };
        self.labels
            .extend(self.text_labels.iter().filter_map(|(code, label)| Some((code.parse().ok()?, label.clone()))));
        self.labels.sort_by(|a, b| a.0.total_cmp(&b.0));
        match &column.kind {
            Kind::Number if !self.labels.is_empty() => {
                let levels = self.labels.iter().map(|(number, text)| Level::new(text.trim(), *number));
                column.kind = Kind::Labelled(levels.collect());
            }
            Kind::Text(levels) => column.kind = Kind::Text(labelled(levels, &self.text_labels).into()),
            _ => {}
        }
        table.columns.push(column);
    }
}

/// A label that two codes share, or that is another code, would make two levels look like one.
fn labelled(levels: &[Level], labels: &HashMap<String, String>) -> Vec<Level> {
    let is_clear = |label: &&String| {
        labels.values().filter(|other| other == label).count() == 1 && levels.iter().all(|level| level.text != **label)
    };
    let relabel = |level: &Level| match labels.get(&level.text).filter(is_clear) {
        Some(label) => Level { text: label.trim().into(), code: Some(level.text.clone()), number: level.number },
        None => level.clone(),
    };
    levels.iter().map(relabel).collect()
}
