//! Files into typed columns, and expressions over them. The only place that names Polars.

mod column;
pub mod dates;
pub mod expression;
pub mod outcome;
pub mod read;
mod suspects;
mod table;
pub mod units;

pub use column::{Column, Kind, Rows};
pub use suspects::suspect_code;
pub use table::{Table, name_key};
