//! Which sheet of a workbook holds the data.

use calamine::{Data, Range, Reader, SheetType, SheetVisible};

use super::Workbook;
use crate::data::name_key;
use crate::data::read::damaged;
use crate::data::read::numbers::is_number;
use crate::error::{Result, fail};
use crate::message::message;
use crate::setting::Setting;
use crate::wording::listing;

type Sheet = (String, Range<Data>);

pub fn sheet(workbook: &mut Workbook, choice: Option<&str>) -> Result<Sheet> {
    let Some(choice) = choice else { return only_table(workbook) };
    let names = workbook.sheet_names();
    let numbered = || names.get(choice.parse::<usize>().ok()?.checked_sub(1)?);
    let Some(name) = names.iter().find(|name| name_key(name) == name_key(choice)).or_else(numbered) else {
        fail!("it has no sheet \"{choice}\"", format!("its sheets are {}", listing(&names)));
    };
    Ok((name.clone(), workbook.worksheet_range(name).map_err(damaged("workbook"))?))
}

/// The one sheet that holds a table of numbers. Hidden sheets, notes and codebooks do not compete with it.
fn only_table(workbook: &mut Workbook) -> Result<Sheet> {
    let mut sheets: Vec<Sheet> = Vec::new();
    let mut hidden = Vec::new();
    for about in workbook.sheets_metadata().to_vec().into_iter().filter(|about| about.typ == SheetType::WorkSheet) {
        let cells = workbook.worksheet_range(&about.name).map_err(damaged("workbook"))?;
        if about.visible != SheetVisible::Visible {
            hidden.push(about.name.clone());
        }
        if !cells.is_empty() {
            sheets.push((about.name, cells));
        }
    }
    let merit = |(name, cells): &Sheet| {
        let is_codebook = sheets.iter().any(|(other, data)| other != name && describes(cells, data));
        (!hidden.contains(name), numeric_rows(cells), !is_codebook && !is_named_as_notes(name))
    };
    let merits: Vec<_> = sheets.iter().map(merit).collect();
    let best: Vec<usize> = (0..sheets.len()).filter(|&at| merits.iter().max() == Some(&merits[at])).collect();
    match best[..] {
        [only] => Ok(sheets.swap_remove(only)),
        [] => fail!("all its sheets are empty", "check that the export finished"),
        _ => fail!(
            format!("more than one sheet holds a table: {}", listing(best.iter().map(|&at| &sheets[at].0))),
            message!["choose one with ", Setting::Sheet]
        ),
    }
}

/// Up to 3.
fn numeric_rows(cells: &Range<Data>) -> usize {
    let is_numeric = |cell: &Data| is_number(&cell.to_string());
    cells.rows().filter(|row| row.len() > 1 && row.iter().any(is_numeric)).take(3).count()
}

fn is_named_as_notes(name: &str) -> bool {
    let words =
        ["codebook", "code book", "dictionary", "legend", "readme", "notes", "lookup", "variables", "codes", "labels"];
    words.iter().any(|word| name.to_lowercase().contains(word))
}

/// Whether a sheet lists another's column names down one of its first columns.
fn describes(cells: &Range<Data>, data: &Range<Data>) -> bool {
    let key = |cell: &Data| name_key(&cell.to_string());
    let names: Vec<String> =
        data.rows().next().unwrap_or_default().iter().map(key).filter(|name| !name.is_empty()).collect();
    let lists_names = |column: usize| {
        let listed: Vec<String> =
            cells.rows().skip(1).take(10 * names.len()).filter_map(|row| row.get(column)).map(key).collect();
        let found = names.iter().filter(|name| listed.contains(name)).count();
        found > 1 && 3 * found > names.len()
    };
    (0..2).any(lists_names)
}
