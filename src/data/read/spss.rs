//! SPSS files, with their value labels and user-defined missing codes.

use std::io::Cursor;

use ambers::{MissingSpec, Value};
use arrow::array::{Array, AsArray};
use arrow::datatypes::Float64Type;
use arrow::util::display::array_value_to_string;

use super::cells::Gathered;
use super::{Request, damaged};
use crate::data::{Table, Warning};
use crate::error::Result;

/// Rows decoded at a time; a damaged header's row count is then never allocated.
const BATCH: usize = 4096;

pub fn read(bytes: &[u8], request: &Request, table: &mut Table) -> Result<()> {
    table.detected.push(("Format", "SPSS".into()));
    let mut scanner = ambers::scan_sav_from_reader(Cursor::new(bytes), BATCH).map_err(damaged("SPSS"))?;
    let metadata = scanner.metadata().clone();
    let selected = request.select(metadata.variable_names.clone(), table)?;
    let mut columns: Vec<Gathered> = selected.iter().map(|_| Gathered::default()).collect();
    while let Some(batch) = scanner.next_batch().map_err(damaged("SPSS"))?.filter(|batch| batch.num_rows() > 0) {
        table.rows += batch.num_rows();
        for (column, (index, _)) in columns.iter_mut().zip(&selected) {
            let array = batch.column(*index);
            match array.as_primitive_opt::<Float64Type>() {
                Some(numbers) => column.numbers.extend(numbers.iter().map(|value| value.unwrap_or(f64::NAN))),
                None => column
                    .texts
                    .extend((0..array.len()).map(|row| array_value_to_string(array, row).unwrap_or_default())),
            }
        }
    }
    if metadata.number_rows.is_some_and(|declared| declared > table.rows as i64) {
        return Err(damaged("SPSS")("it holds fewer rows than its header declares"));
    }
    for (mut column, (index, name)) in columns.into_iter().zip(&selected) {
        let variable = &metadata.variable_names[*index];
        for code in metadata.variable_missing_values.get(variable).into_iter().flatten() {
            let mut blank = |low: f64, high: f64| {
                column
                    .numbers
                    .iter_mut()
                    .filter(|value| (low..=high).contains(*value))
                    .for_each(|value| *value = f64::NAN)
            };
            match code {
                MissingSpec::Value(value) => blank(*value, *value),
                MissingSpec::Range { lo, hi } => blank(*lo, *hi),
                MissingSpec::StringValue(code) => {
                    column.texts.iter_mut().filter(|text| text.trim() == code.trim()).for_each(String::clear)
                }
            }
        }
        for (value, label) in metadata.variable_value_labels.get(variable).into_iter().flatten() {
            if let Value::Numeric(code) = value {
                column.labels.push((*code, label.clone()));
            }
        }
        column.add_to(table, name, &request.options);
    }
    if let Some(weight) = &metadata.weight_variable {
        table.warnings.push(Warning::new(
            "file-weights",
            format!("SPSS weights this file by `{weight}`. riskbench does so only with --weights {weight}."),
        ));
    }
    Ok(())
}
