//! A number's summaries into means, SDs and quantiles, checked against the Overall column.

use super::cell::{Cell, Printed};
use super::counts::agrees_with_size;
use super::entry::FormattedCell;
use super::groups::overall_and_parts;
use super::legend::{RowFormat, Single, formats_for, stated_format};
use super::source::{Remark, Source};
use crate::study::population::Measure;
use crate::wording::excerpt;

#[derive(Debug, Clone, PartialEq)]
pub enum Quantity {
    Measure(Measure),
    StandardError,
    /// At this level.
    Centile(f64),
}

#[derive(Debug, Clone, Default)]
pub struct Summary {
    pub values: Vec<(Quantity, Printed)>,
    /// How many of the cell's numbers match no statistic.
    pub unused: usize,
    /// Whether nothing but custom says what the spread is.
    pub is_assumed: bool,
}

impl Summary {
    pub fn get(&self, measure: Measure) -> Option<Printed> {
        self.values.iter().find(|(quantity, _)| *quantity == Quantity::Measure(measure.clone())).map(|found| found.1)
    }
}

/// Why a line's summaries cannot be taken, and the format under which they could.
pub struct Objection {
    pub problem: String,
    pub remedy: Option<RowFormat>,
}

impl From<String> for Objection {
    fn from(problem: String) -> Self {
        Self { problem, remedy: None }
    }
}

/// The formats that the nearest text on the matter allows for a cell.
fn stated(source: &Source, at: usize, place: usize, cell: Cell) -> Vec<RowFormat> {
    let is_triple =
        |line: &super::outline::Line| matches!(line.entries[place].cell(), Cell::Triple(..) | Cell::PairOrTriple(..));
    let has_triples = source.outline.lines.iter().any(is_triple);
    for (distance, legend) in source.legends(at).iter().enumerate() {
        let mut formats = formats_for(cell, legend);
        // Where some rows print a median's two ends, a footnote on medians is about those.
        if matches!(cell, Cell::Pair(..))
            && has_triples
            && distance > 0
            && (formats.len() > 1 || distance + 1 == source.legends(at).len())
        {
            formats
                .retain(|format| !matches!(format, RowFormat::MedianIqr | RowFormat::MedianRange | RowFormat::Median));
        }
        if !formats.is_empty() {
            return formats;
        }
    }
    Vec::new()
}

fn suits(format: RowFormat, cell: Cell) -> bool {
    use RowFormat as F;
    match cell {
        _ if format.is_counted() => false,
        Cell::Triple(..) => !matches!(format, F::MeanSd | F::MeanSe),
        Cell::PlusMinus(..) | Cell::Pair(..) => !matches!(format, F::MeanRange | F::MeanCi),
        _ => true,
    }
}

pub fn read(source: &Source, at: usize, place: usize, remarks: &mut Vec<Remark>) -> Result<Summary, Objection> {
    let line = source.line(at);
    let entry = &line.entries[place];
    let text = excerpt(&entry.text);
    let mut summary = Summary::default();
    for (index, &FormattedCell { mut cell, format }) in entry.parts.iter().enumerate() {
        let own = source.chosen[at].or(format).or(source.format(at));
        if let Cell::PairOrTriple(first, second, low, high) = cell {
            let is_list = text.contains('[') || line.cells().any(|other| matches!(other, Cell::Triple(..)));
            cell = match own.or(stated(source, at, place, Cell::Pair(first, second)).pop()) {
                Some(RowFormat::MeanSd | RowFormat::MeanSe) if !is_list => Cell::Pair(first, second),
                None if !is_list => cell,
                _ => Cell::Triple(first, low, high),
            };
        }
        let format = match cell {
            Cell::Span(..) if index > 0 => Some(format.unwrap_or_else(|| trailing_span(source, at))),
            _ if entry.parts.len() == 1 && own.is_some_and(|format| !format.is_counted()) => own,
            _ => match (own.filter(|&format| suits(format, cell)), stated(source, at, place, cell).as_slice()) {
                (None, [_, _, ..]) => {
                    return Err(format!("the table names several formats that \"{text}\" could have").into());
                }
                (own, formats) => own.or(formats.first().copied()),
            },
        };
        let is_count = |(entry, column): (&super::entry::Entry, &super::columns::ValueColumn)| {
            entry.is_blank() || column.n.is_some_and(|n| agrees_with_size(entry.cell(), n))
        };
        if own.is_none()
            && matches!(cell, Cell::Pair(..))
            && line.entries.iter().zip(&source.frame.columns).all(is_count)
        {
            return Err(format!("\"{text}\" could be a mean and SD, or a count and percentage").into());
        }
        add(&mut summary, cell, format, remarks).map_err(|problem| format!("\"{text}\" {problem}"))?;
    }
    Ok(summary)
}

