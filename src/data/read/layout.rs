//! Finding the table in a text file: its separator, its header, and where its rows end.

use std::collections::HashSet;

use super::ReadOptions;
use super::numbers::is_number;
use crate::data::Table;
use crate::error::{Result, fail};
use crate::message::message;
use crate::setting::Setting;
use crate::warning::{Code, Warning};
use crate::wording::{excerpt, plural};

/// How many records the separator, the header and the decimal mark are judged from.
pub const SAMPLED: usize = 500;
const LATEST_HEADER: usize = 40;
const NAMED: [(&str, u8); 5] = [("tab", b'\t'), ("semicolon", b';'), ("pipe", b'|'), ("comma", b','), ("space", b' ')];

#[derive(Debug, Clone, Default)]
pub struct Record {
    /// Counted from 1.
    pub line: usize,
    pub cells: Vec<String>,
}

impl Record {
    pub fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(String::as_str).filter(|cell| !cell.is_empty())
    }
}

pub fn delimiter_name(delimiter: u8) -> String {
    NAMED.iter().find(|named| named.1 == delimiter).map_or_else(|| char::from(delimiter).into(), |named| named.0.into())
}

pub fn named_delimiter(name: &str) -> Result<u8> {
    match (NAMED.iter().find(|named| named.0.eq_ignore_ascii_case(name)), name.as_bytes()) {
        (Some(named), _) => Ok(named.1),
        (None, b"\\t") => Ok(b'\t'),
        (None, &[byte]) if !matches!(byte, b'"' | b'\n') => Ok(byte),
        _ => {
            fail!(
                format!("\"{}\" is not a delimiter", excerpt(name)),
                "give comma, semicolon, tab, pipe, space, or one character"
            )
        }
    }
}

/// Visits each record with its line number, until `visit` returns false. Empty lines are skipped,
/// and a run of spaces is one separator.
pub fn each_record(text: &str, delimiter: u8, mut visit: impl FnMut(usize, &[&str]) -> Result<bool>) -> Result<()> {
    let mut cells: Vec<&str> = Vec::new();
    let mut lines = text.split('\n').zip(1..).filter(|(line, _)| !line.is_empty());
    while let Some((line, number)) = lines.next() {
        let go_on = if line.contains('"') {
            let start = line.as_ptr() as usize - text.as_ptr() as usize;
            let (owned, length) =
                quoted_record(&text[start..], delimiter).map_err(|error| error.within(format!("line {number}")))?;
            for _ in text[start..start + length].split('\n').skip(1).filter(|line| !line.is_empty()) {
                lines.next();
            }
            visit(number, &owned.iter().map(|cell| cell.trim()).collect::<Vec<_>>())?
        } else {
            cells.clear();
            match delimiter {
                b' ' => cells.extend(line.split_ascii_whitespace()),
                _ => cells.extend(line.split(char::from(delimiter)).map(str::trim)),
            }
            visit(number, &cells)?
        };
        if !go_on {
            break;
        }
    }
    Ok(())
}

/// One record that holds quotes, and its length. CSV readers take a quote after a space as text
/// and let an unclosed one swallow the file; people mean the first as a quote, and never the second.
fn quoted_record(text: &str, delimiter: u8) -> Result<(Vec<String>, usize)> {
    let mut cells = Vec::new();
    let mut rest = text;
    let delimiter = char::from(delimiter);
    loop {
        let mut cell = String::new();
        rest = rest.trim_start_matches(' ');
        let was_quoted = rest.starts_with('"');
        while let Some(inside) = rest.strip_prefix('"') {
            let Some((content, after)) = inside.split_once('"') else {
                fail!("a quote opens here and is never closed", "close or remove it")
            };
            cell.push_str(content);
            if after.starts_with('"') {
                cell.push('"');
            }
            rest = after;
        }
        let end = rest.find([delimiter, '\n']).unwrap_or(rest.len());
        if was_quoted && cell.contains('\n') && !rest[..end].trim().is_empty() {
            fail!("a quote opens here and closes in the middle of a later line", "close or remove it");
        }
        cell.push_str(&rest[..end]);
        if was_quoted || delimiter != ' ' || !cell.is_empty() {
            cells.push(cell);
        }
        match rest[end..].strip_prefix(delimiter) {
            Some(next) => rest = next,
            None => return Ok((cells, text.len() - rest.len() + end)),
        }
    }
}

/// The first records; as many as can be read, if a quote goes wrong.
pub fn sample(text: &str, delimiter: u8) -> Vec<Record> {
    let mut records = Vec::new();
    let mut cells_seen = 0;
    let _ = each_record(text, delimiter, |line, cells| {
        records.push(Record { line, cells: cells.iter().map(|cell| cell.to_string()).collect() });
        cells_seen += cells.len();
        Ok(records.len() < SAMPLED && (records.len() < LATEST_HEADER || cells_seen < 50_000))
    });
    records
}

