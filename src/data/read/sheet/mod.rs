//! Excel and OpenDocument workbooks. A sheet becomes tab-separated text, so that titles, footers
//! and numbers stored as text are handled as in any other file.

use std::io::Cursor;

use calamine::{Data, Range, Reader, Sheets};

use super::{Request, damaged, delimited};
use crate::data::{Table, name_key};
use crate::error::{Result, fail};
use crate::wording::listing;

type Workbook<'a> = Sheets<Cursor<&'a [u8]>>;

pub fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(&[0xd0, 0xcf, 0x11, 0xe0])
}

pub fn read(bytes: &[u8], request: &Request, table: &mut Table) -> Result<()> {
    let (names, chosen, text) = sheet_as_text(bytes, request.options.sheet.as_deref())?;
    table.detected.extend([("Format", "workbook".into()), ("Sheet", chosen)]);
    table.sheets = names;
    delimited::read_text(&text, b'\t', request, table)
}

/// The sheets of a workbook; none if the file is not one.
pub fn sheet_names(path: &std::path::Path) -> Vec<String> {
    let names = || calamine::open_workbook_auto(path).map(|workbook| workbook.sheet_names()).ok();
    crate::error::contain(names).ok().flatten().unwrap_or_default()
}

/// The names of all sheets, the name of the one that was read, and its cells.
pub fn sheet_as_text(bytes: &[u8], choice: Option<&str>) -> Result<(Vec<String>, String, String)> {
    let mut workbook = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(damaged("workbook"))?;
    let names = workbook.sheet_names();
    let (name, cells) = match choice {
        Some(choice) => {
            let numbered = || names.get(choice.parse::<usize>().ok()?.checked_sub(1)?);
            let Some(name) = names.iter().find(|name| name_key(name) == name_key(choice)).or_else(numbered) else {
                fail!("it has no sheet \"{choice}\"", format!("its sheets are {}", listing(&names)));
            };
            (name.clone(), workbook.worksheet_range(name).map_err(damaged("workbook"))?)
        }
        None => only_table(&mut workbook, &names)?,
    };
    let mut writer =
        csv::WriterBuilder::new()
            .delimiter(b'\t')
            .from_writer(vec![b'\n'; cells.start().map_or(0, |start| start.0 as usize)]);
    for row in cells.rows() {
        writer.write_record(row.iter().map(cell_text)).map_err(damaged("workbook"))?;
    }
    Ok((names, name, String::from_utf8_lossy(&writer.into_inner().map_err(damaged("workbook"))?).into_owned()))
}

/// The one sheet that holds a table of numbers. Notes and code lists do not compete with it.
fn only_table(workbook: &mut Workbook, names: &[String]) -> Result<(String, Range<Data>)> {
    let mut sheets = Vec::new();
    for name in names {
        let cells = workbook.worksheet_range(name).map_err(damaged("workbook"))?;
        let is_number =
            |cell: &Data| matches!(cell, Data::Float(_) | Data::Int(_)) || super::numbers::is_number(&cell_text(cell));
        let numeric_rows = cells.rows().filter(|row| row.len() > 1 && row.iter().any(is_number)).take(3).count();
        sheets.push((numeric_rows, name.clone(), cells));
    }
    let most = sheets.iter().map(|sheet| sheet.0).max().unwrap_or(0);
    sheets.retain(|sheet| sheet.0 == most && !sheet.2.is_empty());
    if sheets.len() > 1 {
        fail!(
            format!("more than one sheet holds a table: {}", listing(sheets.iter().map(|sheet| &sheet.1))),
            "choose one with --sheet (in the workbench: Sheet, on the Data screen)"
        );
    }
    match sheets.pop() {
        Some((_, name, cells)) => Ok((name, cells)),
        None => fail!("all its sheets are empty", "check that the export finished"),
    }
}

fn cell_text(cell: &Data) -> String {
    match cell {
        Data::DateTime(time) if !time.is_duration() => match time.to_ymd_hms_milli() {
            (year, month, day, 0, 0, 0, _) => format!("{year:04}-{month:02}-{day:02}"),
            (year, month, day, hour, minute, second, _) => {
                format!("{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
            }
        },
        Data::Error(calamine::CellErrorType::NA) => String::new(),
        other => other.to_string().replace(['\r', '\n'], " "),
    }
}
