//! Helpers for tests.

use super::{Request, read_bytes};
use crate::data::Table;
use crate::error::Result;

pub fn csv(text: &str) -> Result<Table> {
    read_bytes("test.csv", text.into(), &Request::default())
}
