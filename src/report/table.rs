//! A table of results. A column of whiskers makes it a forest plot.

use super::chart::Axis;
use super::glossary::Topic;
use crate::stats::pooling::{Basis, Estimate};
use crate::wording::{count, fixed, percent, short};

#[derive(Debug, Clone)]
pub enum Cell {
    Text(String),
    /// A value, and how it is shown.
    Number(f64, String),
    /// An interval's ends, to so many decimals.
    Interval(Estimate, usize),
    Whisker(Whisker),
    /// The shape of a distribution.
    Spark(Vec<f64>),
}

/// An estimate and its interval on a line, perhaps with a second value to compare it with.
#[derive(Debug, Clone, Copy)]
pub struct Whisker {
    pub estimate: Estimate,
    pub other: f64,
    /// The ends of its line, where the table has no axis.
    pub span: Option<(f64, f64)>,
}

impl Cell {
    pub fn fixed(value: f64, decimals: usize) -> Self {
        Self::Number(value, fixed(value, decimals))
    }

    pub fn short(value: f64) -> Self {
        Self::Number(value, short(value))
    }

    pub fn percent(share: f64) -> Self {
        Self::Number(share, percent(share))
    }

    pub fn count(value: usize) -> Self {
        Self::Number(value as f64, count(value))
    }

    pub fn whisker(estimate: Estimate, other: f64) -> Self {
        Self::Whisker(Whisker { estimate, other, span: None })
    }

    /// A drawing has no text.
    pub fn text(&self) -> String {
        match self {
            Self::Text(text) | Self::Number(_, text) => text.clone(),
            Self::Interval(estimate, _) if estimate.basis == Basis::Exact => "exact".into(),
            Self::Interval(estimate, decimals) if estimate.lower.is_finite() && estimate.upper.is_nan() => {
                format!("over {}", fixed(estimate.lower, *decimals))
            }
            Self::Interval(estimate, decimals) if estimate.has_interval() => {
                format!("{} to {}", fixed(estimate.lower, *decimals), fixed(estimate.upper, *decimals))
            }
            Self::Interval(..) | Self::Whisker(_) | Self::Spark(_) => String::new(),
        }
    }

    pub fn is_drawing(&self) -> bool {
        matches!(self, Self::Whisker(_) | Self::Spark(_))
    }

    fn is_blank(&self) -> bool {
        match self {
            Self::Number(value, _) => value.is_nan(),
            Self::Whisker(_) | Self::Spark(_) => false,
            _ => self.text().is_empty(),
        }
    }
}

impl<T: Into<String>> From<T> for Cell {
    fn from(text: T) -> Self {
        Self::Text(text.into())
    }
}

#[derive(Debug, Clone)]
pub struct Column {
    pub header: String,
    /// When room is short, the columns with the highest number go first; 0 never does.
    pub expendability: u8,
}

#[derive(Debug, Clone, Default)]
pub struct Row {
    pub cells: Vec<Cell>,
    pub topic: Option<Topic>,
    /// The row that a reader should look at first.
    pub is_highlighted: bool,
}

#[derive(Debug, Clone, Default)]
pub struct Table {
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
    /// The scale that all whiskers share. Without one, each needs a span.
    pub axis: Option<Axis>,
    /// Where a line is drawn across the whiskers.
    pub reference: Option<f64>,
    /// What a whisker's two marks stand for.
    pub legend: Option<[&'static str; 2]>,
}

impl Table {
    /// From headers, each with its expendability.
    pub fn new<T: Into<String>>(columns: impl IntoIterator<Item = (T, u8)>) -> Self {
        Self {
            columns: columns
                .into_iter()
                .map(|(header, expendability)| Column { header: header.into(), expendability })
                .collect(),
            ..Self::default()
        }
    }

    pub fn push(&mut self, cells: impl Into<Vec<Cell>>) -> &mut Row {
        self.rows.push_mut(Row { cells: cells.into(), ..Row::default() })
    }

    /// Puts the whiskers on one scale that holds them all.
    pub fn forest(mut self, label: &str, reference: Option<f64>) -> Self {
        let ends = self.whiskers().flat_map(|(_, whisker)| {
            [whisker.estimate.lower, whisker.estimate.estimate, whisker.estimate.upper, whisker.other]
        });
        let axis = Axis::new(label).covering(ends.chain(reference));
        self.axis = Some(axis);
        self.reference = reference;
        self
    }

    pub fn whiskers(&self) -> impl Iterator<Item = (&Row, Whisker)> {
        self.rows.iter().filter_map(|row| {
            row.cells
                .iter()
                .find_map(|cell| if let Cell::Whisker(whisker) = cell { Some((row, *whisker)) } else { None })
        })
    }

    /// The columns that have something to show.
    pub fn filled_columns(&self) -> Vec<usize> {
        let is_filled = |&column: &usize| {
            self.columns[column].expendability == 0 || self.rows.iter().any(|row| !row.cells[column].is_blank())
        };
        (0..self.columns.len()).filter(is_filled).collect()
    }

    /// The columns that have text to show.
    pub fn text_columns(&self) -> Vec<usize> {
        self.filled_columns()
            .into_iter()
            .filter(|&column| !self.rows.iter().any(|row| row.cells[column].is_drawing()))
            .collect()
    }

    /// Numbers are set flush right.
    pub fn is_numeric(&self, column: usize) -> bool {
        self.rows.iter().any(|row| matches!(row.cells[column], Cell::Number(..) | Cell::Interval(..)))
    }
}
