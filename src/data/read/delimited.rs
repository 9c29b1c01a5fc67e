//! CSV and its relatives. This finds the rows and checks that each is whole; Polars splits them.

use super::body::Body;
use super::cells::CellStyle;
use super::encoding::Decoded;
use super::layout::{
    Record, delimiter_name, detect_delimiter, each_record, find_header, named_delimiter, note_header, sample,
    usual_width,
};
use super::numbers::{proven_mark, readings};
use super::{Decimal, Request, frame};
use crate::data::Table;
use crate::error::Result;

pub fn read(decoded: &Decoded, request: &Request, table: &mut Table) -> Result<()> {
    let declared = decoded.text.trim_start_matches('"').strip_prefix("sep=").and_then(|rest| rest.get(..1));
    let delimiter = match request.options.delimiter.as_deref().or(declared) {
        Some(name) => named_delimiter(name)?,
        None => detect_delimiter(&decoded.text),
    };

    table.detected.extend([
        ("Format", "text".into()),
        ("Encoding", decoded.encoding.into()),
        ("Delimiter", delimiter_name(delimiter)),
    ]);
    read_text(&decoded.text, delimiter, request, table)
}

fn read_text(text: &str, delimiter: u8, request: &Request, table: &mut Table) -> Result<()> {
    let options = &request.options;
    let records = sample(text, delimiter);
    if records.is_empty() {
        each_record(text, delimiter, |_, _| Ok(false))?;
    }
    let header_index = find_header(&records, options)?;
    let header = &records[header_index];
    let below = &records[header_index + 1..];
    note_header(&records, header_index, options, table);
    let mut names = header.cells.clone();
    if has_row_names(header, below) {
        names.insert(0, "row name".into());
        table.detected.push(("First column", "row names".into()));
    }
    let mut body = Body::new(header, names.len(), options);
    each_record(text, delimiter, |line, cells| body.take(line, cells).map(|()| true))?;
    table.warnings.extend(body.warnings());
    let decimal = proven_mark(below.iter().flat_map(|record| record.filled().map(readings)));
    if let Some(mark) = options.decimal.or(decimal) {
        table.detected.push(("Decimal mark", if mark == Decimal::Point { "point" } else { "comma" }.into()));
    }
    table.rows = body.rows;
    let mut selected = request.select(names.clone(), table)?;
    // A stray separator at the edge of every line makes a column with no name and no content.
    selected.retain(|&(index, _)| !names[index].is_empty() || body.is_filled[index]);
    if body.rows > 0 && !selected.is_empty() {
        let (rows, separator) = body.regular_text(text, delimiter)?;
        frame::read_csv(
            &rows,
            separator,
            names.len(),
            &selected,
            &CellStyle { decimal, trusts_points: delimiter != b';', ..CellStyle::plain(options) },
            table,
        )?;
    }
    Ok(())
}

/// R writes no name above its row names, which are all different.
fn has_row_names(header: &Record, below: &[Record]) -> bool {
    let width = header.cells.len() + 1;
    let full: Vec<&Record> = below.iter().filter(|record| record.cells.len() == width).collect();
    let firsts: std::collections::HashSet<&String> = full.iter().map(|record| &record.cells[0]).collect();
    usual_width(below).0 == width
        && firsts.len() == full.len()
        && full.iter().any(|record| !record.cells[width - 1].is_empty())
}
