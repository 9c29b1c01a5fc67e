//! Rows that each stand for several patients.

use std::sync::Arc;

use crate::data::expression::Expression;
use crate::data::{Column, Rows, Table};
use crate::error::{Result, fail};
use crate::limits;
use crate::message::message;
use crate::setting::Setting;
use crate::wording::{count, plain};

/// A table with a row for each patient, so that every analysis counts them as patients.
pub struct Repeated {
    /// The file's own rows come first, so that they keep their numbers in messages.
    pub table: Table,
    /// For each row after those, the file's row that it repeats.
    pub copied_from: Vec<u32>,
    /// For each of the file's rows; NaN where it is missing.
    pub counts: Arc<Vec<f64>>,
}

pub fn repeated(table: &Table, text: &str) -> Result<Repeated> {
    let counts = Expression::parse(text, table)?.numbers(table, Rows::All)?;
    if let Some(at) = counts.iter().position(|&count| count < 0.0 || count.fract() > 0.0) {
        fail!(
            format!("{}: the count `{text}` is {} in row {}", table.source, plain(counts[at]), Rows::All.number(at)),
            message!["counts are whole numbers of patients; sampling weights go to ", Setting::Weights]
        );
    }
    let total: f64 = counts.iter().filter(|count| !count.is_nan()).sum();
    if total == 0.0 {
        fail!(format!("{}: the count `{text}` is 0 or missing in every row", table.source), "choose another column");
    }
    if total > limits::COUNTED_PATIENTS as f64 {
        fail!(
            format!(
                "the counts come to {} patients, above the limit of {}",
                count(total as usize),
                count(limits::COUNTED_PATIENTS)
            ),
            message![
                "give them to ",
                Setting::Weights,
                " with no bootstrap: the estimates are the same, and chance plays no part at that size"
            ]
        );
    }
    let copies = |(row, &count): (u32, &f64)| std::iter::repeat_n(row, (count as usize).saturating_sub(1));
    let copied_from: Vec<u32> = (0..).zip(counts.iter()).flat_map(copies).collect();
    let rows: Vec<u32> = (0..table.rows as u32).chain(copied_from.iter().copied()).collect();
    let columns: Vec<Column> = table.columns.iter().map(|column| column.gathered(Rows::Only(&rows))).collect();
    Ok(Repeated { table: Table { rows: rows.len(), columns, ..table.clone() }, copied_from, counts })
}