/// The commonest number of fields, and the share of the records that have it.
pub fn usual_width(records: &[Record]) -> (usize, f64) {
    let widths: Vec<usize> =
        records.iter().filter(|record| record.filled().next().is_some()).map(|record| record.cells.len()).collect();
    let tally = |&width: &usize| (widths.iter().filter(|&&other| other == width).count(), width);
    let (count, width) = widths.iter().collect::<HashSet<_>>().into_iter().map(tally).max().unwrap_or((0, 0));
    (width, count as f64 / widths.len().max(1) as f64)
}

/// The separator that splits the lines most evenly. Spaces also occur in text, so they come last.
pub fn detect_delimiter(text: &str) -> u8 {
    let evenness = |delimiter: u8| {
        Some(usual_width(&sample(text, delimiter))).filter(|&(width, _)| width > 1).map_or(0.0, |usual| usual.1)
    };
    let scored = NAMED[..4].iter().map(|&(_, delimiter)| (evenness(delimiter), delimiter));
    let (best, delimiter) = scored.fold((0.0, b','), |best, next| if next.0 > best.0 { next } else { best });
    if best < 0.5 && evenness(b' ') > best { b' ' } else { delimiter }
}

/// The index of the record that names the columns: of those above the numbers, the one with the
/// most different names.
pub fn find_header(records: &[Record], options: &ReadOptions) -> Result<usize> {
    if let Some(line) = options.header_line {
        return match records.iter().position(|record| record.line == line) {
            Some(index) => Ok(index),
            None => {
                fail!(
                    "line {line} is empty or not near the top, so it cannot be the header",
                    message!["give ", Setting::HeaderLine, " the line of the column names"]
                )
            }
        };
    }
    let fullest = records.iter().map(|record| record.filled().count()).max().unwrap_or(0);
    let is_full = |record: &Record| 2 * record.filled().count() > fullest;
    let is_data =
        |index: usize| records.get(index).is_none_or(|record| is_full(record) && record.filled().any(is_number));
    let Some(first_full) = records.iter().position(is_full) else {
        fail!("it is empty", "check that the export finished")
    };
    let first_data =
        (0..records.len().min(LATEST_HEADER)).find(|&index| is_data(index) && is_data(index + 1)).unwrap_or(0);
    let merit = |&index: &usize| {
        let names: HashSet<&str> = records[index].filled().filter(|cell| !is_number(cell)).collect();
        let follows_gap = index > 0
            && (records[index - 1].line + 1 < records[index].line || records[index - 1].filled().next().is_none());
        (names.len(), follows_gap, std::cmp::Reverse(index))
    };
    let header = (first_full..first_data).max_by_key(merit).unwrap_or(first_full);
    if records[header].filled().all(is_number) {
        fail!(
            format!("line {} holds numbers where the column names should be", records[header].line),
            message!["add a row of names, or ", Setting::HeaderLine.give()]
        );
    }
    Ok(header)
}

/// Records where the header is, and warns of any titles above it.
pub fn note_header(records: &[Record], header: usize, options: &ReadOptions, table: &mut Table) {
    let line = records[header].line;
    table.detected.push(("Header line", line.to_string()));
    let titles =
        records[..header].iter().filter(|record| record.filled().any(|cell| !cell.starts_with("sep="))).count();
    if titles > 0 && options.header_line.is_none() {
        let message =
            format!("The column names are on line {line}, which leaves out {} above.", plural(titles, "line"));
        table.warnings.push(Warning::new(Code::LinesSkipped, message));
    }
}

/// Whether a record starts with a word such as SD, Median or N.
pub fn names_a_statistic(cells: &[&str]) -> bool {
    let first = cells.iter().find(|cell| !cell.is_empty()).copied().unwrap_or_default();
    let word: String = first.to_lowercase().chars().filter(|sign| sign.is_alphanumeric()).collect();
    let spreads =
        ["sd", "std", "stdev", "stddev", "standarddeviation", "se", "sem", "variance", "iqr", "range", "q1", "q3"];
    let others = ["min", "minimum", "max", "maximum", "n", "count", "missing", "avg", "percent", "mode"];
    spreads.contains(&word.as_str()) || others.contains(&word.as_str()) || first == "%"
}

/// Whether a record, if only such records follow it, is a note or a total rather than a patient.
pub fn could_be_footer(cells: &[&str], width: usize, after_gap: bool) -> bool {
    let first = cells.iter().find(|cell| !cell.is_empty()).copied().unwrap_or_default();
    let filled = || cells.iter().filter(|cell| !cell.is_empty()).count();
    if first.starts_with(|start: char| start.is_ascii_digit()) || width < 2 {
        return false;
    }
    let is_total = ["total", "totals", "grand total", "sum", "mean", "average", "median"]
        .iter()
        .any(|word| first.trim_end_matches(':').eq_ignore_ascii_case(word));
    let is_sentence = filled() == 1 && (cells.len() == 1 || first.contains([' ', ':', '`']));
    is_total || ((is_sentence || (after_gap && 2 * filled() < width)) && !is_number(first))
}
