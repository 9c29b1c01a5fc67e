//! What a user can say about a file, in place of what would be detected.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Decimal {
    Point,
    Comma,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Percent {
    /// 12% is 0.12
    Fraction,
    /// 12% is 12
    Points,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, clap::Args)]
#[serde(default, deny_unknown_fields)]
#[command(next_help_heading = "Reading the data")]
pub struct ReadOptions {
    /// One more text or number that means missing (repeats)
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub na: Vec<String>,
    /// A value that means missing in one column only (repeats)
    #[arg(long, value_name = "COL=VALUE")]
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub na_in: Vec<String>,
    /// The workbook's sheet, by name or number
    #[arg(long, value_name = "NAME")]
    pub sheet: Option<String>,
    /// What separates the fields: comma, semicolon, tab, pipe, space, or any one character
    #[arg(long, value_name = "NAME")]
    pub delimiter: Option<String>,
    /// The decimal mark
    #[arg(long, value_name = "MARK")]
    pub decimal: Option<Decimal>,
    /// What numbers with a % sign are worth
    #[arg(long, value_name = "HOW")]
    pub percent: Option<Percent>,
    /// The text encoding, such as utf-8, windows-1252 or shift_jis
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<String>,
    /// The line that holds the column names, counted from 1
    #[arg(long, value_name = "N")]
    pub header_line: Option<usize>,
    /// The first line of data, to skip a row of units below the header
    #[arg(long, value_name = "N")]
    pub data_line: Option<usize>,
    /// Read the absent last fields of short rows as missing
    #[arg(long)]
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub pad_rows: bool,
    /// Keep levels that differ only in letter case apart
    #[arg(long)]
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub keep_case: bool,
}

impl ReadOptions {
    /// The options that say what values mean, which hold for a second file however it is laid out.
    pub fn meanings(&self) -> Self {
        let Self { na, na_in, percent, keep_case, .. } = self.clone();
        Self { na, na_in, percent, keep_case, ..Self::default() }
    }
}
