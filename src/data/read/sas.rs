//! SAS data sets, with the value labels of a catalogue that lies beside them, and transport files.

use std::io::Cursor;
use std::ops::ControlFlow;

use encoding_rs::{Encoding, WINDOWS_1252, X_USER_DEFINED};
use sas_xport::sas::xport::{XportReader, XportValue};
use sas7bdat::catalog::{normalize_format_name, parse_catalog};
use sas7bdat::{ColumnMeta, Dataset, Endianness, LabelSet, LogicalType, ValueKey};

use super::bytes::unpadded;
use super::encoding::Decoder;
use super::gathered::{Gathered, Unit};
use super::{Request, damaged};
use crate::data::dates::Clock;
use crate::data::{Table, name_key};
use crate::error::{Result, contain, fail};
use crate::message::message;
use crate::setting::Setting;
use crate::warning::{Code, Warning};
use crate::wording::listing;

const ENCODING_AT: usize = 70;
const WINDOWS_1252_CODE: u8 = 62;

pub fn is_sas(bytes: &[u8]) -> bool {
    bytes.get(12..20) == Some(&[0xc2, 0xea, 0x81, 0x60, 0xb3, 0x14, 0x11, 0xcf])
}

pub fn is_catalogue(bytes: &[u8]) -> bool {
    bytes.get(12..20) == Some(&[0xc2, 0xea, 0x81, 0x63, 0xb3, 0x14, 0x11, 0xcf])
}

pub fn is_transport(bytes: &[u8]) -> bool {
    bytes.starts_with(b"HEADER RECORD*******LIB")
}

/// The names that the catalogue of a data set may have.
pub fn catalogue_names(data: &std::path::Path) -> [std::path::PathBuf; 2] {
    [data.with_extension("sas7bcat"), data.with_file_name("formats.sas7bcat")]
}

/// The crate knows only some of SAS's encodings, and loses the text of the others. So it is told
/// that the file is Windows-1252, which keeps every byte, and the real decoder is returned.
fn take_encoding(bytes: &mut [u8], request: &Request) -> Result<Decoder> {
    let code = bytes.get_mut(ENCODING_AT).map_or(0, |code| std::mem::replace(code, WINDOWS_1252_CODE));
    let label = match code {
        29..=37 => format!("iso-8859-{}", code - 28),
        60..=68 => format!("windows-{}", 1190 + u16::from(code)),
        39 | 51 => "windows-874".into(),
        40 => "iso-8859-15".into(),
        49 => "ibm866".into(),
        69 => "macintosh".into(),
        118 | 123 => "big5".into(),
        125 | 126 | 205 => "gb18030".into(),
        134 => "euc-jp".into(),
        136 | 140..=142 => "euc-kr".into(),
        137 | 138 | 248 => "shift_jis".into(),
        167 => "iso-2022-jp".into(),
        227 => "iso-8859-14".into(),
        242 => "iso-8859-13".into(),
        _ => "utf-8".into(),
    };
    Decoder::new(request.options.encoding.as_deref(), Encoding::for_label(label.as_bytes()))
}

fn unit_of(format: &str) -> Unit {
    let name = format.trim().trim_end_matches(|sign: char| sign.is_ascii_digit() || sign == '.').to_uppercase();
    let starts = |starts: &[&str]| starts.iter().any(|start| name.starts_with(start));
    // Each of these has variants whose last letter names the separator.
    let is_separated = starts(&["DDMMYY", "MMDDYY", "YYMMDD"]) && name.len() <= 7;
    match name.as_str() {
        "DATETIME" | "DATEAMPM" | "DTDATE" | "E8601DT" | "B8601DT" | "IS8601DT" | "E8601DN" | "MDYAMPM" | "NLDATM" => {
            Unit::Time(Clock::SECONDS_FROM_1960)
        }
        "DATE" | "E8601DA" | "B8601DA" | "IS8601DA" | "MONYY" | "YYMON" | "YYMM" | "MMYY" | "YYQ" | "WEEKDATE"
        | "WEEKDATX" | "WORDDATE" | "WORDDATX" | "JULIAN" | "NLDATE" | "EURDFDD" | "EURDFDE" => {
            Unit::Time(Clock::DAYS_FROM_1960)
        }
        _ if is_separated => Unit::Time(Clock::DAYS_FROM_1960),
        "TIME" | "TIMEAMPM" | "HHMM" | "MMSS" | "TOD" | "E8601TM" | "IS8601TM" => Unit::SECONDS,
        _ => Unit::Plain,
    }
}

