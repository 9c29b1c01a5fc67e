//! Formats that riskbench does not read, recognised only so that the refusal can name them.

use crate::error::{Result, fail};

const AS_CSV: &str = "export the table from it as CSV or Parquet";
const UNPACK: &str = "unpack it first; zip, gzip, bzip2, xz and zstd are read as they are";
const NO_DATA: &str = "give the patients' data; a printed table's text is a target";

/// Where the signature stands, the signature, what the file is, and the remedy.
const KNOWN: [(usize, &[u8], &str, &str); 22] = [
    (0, b"%PDF-", "a PDF document", NO_DATA),
    (0, b"{\\rtf", "an RTF document", NO_DATA),
    (0, b"\x89PNG", "a picture", NO_DATA),
    (0, b"\xff\xd8\xff", "a picture", NO_DATA),
    (128, b"DICM", "a DICOM image", NO_DATA),
    (0, b"7z\xbc\xaf\x27\x1c", "a 7-Zip archive", UNPACK),
    (0, b"Rar!\x1a", "a RAR archive", UNPACK),
    (257, b"ustar", "a tar archive", UNPACK),
    (0, b"SQLite format 3", "an SQLite database", AS_CSV),
    (8, b"DUCK", "a DuckDB database", AS_CSV),
    (4, b"Standard Jet DB", "an Access database", AS_CSV),
    (4, b"Standard ACE DB", "an Access database", AS_CSV),
    (0, b"\x89HDF", "an HDF5 file", AS_CSV),
    (0, b"MATLAB ", "a MATLAB file", AS_CSV),
    (0, b"\x93NUMPY", "a NumPy array", AS_CSV),
    (0, b"Obj\x01", "an Avro file", AS_CSV),
    (0, b"FEA1", "a Feather file of version 1", AS_CSV),
    (0, b"\xff\xff\xff\xff", "an Arrow stream", "save it as an Arrow file (Feather) or as Parquet"),
    (0, b"\x0b\x0e\x0a\x0c", "a file of R's qs package", "save it with saveRDS()"),
    (0, b"**COMPRESSED**", "a SAS CPORT file", "import it with PROC CIMPORT, and give the .sas7bdat file"),
    (40, b"ASCII SPSS PORT FILE", "an SPSS portable file", "save it as .sav"),
    (0, b"version https://git-lfs", "a Git LFS pointer, and not the data", "fetch the file with  git lfs pull"),
];

pub fn refuse_known(bytes: &[u8]) -> Result<()> {
    let by_signature =
        KNOWN.iter().find(|(at, signature, ..)| bytes.get(*at..).is_some_and(|rest| rest.starts_with(signature)));
    let start = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes).trim_ascii_start();
    let inside = start.get(1..).unwrap_or_default().trim_ascii_start();
    let (what, remedy) = match (by_signature, start) {
        (Some(&(_, _, what, remedy)), _) => (what, remedy),
        (_, [0x80, 2..=5, ..]) => ("a Python pickle", AS_CSV),
        (_, [b'O', b'R', b'C', ..=0x1f | 0x7f.., ..]) if bytes.contains(&0) => ("an ORC file", AS_CSV),
        (_, [b'[' | b'{', ..]) if inside.starts_with(b"{") || start[0] == b'{' && inside.starts_with(b"\"") => {
            ("JSON", AS_CSV)
        }
        _ if start.starts_with(b"<?xml") => ("XML", "export the table from it as CSV or .xlsx"),
        _ => return Ok(()),
    };
    fail!("it is {what}, which riskbench does not read", remedy)
}
