//! SPSS system files, with their value labels and user-defined missing codes.

mod dictionary;
mod rows;

use dictionary::{Dictionary, SLOT, Variable};
use encoding_rs::Encoding;

use super::bytes::unpadded;
use super::encoding::Decoder;
use super::gathered::{Gathered, Unit};
use super::{Request, damaged};
use crate::data::Table;
use crate::data::dates::Clock;
use crate::error::Result;
use crate::message::message;
use crate::setting::Setting;
use crate::warning::{Code, Warning};

pub fn read(bytes: &[u8], request: &Request, table: &mut Table) -> Result<()> {
    table.detected.push(("Format", "SPSS".into()));
    let dictionary = Dictionary::read(bytes)?;
    let row_bytes = dictionary.slots * SLOT;
    let mut pieces = dictionary.variables.iter().flat_map(|variable| &variable.pieces);
    if dictionary.variables.is_empty() || pieces.any(|piece| piece.end > row_bytes) {
        return Err(damaged("SPSS")("its variables do not fit its rows"));
    }
    let decoder = Decoder::new(request.options.encoding.as_deref(), declared_encoding(&dictionary))?;
    let names: Vec<String> = dictionary.variables.iter().map(|variable| decoder.text(variable.name)).collect();
    let selected = request.select(names.clone(), table)?;
    let mut columns: Vec<Gathered> = selected.iter().map(|_| Gathered::default()).collect();
    table.rows = rows::each_row(&dictionary, |row| {
        for (column, (index, _)) in columns.iter_mut().zip(&selected) {
            let variable = &dictionary.variables[*index];
            if variable.pieces.is_empty() {
                column.numbers.push(number_in(row, variable, &dictionary));
            } else {
                column.texts.push(text_in(row, variable, &decoder));
            }
        }
    })?;
    for (mut column, (index, name)) in columns.into_iter().zip(&selected) {
        let variable = &dictionary.variables[*index];
        for (code, label) in &variable.value_labels {
            if variable.pieces.is_empty() {
                column.labels.push((number(code, &dictionary), decoder.text(label)));
            } else {
                column.text_labels.insert(decoder.text(unpadded(code)), decoder.text(label));
            }
        }
        column.unit = unit_of(variable.format);
        table.set_label(name, &decoder.text(variable.label));
        column.add_to(table, name, &request.options);
    }
    if let Some(index) = dictionary.variables.iter().position(|variable| Some(variable.slot) == dictionary.weight_slot)
    {
        let weight = &names[index];
        let message = message![
            format!("SPSS weights this file by `{weight}`. riskbench does so only if you "),
            Setting::Weights.give_as(weight),
            "."
        ];
        table.warnings.push(Warning::new(Code::FileWeights, message));
    }
    table.warnings.extend(decoder.warning());
    Ok(())
}

/// The numbers are those of the date and time formats in the PSPP Developers Guide.
fn unit_of(format: u8) -> Unit {
    match format {
        20 | 22..=24 | 28..=30 | 38 | 39 | 41 => Unit::Time(Clock::GREGORIAN_SECONDS),
        21 | 25 | 40 => Unit::SECONDS,
        _ => Unit::Plain,
    }
}

fn declared_encoding(dictionary: &Dictionary) -> Option<&'static Encoding> {
    let by_number = || codepage::to_encoding(u16::try_from(dictionary.code_page?).ok()?);
    dictionary.encoding_name.and_then(Encoding::for_label).or_else(by_number)
}

fn number(slot: &[u8], dictionary: &Dictionary) -> f64 {
    slot.first_chunk().map_or(f64::NAN, |bytes| dictionary.order.float(*bytes))
}

fn number_in(row: &[u8], variable: &Variable, dictionary: &Dictionary) -> f64 {
    let value = number(&row[variable.slot * SLOT..], dictionary);
    let is_missing = value == dictionary.system_missing
        || variable.missing_values.iter().any(|code| number(code, dictionary) == value)
        || variable.missing_range.is_some_and(|(low, high)| (low..=high).contains(&value));
    if is_missing { f64::NAN } else { value }
}

fn text_in(row: &[u8], variable: &Variable, decoder: &Decoder) -> String {
    let joined: Vec<u8> = variable.pieces.iter().flat_map(|piece| &row[piece.clone()]).copied().collect();
    let value = unpadded(&joined);
    if variable.missing_values.iter().any(|code| unpadded(code) == value) { String::new() } else { decoder.text(value) }
}
