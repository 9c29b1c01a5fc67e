//! Reading a printed Table 1 into a target.
//!
//! Text becomes a grid (`grid`), its headers become groups (`headers`), its labels become columns
//! and levels (`label`, `variables`), and its cells become statistics (`cell`, `values`). Whatever
//! is not certain is a problem that names its row, or a note that the result repeats.

mod cell;
mod grid;
mod headers;
mod label;
mod legend;
mod levels;
mod moments;
#[cfg(test)]
mod tests;
mod values;
mod variables;

use clap::ValueEnum;
pub use headers::ValueColumn;

use crate::data::Table;
use crate::error::{Error, Result, fail};
use crate::study::population::{Group, Measure, Statistic, Target, Value};
use crate::wording::{count, listing};

/// The cohort that the table's labels are matched to.
pub struct Context<'a> {
    pub table: &'a Table,
    pub outcome: &'a str,
    /// The control's and the case's value.
    pub outcome_labels: &'a [String; 2],
}

/// What the numbers of a row are.
#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum RowFormat {
    /// Mean and standard deviation
    MeanSd,
    /// Mean and standard error
    MeanSe,
    /// Mean and an interval, which is not used
    MeanCi,
    /// Mean, minimum and maximum
    MeanRange,
    /// Median and quartiles
    MedianIqr,
    /// Median, minimum and maximum
    MedianRange,
    /// Median only; the brackets are not used
    Median,
    /// A geometric or harmonic mean, which is recognised only to be refused.
    #[value(skip)]
    OtherMean,
    /// Count and percentage
    Count,
    /// Percentage and count
    PercentCount,
    /// Percentage only
    Percent,
}

/// The user's word on what cannot be told from the table.
#[derive(Debug, Clone, Default, PartialEq, clap::Args)]
#[command(next_help_heading = "Reading a printed table")]
pub struct Choices {
    /// The column or expression that a row describes; LABEL= skips the row (repeats)
    #[arg(long, value_name = "LABEL=COL")]
    pub map: Vec<String>,
    /// Whom a column of the table describes (repeats)
    #[arg(long, value_name = "HEADER=cases|controls|all")]
    pub table_column: Vec<String>,
    /// What a row's numbers are: mean-sd, mean-se, mean-ci, mean-range, median-iqr, median-range,
    /// median, count, percent or percent-count (repeats)
    #[arg(long, value_name = "LABEL=FORMAT")]
    pub row_format: Vec<String>,
}

/// How one row of the table was understood.
#[derive(Debug, Clone)]
pub struct RowReading {
    /// What `--map` calls it.
    pub label: String,
    /// What it was read as, or why it could not be.
    pub meaning: Result<String, String>,
}

#[derive(Debug, Clone, Default)]
pub struct Reading {
    pub columns: Vec<ValueColumn>,
    pub rows: Vec<RowReading>,
    target: Target,
}

impl Reading {
    /// The target, if every column and row is settled.
    pub fn target(&self) -> Result<Target> {
        if !self.columns.is_empty() && self.columns.iter().all(|column| column.group.is_none()) {
            fail!(
                format!(
                    "the table's columns are {}, and it does not say whom they describe",
                    listing(self.columns.iter().map(|column| format!("\"{}\"", column.header)))
                ),
                format!(
                    "pass --table-column \"{}=all\" for the population that you want, or =cases and =controls",
                    self.columns[0].header
                )
            );
        }
        let problems: Vec<(&String, &String)> =
            self.rows.iter().filter_map(|row| Some((&row.label, row.meaning.as_ref().err()?))).collect();
        if let Some((first, _)) = problems.first() {
            let lines: String = problems.iter().map(|(label, problem)| format!("\n  \"{label}\": {problem}")).collect();
            return Err(Error::new(
                format!("{} of the table's rows cannot be read:{lines}", count(problems.len())),
                format!(
                    "name a row's column with --map \"{first}=COLUMN\", skip it with --map \"{first}=\", or say what \
                     its numbers are with --row-format"
                ),
            ));
        }
        if self.target.statistics.is_empty() {
            fail!("no row of the table gives a statistic", "it needs rows such as  Age  53.6 (9.8)");
        }
        self.target.check().map(|()| self.target.clone())
    }
}

/// Whether text is a target file rather than a printed table.
pub fn is_target_file(text: &str) -> bool {
    let key = |line: &str| {
        line.split_once('=').is_some_and(|(key, _)| matches!(key.trim(), "format" | "prevalence" | "column"))
    };
    text.lines().any(|line| line.trim_start().starts_with("[[stat") || key(line))
}