/// A short number has lost its least significant bytes. Every missing code is a NaN.
fn number(stored: &[u8], order: Endianness) -> f64 {
    let mut bytes = [0; 8];
    if order == Endianness::Little {
        bytes[8 - stored.len()..].copy_from_slice(stored);
        f64::from_le_bytes(bytes)
    } else {
        bytes[..stored.len()].copy_from_slice(stored);
        f64::from_be_bytes(bytes)
    }
}

pub fn read(mut bytes: Vec<u8>, catalogue: Option<Vec<u8>>, request: &Request, table: &mut Table) -> Result<()> {
    table.detected.push(("Format", "SAS".into()));
    let decoder = take_encoding(&mut bytes, request)?;
    let text = |read: &str| decoder.recoded(read, WINDOWS_1252);
    let dataset = Dataset::from_bytes(bytes).map_err(damaged("SAS"))?;
    let selected = request.select(dataset.columns().iter().map(|column| text(&column.name)).collect(), table)?;
    let variables: Vec<&ColumnMeta> = selected.iter().map(|(index, _)| &dataset.columns()[*index]).collect();
    let mut columns: Vec<Gathered> = selected.iter().map(|_| Gathered::default()).collect();
    let visit = dataset.visit_raw_rows(|row| {
        table.rows += 1;
        for (column, variable) in columns.iter_mut().zip(&variables) {
            let stored = &row.bytes[variable.offset as usize..][..variable.physical_width as usize];
            if matches!(variable.logical_type, LogicalType::String | LogicalType::Bytes) {
                column.texts.push(decoder.text(unpadded(stored)));
            } else {
                column.numbers.push(number(stored, dataset.metadata().endianness));
            }
        }
        Ok(ControlFlow::Continue(()))
    });
    visit.map_err(damaged("SAS"))?;
    if (table.rows as u64) < dataset.metadata().row_count.saturating_sub(dataset.metadata().deleted_row_count) {
        return Err(damaged("SAS")("it holds fewer rows than its header declares"));
    }
    let catalogue = catalogue.map(|bytes| Catalogue::read(bytes, request, table)).transpose()?;
    for ((mut column, (_, name)), variable) in columns.into_iter().zip(&selected).zip(variables) {
        let format = variable.format.as_deref().unwrap_or_default();
        column.unit = unit_of(format);
        if let Some(catalogue) = &catalogue {
            catalogue.label(&mut column, format);
        }
        table.set_label(name, &text(variable.label.as_deref().unwrap_or_default()));
        column.add_to(table, name, &request.options);
    }
    table.warnings.extend(decoder.warning());
    Ok(())
}

struct Catalogue {
    sets: Vec<LabelSet>,
    decoder: Decoder,
}

impl Catalogue {
    fn read(mut bytes: Vec<u8>, request: &Request, table: &mut Table) -> Result<Self> {
        let decoder = take_encoding(&mut bytes, request)?;
        let Ok(Ok(parsed)) = contain(|| parse_catalog(&mut Cursor::new(bytes))) else {
            let message = "The SAS catalogue beside the data cannot be read, so values keep their codes.";
            table.warnings.push(Warning::new(Code::CatalogueUnreadable, message));
            return Ok(Self { sets: Vec::new(), decoder });
        };
        table.detected.push(("Value labels", "from the SAS catalogue".into()));
        Ok(Self { sets: parsed.label_sets, decoder })
    }

    fn label(&self, column: &mut Gathered, format: &str) {
        let is_named = |set: &&LabelSet| normalize_format_name(&set.name) == normalize_format_name(format);
        for entry in self.sets.iter().filter(is_named).flat_map(|set| &set.labels) {
            let label = self.decoder.recoded(&entry.label, WINDOWS_1252);
            match &entry.key {
                ValueKey::Numeric(code) => column.labels.push((*code, label)),
                ValueKey::Integer(code) => column.labels.push((f64::from(*code), label)),
                ValueKey::String(code) => {
                    column.text_labels.insert(self.decoder.recoded(code.trim(), WINDOWS_1252), label);
                }
                ValueKey::Tagged(_) => {}
            }
        }
    }
}

