//! A sheet's cells into columns, without the titles above them and the totals below.

use std::collections::HashSet;

use super::cells::{Cell, Grid};
use crate::data::read::Request;
use crate::data::read::body::Body;
use crate::data::read::cells::{CellStyle, is_missing_word, number_column, typed_column};
use crate::data::read::layout::{Record, SAMPLED, find_header, note_header};
use crate::data::read::numbers::{is_number, proven_mark, readings};
use crate::data::{Column, Table};
use crate::error::Result;
use crate::warning::{Code, Warning};
use crate::wording::listing;

/// More rows of names than this are taken for data.
const MOST_HEADER_ROWS: usize = 3;

fn record(grid: &Grid, at: usize) -> Record {
    Record { line: grid.start.0 + at + 1, cells: grid.rows[at].iter().map(|cell| cell.text().trim().into()).collect() }
}

pub fn read(grid: &Grid, request: &Request, table: &mut Table) -> Result<()> {
    let options = &request.options;
    let records: Vec<Record> = (0..grid.rows.len().min(SAMPLED)).map(|at| record(grid, at)).collect();
    let first = find_header(&records, options)?;
    note_header(&records, first, options, table);
    let is_given = options.data_line.is_some() || options.header_line.is_some();
    let further = (first + 1..records.len()).take(MOST_HEADER_ROWS - 1);
    let last = further
        .take_while(|&at| !is_given && continues_header(&records[at], &records[at + 1..]))
        .last()
        .unwrap_or(first);
    let names = names(&records[first.saturating_sub(usize::from(!is_given))..=last], records[first].line);
    if last > first {
        let message = format!("The column names take lines {} to {}.", records[first].line, records[last].line);
        table.warnings.push(Warning::new(Code::LinesSkipped, message));
    }
    let mut body = Body::new(&records[first], names.len(), options);
    for at in (last + 1..grid.rows.len()).filter(|at| !grid.totals.contains(at)) {
        let Record { line, cells } = record(grid, at);
        body.take(line, &cells.iter().map(String::as_str).collect::<Vec<_>>())?;
    }
    table.warnings.extend(body.warnings());
    let mut totals: Vec<usize> = grid.totals.iter().filter(|&&at| at > last).map(|at| grid.start.0 + at + 1).collect();
    totals.sort_unstable();
    if !totals.is_empty() {
        let lines = listing(totals.iter().map(usize::to_string));
        table
            .warnings
            .push(Warning::new(Code::LinesSkipped, format!("Totals of the rows above were left out: line {lines}.")));
    }
    let is_data = |at: &usize| *at > last && !grid.totals.contains(at) && body.holds(grid.start.0 + at + 1);
    let rows: Vec<&Vec<Cell>> = (0..grid.rows.len()).filter(is_data).map(|at| &grid.rows[at]).collect();
    table.rows = rows.len();
    let texts = rows.iter().take(SAMPLED).copied().flatten().filter(|cell| matches!(cell, Cell::Text(_)));
    let decimal = proven_mark(texts.map(|cell| readings(cell.text().trim())));
    let style = CellStyle { decimal, ..CellStyle::plain(options) };
    for (index, name) in request.select(names.clone(), table)? {
        if !names[index].is_empty() || body.is_filled[index] {
            let (column, warning) = column(&name, rows.iter().map(|row| &row[index]), &style);
            table.columns.push(column);
            table.warnings.extend(warning);
        }
    }
    Ok(())
}

fn column<'a>(
    name: &str,
    cells: impl Iterator<Item = &'a Cell> + Clone,
    style: &CellStyle,
) -> (Column, Option<Warning>) {
    let number = |cell: &Cell| match cell {
        Cell::Number(number) => Some(*number),
        Cell::Text(text) => text.is_empty().then_some(f64::NAN),
    };
    if let Some(numbers) = cells.clone().map(number).collect() {
        return (number_column(name, numbers), None);
    }
    let exact: HashSet<String> = cells.clone().filter(|cell| matches!(cell, Cell::Number(_))).map(Cell::text).collect();
    let texts: Vec<String> = cells.map(Cell::text).collect();
    typed_column(name, texts.iter().map(String::as_str), &CellStyle { exact: Some(&exact), ..*style })
}

/// Whether a row has no number, and words over columns that otherwise hold only numbers.
fn continues_header(record: &Record, below: &[Record]) -> bool {
    let is_numeric = |&column: &usize| {
        let cells = below.iter().map(|record| record.cells[column].as_str()).filter(|cell| !is_missing_word(cell));
        let numbers = cells.clone().filter(|cell| is_number(cell)).count();
        numbers > 0 && 10 * numbers >= 9 * cells.count()
    };
    let mut numeric = (0..record.cells.len()).filter(is_numeric);
    !record.filled().any(is_number) && numeric.any(|column| !is_missing_word(&record.cells[column]))
}

/// The lowest name of each column, after the heading above it if the name alone is not its own.
/// A row above the line `first` only stands in for names that are blank.
fn names(rows: &[Record], first: usize) -> Vec<String> {
    let width = rows[0].cells.len();
    let is_unit = |text: &str| text.starts_with(['(', '[']) || crate::data::units::is_unit(text);
    let own = |column: usize| {
        let mut filled = rows.iter().enumerate().rev().filter(|(_, row)| !row.cells[column].is_empty());
        filled
            .find(|(_, row)| row.line <= first || !is_unit(&row.cells[column]))
            .map(|(at, row)| (at, &row.cells[column]))
    };
    let name = |column: usize| {
        let Some((at, name)) = own(column) else { return String::new() };
        let is_shared = (0..width).any(|other| other != column && own(other).is_some_and(|(_, twin)| twin == name));
        let above = at.checked_sub(1).map(|above| &rows[above]).filter(|above| is_shared && above.filled().count() > 1);
        match above.and_then(|above| above.cells[..=column].iter().rfind(|heading| !heading.is_empty())) {
            Some(heading) if heading != name => format!("{heading} {name}"),
            _ => name.clone(),
        }
    };
    (0..width).map(name).collect()
}
