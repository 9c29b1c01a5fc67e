//! Excel and OpenDocument workbooks, and the HTML tables that some systems save as such.

mod cells;
mod choice;
mod merges;
mod table;

use std::io::Cursor;

use calamine::{Data, Range, Reader, Sheets};
use cells::{Cell, Grid};

use super::packed::{Zip, is_zip};
use super::{Request, damaged, html};
use crate::data::Table;
use crate::error::{Result, fail};
use crate::warning::{Code, Warning};
use crate::wording::{listing, plural};

type Workbook<'a> = Sheets<Cursor<&'a [u8]>>;

pub fn is_workbook(bytes: &[u8]) -> bool {
    let has_sheets = |zip: Zip| zip.has("content.xml") || zip.names.iter().any(|name| name.starts_with("xl/"));
    // An archive that cannot be opened is left to the workbook's reader, which says why.
    bytes.starts_with(&[0xd0, 0xcf, 0x11, 0xe0]) || is_zip(bytes) && Zip::open(bytes).map_or(true, has_sheets)
}

fn open(bytes: &[u8]) -> Result<Workbook<'_>> {
    if is_zip(bytes) {
        Zip::open(bytes)?;
    }
    let lock: Vec<u8> = "EncryptedPackage".encode_utf16().flat_map(u16::to_le_bytes).collect();
    calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).or_else(|cause| {
        if bytes.windows(lock.len()).any(|window| window == lock) {
            fail!("it is a workbook with a password", "save a copy without the password");
        }
        Err(damaged("workbook")(cause))
    })
}

pub fn read(bytes: &[u8], request: &Request, table: &mut Table) -> Result<()> {
    let mut workbook = open(bytes)?;
    table.sheets = workbook.sheet_names();
    let (name, range) = choice::sheet(&mut workbook, request.options.sheet.as_deref())?;
    let mut grid = Grid::of_range(&range);
    grid.fill_merged(&merges::of_sheet(&mut workbook, bytes, &name)?);
    let formulas = workbook.worksheet_formula(&name).map_err(damaged("workbook"))?;
    table.warnings.extend(unsaved_formulas(&formulas, &range));
    grid.mark_totals(&formulas);
    table.detected.extend([("Format", "workbook".into()), ("Sheet", name)]);
    table::read(&grid, request, table)
}

pub fn read_html(text: &str, request: &Request, table: &mut Table) -> Result<()> {
    table.detected.push(("Format", "HTML table".into()));
    table::read(&Grid::of_html(html::rows(text)), request, table)
}

/// A program that writes formulas may leave their values for the spreadsheet to work out.
fn unsaved_formulas(formulas: &Range<String>, values: &Range<Data>) -> Option<Warning> {
    let (top, left) = formulas.start()?;
    let places = formulas.used_cells().map(|(row, column, _)| (top + row as u32, left + column as u32));
    let unsaved: Vec<(u32, u32)> =
        places.filter(|&place| values.get_value(place).is_none_or(|value| *value == Data::Empty)).collect();
    let columns: std::collections::BTreeSet<u32> = unsaved.iter().map(|place| place.1).collect();
    let message = format!(
        "{} in column {} have no saved value, and count as missing. Open the workbook and save it again to fill them.",
        plural(unsaved.len(), "formula"),
        listing(columns.into_iter().map(cells::column_letters))
    );
    (!unsaved.is_empty()).then(|| Warning::new(Code::FormulasUnsaved, message))
}

/// A workbook's one table as tab-separated text.
pub fn sheet_as_text(bytes: &[u8]) -> Result<String> {
    let (_, range) = choice::sheet(&mut open(bytes)?, None)?;
    let mut writer = csv::WriterBuilder::new().delimiter(b'\t').from_writer(Vec::new());
    for row in Grid::of_range(&range).rows {
        writer.write_record(row.iter().map(Cell::text)).map_err(damaged("workbook"))?;
    }
    Ok(String::from_utf8_lossy(&writer.into_inner().map_err(damaged("workbook"))?).into_owned())
}
