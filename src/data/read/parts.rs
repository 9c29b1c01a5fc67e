//! A folder of Parquet files that are one table, as Spark, Arrow and DuckDB write it.

use std::path::{Path, PathBuf};

use super::Request;
use super::cells::{CellStyle, typed_column};
use crate::data::Table;
use crate::error::{Error, Result, fail};

/// How these programs name the folder of the rows whose key is missing.
const MISSING_KEY: &str = "__HIVE_DEFAULT_PARTITION__";
const DEEPEST: usize = 8;

pub struct Partition {
    pub path: PathBuf,
    /// The columns that its folders stand for, as `site=A` does, with their values.
    pub keys: Vec<(String, String)>,
}

/// In the order of their names.
pub fn in_folder(folder: &Path) -> Result<Vec<Partition>> {
    let mut parts = Vec::new();
    gather(folder, &[], &mut parts).map_err(|cause| Error::reading(folder, &cause))?;
    if parts.is_empty() {
        fail!(format!("{} is a folder, with no Parquet files in it", folder.display()), "name a data file");
    }
    Ok(parts)
}

fn gather(folder: &Path, keys: &[(String, String)], parts: &mut Vec<Partition>) -> std::io::Result<()> {
    let mut paths: Vec<PathBuf> = folder.read_dir()?.map(|entry| Ok(entry?.path())).collect::<std::io::Result<_>>()?;
    paths.sort();
    for path in paths {
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        if name.starts_with(['.', '_']) {
            continue;
        }
        if path.is_dir() && keys.len() < DEEPEST {
            let (key, value) = name.split_once('=').unwrap_or_default();
            gather(&path, &[keys, &[(unescaped(key), unescaped(value))]].concat(), parts)?;
        } else if name.ends_with(".parquet") || name.ends_with(".parq") || name.ends_with(".pq") {
            parts.push(Partition { path, keys: keys.iter().filter(|(key, _)| !key.is_empty()).cloned().collect() });
        }
    }
    Ok(())
}

/// A folder's name writes odd signs as `%20`.
fn unescaped(text: &str) -> String {
    let mut pieces = text.split('%');
    let mut bytes = pieces.next().unwrap_or_default().as_bytes().to_vec();
    for piece in pieces {
        match piece.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) => bytes.extend([&[byte], &piece.as_bytes()[2..]].concat()),
            None => bytes.extend([b"%", piece.as_bytes()].concat()),
        }
    }
    String::from_utf8_lossy(&bytes).replace(MISSING_KEY, "")
}

/// Adds the columns that the folders stand for. `sizes` are the parts' numbers of rows.
pub fn add_keys(parts: &[Partition], sizes: &[usize], request: &Request, table: &mut Table) -> Result<()> {
    let names = |part: &Partition| part.keys.iter().map(|(name, _)| name.clone()).collect::<Vec<_>>();
    if parts.iter().any(|part| names(part) != names(&parts[0])) {
        fail!(
            "its Parquet files do not all lie in folders of the same kind",
            "give a folder that holds one table's parts alone"
        );
    }
    if parts.len() > 1 {
        table.detected.push(("Files", parts.len().to_string()));
    }
    for (index, name) in request.select(names(&parts[0]), table)? {
        if table.position(&name).is_none() {
            let cells = parts
                .iter()
                .zip(sizes)
                .flat_map(|(part, &rows)| std::iter::repeat_n(part.keys[index].1.as_str(), rows));
            let (column, warning) = typed_column(&name, cells, &CellStyle::typed(&request.options));
            table.columns.push(column);
            table.warnings.extend(warning);
        }
    }
    Ok(())
}
