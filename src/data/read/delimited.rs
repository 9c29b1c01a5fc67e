//! CSV and its relatives. This finds the rows and checks that each is whole; Polars splits them.

use std::borrow::Cow;

use super::cells::CellStyle;
use super::encoding::decode;
use super::layout::{
    Record, could_be_footer, delimiter_name, detect_delimiter, each_record, find_header, named_delimiter, sample,
    usual_width,
};
use super::numbers::{proven_mark, readings};
use super::{Decimal, ReadOptions, Request, frame};
use crate::data::{Table, Warning};
use crate::error::{Result, fail};
use crate::wording::{count, listing, plural};

pub fn read(bytes: Vec<u8>, request: &Request, table: &mut Table) -> Result<()> {
    let decoded = decode(bytes, request.options.encoding.as_deref())?;
    let declared = decoded.text.trim_start_matches('"').strip_prefix("sep=").and_then(|rest| rest.get(..1));
    let delimiter = match request.options.delimiter.as_deref().or(declared) {
        Some(name) => named_delimiter(name)?,
        None => detect_delimiter(&decoded.text),
    };
    table.warnings.extend(decoded.warning);
    table.detected.extend([
        ("Format", "text".into()),
        ("Encoding", decoded.encoding.into()),
        ("Delimiter", delimiter_name(delimiter)),
    ]);
    read_text(&decoded.text, delimiter, request, table)
}

