//! The rows of an SPSS system file, under each of its three compressions.

use std::io::Read;

use super::dictionary::{Compression, Dictionary, SLOT};
use crate::data::read::bytes::{ByteOrder, Bytes};
use crate::data::read::damaged;
use crate::error::Result;
use crate::limits;

const PADDING: u8 = 0;
const END: u8 = 252;
const LITERAL: u8 = 253;
const SPACES: u8 = 254;
const MISSING: u8 = 255;

/// Visits each row as an uncompressed file would hold it, and gives their number.
pub fn each_row(dictionary: &Dictionary, mut visit: impl FnMut(&[u8])) -> Result<usize> {
    let row_bytes = dictionary.slots * SLOT;
    let mut rows = 0;
    let mut counting = |row: &[u8]| {
        if dictionary.rows.is_none_or(|declared| rows < declared) {
            rows += 1;
            visit(row);
        }
    };
    let leftover = match dictionary.compression {
        Compression::None => {
            for row in dictionary.data.chunks_exact(row_bytes) {
                counting(row);
            }
            dictionary.data.len() % row_bytes
        }
        Compression::Bytecode => expand(dictionary.data, dictionary, counting)?,
        Compression::Zlib => expand(&inflate(dictionary)?, dictionary, counting)?,
    };
    if dictionary.rows.map_or(leftover > 0, |declared| rows < declared) {
        return Err(damaged("SPSS")("it holds fewer rows than its header declares"));
    }
    Ok(rows)
}

/// Eight one-byte codes stand for eight slots, and are followed by the slots that have no code.
/// Gives the number of bytes in an unfinished last row.
fn expand(data: &[u8], dictionary: &Dictionary, mut visit: impl FnMut(&[u8])) -> Result<usize> {
    let stored = |value: f64| match dictionary.order {
        ByteOrder::Little => value.to_le_bytes(),
        ByteOrder::Big => value.to_be_bytes(),
    };
    let mut bytes = Bytes::new(data, dictionary.order, "SPSS");
    let mut row = Vec::new();
    while bytes.rest.len() >= SLOT {
        for code in bytes.array::<SLOT>()? {
            let slot = match code {
                PADDING => continue,
                END => return Ok(row.len()),
                LITERAL => bytes.array()?,
                SPACES => [b' '; SLOT],
                MISSING => stored(dictionary.system_missing),
                small => stored(f64::from(small) - dictionary.bias),
            };
            row.extend(slot);
            if row.len() == dictionary.slots * SLOT {
                visit(&row);
                row.clear();
            }
        }
    }
    Ok(row.len())
}

/// The codes of a `.zsav` file, which are cut into zlib streams between a header and an index.
fn inflate(dictionary: &Dictionary) -> Result<Vec<u8>> {
    let mut bytes = Bytes::new(dictionary.data, dictionary.order, "SPSS");
    bytes.take(16)?;
    let index_length = match dictionary.order {
        ByteOrder::Little => u64::from_le_bytes(bytes.array()?),
        ByteOrder::Big => u64::from_be_bytes(bytes.array()?),
    };
    let mut streams = bytes.take(bytes.rest.len().saturating_sub(index_length as usize))?;
    let mut codes = Vec::new();
    while !streams.is_empty() {
        let room = limits::UNPACKED_BYTES - codes.len() as u64;
        let mut stream = flate2::bufread::ZlibDecoder::new(&mut streams).take(room);
        if stream.read_to_end(&mut codes).map_err(damaged("SPSS"))? == 0 {
            return Err(damaged("SPSS")("a compressed block is empty or too large"));
        }
    }
    Ok(codes)
}
