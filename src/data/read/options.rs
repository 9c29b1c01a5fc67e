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

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ReadOptions {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub na: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub na_in: Vec<String>,
    pub sheet: Option<String>,
    pub delimiter: Option<String>,
    pub decimal: Option<Decimal>,
    pub percent: Option<Percent>,
    pub encoding: Option<String>,
    pub header_line: Option<usize>,
    pub data_line: Option<usize>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub pad_rows: bool,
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
