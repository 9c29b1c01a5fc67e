//! Stata files, with their value labels. Every missing code, `.` and `.a` to `.z`, is missing.

use std::io::Cursor;

use dta::stata::dta::dta_reader::DtaReader;
use dta::stata::dta::long_string_table::LongStringTable;
use dta::stata::dta::value::Value;

use super::cells::Gathered;
use super::numbers::widen;
use super::{Request, damaged, encoding};
use crate::data::Table;
use crate::error::Result;

pub fn is_stata(bytes: &[u8]) -> bool {
    bytes.starts_with(b"<stata_dta>") || matches!(bytes, [102..=115, 0..=2, 1, 0, ..])
}

pub fn read(bytes: &[u8], request: &Request, table: &mut Table) -> Result<()> {
    table.detected.push(("Format", "Stata".into()));
    let unreadable = damaged("Stata");
    let mut reader = DtaReader::new();
    if let Some(label) = &request.options.encoding {
        reader = reader.encoding(encoding::named(label)?);
    }
    let mut sections = reader
        .from_reader(Cursor::new(bytes))
        .read_header()
        .and_then(|reader| reader.read_schema())
        .map_err(&unreadable)?;
    sections.skip_to_end().map_err(&unreadable)?;
    let mut records = sections.into_record_reader().map_err(&unreadable)?;
    let variables = records.schema().variables().to_vec();
    let selected = request.select(variables.iter().map(|variable| variable.name().into()).collect(), table)?;
    let mut columns: Vec<Gathered> = selected.iter().map(|_| Gathered::default()).collect();
    let mut long_texts = Vec::new();
    while !variables.is_empty()
        && let Some(record) = records.read_record().map_err(&unreadable)?
    {
        for (place, (column, (index, _))) in columns.iter_mut().zip(&selected).enumerate() {
            let mut number = |value: Option<f64>| column.numbers.push(value.unwrap_or(f64::NAN));
            match &record.values()[*index] {
                Value::Byte(value) => number(value.present().map(f64::from)),
                Value::Int(value) => number(value.present().map(f64::from)),
                Value::Long(value) => number(value.present().map(f64::from)),
                Value::Float(value) => number(value.present().map(widen)),
                Value::Double(value) => number(value.present()),
                Value::String(text) => column.texts.push(text.to_string()),
                Value::LongStringRef(reference) => {
                    long_texts.push((place, table.rows, *reference));
                    column.texts.push(String::new());
                }
            }
        }
        table.rows += 1;
    }
    let mut strings = records.into_long_string_reader().map_err(&unreadable)?;
    let mut stored = LongStringTable::for_reading();
    strings.read_remaining_into(&mut stored).map_err(&unreadable)?;
    for (place, row, reference) in long_texts {
        let text =
            stored.get(&reference).and_then(|text| text.data_str(strings.encoding()).map(|text| text.into_owned()));
        columns[place].texts[row] = text.unwrap_or_default();
    }
    let mut labels = strings.into_value_label_reader().map_err(&unreadable)?;
    while let Some(set) = labels.read_value_label_set().map_err(&unreadable)? {
        for (column, _) in columns
            .iter_mut()
            .zip(&selected)
            .filter(|(_, (index, _))| variables[*index].value_label_name() == set.name())
        {
            column.labels =
                set.entries().iter().map(|entry| (f64::from(entry.value()), entry.label().into())).collect();
        }
    }
    for (column, (index, name)) in columns.into_iter().zip(&selected) {
        table.set_label(name, variables[*index].label());
        column.add_to(table, name, &request.options);
    }
    Ok(())
}