/// What the second brackets of `63 ± 12 (20–90)` hold.
fn trailing_span(source: &Source, at: usize) -> RowFormat {
    let says = |legend: &String| match stated_format(&format!("median {}", legend.to_lowercase().replace("mean", ""))) {
        Some(RowFormat::MedianRange) => Some(Single::Range),
        Some(RowFormat::MedianIqr) if legend.to_lowercase().replace("interquartile range", "").contains("range") => {
            Some(Single::Range)
        }
        Some(RowFormat::MedianIqr) => Some(Single::Quartiles),
        _ => None,
    };
    RowFormat::Only(source.legends(at).iter().find_map(says).unwrap_or(Single::ConfidenceInterval))
}

fn add(
    summary: &mut Summary,
    cell: Cell,
    format: Option<RowFormat>,
    remarks: &mut Vec<Remark>,
) -> Result<(), &'static str> {
    use Measure as M;
    use RowFormat as F;
    let is = Quantity::Measure;
    summary.is_assumed |= format.is_none();
    let (values, unused) = match (cell, format) {
        (_, Some(F::OtherMean)) => return Err("is a geometric or harmonic mean, which is not the mean of the column"),
        (Cell::Disordered(..), _) => return Err("has its middle outside its two ends"),
        (Cell::Unreadable | Cell::Levels, _) => return Err("is not a summary that riskbench knows"),
        (Cell::Pair(mean, sd) | Cell::PlusMinus(mean, sd), None | Some(F::MeanSd)) => {
            (vec![(is(M::Mean), mean), (is(M::Sd), sd)], 0)
        }
        (Cell::Pair(mean, error) | Cell::PlusMinus(mean, error), Some(F::MeanSe)) => {
            remarks.push(Remark::note("the spread is read as a standard error"));
            (vec![(is(M::Mean), mean), (Quantity::StandardError, error)], 0)
        }
        (
            Cell::Pair(median, _) | Cell::PlusMinus(median, _),
            Some(F::Median | F::MedianIqr | F::MedianRange | F::Only(Single::Quartiles)),
        ) => {
            remarks
                .push(Remark::note("only the median is used, since the width of a range does not say where it lies"));
            (vec![(is(M::Median), median)], 1)
        }
        (Cell::Pair(mean, _), Some(F::MeanCi | F::MeanRange)) => (vec![(is(M::Mean), mean)], 1),
        (Cell::Triple(median, q1, q3), None | Some(F::MedianIqr | F::Only(Single::Quartiles))) => {
            if format.is_none() {
                remarks.push(Remark::note(
                    "read as median and quartiles; if the brackets hold the range, say so with --row-format",
                ));
            }
            (vec![(is(M::Q1), q1), (is(M::Median), median), (is(M::Q3), q3)], 0)
        }
        (Cell::Triple(median, low, high), Some(F::MedianCentiles(below, above))) => {
            (vec![(is(M::Median), median), (Quantity::Centile(below), low), (Quantity::Centile(above), high)], 0)
        }
        (Cell::Triple(median, ..), Some(F::Median)) => {
            remarks.push(Remark::note(
                "only the median is used, since the brackets are not said to hold centiles or the range",
            ));
            (vec![(is(M::Median), median)], 2)
        }
        (Cell::Triple(median, min, max), Some(F::MedianRange)) => {
            (vec![(is(M::Median), median), (is(M::Min), min), (is(M::Max), max)], 0)
        }
        (Cell::Triple(mean, min, max), Some(F::MeanRange)) => {
            (vec![(is(M::Mean), mean), (is(M::Min), min), (is(M::Max), max)], 0)
        }
        (Cell::Triple(mean, ..), Some(F::MeanCi)) => (vec![(is(M::Mean), mean)], 2),
        (Cell::Span(min, max), Some(F::MedianRange | F::MeanRange | F::Only(Single::Range))) => {
            (vec![(is(M::Min), min), (is(M::Max), max)], 0)
        }
        (Cell::Span(q1, q3), Some(F::MedianIqr | F::Only(Single::Quartiles))) => {
            (vec![(is(M::Q1), q1), (is(M::Q3), q3)], 0)
        }
        (Cell::Span(..), Some(F::Only(Single::ConfidenceInterval))) => (Vec::new(), 2),
        (Cell::Number(_), Some(F::Only(Single::Quartiles | Single::Range))) => (Vec::new(), 1),
        (Cell::Number(number), Some(format)) => (vec![(lone_quantity(format)?, number)], 0),
        _ => return Err("does not say what it holds"),
    };
    summary.values.extend(values);
    summary.unused += unused;
    Ok(())
}

