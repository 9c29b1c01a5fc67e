//! Text cells into a typed column. The type comes from the whole column, never from its first rows.

use std::collections::HashSet;
use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

use super::numbers::{is_identifier, is_number, proven_mark, readings, strip_percent};
use super::{Decimal, Percent, ReadOptions};
use crate::data::column::Level;
use crate::data::outcome::truth;
use crate::data::{Column, Kind, Table, name_key};
use crate::error::{Result, fail};
use crate::message::message;
use crate::setting::Setting;
use crate::warning::{Code, Warning};
use crate::wording::{excerpt, listing};

const ALWAYS_MISSING: [&str; 7] = ["", "NA", "N/A", "NaN", "NULL", ".", "?"];

pub fn is_missing_word(cell: &str) -> bool {
    ALWAYS_MISSING.iter().any(|word| cell.eq_ignore_ascii_case(word))
}

/// How the cells of one file are to be understood.
#[derive(Clone, Copy)]
pub struct CellStyle<'a> {
    pub options: &'a ReadOptions,
    /// The decimal mark that the file as a whole points to.
    pub decimal: Option<Decimal>,
    /// Whether `1.234` may be taken at face value when nothing else decides.
    pub trusts_points: bool,
    /// Whether the format marks missing values itself, so that `NA` among other words is a level.
    pub is_typed: bool,
    /// The cells that are true numbers, written with a point whatever the text around them has.
    pub exact: Option<&'a HashSet<String>>,
}

impl<'a> CellStyle<'a> {
    pub fn plain(options: &'a ReadOptions) -> Self {
        Self { options, decimal: None, trusts_points: true, is_typed: false, exact: None }
    }

    /// For text inside a typed format.
    pub fn typed(options: &'a ReadOptions) -> Self {
        Self { is_typed: true, ..Self::plain(options) }
    }

    fn exact_number(&self, cell: &str) -> Option<f64> {
        self.exact?.get(cell)?.parse().ok()
    }
}

/// The values that `--na` and `--na-in` add for one column.
fn extra_missing<'a>(options: &'a ReadOptions, column: &str) -> Vec<&'a str> {
    let own = options
        .na_in
        .iter()
        .filter_map(|entry| entry.split_once('='))
        .filter(|(name, _)| name_key(name) == name_key(column));
    options.na.iter().map(String::as_str).chain(own.map(|(_, value)| value)).map(str::trim).collect()
}

/// Applies the user's numeric missing codes, which hold whatever the file's format.
pub fn mark_missing(table: &mut Table, options: &ReadOptions) -> Result<()> {
    for entry in &options.na_in {
        let Some((name, _)) = entry.split_once('=') else {
            fail!(message![Setting::NaIn, format!(" \"{entry}\" names no column")], "write it like  chol=0")
        };
        if !table.unread.iter().any(|unread| name_key(unread) == name_key(name)) {
            table.find(name)?;
        }
    }
    for column in table.columns.iter_mut().filter(|column| !column.is_text()) {
        let codes: Vec<f64> =
            extra_missing(options, &column.name).iter().filter_map(|text| column.code_of(text)).collect();
        if !codes.is_empty() {
            for value in Arc::make_mut(&mut column.values).iter_mut().filter(|value| codes.contains(value)) {
                *value = f64::NAN;
            }
        }
    }
    Ok(())
}

/// A column from cells typed in the workbench or made by a simulation.
pub fn text_column<'a>(name: &str, cells: impl Iterator<Item = &'a str> + Clone) -> Column {
    typed_column(name, cells, &CellStyle::plain(&ReadOptions::default())).0
}

pub fn typed_column<'a>(
    name: &str,
    cells: impl Iterator<Item = &'a str> + Clone,
    style: &CellStyle,
) -> (Column, Option<Warning>) {
    let extra = extra_missing(style.options, name);
    let is_marked = |cell: &str| cell.is_empty() || extra.iter().any(|token| cell.eq_ignore_ascii_case(token));
    let is_word = |cell: &str| !is_marked(cell) && !is_missing_word(cell) && !is_number(cell);
    let words_are_levels = style.is_typed && cells.clone().map(str::trim).any(is_word);
    let is_missing = |cell: &str| is_marked(cell) || !words_are_levels && is_missing_word(cell);
    let points_are_plain =
        style.options.decimal.or(style.decimal).map_or(style.trusts_points, |mark| mark == Decimal::Point);
    let plain_number = |cell: &str| match cell.trim().parse::<f64>() {
        Ok(number) if number.is_finite() => {
            (!is_identifier(cell.trim()) && (points_are_plain || !cell.contains('.'))).then_some(number)
        }
        _ => is_missing(cell.trim()).then_some(f64::NAN),
    };
    if !style.is_typed
        && let Some(values) = cells.clone().map(plain_number).collect()
    {
        return (Column::of_numbers(name, values), None);
    }
    let mut spellings = IndexSet::new();
    let codes: Vec<f64> = cells
        .map(str::trim)
        .map(|cell| if is_missing(cell) { f64::NAN } else { spellings.insert_full(cell).0 as f64 })
        .collect();
    let (numbers, is_ambiguous) = numbers_of(&spellings, style);
    let percents = spellings.iter().filter(|cell| strip_percent(cell).is_some()).count();
    let recode =
        |to: &[f64]| Arc::new(codes.iter().map(|&code| if code.is_nan() { code } else { to[code as usize] }).collect());
    let is_numeric = numbers.iter().all(|number| !number.is_nan())
        && !spellings.iter().any(|cell| is_identifier(cell) && style.exact_number(cell).is_none())
        && !(style.is_typed && has_twins(&numbers));
    if is_numeric && (percents == 0 || percents == spellings.len()) {
        let (kind, divisor) = match style.options.percent {
            None if percents > 0 => (Kind::Percent, 100.0),
            Some(Percent::Fraction) if percents > 0 => (Kind::Number, 100.0),
            _ => (Kind::Number, 1.0),
        };
        let values = recode(&numbers.iter().map(|number| number / divisor).collect::<Vec<_>>());
        return (Column { name: name.into(), values, kind }, None);
    }
    let (levels, places, warning) = levels_of(name, &spellings, &numbers, style.options.keep_case);
    let kind = if is_ambiguous { Kind::Ambiguous(levels) } else { Kind::Text(levels) };
    (Column { name: name.into(), values: recode(&places), kind }, warning)
}

