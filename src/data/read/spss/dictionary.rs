//! The part of an SPSS system file that comes before its rows. The layout is the one in the
//! appendix "System File Format" of the PSPP Developers Guide.

use crate::data::read::bytes::{ByteOrder, Bytes, unpadded};
use crate::data::read::damaged;
use crate::error::Result;

/// A row is made of slots of this many bytes.
pub const SLOT: usize = 8;
/// A longer text is cut into hidden variables of this width.
const SEGMENT: usize = 255;
/// What each of those counts for when their number is worked out.
const SEGMENT_SHARE: usize = 252;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Compression {
    None,
    Bytecode,
    Zlib,
}

/// Text is left as bytes, since its encoding is only known at the end of the dictionary.
#[derive(Default)]
pub struct Variable<'a> {
    pub name: &'a [u8],
    pub label: &'a [u8],
    /// The kind of format that it is printed in.
    pub format: u8,
    /// The first slot that it fills.
    pub slot: usize,
    /// Where a text's bytes lie in a row; empty for a number.
    pub pieces: Vec<std::ops::Range<usize>>,
    pub missing_values: Vec<&'a [u8]>,
    pub missing_range: Option<(f64, f64)>,
    pub value_labels: Vec<(&'a [u8], &'a [u8])>,
}

pub struct Dictionary<'a> {
    pub order: ByteOrder,
    pub compression: Compression,
    /// What is added to a small whole number to make its one-byte code.
    pub bias: f64,
    pub rows: Option<usize>,
    pub slots: usize,
    pub weight_slot: Option<usize>,
    pub system_missing: f64,
    pub code_page: Option<i32>,
    pub encoding_name: Option<&'a [u8]>,
    pub variables: Vec<Variable<'a>>,
    /// What follows the dictionary.
    pub data: &'a [u8],
}

impl<'a> Dictionary<'a> {
    pub fn read(file: &'a [u8]) -> Result<Self> {
        let mut bytes = Bytes::new(file, ByteOrder::Little, "SPSS");
        let mut dictionary = Self::read_header(&mut bytes)?;
        let mut extensions = Vec::new();
        loop {
            match bytes.integer()? {
                2 => dictionary.read_variable(&mut bytes)?,
                3 => dictionary.read_value_labels(&mut bytes)?,
                6 => {
                    let lines = bytes.length()?;
                    bytes.take(80 * lines)?;
                }
                7 => {
                    let kind = bytes.integer()?;
                    let size = bytes.length()? * bytes.length()?;
                    extensions.push((kind, bytes.take(size)?));
                }
                999 => break,
                _ => return Err(damaged("SPSS")("its dictionary holds a record of no known type")),
            }
        }
        bytes.integer()?;
        dictionary.data = bytes.rest;
        // Long texts (14) go by the short names that the long names (13) replace.
        extensions.sort_by_key(|&(kind, _)| (kind != 14, kind));
        for (kind, content) in extensions {
            dictionary.read_extension(kind, bytes.of(content))?;
        }
        Ok(dictionary)
    }

    fn read_header(bytes: &mut Bytes<'a>) -> Result<Self> {
        bytes.take(64)?;
        // The layout code is 2 or 3, which shows the byte order.
        if !matches!(bytes.integer()?, 2 | 3) {
            bytes.order = ByteOrder::Big;
        }
        bytes.integer()?;
        let compression = match bytes.integer()? {
            0 => Compression::None,
            1 => Compression::Bytecode,
            2 => Compression::Zlib,
            _ => return Err(damaged("SPSS")("its compression is of no known kind")),
        };
        let weight_slot = bytes.length()?.checked_sub(1);
        let rows = usize::try_from(bytes.integer()?).ok();
        let bias = bytes.float()?;
        bytes.take(84)?;
        Ok(Self {
            order: bytes.order,
            compression,
            bias,
            rows,
            slots: 0,
            weight_slot,
            system_missing: f64::MIN,
            code_page: None,
            encoding_name: None,
            variables: Vec::new(),
            data: &[],
        })
    }

    fn read_variable(&mut self, bytes: &mut Bytes<'a>) -> Result<()> {
        let width = bytes.integer()?;
        let has_label = bytes.integer()? != 0;
        let missing_count = bytes.integer()?;
        let [_, format, ..] = bytes.integer()?.to_be_bytes();
        bytes.take(4)?;
        let mut variable = Variable { name: unpadded(bytes.take(8)?), format, slot: self.slots, ..Variable::default() };
        if has_label {
            let length = bytes.length()?;
            variable.label = &bytes.take(length.next_multiple_of(4))?[..length];
        }
        let mut single_values = missing_count.unsigned_abs();
        if missing_count <= -2 {
            variable.missing_range = Some((bytes.float()?, bytes.float()?));
            single_values -= 2;
        }
        for _ in 0..single_values {
            variable.missing_values.push(bytes.take(SLOT)?);
        }
        self.slots += 1;
        // A negative width marks a further slot of the text before it.
        let Ok(width) = usize::try_from(width) else { return Ok(()) };
        if width > 0 {
            let start = variable.slot * SLOT;
            variable.pieces.push(start..start + width);
        }
        self.variables.push(variable);
        Ok(())
    }

