//! Text into rows of cells, whether they are separated by tabs, pipes, commas or only spaces.

use super::cell::{Cell, decimal_mark, parse, tidy};
use super::headers::is_ignored;
use super::pattern;
use crate::data::read::Decimal;
use crate::error::{Result, fail};
use crate::limits;
use crate::wording::count;

pub struct Grid {
    /// All of one length. Labels keep their indentation.
    pub rows: Vec<Vec<String>>,
    pub decimal: Decimal,
}

impl Grid {
    /// Splits the text in the way that yields the most summaries.
    pub fn split(text: &str) -> Result<Self> {
        let most_lines = 2 * limits::STATISTICS;
        if text.lines().count() > most_lines || text.lines().any(|line| line.len() > limits::EXPRESSION_LENGTH) {
            fail!(
                format!(
                    "it has more than {} lines, or a very long one, which is too much for a Table 1",
                    count(most_lines)
                ),
                "give a target file or a printed table here; `riskbench summarize` makes a target from data"
            );
        }
        let delimited = [b'\t', b'|', b';', b','].into_iter().map(|delimiter| Self::new(by_delimiter(text, delimiter)));
        let best = delimited.rev().max_by_key(Self::merit).unwrap_or_else(|| Self::new(Vec::new()));
        let spaced = Self::new(by_spaces(text));
        Ok(if spaced.merit().0 > 2 * best.merit().0 { spaced } else { best })
    }

    fn new(mut rows: Vec<Vec<String>>) -> Self {
        rows.retain(|row| row.iter().any(|cell| !cell.trim_matches([' ', '-', ':', '=', '_', '─', '`']).is_empty()));
        let width = rows.iter().map(Vec::len).max().unwrap_or(0).clamp(1, 100);
        for row in &mut rows {
            row.resize(width, String::new());
        }
        let decimal = decimal_mark(rows.iter().flat_map(|row| row[1..].iter().map(String::as_str)));
        Self { rows, decimal }
    }

    pub fn cell(&self, row: usize, column: usize) -> Cell {
        parse(&self.rows[row][column], self.decimal)
    }

    pub fn width(&self) -> usize {
        self.rows.first().map_or(1, Vec::len)
    }

    /// How many summaries, and then how many plain numbers, stand beside the labels.
    fn merit(&self) -> (usize, usize) {
        let cells = || (0..self.rows.len()).flat_map(|row| (1..self.width()).map(move |column| self.cell(row, column)));
        (
            cells().filter(|cell| cell.is_summary()).count(),
            cells().filter(|cell| matches!(cell, Cell::Number(_))).count(),
        )
    }
}

fn by_delimiter(text: &str, delimiter: u8) -> Vec<Vec<String>> {
    let mut reader =
        csv::ReaderBuilder::new().has_headers(false).flexible(true).delimiter(delimiter).from_reader(text.as_bytes());
    let unquoted = |cell: &str| cell.trim().strip_prefix('"').and_then(|cell| cell.strip_suffix('"')).map(tidy);
    let mut rows: Vec<Vec<String>> = reader
        .records()
        .flatten()
        .map(|record| record.iter().map(|cell| unquoted(cell).unwrap_or_else(|| tidy(cell))).collect())
        .collect();
    // A Markdown table opens each line with a pipe, and a sheet may have an empty margin.
    while rows.iter().any(|row| row.len() > 2) && rows.iter().all(|row| row.len() == 1 || row[0].trim().is_empty()) {
        for row in rows.iter_mut().filter(|row| row.len() > 1) {
            drop(row.remove(0));
        }
    }
    rows
}

/// The cells that end a line, each with where it starts and whether it is a summary.
fn trailing_cells(line: &str) -> Vec<(usize, &str, bool)> {
    let token = pattern!(
        r"(?:^|\s)([<≤]?-?\d(?:[\d.,/\u{a0}\u{2009}\u{202f}]*\d)?(?: ?%)?(?:\s*±\s*\d[\d.,]*|\s?[(\[][^()\[\]]*[)\]][a-f]?)?|NA|NS|[–—-]|exact|nonnorm)\s*$"
    );
    let mut found = Vec::new();
    let mut end = line.len();
    while let Some(cell) =
        token.captures(&line[..end]).and_then(|captures| captures.get(1)).filter(|_| found.len() < 40)
    {
        let is_summary =
            [Decimal::Point, Decimal::Comma].into_iter().any(|mark| parse(cell.as_str(), mark).is_summary());
        found.insert(0, (cell.start(), cell.as_str(), is_summary));
        end = cell.start();
    }
    found
}

