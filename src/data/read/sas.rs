//! SAS data sets. Formats live in a separate catalogue, so values keep their codes.

use std::ops::ControlFlow;

use sas7bdat::{CellValue, Dataset, LogicalType};

use super::cells::Gathered;
use super::{Request, damaged};
use crate::data::Table;
use crate::error::Result;

pub fn is_sas(bytes: &[u8]) -> bool {
    bytes.get(12..20) == Some(&[0xc2, 0xea, 0x81, 0x60, 0xb3, 0x14, 0x11, 0xcf])
}

pub fn read(bytes: Vec<u8>, request: &Request, table: &mut Table) -> Result<()> {
    table.detected.push(("Format", "SAS".into()));
    let dataset = Dataset::from_bytes(bytes).map_err(damaged("SAS"))?;
    let selected = request.select(dataset.columns().iter().map(|column| column.name.clone()).collect(), table)?;
    let mut columns: Vec<Gathered> = selected.iter().map(|_| Gathered::default()).collect();
    let visit = dataset.visit_rows(|row| {
        table.rows += 1;
        for (column, &(index, _)) in columns.iter_mut().zip(&selected) {
            let cell = row.get(index).unwrap_or(&CellValue::Null);
            if matches!(dataset.columns()[index].logical_type, LogicalType::String | LogicalType::Bytes) {
                column.texts.push(cell.as_str().unwrap_or_default().into());
            } else {
                column.numbers.push(number(cell));
            }
        }
        Ok(ControlFlow::Continue(()))
    });
    visit.map_err(damaged("SAS"))?;
    if (table.rows as u64) < dataset.metadata().row_count.saturating_sub(dataset.metadata().deleted_row_count) {
        return Err(damaged("SAS")("it holds fewer rows than its header declares"));
    }
    for (column, (index, name)) in columns.into_iter().zip(&selected) {
        table.set_label(name, dataset.columns()[*index].label.as_deref().unwrap_or_default());
        column.add_to(table, name, &request.options);
    }
    Ok(())
}

/// Dates and times are the numbers that SAS itself keeps: days or seconds since 1960.
fn number(cell: &CellValue) -> f64 {
    match cell {
        CellValue::Int32(value) => f64::from(*value),
        CellValue::Int64(value) => *value as f64,
        CellValue::Float64(value) => *value,
        CellValue::Date(date) => f64::from(date.days_since_sas_epoch),
        CellValue::DateTime(time) => time.seconds_since_sas_epoch as f64,
        CellValue::Time(time) => f64::from(time.seconds_since_midnight),
        CellValue::Null | CellValue::Str(_) | CellValue::Bytes(_) => f64::NAN,
    }
}