    fn read_value_labels(&mut self, bytes: &mut Bytes<'a>) -> Result<()> {
        let mut labels = Vec::new();
        for _ in 0..bytes.length()? {
            let value = bytes.take(SLOT)?;
            let length = usize::from(bytes.take(1)?[0]);
            let padded = bytes.take((length + 1).next_multiple_of(SLOT) - 1)?;
            labels.push((value, &padded[..length]));
        }
        if bytes.integer()? != 4 {
            return Err(damaged("SPSS")("its value labels name no variables"));
        }
        for _ in 0..bytes.length()? {
            let number = bytes.length()?;
            if let Some(variable) = self.variables.iter_mut().find(|variable| variable.slot + 1 == number) {
                variable.value_labels.clone_from(&labels);
            }
        }
        Ok(())
    }

    fn position(&self, name: &[u8]) -> Option<usize> {
        self.variables.iter().position(|variable| variable.name.eq_ignore_ascii_case(name))
    }

    fn read_extension(&mut self, kind: i32, mut bytes: Bytes<'a>) -> Result<()> {
        match kind {
            3 => {
                bytes.take(28)?;
                self.code_page = Some(bytes.integer()?);
            }
            4 => self.system_missing = bytes.float()?,
            13 => self.take_long_names(bytes.rest),
            14 => self.join_segments(bytes.rest)?,
            20 => self.encoding_name = Some(bytes.rest),
            21 => self.read_long_text_labels(bytes)?,
            22 => self.read_long_text_missing_values(bytes)?,
            _ => {}
        }
        Ok(())
    }

    fn take_long_names(&mut self, content: &'a [u8]) {
        let renamed: Vec<(usize, &[u8])> =
            pairs(content).filter_map(|(short, long)| Some((self.position(short)?, long))).collect();
        for (index, long) in renamed {
            self.variables[index].name = long;
        }
    }

    fn join_segments(&mut self, content: &[u8]) -> Result<()> {
        for (name, width) in pairs(content) {
            let width = str::from_utf8(width).ok().and_then(|digits| digits.parse::<usize>().ok());
            let segments = width.map(|width| width.div_ceil(SEGMENT_SHARE)).filter(|&segments| segments > 0);
            let Some((first, segments)) =
                self.position(name).zip(segments).filter(|(first, segments)| *segments <= self.variables.len() - first)
            else {
                return Err(damaged("SPSS")("a long text has no matching variables"));
            };
            let later: Vec<Variable> = self.variables.drain(first + 1..first + segments).collect();
            let pieces = later.into_iter().flat_map(|segment| segment.pieces);
            let kept = pieces.map(|piece| piece.start..piece.end.min(piece.start + SEGMENT));
            self.variables[first].pieces.extend(kept);
        }
        Ok(())
    }

    fn read_long_text_labels(&mut self, mut bytes: Bytes<'a>) -> Result<()> {
        while !bytes.rest.is_empty() {
            let index = self.position(bytes.counted()?);
            bytes.integer()?;
            for _ in 0..bytes.length()? {
                let label = (bytes.counted()?, bytes.counted()?);
                if let Some(index) = index {
                    self.variables[index].value_labels.push(label);
                }
            }
        }
        Ok(())
    }

    fn read_long_text_missing_values(&mut self, mut bytes: Bytes<'a>) -> Result<()> {
        while !bytes.rest.is_empty() {
            let index = self.position(bytes.counted()?);
            let count = bytes.take(1)?[0];
            let length = bytes.length()?;
            for place in 0..count {
                // Some writers repeat the length before every value.
                if place > 0 && bytes.of(bytes.rest).length().is_ok_and(|repeated| repeated == length) {
                    bytes.length()?;
                }
                let value = bytes.take(length)?;
                if let Some(index) = index {
                    self.variables[index].missing_values.push(value);
                }
            }
        }
        Ok(())
    }
}

/// The entries of `KEY=VALUE` lists, which tabs separate.
fn pairs(content: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    content.split(|&byte| byte == b'\t').filter_map(|entry| {
        let sign = entry.iter().position(|&byte| byte == b'=')?;
        Some((&entry[..sign], unpadded(&entry[sign + 1..])))
    })
}