pub fn read_transport(bytes: &[u8], request: &Request, table: &mut Table) -> Result<()> {
    table.detected.push(("Format", "SAS transport".into()));
    let unreadable = damaged("SAS transport");
    if !bytes.len().is_multiple_of(80) {
        return Err(damaged("SAS transport")("it ends in the middle of a record"));
    }
    let decoder = Decoder::new(request.options.encoding.as_deref(), None)?;
    let text = |read: &str| decoder.recoded(read, X_USER_DEFINED);
    let reader = XportReader::options().encoding(X_USER_DEFINED).from_reader(bytes).map_err(&unreadable)?;
    let mut next = reader.next_dataset().map_err(&unreadable)?;
    let choice = request.options.sheet.as_deref().map(name_key);
    while let Some(mut dataset) = next {
        let name = text(dataset.schema().dataset_name());
        if choice.as_ref().map_or(table.sheets.is_empty(), |choice| *choice == name_key(&name)) {
            let variables = dataset.schema().variables().to_vec();
            let selected =
                request.select(variables.iter().map(|variable| text(variable.full_name())).collect(), table)?;
            let mut columns: Vec<Gathered> = selected.iter().map(|_| Gathered::default()).collect();
            while let Some(record) = dataset.next_record().map_err(&unreadable)? {
                table.rows += 1;
                let values = record.iter().as_slice();
                for (column, (index, _)) in columns.iter_mut().zip(&selected) {
                    match &values[*index] {
                        XportValue::Character(value) => column.texts.push(text(value)),
                        XportValue::Number(value) => column.numbers.push(*value),
                    }
                }
            }
            for (mut column, (index, name)) in columns.into_iter().zip(&selected) {
                column.unit = unit_of(variables[*index].full_format());
                table.set_label(name, &text(variables[*index].full_label()));
                column.add_to(table, name, &request.options);
            }
        }
        table.sheets.push(name);
        next = dataset.next_dataset().map_err(&unreadable)?;
    }
    let is_settled =
        choice.map_or(table.sheets.len() == 1, |choice| table.sheets.iter().any(|name| name_key(name) == choice));
    if !is_settled {
        fail!(
            format!("it holds the data sets {}", listing(&table.sheets)),
            message!["choose one with ", Setting::Sheet]
        );
    }
    table.warnings.extend(decoder.warning());
    Ok(())
}

#[cfg(test)]
mod tests {
    use sas7bdat::{ValueLabel, ValueType};

    use super::*;
    use crate::data::read::read_path;

    #[test]
    fn a_catalogue_labels_the_columns_that_have_its_format() {
        let mut set = LabelSet::new("SEXF".into(), ValueType::Numeric);
        set.labels.push(ValueLabel { key: ValueKey::Numeric(2.0), label: "Female".into() });
        let catalogue = Catalogue { sets: vec![set], decoder: Decoder::new(None, None).unwrap() };
        for (format, labels) in [("sexf.", vec![(2.0, "Female".to_string())]), ("BEST", Vec::new())] {
            let mut column = Gathered::default();
            catalogue.label(&mut column, format);
            assert_eq!(column.labels, labels);
        }
    }

    #[test]
    fn a_damaged_catalogue_beside_the_data_is_reported_and_the_codes_stay() {
        let folder = tempfile::tempdir().unwrap();
        let data = folder.path().join("cohort.sas7bdat");
        std::fs::write(&data, include_bytes!("../../../tests/fixtures/data/typed.sas7bdat")).unwrap();
        let alone = read_path(&data, &Request::default()).unwrap();
        std::fs::write(folder.path().join("formats.sas7bcat"), [0; 2048]).unwrap();
        let beside = read_path(&data, &Request::default()).unwrap();
        assert_eq!((beside.rows, beside.columns.len()), (alone.rows, alone.columns.len()));
        assert!(beside.warnings.iter().any(|warning| warning.code == crate::warning::Code::CatalogueUnreadable));
    }
}
