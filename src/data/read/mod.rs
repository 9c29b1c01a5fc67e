//! Reading a data file: its format comes from its content, not its name.

mod body;
mod bytes;
mod cells;
mod delimited;
pub mod encoding;
mod foreign;
mod frame;
mod gathered;
pub mod html;
mod layout;
mod numbers;
mod options;
mod packed;
mod parts;
mod r;
mod sas;
mod sheet;
mod spss;
mod stata;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;

use std::fs::File;
use std::io::{Cursor, Read};
use std::path::Path;

pub use cells::text_column;
pub use options::{Decimal, Percent, ReadOptions};
pub use packed::Compression;
use packed::Zip;
use parts::Partition;
use sha2::{Digest, Sha256};
pub use sheet::{is_workbook, sheet_as_text};

use super::{Table, name_key};
use crate::error::{Error, Result, contain, fail};
use crate::limits;
use crate::warning::{Code, Warning};
use crate::wording::count;

/// What to read, and how.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Request {
    pub options: ReadOptions,
    /// The columns that are needed, by `name_key`; `None` for all.
    pub wanted: Option<Vec<String>>,
    pub checksum: bool,
}

impl Request {
    /// Gives every column a name of its own, and says which to read.
    fn select(&self, header: Vec<String>, table: &mut Table) -> Result<Vec<(usize, String)>> {
        if header.len() > limits::COLUMNS {
            fail!(
                format!("it has {} columns, above the limit of {}", count(header.len()), count(limits::COLUMNS)),
                "save the columns that you need as a file of their own"
            );
        }
        let mut seen = std::collections::HashMap::<&str, (usize, usize)>::new();
        for name in &header {
            seen.entry(name.trim()).or_default().0 += 1;
        }
        let mut selected = Vec::new();
        for (index, given) in header.iter().map(|name| name.trim()).enumerate() {
            let (total, so_far) = seen.entry(given).or_default();
            *so_far += 1;
            let name = match (given, *total) {
                ("", _) => format!("column {}", index + 1),
                (_, 1) => given.to_string(),
                _ => format!("{given} #{so_far}"),
            };
            if self.wanted.as_ref().is_none_or(|wanted| wanted.contains(&name_key(&name))) {
                selected.push((index, name));
            } else {
                table.unread.push(name);
            }
        }
        Ok(selected)
    }
}

/// Reads a file, a folder of Parquet files, or standard input if the path is `-`.
pub fn read_path(path: &Path, request: &Request) -> Result<Table> {
    let unreadable = |cause| Error::reading(path, &cause);
    let mut bytes = Vec::new();
    if path == Path::new("-") {
        std::io::stdin().read_to_end(&mut bytes).map_err(unreadable)?;
        return read_bytes("standard input", bytes, request);
    }
    let source = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy();
    if path.is_dir() {
        return read_parts(&source, &parts::in_folder(path)?, request);
    }
    let mut file = File::open(path).map_err(unreadable)?;
    file.by_ref().take(8).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.starts_with(b"PAR1") && path.is_file() {
        return read_parts(&source, &[Partition { path: path.into(), keys: Vec::new() }], request);
    }
    crate::memory::expect_bytes(file.metadata().map_or(0, |metadata| metadata.len() as usize));
    file.read_to_end(&mut bytes).map_err(unreadable)?;
    let mut names = sas::catalogue_names(path).into_iter().filter(|_| sas::is_sas(&bytes));
    let catalogue = names.find_map(|name| std::fs::read(name).ok());
    let hasher = request.checksum.then(|| Sha256::new_with_prefix(&bytes));
    finish(&source, hasher, request, |table| read_packed(bytes, catalogue, request, table))
}

/// Polars maps a Parquet file, and so never touches the columns that are not needed.
fn read_parts(source: &str, parts: &[Partition], request: &Request) -> Result<Table> {
    let mut hasher = request.checksum.then(Sha256::new);
    if let Some(hasher) = &mut hasher {
        for Partition { path, .. } in parts {
            File::open(path)
                .and_then(|mut file| std::io::copy(&mut file, hasher))
                .map_err(|cause| Error::reading(path, &cause))?;
        }
    }
    finish(source, hasher, request, |table| {
        frame::read_parquet(parts.len(), |part| File::open(&parts[part].path), request, table)
            .and_then(|sizes| parts::add_keys(parts, &sizes, request, table))
    })
}

pub fn read_bytes(source: &str, bytes: Vec<u8>, request: &Request) -> Result<Table> {
    let hasher = request.checksum.then(|| Sha256::new_with_prefix(&bytes));
    finish(source, hasher, request, |table| read_packed(bytes, None, request, table))
}

