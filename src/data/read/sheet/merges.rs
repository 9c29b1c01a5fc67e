//! The merged cells of a sheet.

use calamine::{Dimensions, Sheets};
use html5gum::{StartTag, Token, Tokenizer};

use super::Workbook;
use crate::data::read::damaged;
use crate::data::read::packed::Zip;
use crate::error::Result;

pub fn of_sheet(workbook: &mut Workbook, bytes: &[u8], name: &str) -> Result<Vec<Dimensions>> {
    match workbook {
        Sheets::Xls(book) => book.merge_cells_by_sheet_name(name).map_err(damaged("workbook")),
        Sheets::Xlsx(book) => book.merge_cells_by_sheet_name(name).map_err(damaged("workbook")),
        Sheets::Xlsb(book) => book.merge_cells_by_sheet_name(name).map_err(damaged("workbook")),
        Sheets::Ods(_) => {
            Ok(in_open_document(&String::from_utf8_lossy(&Zip::open(bytes)?.content("content.xml")?), name))
        }
    }
}

/// The workbook reader does not give these for OpenDocument.
fn in_open_document(content: &str, sheet: &str) -> Vec<Dimensions> {
    if !content.contains("-spanned") {
        return Vec::new();
    }
    let attribute = |tag: &StartTag<()>, name: &str| {
        tag.attributes.get(name.as_bytes()).map(|value| String::from_utf8_lossy(value).into_owned())
    };
    let number =
        |tag: &StartTag<()>, name: &str| attribute(tag, name).and_then(|text| text.parse().ok()).unwrap_or(1u32).max(1);
    let mut regions = Vec::new();
    let mut is_in_sheet = false;
    let mut row = 0;
    let mut next_row: u32 = 0;
    let mut column: u32 = 0;
    for token in Tokenizer::new(content).flatten() {
        let Token::StartTag(tag) = token else { continue };
        match tag.name.as_slice() {
            b"table:table" => is_in_sheet = attribute(&tag, "table:name").as_deref() == Some(sheet),
            b"table:table-row" if is_in_sheet => {
                row = next_row;
                next_row = row.saturating_add(number(&tag, "table:number-rows-repeated"));
                column = 0;
            }
            b"table:table-cell" | b"table:covered-table-cell" if is_in_sheet => {
                let last_row = row.saturating_add(number(&tag, "table:number-rows-spanned") - 1);
                let last_column = column.saturating_add(number(&tag, "table:number-columns-spanned") - 1);
                if (last_row, last_column) != (row, column) {
                    regions.push(Dimensions { start: (row, column), end: (last_row, last_column) });
                }
                column = column.saturating_add(number(&tag, "table:number-columns-repeated"));
            }
            _ => {}
        }
    }
    regions
}