/// A table copied from a PDF or a console, where only the shape of the cells tells them apart.
fn by_spaces(text: &str) -> Vec<Vec<String>> {
    let lines: Vec<String> = text.lines().map(tidy).collect();
    let summaries: Vec<usize> =
        lines.iter().map(|line| trailing_cells(line).iter().filter(|cell| cell.2).count()).collect();
    let Some(width) = summaries.iter().copied().max().filter(|&width| width > 0) else { return Vec::new() };
    let body = summaries.iter().position(|&count| count > 0).unwrap_or(0);
    // Python's tableone prints a count of missing values, right-aligned, ahead of the groups.
    let missing_ends = lines[..body].iter().find_map(|line| line.find("  Missing ")).map(|at| at + "  Missing".len());
    let split = |(index, line): (usize, &String)| {
        let mut cells = trailing_cells(line);
        let is_statistic = |cell: &str| pattern!(r"^([<≤]?\d[.,]\d+|NS|exact|nonnorm)$").is_match(cell);
        let has_summary = cells.iter().any(|cell| cell.2);
        let first_dropped = cells.iter().rposition(|cell| !is_statistic(cell.1)).map_or(0, |last| last + 1);
        let whole = cells.iter().filter(|cell| cell.2).count() == width;
        let kept = if whole { cells.iter().rposition(|cell| cell.2).map_or(0, |last| last + 1) } else { first_dropped };
        let label_end = cells.get(kept).map_or(line.len(), |cell| cell.0);
        cells.truncate(kept);
        if index < body
            && !super::headers::is_size_label(&line[..cells.first().map_or(0, |cell| cell.0)])
            && let Some(headers) = header_cells(line, width)
        {
            return [vec![String::new(); 2], headers].concat();
        }
        let values = cells.split_off(cells.len().saturating_sub(width));
        if values.len() < width && !has_summary {
            return vec![line[..label_end].to_string()];
        }
        let is_missing_count = |cell: &&(usize, &str, bool)| Some(cell.0 + cell.1.len()) == missing_ends;
        let label = line[..cells.last().filter(is_missing_count).unwrap_or(&values[0]).0].trim_end();
        // With a cell too few there is no telling which column lacks it.
        let cells =
            (0..width).map(|at| if values.len() == width { values[at].1.to_string() } else { line.trim().to_string() });
        let (name, level) = pattern!(r"^(.*n \(%\))\s+(.+)$")
            .captures(label)
            .map_or((label, ""), |found| (found.extract::<2>().1[0], found.extract::<2>().1[1]));
        [name.to_string(), level.to_string()].into_iter().chain(cells).collect()
    };
    lines.iter().enumerate().map(split).collect()
}

/// The headers of the value columns, if the line can be cut into as many.
fn header_cells(line: &str, width: usize) -> Option<Vec<String>> {
    let by_gaps = pattern!(r"\s{2,}").split(line.trim()).collect::<Vec<_>>();
    let rest = pattern!(r"(?i)^\s*(baseline\s+)?(characteristics?|variables?)\s+").replace(line, "");
    let by_sizes = pattern!(r"(?i).*?\bn\s*=\s*[\d,.]*\d\s*\)?").find_iter(&rest).map(|found| found.as_str()).collect();
    let words = pattern!(r"(?i)\b(no event|non-?event|event|overall|total|all|yes|no|0|1)\b");
    let is_only_words = words
        .replace_all(&rest, "")
        .split_whitespace()
        .all(|word| is_ignored(word) || word.eq_ignore_ascii_case("value"));
    let by_words = words.find_iter(&rest).map(|found| found.as_str()).filter(|_| is_only_words).collect();
    let candidates = [by_gaps, by_sizes, by_words]
        .map(|cells| cells.into_iter().filter(|cell| !is_ignored(cell)).collect::<Vec<_>>());
    let [by_gaps, by_sizes, by_words] = candidates;
    let gaps_fit = by_gaps.len() == width + 1 || (by_gaps.len() == width && line.starts_with("  "));
    let cells = if gaps_fit {
        &by_gaps[by_gaps.len() - width..]
    } else {
        [&by_sizes, &by_words].into_iter().find(|cells| cells.len() == width)?
    };
    Some(cells.iter().map(|cell| cell.trim().to_string()).collect())
}
