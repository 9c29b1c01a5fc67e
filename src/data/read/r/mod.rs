//! R's `.rds` and `.RData` files: a data frame, with its factors, dates and labels.

mod objects;

use objects::{Content, Object, Parser};

use super::gathered::{Gathered, Unit};
use super::{Request, unknown_zone, unreadable_column};
use crate::data::dates::{Clock, SECONDS_IN_A_DAY, Zone};
use crate::data::{Table, name_key};
use crate::error::{Result, fail};
use crate::message::message;
use crate::setting::Setting;
use crate::wording::listing;

pub fn is_r(bytes: &[u8]) -> bool {
    matches!(bytes, [b'R', b'D', b'X' | b'A' | b'B', b'2' | b'3', b'\n', ..] | [b'X', b'\n', 0, 0, 0, 2 | 3, ..])
        || bytes.starts_with(b"A\n3\n2")
}

pub fn read(bytes: &[u8], request: &Request, table: &mut Table) -> Result<()> {
    table.detected.push(("Format", "R".into()));
    let stream = if bytes.starts_with(b"RD") { &bytes[5..] } else { bytes };
    let Some(stream) = stream.strip_prefix(b"X\n") else {
        fail!("it is an R file that was saved as text", "save it again without  ascii = TRUE")
    };
    let mut parser = Parser::new(stream, request.options.encoding.as_deref())?;
    let frame = chosen_frame(parser.object()?, request.options.sheet.as_deref(), table)?;
    table.warnings.extend(parser.decoder.warning());
    table.rows = match frame.attribute("row.names").map(|names| &names.content) {
        // Rows with no names are written as NA and their number.
        Some(Content::Numbers(numbers)) if numbers.len() == 2 && numbers[0].is_nan() => numbers[1].abs() as usize,
        Some(Content::Numbers(numbers)) => numbers.len(),
        _ => frame.texts("row.names").len(),
    };
    let selected = request.select(frame.texts("names").to_vec(), table)?;
    let Content::List(mut vectors) = frame.content else { return Ok(()) };
    for (index, name) in selected {
        let vector = vectors.get_mut(index).map(std::mem::take).unwrap_or_default();
        table.set_label(&name, vector.texts("label").first().map_or("", String::as_str));
        let column = gathered(vector, &name, table);
        if column.numbers.len() + column.texts.len() == table.rows {
            column.add_to(table, &name, &request.options);
        } else {
            table.warnings.push(unreadable_column(&name));
        }
    }
    Ok(())
}

/// The object itself, or a data frame among those that a workspace or a list holds.
fn chosen_frame(object: Object, choice: Option<&str>, table: &mut Table) -> Result<Object> {
    if object.is("data.frame") {
        return Ok(object);
    }
    let names = object.texts("names").to_vec();
    let mut frames = match object.content {
        Content::Pairs(pairs) => pairs,
        Content::List(items) => names.into_iter().zip(items).collect(),
        _ => Vec::new(),
    };
    frames.retain(|(_, object)| object.is("data.frame"));
    table.sheets = frames.iter().map(|(name, _)| name.clone()).collect();
    frames.retain(|(name, _)| choice.is_none_or(|choice| name_key(choice) == name_key(name)));
    if table.sheets.is_empty() {
        fail!("it holds no data frame", "save one with  saveRDS(as.data.frame(x), \"data.rds\")");
    }
    if frames.len() != 1 {
        fail!(
            format!("it holds the data frames {}", listing(&table.sheets)),
            message!["choose one with ", Setting::Sheet]
        );
    }
    let (name, frame) = frames.swap_remove(0);
    table.detected.push(("Data frame", name));
    Ok(frame)
}

fn unit_of(vector: &Object) -> Unit {
    match vector.texts("units").first().map(String::as_str).filter(|_| vector.is("difftime")) {
        Some("secs") => Unit::SECONDS,
        Some("mins") => Unit::Duration(SECONDS_IN_A_DAY / 60.0),
        Some("hours") => Unit::Duration(24.0),
        Some("weeks") => Unit::Duration(1.0 / 7.0),
        Some(_) => Unit::Duration(1.0),
        None if vector.is("Date") => Unit::Time(Clock::DAYS_FROM_1970),
        None if vector.is("POSIXct") => Unit::Time(Clock::SECONDS_FROM_1970),
        None => Unit::Plain,
    }
}

fn gathered(mut vector: Object, name: &str, table: &mut Table) -> Gathered {
    let mut column = Gathered { unit: unit_of(&vector), ..Gathered::default() };
    match std::mem::take(&mut vector.content) {
        Content::Texts(texts) => column.texts = texts,
        Content::Numbers(codes) if vector.is("factor") => {
            let levels = vector.texts("levels");
            let level = |code: f64| levels.get((code as usize).wrapping_sub(1)).cloned().unwrap_or_default();
            column.texts = codes.into_iter().map(level).collect();
        }
        Content::Numbers(numbers) if vector.is("integer64") => {
            let text = |whole: i64| if whole == i64::MIN { String::new() } else { whole.to_string() };
            column.texts = numbers.into_iter().map(|bits| text(bits.to_bits().cast_signed())).collect();
        }
        Content::Numbers(numbers) => column.numbers = numbers,
        _ => {}
    }
    if vector.is("POSIXct") {
        let zone_name = vector.texts("tzone").first().map_or("", String::as_str);
        match Zone::parse(zone_name) {
            Some(zone) => column.numbers = column.numbers.iter().map(|&seconds| zone.local(seconds)).collect(),
            None => table.warnings.push(unknown_zone(name)),
        }
    }
    take_labels(&vector, &mut column);
    column
}

/// The value labels and missing codes that R's haven keeps from SPSS, Stata and SAS.
fn take_labels(vector: &Object, column: &mut Gathered) {
    if let Some(labels) = vector.attribute("labels") {
        let names = labels.texts("names").iter().cloned();
        match &labels.content {
            Content::Numbers(codes) => {
                column.labels = codes.iter().copied().zip(names).filter(|pair| !pair.0.is_nan()).collect()
            }
            Content::Texts(codes) => column.text_labels = codes.iter().cloned().zip(names).collect(),
            _ => {}
        }
    }
    let numbers = |name: &str| match vector.attribute(name).map(|value| &value.content) {
        Some(Content::Numbers(numbers)) => numbers.as_slice(),
        _ => &[],
    };
    let codes = numbers("na_values");
    let range = numbers("na_range").first_chunk().map(|&[low, high]| low..=high);
    for number in &mut column.numbers {
        if codes.contains(number) || range.as_ref().is_some_and(|range| range.contains(number)) {
            *number = f64::NAN;
        }
    }
    for text in column.texts.iter_mut().filter(|text| vector.texts("na_values").contains(text)) {
        text.clear();
    }
}
