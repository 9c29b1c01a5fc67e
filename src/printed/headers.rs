//! The table's frame: which rows are its body, and whom each column describes.

use std::ops::Range;

use clap::ValueEnum;

use super::cell::{Cell, Tally, parse};
use super::grid::Grid;
use super::label::key;
use super::{Assignments, Context, pattern};
use crate::data::outcome::truth;
use crate::data::read::Decimal;
use crate::error::{Result, fail};
use crate::study::population::Group;
use crate::study::settings::word;
use crate::wording::count;

#[derive(Debug, Clone)]
pub struct ValueColumn {
    pub(super) index: usize,
    pub header: String,
    pub n: Option<u64>,
    /// `None` if the column is not used.
    pub group: Option<Group>,
}

pub struct Layout {
    pub body: Range<usize>,
    /// A second column of labels, which holds levels.
    pub level_column: Option<usize>,
    pub columns: Vec<ValueColumn>,
    /// The title and footnotes, which may say what the brackets hold.
    pub small_print: String,
}

pub fn is_ignored(header: &str) -> bool {
    let pattern = pattern!(
        r"^(p|pvalue\w*|pval\w*|q|qvalue|p(for)?trend|test\w*|sig\w*|a?smd\w*|asd|st(an)?d\w*diff\w*|diff\w*|95ci|missing|nmissing|levels?|n|no?bs)$"
    );
    pattern.is_match(&key(header))
}

pub fn is_size_label(label: &str) -> bool {
    pattern!(
        r"^(n|totaln?|samplesizen?|(no|number)(of)?(patients|participants|subjects)|(patients|participants)(n|no)?)$"
    )
    .is_match(&key(label))
}

fn whole_number(cell: Cell) -> Option<u64> {
    let (Cell::Number(super::cell::Printed { value, .. })
    | Cell::Pair(super::cell::Printed { value, .. }, _)
    | Cell::Tally(Tally { count: Some(value), is_limit: false, .. })) = cell
    else {
        return None;
    };
    ((1.0..1e12).contains(&value) && value.fract() == 0.0).then_some(value as u64)
}

/// A number of patients is whole, so `2,000` and `2.000` are both thousands, whatever the decimal mark.
fn patients(text: &str) -> Option<u64> {
    [Decimal::Point, Decimal::Comma].into_iter().filter_map(|mark| whole_number(parse(text, mark))).max()
}

impl Layout {
    pub fn find(grid: &Grid, context: &Context, chosen: &[String]) -> Result<Self> {
        let rows = &grid.rows;
        let width = grid.width();
        let has_summary = |row: usize| (1..width).any(|column| grid.cell(row, column).is_summary());
        // A cell that cannot be read still makes its row part of the body, so that it is reported.
        let has_numbers = |row: usize| rows[row][1..].iter().any(|cell| pattern!(r"^\s*[<≤(\[-]?\s*\d").is_match(cell));
        let is_size_row = |&row: &usize| is_size_label(&rows[row][0]) && has_numbers(row);
        let names_nothing = |label: String| {
            label == key(context.outcome) || pattern!(r"^((baseline)?(characteristic|variable)s?)?$").is_match(&label)
        };
        let is_below_header =
            |row: usize| rows[..row].iter().any(|above| above[1..].iter().any(|cell| !cell.trim().is_empty()));
        let is_plain_row = |row: usize| has_numbers(row) && !names_nothing(key(&rows[row][0])) && is_below_header(row);
        let first = (0..rows.len()).find(|&row| has_summary(row) || is_size_row(&row) || is_plain_row(row));
        let Some(first) = first.or_else(|| (1..rows.len()).find(|&row| has_numbers(row))) else {
            fail!(
                "it is neither a target file nor a table of summaries",
                "a target file starts with  format = 1; a table has rows such as  Age  53.6 (9.8)"
            );
        };
        // The heading of the first variable stands above the first values, beside at most a p-value.
        let is_statistic = |row: usize, column: usize| rows[..row].iter().any(|above| is_ignored(&above[column]));
        let is_heading = |row: usize| {
            !rows[row][0].trim().is_empty()
                && (1..width).all(|column| {
                    rows[first][column].trim().is_empty()
                        || grid.cell(row, column) == Cell::Blank
                        || is_statistic(row, column)
                })
        };
        let start = (0..first).rposition(|row| !is_heading(row)).map_or(0, |last| last + 1);
        let end = (first..rows.len()).rposition(has_numbers).map_or(first, |last| first + last) + 1;
        let size_row = (start..end).find(is_size_row);
        let text_of = |column: usize, lines: Range<usize>| {
            lines.map(|row| rows[row][column].trim()).filter(|text| !text.is_empty()).collect::<Vec<_>>()
        };
        let is_values = |&column: &usize| {
            (first..end).any(|row| grid.cell(row, column).is_summary())
                || size_row.is_some_and(|row| whole_number(grid.cell(row, column)).is_some())
        };
        let is_unwanted = |column: usize| text_of(column, 0..start).last().is_some_and(|header| is_ignored(header));
        let mut indices: Vec<usize> = (1..width).filter(|&column| !is_unwanted(column)).filter(is_values).collect();
        if indices.is_empty() {
            indices
                .extend((1..width).filter(|&column| !is_unwanted(column) && !text_of(column, first..end).is_empty()));
        }
        let second_header = if width > 1 { text_of(1, 0..start).last().map(|header| key(header)) } else { None };
        let holds_levels = second_header.is_none_or(|header| !is_ignored(&header) || header.starts_with("level"));
        let level_column = (indices.first().is_some_and(|&first| first > 1) && holds_levels).then_some(1);
        let mut columns: Vec<ValueColumn> = indices
            .iter()
            .zip(1..)
            .map(|(&index, place)| value_column(grid, index, &text_of(index, 0..start), size_row, place))
            .collect();
        let outside: Vec<&str> =
            (0..start).chain(end..rows.len()).flat_map(|row| rows[row].iter().map(String::as_str)).collect();
        let small_print = outside.join("  ");
        assign_groups(&mut columns, &small_print, context, chosen)?;
        Ok(Self { body: start..end, level_column, columns, small_print })
    }

