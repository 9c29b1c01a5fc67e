//! Reading a data file: its format comes from its content, not its name.

mod bytes;
mod cells;
mod delimited;
pub mod encoding;
mod frame;
pub mod html;
mod layout;
mod numbers;
mod options;
mod sas;
mod sheet;
mod spss;
mod stata;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;

use std::fs::File;
use std::io::{Cursor, Read, Seek};
use std::path::Path;

pub use cells::text_column;
pub use options::{Decimal, Percent, ReadOptions};
use sha2::{Digest, Sha256};
pub use sheet::{is_workbook, sheet_as_text, sheet_names};

use super::{Table, name_key};
use crate::error::{Error, Result, contain, fail};
use crate::limits;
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

/// Reads a file, or standard input if the path is `-`.
pub fn read_path(path: &Path, request: &Request) -> Result<Table> {
    let unreadable = |cause| Error::reading(path, &cause);
    let mut bytes = Vec::new();
    if path == Path::new("-") {
        std::io::stdin().read_to_end(&mut bytes).map_err(unreadable)?;
        return read_bytes("standard input", bytes, request);
    }
    let source = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy();
    let mut file = File::open(path).map_err(unreadable)?;
    file.by_ref().take(8).read_to_end(&mut bytes).map_err(unreadable)?;
    // Polars maps a Parquet file, and so never touches the columns that are not needed.
    if bytes.starts_with(b"PAR1") && file.rewind().is_ok() {
        let mut hasher = request.checksum.then(Sha256::new);
        if let Some(hasher) = &mut hasher {
            std::io::copy(&mut file, hasher).and_then(|_| file.rewind()).map_err(unreadable)?;
        }
        return finish(&source, hasher, request, |table| frame::read_parquet(|| file.try_clone(), request, table));
    }
    file.read_to_end(&mut bytes).map_err(unreadable)?;
    read_bytes(&source, bytes, request)
}

pub fn read_bytes(source: &str, mut bytes: Vec<u8>, request: &Request) -> Result<Table> {
    finish(source, request.checksum.then(|| Sha256::new_with_prefix(&bytes)), request, |table| {
        if let Some(unpacked) = gunzip(&bytes, limits::UNPACKED_BYTES)? {
            bytes = unpacked;
            table.detected.push(("Compression", "gzip".into()));
        }
        match bytes.as_slice() {
            [b'P', b'A', b'R', b'1', ..] => frame::read_parquet(|| Ok(Cursor::new(bytes.as_slice())), request, table),
            [b'A', b'R', b'R', b'O', b'W', b'1', ..] => frame::read_arrow(Cursor::new(bytes), request, table),
            [b'$', b'F', b'L', b'2' | b'3', ..] => spss::read(&bytes, request, table),
            _ if is_workbook(&bytes) => sheet::read(&bytes, request, table),
            _ if stata::is_stata(&bytes) => stata::read(&bytes, request, table),
            _ if sas::is_sas(&bytes) => sas::read(bytes, request, table),
            _ => delimited::read(bytes, request, table),
        }
    })
}

/// The content of a gzip file; `None` if the bytes are something else.
pub fn gunzip(bytes: &[u8], limit: u64) -> Result<Option<Vec<u8>>> {
    if !bytes.starts_with(&[0x1f, 0x8b]) {
        return Ok(None);
    }
    let mut unpacked = Vec::new();
    flate2::read::MultiGzDecoder::new(bytes).take(limit).read_to_end(&mut unpacked).map_err(damaged("gzip"))?;
    if unpacked.len() as u64 == limit {
        fail!(
            format!("it unpacks to more than {} MiB", count((limit >> 20) as usize)),
            "unpack it first, and keep only what you need"
        );
    }
    Ok(Some(unpacked))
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
