//! A variable's cells into statistics: counts into shares, summaries into moments and quantiles.

use super::cell::{Cell, Printed, Tally};
use super::grid::Grid;
use super::headers::{Layout, ValueColumn};
use super::legend::{formats_for, says_percent_alone, says_percent_first};
use super::levels::{Band, Counted};
use super::variables::{Entry, Variable};
use super::{RowFormat, RowReading};
use crate::stats::descriptive::is_binary;
use crate::study::population::{Group, Measure, Statistic, Value};
use crate::wording::excerpt;

/// One variable in one of the table's columns.
struct Reader<'a> {
    variable: &'a Variable,
    grid: &'a Grid,
    column: &'a ValueColumn,
    layout: &'a Layout,
    /// The count and the percentage of its row of missing values.
    missing: Tally,
    notes: Vec<String>,
}

/// The variable's statistics. Each of its rows gains what it was read as, or its problem.
pub fn read(
    variable: &Variable,
    grid: &Grid,
    layout: &Layout,
    readings: &mut [RowReading],
    notes: &mut Vec<String>,
) -> Vec<Statistic> {
    let mut statistics = Vec::new();
    for column in layout.used() {
        let mut reader = Reader { variable, grid, column, layout, missing: Tally::default(), notes: Vec::new() };
        let missing_row = variable.entries.iter().find(|entry| entry.counted == Some(Counted::Missing));
        reader.missing =
            missing_row.and_then(|entry| reader.tally(entry).ok()).filter(|tally| !tally.is_limit).unwrap_or_default();
        for entry in variable.entries.iter().filter(|entry| grid.cell(entry.grid_row, column.index) != Cell::Blank) {
            let found = reader.statistics(entry).and_then(|found| {
                found.iter().try_for_each(Statistic::check).map(|()| found).map_err(|error| error.to_string())
            });
            let meaning = &mut readings[entry.reading].meaning;
            match (found, meaning.as_mut()) {
                (Err(problem), _) => *meaning = Err(problem),
                (Ok(found), so_far) => {
                    if let Ok(text) = so_far {
                        describe(text, &found);
                    }
                    statistics.extend(found);
                }
            }
        }
        reader.notes.retain(|note| !notes.contains(note));
        notes.append(&mut reader.notes);
    }
    statistics
}

fn describe(text: &mut String, statistics: &[Statistic]) {
    let Some(first) = statistics.first() else { return };
    let is_first_column = text.is_empty();
    *text += &if is_first_column { format!("{}: ", first.column) } else { " | ".into() };
    let part = |statistic: &Statistic| {
        let value = statistic.value.show(statistic.measure.is_share());
        let name = statistic.short_name();
        if is_first_column { format!("{} {value}", name[statistic.column.len()..].trim()) } else { value }
    };
    *text += &statistics.iter().map(part).collect::<Vec<_>>().join(", ");
}

fn agrees(count: f64, total: f64, percent: Printed) -> bool {
    // Twice the rounding, since some tables truncate.
    (100.0 * count / total - percent.value).abs() <= 2.0 * percent.rounding + 1e-9
}

