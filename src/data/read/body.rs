//! Which of the records below a header are patients, and which are blank, repeated or a footer.

use std::borrow::Cow;

use super::ReadOptions;
use super::layout::{Record, could_be_footer, each_record, names_a_statistic};
use crate::error::{Result, fail};
use crate::message::message;
use crate::setting::Setting;
use crate::warning::{Code, Warning};
use crate::wording::{count, listing, plural};

#[derive(Default)]
pub struct Body {
    pub rows: usize,
    /// For each column, whether any row has something in it.
    pub is_filled: Vec<bool>,
    header: Vec<String>,
    width: usize,
    pads_rows: bool,
    first_line: usize,
    last_line: usize,
    /// Lines between the first and the last row that hold no data.
    skipped: Vec<usize>,
    repeated_headers: usize,
    /// Records that are footers unless a plain row follows them.
    held: Vec<Record>,
    padded: usize,
    has_extra_separators: bool,
}

impl Body {
    pub fn new(header: &Record, width: usize, options: &ReadOptions) -> Self {
        Self {
            is_filled: vec![false; width],
            header: header.cells.clone(),
            width,
            pads_rows: options.pad_rows,
            first_line: options.data_line.unwrap_or(0).max(header.line + 1),
            ..Self::default()
        }
    }

    /// Takes the next record.
    pub fn take(&mut self, line: usize, cells: &[&str]) -> Result<()> {
        if line < self.first_line {
            return Ok(());
        }
        // Markdown draws a line under its header.
        let is_rule = |cell: &&str| cell.len() > 1 && cell.bytes().all(|byte| matches!(byte, b'-' | b':'));
        let is_under_header =
            self.rows == 0 && cells.iter().all(|cell| cell.bytes().all(|byte| matches!(byte, b'-' | b':')));
        if cells.iter().all(|cell| cell.is_empty() || is_rule(cell)) || is_under_header || cells == self.header {
            self.skipped.push(line);
            self.repeated_headers += usize::from(cells == self.header);
            return Ok(());
        }
        let follows_gap = line > self.last_line + 1;
        // "SD" or "Max" may be a patient's state or name, but not under "Mean" or after a gap.
        if self.rows > 0 && (could_be_footer(cells, self.width, follows_gap) || follows_gap && names_a_statistic(cells))
        {
            self.held.push(Record { line, cells: cells.iter().map(|cell| cell.to_string()).collect() });
            return Ok(());
        }
        for record in std::mem::take(&mut self.held) {
            self.add_row(record.line, &record.cells.iter().map(String::as_str).collect::<Vec<_>>())?;
        }
        self.add_row(line, cells)
    }

    pub fn holds(&self, line: usize) -> bool {
        (self.first_line..=self.last_line).contains(&line) && self.skipped.binary_search(&line).is_err()
    }

    fn add_row(&mut self, line: usize, cells: &[&str]) -> Result<()> {
        let fields = cells.len();
        let width = self.width;
        if cells.iter().skip(width).any(|cell| !cell.is_empty()) {
            fail!(
                format!("line {} has {fields} fields, but the header names {width}", count(line)),
                message![
                    "put quotes around a value that holds the separator; or ",
                    Setting::Delimiter.give(),
                    " or ",
                    Setting::HeaderLine,
                    " if one was misjudged"
                ]
            );
        }
        if fields < width && !self.pads_rows {
            fail!(
                format!(
                    "line {} has only {fields} of {width} fields, so its values may be in the wrong columns",
                    count(line)
                ),
                message!["mend the line; or, if only last fields are left off, ", Setting::PadRows.give()]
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

    pub fn warnings(&self) -> Vec<Warning> {
        let width = self.width;
        let lines = listing(self.held.iter().map(|record| record.line.to_string()));
        let findings = [
            (self.held.len(), Code::LinesSkipped, format!("A footer was left out: line {lines}.")),
            (
                self.repeated_headers,
                Code::LinesSkipped,
                format!("Left out {} that repeat the header.", plural(self.repeated_headers, "line")),
            ),
            (
                self.padded,
                Code::RowsPadded,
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
    pub fn regular_text<'a>(&self, text: &'a str, delimiter: u8) -> Result<(Cow<'a, [u8]>, u8)> {
        let is_unbroken =
            self.last_line + 1 - self.first_line == self.rows && self.padded == 0 && !self.has_extra_separators;
        let rest = text.splitn(self.first_line, '\n').last().unwrap_or_default();
        if is_unbroken && delimiter != b' ' && self.held.is_empty() && self.skipped.is_empty() && !rest.contains('"') {
            return Ok((Cow::Borrowed(rest.trim_end_matches('\n').as_bytes()), delimiter));
        }
        let mut writer = csv::Writer::from_writer(Vec::with_capacity(text.len()));
        each_record(text, delimiter, |line, cells| {
            if self.holds(line) {
                let whole = cells.iter().copied().chain(std::iter::repeat("")).take(self.width);
                writer.write_record(whole).map_err(super::damaged("text"))?;
            }
            Ok(true)
        })?;
        Ok((Cow::Owned(writer.into_inner().map_err(super::damaged("text"))?), b','))
    }
}