/// `catalogue` holds the value labels of a SAS data set.
fn read_packed(mut bytes: Vec<u8>, mut catalogue: Option<Vec<u8>>, request: &Request, table: &mut Table) -> Result<()> {
    let mut request = request.clone();
    if packed::is_zip(&bytes) && !is_workbook(&bytes) {
        let mut zip = Zip::open(&bytes)?;
        if zip.has("[Content_Types].xml") {
            fail!(
                "it is a Word or PowerPoint document, which riskbench does not read",
                "copy its table into a spreadsheet"
            );
        }
        table.sheets.clone_from(&zip.names);
        let name = zip.data_file(request.options.sheet.as_deref())?;
        request.options.sheet.take_if(|choice| name_key(&name).ends_with(&name_key(choice)));
        let beside = sas::catalogue_names(Path::new(&name)).map(|path| path.to_string_lossy().into_owned());
        catalogue = beside.iter().find_map(|name| zip.content(name).ok());
        bytes = zip.content(&name)?;
        table.sheets.clear();
        table.detected.push(("In the archive", name));
    }
    if let Some(compression) = Compression::of(&bytes) {
        bytes = compression.unpack(&bytes, packed::room())?;
        table.detected.push(("Compression", compression.name().into()));
    }
    let request = &request;
    match bytes.as_slice() {
        [b'P', b'A', b'R', b'1', ..] => {
            frame::read_parquet(1, |_| Ok(Cursor::new(bytes.as_slice())), request, table).map(drop)
        }
        [b'A', b'R', b'R', b'O', b'W', b'1', ..] => frame::read_arrow(&bytes, request, table),
        [b'$', b'F', b'L', b'2' | b'3', ..] => spss::read(&bytes, request, table),
        _ if is_workbook(&bytes) => sheet::read(&bytes, request, table),
        _ if r::is_r(&bytes) => r::read(&bytes, request, table),
        _ if stata::is_stata(&bytes) => stata::read(&bytes, request, table),
        _ if sas::is_sas(&bytes) => sas::read(bytes, catalogue, request, table),
        _ if sas::is_transport(&bytes) => sas::read_transport(&bytes, request, table),
        _ if sas::is_catalogue(&bytes) => {
            fail!(
                "it is a SAS catalogue of labels, with no data",
                "give the .sas7bdat file; a catalogue beside it is used"
            )
        }
        _ => read_text(bytes, request, table),
    }
}

fn read_text(bytes: Vec<u8>, request: &Request, table: &mut Table) -> Result<()> {
    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(1 << 16)]).replace(['\0', '\u{feff}', '\u{fffd}'], "");
    let is_html = start.trim_start().starts_with('<') && html::is_html(&start);
    if !is_html {
        foreign::refuse_known(&bytes)?;
    }
    let decoded = encoding::decode(bytes, request.options.encoding.as_deref())?;
    table.warnings.extend(decoded.warning.clone());
    if is_html { sheet::read_html(&decoded.text, request, table) } else { delimited::read(&decoded, request, table) }
}

/// What `--sheet` can choose in a file: sheets, data frames, data sets or an archive's files.
pub fn sheet_names(path: &Path) -> Vec<String> {
    let mut table = Table::default();
    let request = Request { wanted: Some(Vec::new()), ..Request::default() };
    // Reading fails where a choice is needed, but only after it has found what there is to choose from.
    let _ = contain(|| read_packed(std::fs::read(path).unwrap_or_default(), None, &request, &mut table));
    table.sheets
}

fn unreadable_column(name: &str) -> Warning {
    Warning::new(Code::ColumnUnreadable, format!("Column `{name}` holds neither numbers nor text, and was left out."))
}

fn unknown_zone(name: &str) -> Warning {
    Warning::new(Code::TimeZoneUnknown, format!("Column `{name}` names no known time zone, so its times are in UTC."))
}

fn finish(
    source: &str,
    hasher: Option<Sha256>,
    request: &Request,
    read: impl FnOnce(&mut Table) -> Result<()>,
) -> Result<Table> {
    let mut table = Table {
        source: source.into(),
        checksum: hasher.map(|hasher| format!("{:x}", hasher.finalize())),
        ..Table::default()
    };
    let checked = contain(|| read(&mut table)).unwrap_or_else(|panic| Err(damaged("data")(panic))).and_then(|()| {
        if table.rows == 0 {
            fail!("it has no data rows", "check that the export finished");
        }
        if table.rows > limits::ROWS {
            fail!(format!("it has more than {} rows", count(limits::ROWS)), "analyse a sample of them");
        }
        Ok(())
    });
    checked.map_err(|error| error.within(source))?;
    cells::mark_missing(&mut table, &request.options)?;
    Ok(table)
}

/// The error for a file that a format's reader rejects.
fn damaged<E: std::fmt::Display>(format: &'static str) -> impl Fn(E) -> Error {
    move |cause| {
        let cause = cause.to_string();
        Error::new(
            format!("cannot read it as a {format} file: {}", cause.lines().next().unwrap_or_default()),
            "it may be damaged or cut short: copy or export it again, or save it as CSV",
        )
    }
}
