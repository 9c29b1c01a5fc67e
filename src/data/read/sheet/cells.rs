//! A sheet's cells, in which a number is a number whatever text stands beside it.

use std::collections::HashSet;
use std::sync::LazyLock;

use calamine::{CellErrorType, Data, Dimensions, Range};
use regex::Regex;

use crate::data::read::html::Slot;
use crate::data::read::numbers::is_number;

#[derive(Debug, Clone, PartialEq)]
pub enum Cell {
    Number(f64),
    Text(String),
}

impl Cell {
    fn of(data: &Data) -> Self {
        Self::Text(match data {
            Data::Float(number) => return Self::Number(*number),
            Data::Int(number) => return Self::Number(*number as f64),
            // A time of day comes without a date.
            Data::DateTime(time) if time.is_duration() || time.as_f64() < 1.0 => return Self::Number(time.as_f64()),
            Data::DurationIso(text) if let Some(days) = iso_duration(text) => return Self::Number(days),
            Data::DateTime(time) => match time.to_ymd_hms_milli() {
                (year, month, day, 0, 0, 0, _) => format!("{year:04}-{month:02}-{day:02}"),
                (year, month, day, hour, minute, second, _) => {
                    format!("{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
                }
            },
            Data::DateTimeIso(text) => text.trim_end_matches("T00:00:00").replace('T', " "),
            Data::Error(CellErrorType::NA) => String::new(),
            other => other.to_string().replace(['\r', '\n'], " "),
        })
    }

    pub fn text(&self) -> String {
        match self {
            Self::Number(number) => number.to_string(),
            Self::Text(text) => text.clone(),
        }
    }

    pub fn is_number(&self) -> bool {
        match self {
            Self::Number(_) => true,
            Self::Text(text) => is_number(text.trim()),
        }
    }
}

/// The days in `PT36H30M00S`.
fn iso_duration(text: &str) -> Option<f64> {
    static FORM: LazyLock<Regex> = LazyLock::new(|| Regex::new(r"^PT(\d+)H(\d+)M([\d.]+)S$").expect("a valid pattern"));
    let [hours, minutes, seconds] = FORM.captures(text)?.extract().1.map(|part| part.parse::<f64>().ok());
    Some((hours? + minutes? / 60.0 + seconds? / 3600.0) / 24.0)
}

pub fn column_letters(index: u32) -> String {
    let last = char::from(b'A' + (index % 26) as u8);
    if index < 26 { last.into() } else { format!("{}{last}", column_letters(index / 26 - 1)) }
}

#[derive(Debug, Default)]
pub struct Grid {
    /// All of one length.
    pub rows: Vec<Vec<Cell>>,
    /// The sheet's row and column of the first cell, from 0.
    pub start: (usize, usize),
    /// The rows in which a formula sums up the column above it.
    pub totals: HashSet<usize>,
}

impl Grid {
    pub fn of_range(range: &Range<Data>) -> Self {
        let (top, left) = range.start().unwrap_or_default();
        let rows = range.rows().map(|row| row.iter().map(Cell::of).collect()).collect();
        Self { rows, start: (top as usize, left as usize), ..Self::default() }
    }

    pub fn of_html(slots: Vec<Vec<Slot>>) -> Self {
        let width = slots.iter().map(Vec::len).max().unwrap_or(0);
        let of_row = |row: &Vec<Slot>| {
            let is_from_left = |at: usize| row[at].is_spanned && at > 0 && row[at - 1].text == row[at].text;
            let text = |at: usize| row.get(at).filter(|_| !is_from_left(at)).map(|slot| slot.text.replace('\n', " "));
            (0..width).map(|at| Cell::Text(text(at).unwrap_or_default())).collect()
        };
        Self { rows: slots.iter().map(of_row).collect(), ..Self::default() }
    }

    /// A cell that is merged downwards holds for each of its rows. Across, it is a title or a
    /// heading, and stays in its first column, unless it is a number.
    pub fn fill_merged(&mut self, regions: &[Dimensions]) {
        let (top, left) = self.start;
        for region in regions {
            let Some((first_row, first_column)) =
                (region.start.0 as usize).checked_sub(top).zip((region.start.1 as usize).checked_sub(left))
            else {
                continue;
            };
            let Some(cell) = self.rows.get(first_row).and_then(|row| row.get(first_column)).cloned() else { continue };
            let height = region.end.0.saturating_sub(region.start.0) as usize + 1;
            let width = if cell.is_number() { region.end.1.saturating_sub(region.start.1) as usize + 1 } else { 1 };
            for row in self.rows.iter_mut().skip(first_row).take(height) {
                for covered in row.iter_mut().skip(first_column).take(width) {
                    covered.clone_from(&cell);
                }
            }
        }
    }

    pub fn mark_totals(&mut self, formulas: &Range<String>) {
        static TOTAL: LazyLock<Regex> = LazyLock::new(|| {
            let functions = "AVERAGE|SUM|SUBTOTAL|MEDIAN|STDEV|MIN|MAX|COUNT|VAR|QUARTILE|PERCENTILE";
            Regex::new(&format!(r"(?:{functions})[\w.]*\((?:\d+[,;])?\[?\.?\$?([A-Z]+)\$?\d+:\.?\$?([A-Z]+)\$?\d+"))
                .expect("a valid pattern")
        });
        let (top, left) = formulas.start().unwrap_or_default();
        for (row, column, formula) in formulas.used_cells() {
            let own = column_letters(left + column as u32);
            let is_total = !formula.contains('!')
                && TOTAL.captures(formula).is_some_and(|found| found[1] == own && found[2] == own);
            if is_total {
                self.totals.extend((top as usize + row).checked_sub(self.start.0));
            }
        }
        // A running maximum or count stands in every row, and those are patients.
        if 2 * self.totals.len() > self.rows.len() {
            self.totals.clear();
        }
    }
}