pub fn read_text(text: &str, delimiter: u8, request: &Request, table: &mut Table) -> Result<()> {
    let options = &request.options;
    let records = sample(text, delimiter);
    if records.is_empty() {
        each_record(text, delimiter, |_, _| Ok(false))?;
    }
    let header_index = find_header(&records, options)?;
    let header = &records[header_index];
    let below = &records[header_index + 1..];
    table.detected.push(("Header line", header.line.to_string()));
    let titles =
        records[..header_index].iter().filter(|record| record.filled().any(|cell| !cell.starts_with("sep="))).count();
    if titles > 0 && options.header_line.is_none() {
        let message =
            format!("The column names are on line {}; {} above them left out.", header.line, plural(titles, "line"));
        table.warnings.push(Warning::new("lines-skipped", message));
    }
    let mut names = header.cells.clone();
    if has_row_names(header, below) {
        names.insert(0, "row name".into());
        table.detected.push(("First column", "row names".into()));
    }
    let body = Body::scan(text, delimiter, header, names.len(), options)?;
    table.warnings.extend(body.warnings(names.len()));
    let decimal = proven_mark(below.iter().flat_map(|record| record.filled().map(readings)));
    if let Some(mark) = options.decimal.or(decimal) {
        table.detected.push(("Decimal mark", if mark == Decimal::Point { "point" } else { "comma" }.into()));
    }
    table.rows = body.rows;
    let mut selected = request.select(names.clone(), table)?;
    // A stray separator at the edge of every line makes a column with no name and no content.
    selected.retain(|&(index, _)| !names[index].is_empty() || body.is_filled[index]);
    if body.rows > 0 && !selected.is_empty() {
        let (rows, separator) = body.regular_text(text, delimiter, header)?;
        frame::read_csv(
            &rows,
            separator,
            names.len(),
            &selected,
            &CellStyle { options, decimal, trusts_points: delimiter != b';' },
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

/// Where the data rows are.
#[derive(Default)]
struct Body {
    rows: usize,
    width: usize,
    first_line: usize,
    last_line: usize,
    /// Lines between the first and the last row that hold no data.
    skipped: Vec<usize>,
    repeated_headers: usize,
    footers: Vec<usize>,
    padded: usize,
    has_extra_separators: bool,
    is_filled: Vec<bool>,
}

impl Body {
    fn scan(text: &str, delimiter: u8, header: &Record, width: usize, options: &ReadOptions) -> Result<Self> {
        let first_line = options.data_line.unwrap_or(0).max(header.line + 1);
        let mut body = Self { width, first_line, is_filled: vec![false; width], ..Self::default() };
        // Records that are footers unless a plain row follows them.
        let mut held: Vec<Record> = Vec::new();
        each_record(text, delimiter, |line, cells| {
            if line < first_line {
                return Ok(true);
            }
            let is_blank = cells.iter().all(|cell| cell.is_empty());
            let is_rule =
                || delimiter == b'|' && cells.iter().all(|cell| cell.bytes().all(|byte| matches!(byte, b'-' | b':')));
            if is_blank || is_rule() || cells == header.cells {
                body.skipped.push(line);
                body.repeated_headers += usize::from(cells == header.cells);
            } else if body.rows > 0 && could_be_footer(cells, width, line > body.last_line + 1) {
                held.push(Record { line, cells: cells.iter().map(|cell| cell.to_string()).collect() });
            } else {
                for record in held.drain(..) {
                    body.add_row(record.line, &record.cells.iter().map(String::as_str).collect::<Vec<_>>(), options)?;
                }
                body.add_row(line, cells, options)?;
            }
            Ok(true)
        })?;
        body.footers = held.iter().map(|record| record.line).collect();
        Ok(body)
    }

    fn add_row(&mut self, line: usize, cells: &[&str], options: &ReadOptions) -> Result<()> {
        let fields = cells.len();
        let width = self.width;
        if cells.iter().skip(width).any(|cell| !cell.is_empty()) {
            fail!(
                format!("line {} has {fields} fields, but the header names {width}", count(line)),
                "put quotes around a value that holds the separator; or pass --delimiter or --header-line if one was \
                 misjudged"
            );
        }
        if fields < width && !options.pad_rows {
            fail!(
                format!(
                    "line {} has only {fields} of {width} fields, so its values may be in the wrong columns",
                    count(line)
                ),
                "mend the line; or, if only last fields are left off, pass --pad-rows"
            );
        }
        self.padded += usize::from(fields < width);
        self.has_extra_separators |= fields > width;
        for (filled, cell) in self.is_filled.iter_mut().zip(cells) {
            *filled |= !cell.is_empty();
        }
        self.rows += 1;
        self.last_line = line;
        Ok(())
    }

    fn warnings(&self, width: usize) -> Vec<Warning> {
        let lines = listing(self.footers.iter().map(|&line| line.to_string()));
        let findings = [
            (self.footers.len(), "lines-skipped", format!("A footer was left out: line {lines}.")),
            (
                self.repeated_headers,
                "lines-skipped",
                format!("{} that repeat the header left out.", plural(self.repeated_headers, "line")),
            ),
            (
                self.padded,
                "rows-padded",
                format!("{} had fewer than {width} fields; the rest count as missing.", plural(self.padded, "row")),
            ),
        ];
        findings
            .into_iter()
            .filter(|finding| finding.0 > 0)
            .map(|(_, code, message)| Warning::new(code, message))
            .collect()
    }

    /// The data rows alone, each with every field, and their separator.
    fn regular_text<'a>(&self, text: &'a str, delimiter: u8, header: &Record) -> Result<(Cow<'a, [u8]>, u8)> {
        let is_unbroken =
            self.last_line + 1 - self.first_line == self.rows && self.padded == 0 && !self.has_extra_separators;
        let rest = text.splitn(self.first_line, '\n').last().unwrap_or_default();
        if is_unbroken && delimiter != b' ' && self.footers.is_empty() && self.skipped.is_empty() && !rest.contains('"')
        {
            return Ok((Cow::Borrowed(rest.trim_end_matches('\n').as_bytes()), delimiter));
        }
        let mut writer = csv::Writer::from_writer(Vec::with_capacity(text.len()));
        each_record(text, delimiter, |line, cells| {
            if line > header.line
                && (self.first_line..=self.last_line).contains(&line)
                && self.skipped.binary_search(&line).is_err()
            {
                let whole = cells.iter().copied().chain(std::iter::repeat("")).take(self.width);
                writer.write_record(whole).map_err(super::damaged("text"))?;
            }
            Ok(true)
        })?;
        Ok((Cow::Owned(writer.into_inner().map_err(super::damaged("text"))?), b','))
    }
}