impl Reader<'_> {
    fn text(&self, entry: &Entry) -> String {
        excerpt(self.grid.rows[entry.grid_row][self.column.index].trim())
    }

    fn size(&self) -> Option<f64> {
        self.column.n.map(|n| n as f64)
    }

    /// How many patients have a value.
    fn observed(&self) -> Option<f64> {
        self.size().map(|n| n - self.missing.count.unwrap_or(0.0)).filter(|&observed| observed >= 1.0)
    }

    fn note(&mut self, text: &str) {
        let note = format!("{}: {text}.", self.variable.column.name);
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    fn statistic(&self, column: &str, measure: Measure, value: Value, n: Option<f64>) -> Statistic {
        Statistic::new(column, self.column.group.unwrap_or_default(), measure, value, n.map(|n| n as u64))
    }

    fn statistics(&mut self, entry: &Entry) -> Result<Vec<Statistic>, String> {
        let column = &self.variable.column;
        let (expression, measure) = match &entry.counted {
            None => {
                let summary = self.summary(entry)?.into_iter();
                return Ok(summary
                    .map(|(measure, value)| self.statistic(&column.name, measure, Value::Point(value), self.observed()))
                    .collect());
            }
            Some(Counted::Missing) => {
                self.note(
                    "the share of missing values is read but switched off, so shares describe the values that were \
                     available",
                );
                let share = limited(self.tally(entry)?, self.size());
                return Ok(share
                    .map(|share| Statistic {
                        on: false,
                        ..self.statistic(&column.name, Measure::Missing, share, self.size())
                    })
                    .into_iter()
                    .collect());
            }
            Some(Counted::Level(level)) => (column.name.clone(), Measure::Share(level.clone())),
            Some(Counted::Expression(text)) => (text.clone(), Measure::Mean),
            Some(Counted::Band(band)) => {
                let bands = self.variable.entries.iter().filter_map(|other| {
                    if let Some(Counted::Band(other)) = other.counted { Some(other) } else { None }
                });
                (band.expression(&bands.filter(|other| other != band).collect::<Vec<Band>>(), column)?, Measure::Mean)
            }
        };
        let (share, n) = self.share(entry)?;
        if share.ends().1 > 1.0 {
            return Err(format!("\"{}\" is more than everyone", self.text(entry)));
        }
        Ok(vec![self.statistic(&expression, measure, share, n)])
    }

    /// The text that may say what the variable's numbers are, nearest first.
    fn legends(&self) -> [&str; 3] {
        [&self.variable.label, &self.variable.section, &self.layout.small_print]
    }

    fn cell(&self, entry: &Entry) -> Cell {
        self.grid.cell(entry.grid_row, self.column.index)
    }

    /// Whether a number with no sign or brackets is a percentage. Beside `12 (6%)` it is a count.
    fn is_bare_percent(&self, entry: &Entry) -> bool {
        let is_bare = |other: &Entry| matches!(self.cell(other), Cell::Number(_) | Cell::Blank);
        entry.format.map_or(
            self.grid.rows[entry.grid_row][0].contains('%')
                || (self.variable.entries.iter().all(is_bare) && self.legends().into_iter().any(says_percent_alone)),
            |format| format == RowFormat::Percent,
        )
    }

    fn tally(&self, entry: &Entry) -> Result<Tally, String> {
        let is_reversed = entry
            .format
            .map_or(self.legends().into_iter().any(says_percent_first), |format| format == RowFormat::PercentCount);
        let tally = match self.cell(entry) {
            Cell::Tally(tally) => Some(tally),
            Cell::Pair(first, second) => {
                let (count, percent) = if is_reversed { (second, first) } else { (first, second) };
                Some(Tally { count: Some(count.value), percent: Some(percent), ..Tally::default() })
            }
            Cell::Number(percent) if self.is_bare_percent(entry) => {
                Some(Tally { percent: Some(percent), ..Tally::default() })
            }
            Cell::Number(count) => Some(Tally { count: Some(count.value), ..Tally::default() }),
            _ => None,
        };
        let is_whole = |tally: &Tally| tally.count.is_none_or(|count| count >= 0.0 && count.fract() == 0.0);
        tally.filter(is_whole).ok_or_else(|| format!("\"{}\" is not a count or a percentage", self.text(entry)))
    }

    /// A level's share among the patients that have a value, and their number.
    fn share(&mut self, entry: &Entry) -> Result<(Value, Option<f64>), String> {
        let mut tally = self.tally(entry)?;
        if let (Cell::Number(_), None) = (self.cell(entry), entry.format) {
            self.note(if tally.count.is_some() {
                "a bare number is read as a count"
            } else {
                "a bare number is read as a percentage"
            });
        }
        if let Tally { count: Some(count), of: Some(of), percent: None, .. } = tally
            && count > 0.0
            && Some(count + of) == self.size()
        {
            return Err(format!("\"{}\" could be a share, or the counts of two levels", self.text(entry)));
        }
        if self.is_row_percent(entry, tally) {
            self.note("its percentages are of the row, so its counts are used");
            tally.percent = None;
        }
        let is_level = |other: &&Entry| other.counted.as_ref().is_some_and(|counted| *counted != Counted::Missing);
        let siblings: Option<Vec<Tally>> = self
            .variable
            .entries
            .iter()
            .filter(is_level)
            .map(|other| self.tally(other).ok().filter(|tally| !tally.is_limit))
            .collect();
        let siblings = siblings.filter(|siblings| siblings.len() > 1).unwrap_or_default();
        let total_of = |part: &dyn Fn(&Tally) -> Option<f64>| {
            siblings.iter().map(part).sum::<Option<f64>>().filter(|&total| total > 0.0)
        };
        let counts = total_of(&|tally| tally.count);
        let percents = total_of(&|tally| Some(tally.percent?.value));
        let rounding = total_of(&|tally| Some(tally.percent?.rounding)).unwrap_or(0.0) + 1e-9;
        let with_missing = self.missing.percent.unwrap_or(Printed { value: 0.0, rounding: 0.0 });
        let is_whole = percents.is_some_and(|total| {
            (total - 100.0).abs() <= rounding
                || (total + with_missing.value - 100.0).abs() <= rounding + with_missing.rounding
        });
        let total = tally.of.or(counts.filter(|&counts| is_whole || Some(counts) == self.observed()));
        let fits = |count: f64| {
            tally.percent.is_none_or(|percent| {
                [self.observed(), self.size()].into_iter().flatten().any(|n| agrees(count, n, percent))
            })
        };
        match (tally.count, total.or(self.observed().filter(|_| tally.count.is_some_and(fits))), tally.percent) {
            (Some(_), Some(total), _) => Ok((limited(tally, Some(total)).ok_or("its total is 0")?, Some(total))),
            (Some(count), None, Some(percent)) if self.size().is_some_and(|n| 100.0 * count / n > percent.value) => {
                Err(format!(
                    "in \"{}\" the count and the percentage disagree, given n = {}",
                    self.text(entry),
                    self.column.n.unwrap_or(0)
                ))
            }
            (count, _, Some(percent)) => {
                if count.is_some() && self.size().is_some() {
                    self.note("the percentage is used, since the count is out of fewer patients than the column's n");
                }
                let whole = percents.filter(|_| is_whole).unwrap_or(100.0);
                let share = if tally.is_limit {
                    Value::Interval(0.0, percent.value / 100.0)
                } else {
                    Value::Point(percent.value / whole)
                };
                Ok((share, self.observed().filter(|_| count.is_none())))
            }
            _ => Err(format!("\"{}\" is a count, but the table does not give the column's n", self.text(entry))),
        }
    }

    /// Whether the percentage is out of the row's cases and controls together, and not of the column.
    fn is_row_percent(&self, entry: &Entry, tally: Tally) -> bool {
        let (Some(count), None, Some(percent), Some(size)) = (tally.count, tally.of, tally.percent, self.observed())
        else {
            return false;
        };
        let count_in = |column| Reader { column, notes: Vec::new(), ..*self }.tally(entry).ok()?.count;
        let groups = self.layout.used().filter(|column| column.group != Some(Group::All));
        let in_row = groups.map(count_in).sum::<Option<f64>>().filter(|&in_row| in_row > count);
        !agrees(count, size, percent) && in_row.is_some_and(|in_row| agrees(count, in_row, percent))
    }

    /// The format that the section's heading, or else a header or footnote, gives a cell of this shape.
    fn format_from_legend(&mut self, cell: Cell, text: &str) -> Result<Option<RowFormat>, String> {
        let mut formats = formats_for(cell, &self.variable.section);
        if formats.is_empty() {
            formats = formats_for(cell, &self.layout.small_print);
            let is_triple =
                |row| matches!(self.grid.cell(row, self.column.index), Cell::Triple(..) | Cell::PairOrTriple(..));
            // Where some rows print a median's two ends, a footnote on medians is about those.
            if matches!(cell, Cell::Pair(..)) && !formats.is_empty() && self.layout.body.clone().any(is_triple) {
                formats.retain(|format| {
                    !matches!(format, RowFormat::MedianIqr | RowFormat::MedianRange | RowFormat::Median)
                });
                if formats.is_empty() {
                    self.note("read as mean and SD; if it is a median, say so with --row-format");
                }
            }
        }
        match formats.as_slice() {
            [_, _, ..] => Err(format!("the table names several formats that \"{text}\" could have")),
            _ => Ok(formats.pop()),
        }
    }

    fn summary(&mut self, entry: &Entry) -> Result<Vec<(Measure, f64)>, String> {
        use Measure as M;
        use RowFormat as F;
        let text = self.text(entry);
        let cell = match (self.cell(entry), entry.format) {
            (Cell::PairOrTriple(mean, sd, ..), Some(F::MeanSd | F::MeanSe)) => Cell::Pair(mean, sd),
            (Cell::PairOrTriple(middle, _, low, high), format) if format.is_some() || text.contains('[') => {
                Cell::Triple(middle.value, low, high)
            }
            (cell, _) => cell,
        };
        let format = if entry.format.is_some() { entry.format } else { self.format_from_legend(cell, &text)? };
        let looks_counted = |first: Printed, second| {
            first.rounding == 0.5 && self.size().is_some_and(|n| agrees(first.value, n, second))
        };
        let mut found = match (cell, format) {
            (_, Some(F::OtherMean)) => {
                return Err("a geometric or harmonic mean is not the mean of the column".into());
            }
            (
                Cell::Triple(median, ..)
                | Cell::Pair(Printed { value: median, .. }, _)
                | Cell::Number(Printed { value: median, .. }),
                Some(F::Median),
            ) => {
                self.note("only the median is used, since the brackets hold neither quartiles nor the range");
                vec![(M::Median, median)]
            }
            (Cell::Pair(first, second), None) if looks_counted(first, second) => {
                return Err(format!("\"{text}\" could be a mean and SD, or a count and percentage"));
            }
            (Cell::Pair(median, _), Some(F::MedianIqr | F::MedianRange)) => {
                self.note("only the median is used, since the width of a range does not say where it lies");
                vec![(M::Median, median.value)]
            }
            (
                Cell::Pair(Printed { value: mean, .. }, Printed { value: spread, .. }) | Cell::PlusMinus(mean, spread),
                None | Some(F::MeanSd),
            ) => vec![(M::Mean, mean), (M::Sd, spread)],
            (
                Cell::Pair(Printed { value: mean, .. }, Printed { value: error, .. }) | Cell::PlusMinus(mean, error),
                Some(F::MeanSe),
            ) => {
                self.note("the spread is read as a standard error");
                [(M::Mean, mean)].into_iter().chain(self.observed().map(|n| (M::Sd, error * n.sqrt()))).collect()
            }
            (Cell::Triple(median, q1, q3), None | Some(F::MedianIqr)) => {
                if format.is_none() {
                    self.note("read as median and quartiles; if the brackets hold the range, say so with --row-format");
                }
                vec![(M::Q1, q1), (M::Median, median), (M::Q3, q3)]
            }
            (Cell::Triple(median, min, max), Some(F::MedianRange)) => {
                vec![(M::Median, median), (M::Min, min), (M::Max, max)]
            }
            (Cell::Triple(mean, min, max), Some(F::MeanRange)) => vec![(M::Mean, mean), (M::Min, min), (M::Max, max)],
            (Cell::Triple(mean, ..), Some(F::MeanCi)) => vec![(M::Mean, mean)],
            (Cell::Span(min, max), Some(F::MedianRange | F::MeanRange)) => vec![(M::Min, min), (M::Max, max)],
            (Cell::Span(q1, q3), Some(F::MedianIqr)) => vec![(M::Q1, q1), (M::Q3, q3)],
            (Cell::Number(median), Some(F::MedianIqr | F::MedianRange)) => vec![(M::Median, median.value)],
            (Cell::Number(mean), Some(F::MeanSd | F::MeanSe | F::MeanCi | F::MeanRange)) => vec![(M::Mean, mean.value)],
            (Cell::Unreadable, _) => return Err(format!("\"{text}\" is not a summary that riskbench knows")),
            _ => return Err(format!("it is not clear what \"{text}\" holds")),
        };
        if is_binary(&self.variable.column.values) && found.iter().any(|(measure, _)| *measure == M::Sd) {
            self.note("its SD is not used, since the mean of a 0/1 column fixes it");
            found.retain(|(measure, _)| *measure != M::Sd);
        }
        Ok(found)
    }
}

/// A count as a share of a total; a suppressed one, `<5`, as the interval that it allows.
fn limited(tally: Tally, total: Option<f64>) -> Option<Value> {
    let counted = tally.count.zip(total.filter(|&total| total > 0.0));
    match counted {
        Some((limit, total)) if tally.is_limit => Some(Value::Interval(0.0, ((limit - 1.0) / total).clamp(0.0, 1.0))),
        Some((count, total)) => Some(Value::Point(count / total)),
        None => tally.percent.map(|percent| Value::Point(percent.value / 100.0)),
    }
}