/// Codes such as 250.1 and 250.10 were stored as text because they differ.
fn has_twins(numbers: &[f64]) -> bool {
    numbers.iter().map(|number| number.to_bits()).collect::<HashSet<_>>().len() < numbers.len()
}

/// Each spelling's number, or NaN; and whether one failed only because its separator is ambiguous.
fn numbers_of(spellings: &IndexSet<&str>, style: &CellStyle) -> (Vec<f64>, bool) {
    let both = |cell: &&str| style.exact_number(cell).map_or_else(|| readings(cell), |number| [Some(number); 2]);
    let readings: Vec<[Option<f64>; 2]> = spellings.iter().map(both).collect();
    let mark = style.options.decimal.or_else(|| proven_mark(readings.iter().copied())).or(style.decimal);
    let number = |(&[point, comma], cell): (&[Option<f64>; 2], &&str)| match mark {
        Some(Decimal::Point) => point,
        Some(Decimal::Comma) => comma,
        None => point.filter(|_| point == comma || (style.trusts_points && !cell.contains(','))),
    };
    let numbers: Vec<f64> = readings.iter().zip(spellings).map(|pair| number(pair).unwrap_or(f64::NAN)).collect();
    let unread = || readings.iter().zip(&numbers).filter(|(_, number)| number.is_nan());
    let is_ambiguous = unread().next().is_some() && unread().all(|(both, _)| both.iter().all(Option::is_some));
    (numbers, is_ambiguous)
}

/// The sorted levels, and the level of each spelling.
fn levels_of(
    name: &str,
    spellings: &IndexSet<&str>,
    numbers: &[f64],
    keep_case: bool,
) -> (Arc<[Level]>, Vec<f64>, Option<Warning>) {
    let all_truths = spellings.iter().all(|cell| truth(cell).is_some() || matches!(*cell, "0" | "1"));
    let mut merged: IndexMap<String, Vec<usize>> = IndexMap::new();
    for (index, cell) in spellings.iter().enumerate() {
        merged.entry(if keep_case { cell.to_string() } else { cell.to_lowercase() }).or_default().push(index);
    }
    // Shorter digit strings first, so that center 9 comes before center 10.
    merged.sort_by_cached_key(|key, _| {
        (key.trim_end_matches(|last: char| last.is_ascii_digit()).to_string(), key.len(), key.clone())
    });
    let mut places = vec![0.0; spellings.len()];
    let level = |(place, indices): (usize, &Vec<usize>)| {
        for &index in indices {
            places[index] = place as f64;
        }
        let text = spellings[indices[0]];
        let number = numbers[indices[0]];
        // Beside plain numbers, 12% has no certain value.
        let number =
            if strip_percent(text).is_some() { f64::NAN } else { truth(text).filter(|_| all_truths).unwrap_or(number) };
        Level::new(text, number)
    };
    let levels = merged.values().enumerate().map(level).collect();
    let mixed = merged.values().filter(|indices| indices.len() > 1 && !all_truths);
    let mixed: Vec<String> = mixed
        .map(|indices| indices.iter().map(|&index| excerpt(spellings[index])).collect::<Vec<_>>().join(" = "))
        .collect();
    let message = format!("In `{name}`, levels that differ only in letter case count as one: {}. ", listing(&mixed));
    // Free text and identifiers are not levels, and must not be quoted in a report.
    (
        levels,
        places,
        (!mixed.is_empty() && merged.len() <= crate::limits::LEVELS)
            .then(|| Warning::new(Code::LevelsMerged, message![message, Setting::KeepCase, " keeps them apart."])),
    )
}

/// A column of a typed format. One that holds infinity becomes text, so that using it names the row.
pub fn number_column(name: &str, values: Vec<f64>) -> Column {
    if crate::stats::simd::max_by(&values, &values, |value, _| value.abs()) < f64::INFINITY {
        return Column::of_numbers(name, values);
    }
    let texts: Vec<String> = values.iter().map(f64::to_string).collect();
    text_column(name, texts.iter().map(String::as_str))
}
