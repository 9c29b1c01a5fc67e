//! Stata files, with their value labels. Every missing code, `.` and `.a` to `.z`, is missing.

use std::io::Cursor;

use dta::stata::dta::dta_reader::DtaReader;
use dta::stata::dta::long_string_table::LongStringTable;
use dta::stata::dta::value::Value;
use encoding_rs::X_USER_DEFINED;

use super::bytes::unpadded;
use super::encoding::Decoder;
use super::gathered::{Gathered, Unit};
use super::numbers::widen;
use super::{Request, damaged};
use crate::data::Table;
use crate::data::dates::Clock;
use crate::error::Result;

pub fn is_stata(bytes: &[u8]) -> bool {
    bytes.starts_with(b"<stata_dta>") || matches!(bytes, [102..=115, 0..=2, 1, 0, ..])
}

pub fn read(bytes: &[u8], request: &Request, table: &mut Table) -> Result<()> {
    table.detected.push(("Format", "Stata".into()));
    let unreadable = damaged("Stata");
    // Old versions do not say what their encoding is, and new ones may hold text from old ones.
    let decoder = Decoder::new(request.options.encoding.as_deref(), None)?;
    let text = |read: &str| decoder.recoded(read, X_USER_DEFINED);
    let mut sections = DtaReader::new()
        .encoding(X_USER_DEFINED)
        .from_reader(Cursor::new(bytes))
        .read_header()
        .and_then(|reader| reader.read_schema())
        .map_err(&unreadable)?;
    sections.skip_to_end().map_err(&unreadable)?;
    let mut records = sections.into_record_reader().map_err(&unreadable)?;
    let variables = records.schema().variables().to_vec();
    let selected = request.select(variables.iter().map(|variable| text(variable.name())).collect(), table)?;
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
                Value::String(value) => column.texts.push(text(value)),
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
        columns[place].texts[row] =
            stored.get(&reference).map(|long| decoder.text(unpadded(long.data()))).unwrap_or_default();
    }
    let mut labels = strings.into_value_label_reader().map_err(&unreadable)?;
    while let Some(set) = labels.read_value_label_set().map_err(&unreadable)? {
        for (column, _) in columns
            .iter_mut()
            .zip(&selected)
            .filter(|(_, (index, _))| variables[*index].value_label_name() == set.name())
        {
            column.labels = set.entries().iter().map(|entry| (f64::from(entry.value()), text(entry.label()))).collect();
        }
    }
    for (mut column, (index, name)) in columns.into_iter().zip(&selected) {
        column.unit = unit_of(variables[*index].format());
        table.set_label(name, &text(variables[*index].label()));
        column.add_to(table, name, &request.options);
    }
    table.warnings.extend(decoder.warning());
    Ok(())
}

fn unit_of(format: &str) -> Unit {
    match format.trim_start_matches(['%', '-']).as_bytes() {
        [b't', b'd', ..] | [b'd', ..] => Unit::Time(Clock::DAYS_FROM_1960),
        [b't', b'c' | b'C', ..] => Unit::Time(Clock::MILLISECONDS_FROM_1960),
        [b't', b'w', ..] => Unit::Periods(52.0),
        [b't', b'm', ..] => Unit::Periods(12.0),
        [b't', b'q', ..] => Unit::Periods(4.0),
        [b't', b'h', ..] => Unit::Periods(2.0),
        _ => Unit::Plain,
    }
}
