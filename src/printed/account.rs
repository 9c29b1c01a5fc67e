//! The ledger in which every number of a table must end up used, ignored for a reason, or in error.

use indexmap::IndexMap;

use super::shape::Grid;
use super::text::numbers;
use crate::error::{Result, fail};
use crate::study::population::TableAccount;
use crate::wording::excerpt;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Reason {
    Prose,
    Header,
    Label,
    RowNumber,
    Test,
    Difference,
    Counts,
    Reference,
    Overall,
    UnusedColumn,
    Skipped,
    Total,
    Spread,
    Outcome,
}

impl Reason {
    pub fn words(self) -> &'static str {
        match self {
            Self::Prose => "in the title or a footnote",
            Self::Header => "in a header",
            Self::Label => "in a row's label",
            Self::RowNumber => "a row number",
            Self::Test => "a p-value or test statistic",
            Self::Difference => "a difference or ratio between groups",
            Self::Counts => "in a column of recorded or missing counts",
            Self::Reference => "a reference range",
            Self::Overall => "in the Overall column",
            Self::UnusedColumn => "in a column that is not used",
            Self::Skipped => "in a row that you skipped",
            Self::Total => "a total of other rows",
            Self::Spread => "a spread that no statistic matches",
            Self::Outcome => "in a row for the outcome itself",
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fate {
    Used,
    Ignored(Reason),
    /// In a row that cannot be read, which stops the target.
    InError,
}

pub struct Ledger<'a> {
    grid: &'a Grid,
    /// How many of each cell's numbers have no fate yet.
    open: Vec<Vec<usize>>,
    total: usize,
    used: usize,
    ignored: IndexMap<Reason, usize>,
}

impl<'a> Ledger<'a> {
    pub fn new(grid: &'a Grid) -> Self {
        let open: Vec<Vec<usize>> =
            grid.rows.iter().map(|row| row.cells.iter().map(|cell| numbers(cell)).collect()).collect();
        let mut ledger = Self { grid, total: open.iter().flatten().sum(), open, used: 0, ignored: IndexMap::new() };
        for (reason, text) in &grid.margin {
            ledger.total += numbers(text);
            ledger.book(Fate::Ignored(*reason), numbers(text));
        }
        ledger
    }

    fn book(&mut self, fate: Fate, numbers: usize) {
        match fate {
            Fate::Used => self.used += numbers,
            Fate::Ignored(reason) if numbers > 0 => *self.ignored.entry(reason).or_default() += numbers,
            Fate::Ignored(_) | Fate::InError => {}
        }
    }

    /// Gives a fate to so many of the open numbers in some cells of a row.
    pub fn settle_some(&mut self, row: usize, columns: impl IntoIterator<Item = usize>, mut most: usize, fate: Fate) {
        for column in columns {
            let taken = self.open[row][column].min(most);
            self.open[row][column] -= taken;
            most -= taken;
            self.book(fate, taken);
        }
    }

    pub fn settle(&mut self, row: usize, columns: impl IntoIterator<Item = usize>, fate: Fate) {
        self.settle_some(row, columns, usize::MAX, fate);
    }

    pub fn close(self) -> Result<TableAccount> {
        for (row, cells) in self.open.iter().enumerate() {
            if let Some(column) = cells.iter().position(|&open| open > 0) {
                let cell = excerpt(self.grid.text(row, column));
                fail!(
                    format!(
                        "\"{cell}\", in the row \"{}\", is neither read nor known to be ignorable",
                        excerpt(self.grid.text(row, 0))
                    ),
                    "remove it from the table, or move it under the header that it belongs to"
                );
            }
        }
        let ignored = self.ignored.into_iter().map(|(reason, numbers)| (reason.words().into(), numbers)).collect();
        Ok(TableAccount { numbers: self.total, used: self.used, ignored, ..TableAccount::default() })
    }
}