fn lone_quantity(format: RowFormat) -> Result<Quantity, &'static str> {
    use RowFormat as F;
    Ok(Quantity::Measure(match format {
        F::MeanSd | F::MeanSe | F::MeanCi | F::MeanRange => Measure::Mean,
        F::Median | F::MedianIqr | F::MedianRange | F::MedianCentiles(..) => Measure::Median,
        F::Only(Single::Se) => return Ok(Quantity::StandardError),
        F::Only(Single::Sd) => Measure::Sd,
        F::Only(Single::Q1) => Measure::Q1,
        F::Only(Single::Q3) => Measure::Q3,
        F::Only(Single::Min) => Measure::Min,
        F::Only(Single::Max) => Measure::Max,
        _ => return Err("does not say what it holds"),
    }))
}

/// Everyone's mean or quantile lies between the groups', and everyone's extremes are some group's.
pub fn check_against_overall(source: &Source, at: usize, remarks: &mut Vec<Remark>) -> Result<(), Objection> {
    let columns = &source.frame.columns;
    let (overall, parts) = overall_and_parts(columns);
    let Some(overall) = overall.filter(|_| parts.len() > 1) else { return Ok(()) };
    let summary = |place: usize| read(source, at, place, &mut Vec::new()).ok();
    let Some((whole, groups)) =
        summary(overall).zip(parts.iter().map(|&place| summary(place)).collect::<Option<Vec<_>>>())
    else {
        return Ok(());
    };
    for measure in [Measure::Mean, Measure::Median, Measure::Min, Measure::Max] {
        let values: Option<Vec<Printed>> = groups.iter().map(|group| group.get(measure.clone())).collect();
        let Some((whole, values)) = whole.get(measure.clone()).zip(values) else { continue };
        let slack = whole.slack() + values.iter().map(|value| value.rounding).fold(0.0, f64::max);
        let (low, high) =
            crate::stats::descriptive::extent(&values.iter().map(|value| value.value).collect::<Vec<_>>());
        let (low, high) = match measure {
            Measure::Min => (low, low),
            Measure::Max => (high, high),
            _ => (low, high),
        };
        let is_extreme = matches!(measure, Measure::Min | Measure::Max);
        let slack = if is_extreme { whole.rounding } else { slack };
        if !(low - slack..=high + slack).contains(&whole.value) {
            let problem = format!("the Overall column's {} does not fit the groups'", measure.key());
            return Err(Objection { problem, remedy: is_extreme.then_some(RowFormat::Median) });
        }
        let sizes: Option<Vec<f64>> = parts.iter().map(|&place| columns[place].n).collect();
        let pooled = sizes.map(|sizes| {
            values.iter().zip(&sizes).map(|(value, n)| value.value * n).sum::<f64>() / sizes.iter().sum::<f64>()
        });
        // Missing values shift the groups' weights, but seldom by this much.
        if measure == Measure::Mean
            && pooled.is_some_and(|pooled| (pooled - whole.value).abs() > slack + 0.2 * (high - low))
        {
            remarks.push(Remark::inconsistency("the groups' means do not average to the Overall column's"));
        }
    }
    Ok(())
}