    pub fn used(&self) -> impl Iterator<Item = &ValueColumn> {
        self.columns.iter().filter(|column| column.group.is_some())
    }

    pub fn notes(&self) -> Vec<String> {
        let describe = |column: &ValueColumn| {
            let size = column.n.map(|n| format!(" (n = {})", count(n as usize))).unwrap_or_default();
            column.group.map_or(format!("\"{}\" is ignored", column.header), |group| {
                format!("\"{}\"{size} is read as {}", column.header, word(&group))
            })
        };
        vec![format!("Of the table's columns, {}.", self.columns.iter().map(describe).collect::<Vec<_>>().join(", "))]
    }
}

fn value_column(
    grid: &Grid,
    index: usize,
    header_lines: &[&str],
    size_row: Option<usize>,
    place: usize,
) -> ValueColumn {
    let size = pattern!(r"(?i)[,(\[]?\s*\bn\s*=\s*(\d(?:[\d,. \u{a0}\u{2009}\u{202f}]*\d)?)\s*(\([\d.,]+ ?%\))?[)\]]?");
    let stated = header_lines.iter().find_map(|line| size.captures(line)).and_then(|found| patients(&found[1]));
    let mut names = header_lines.iter().rev().map(|line| size.replace(line, "").trim().to_string());
    let header = names
        .find(|name| !super::label::Label::new(name).is_only_decoration())
        .unwrap_or_else(|| format!("column {place}"));
    ValueColumn { index, header, n: stated.or_else(|| patients(&grid.rows[size_row?][index])), group: None }
}

fn assign_groups(columns: &mut [ValueColumn], small_print: &str, context: &Context, chosen: &[String]) -> Result<()> {
    let mut assignments = Assignments::new("--table-column", chosen);
    for (place, column) in columns.iter_mut().enumerate() {
        let with_size = format!("{} (n={})", column.header, column.n.unwrap_or(0));
        if let Some(choice) = assignments
            .get(&[column.header.clone(), with_size, format!("column {}", place + 1)])
            .filter(|choice| !choice.is_empty())
        {
            let Ok(group) = Group::from_str(choice, true) else {
                fail!("\"{choice}\" is not a group", "use cases, controls or all")
            };
            column.group = Some(group);
        }
    }
    assignments.check_all_used(columns.iter().map(|column| column.header.as_str()))?;
    if chosen.is_empty() {
        // A table that says it is split by something else may still have the headers 0 and 1.
        let split_by = pattern!(r"(?i)(?:grouped|stratified) by (\S+)")
            .captures(small_print)
            .and_then(|found| context.table.position(&found[1]));
        let by_outcome = split_by.is_none() || split_by == context.table.position(context.outcome);
        let groups: Vec<Option<Group>> =
            columns.iter().map(|column| evident_group(&column.header, context, by_outcome)).collect();
        let has_once = |group| groups.iter().filter(|&&other| other == Some(group)).count() == 1;
        if has_once(Group::Cases) && has_once(Group::Controls) && !groups.contains(&None) {
            for (column, group) in columns.iter_mut().zip(groups) {
                column.group = group.filter(|&group| group != Group::All);
            }
        } else if let [only] = columns {
            only.group = groups[0].or(Some(Group::All));
        }
    }
    let groups: Vec<Group> = columns.iter().filter_map(|column| column.group).collect();
    if let Some(repeated) = (1..groups.len()).find(|&at| groups[..at].contains(&groups[at])) {
        fail!(
            format!("two of the table's columns are marked as {}", word(&groups[repeated])),
            "mark one; if their headers are the same, call them \"column 1\" and \"column 2\""
        );
    }
    Ok(())
}

fn evident_group(header: &str, context: &Context, by_outcome: bool) -> Option<Group> {
    let name = key(header);
    let value = name.strip_prefix(&key(context.outcome)).filter(|rest| !rest.is_empty()).unwrap_or(&name);
    let meaning = |text: &str| truth(text).or(matches!(text, "0" | "1").then(|| f64::from(text == "1")));
    let is_value = |label: &String| {
        by_outcome
            && (key(label) == value || (meaning(&key(label)).is_some() && meaning(&key(label)) == meaning(value)))
    };
    match name.as_str() {
        _ if is_value(&context.outcome_labels[0]) => Some(Group::Controls),
        _ if is_value(&context.outcome_labels[1]) => Some(Group::Cases),
        "event" | "events" | "withevent" | "cases" => Some(Group::Cases),
        "noevent" | "noevents" | "nonevent" | "nonevents" | "withoutevent" | "controls" => Some(Group::Controls),
        "overall" | "total" | "all" | "allpatients" => Some(Group::All),
        _ => None,
    }
}