pub fn read(text: &str, context: &Context, choices: &Choices) -> Result<Reading> {
    let grid = grid::Grid::split(text)?;
    if let Some(reading) = moments::read(&grid, context, choices)? {
        return Ok(reading);
    }
    let layout = headers::Layout::find(&grid, context, &choices.table_column)?;
    let (variables, mut rows) = variables::gather(&grid, &layout, context, choices)?;
    let mut target = Target { notes: layout.notes(), ..Target::default() };
    let size = |group| layout.used().find(|column| column.group == Some(group)).and_then(|column| column.n);
    target.n = size(Group::All);
    if let (Some(cases), Some(controls)) = (size(Group::Cases), size(Group::Controls)) {
        target.n = Some(cases + controls);
        target.statistics.push(Statistic::prevalence(Value::Point(cases as f64 / (cases + controls) as f64)));
    }
    for variable in &variables {
        for statistic in values::read(variable, &grid, &layout, &mut rows, &mut target.notes) {
            add(&mut target, statistic, context);
        }
    }
    let skipped =
        rows.iter().filter(|row| row.meaning.as_deref() == Ok(variables::SKIPPED)).map(|row| row.label.as_str());
    target.notes.extend(
        Some(listing(skipped))
            .filter(|rows| !rows.is_empty())
            .map(|rows| format!("Rows skipped as you asked: {rows}.")),
    );
    target.statistics.sort_by_key(|statistic| (statistic.measure != Measure::Prevalence, statistic.group));
    Ok(Reading { columns: layout.columns, rows, target })
}

/// Adds a statistic. A row for the outcome itself gives the prevalence.
fn add(target: &mut Target, statistic: Statistic, context: &Context) {
    let outcome = context.table.position(context.outcome);
    let Some(column) = outcome
        .filter(|_| context.table.position(&statistic.column) == outcome)
        .map(|index| &context.table.columns[index])
    else {
        return target.statistics.push(statistic);
    };
    let level = match &statistic.measure {
        Measure::Share(level) => level,
        Measure::Mean => "1",
        _ => return,
    };
    if statistic.group == Group::All && !target.statistics.iter().any(|known| known.measure == Measure::Prevalence) {
        let is_event = column.code_of(level) == column.code_of(&context.outcome_labels[1]);
        target
            .statistics
            .push(Statistic::prevalence(statistic.value.map(|share| if is_event { share } else { 1.0 - share })));
    }
}

/// Entries `LABEL=VALUE`, where either side may hold `=` itself.
struct Assignments<'a> {
    flag: &'static str,
    entries: &'a [String],
    used: Vec<bool>,
}

impl<'a> Assignments<'a> {
    fn new(flag: &'static str, entries: &'a [String]) -> Self {
        Self { flag, entries, used: vec![false; entries.len()] }
    }

    /// The value given for the first of a row's names that has one. A later entry overrides.
    fn get(&mut self, names: &[String]) -> Option<&'a str> {
        let mut found = None;
        for key in names.iter().rev().map(|name| label::key(name)).filter(|key| !key.is_empty()) {
            for (entry, used) in self.entries.iter().zip(&mut self.used) {
                let mut splits = entry.rmatch_indices('=').map(|(at, _)| (&entry[..at], &entry[at + 1..]));
                let is_whole = |(name, value): &(&str, &str)| {
                    !name.ends_with('=') && !value.starts_with('=') && label::key(name) == key
                };
                if let Some((_, value)) = splits.find(is_whole) {
                    found = Some(value.trim());
                    *used = true;
                }
            }
        }
        found
    }

    fn check_all_used<'n>(&self, names: impl Iterator<Item = &'n str>) -> Result<()> {
        match self.entries.iter().zip(&self.used).find(|(_, used)| !**used) {
            Some((entry, _)) => {
                fail!(
                    format!("{} \"{entry}\" matches nothing in the table", self.flag),
                    format!("before the = sign, give one of: {}", listing(names))
                )
            }
            None => Ok(()),
        }
    }
}

/// A regular expression that is compiled once.
macro_rules! pattern {
    ($source:expr) => {{
        static COMPILED: std::sync::LazyLock<regex::Regex> =
            std::sync::LazyLock::new(|| regex::Regex::new($source).expect("a valid pattern"));
        &*COMPILED
    }};
}
use pattern;
