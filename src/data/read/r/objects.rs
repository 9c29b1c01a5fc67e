//! R's serialised objects, as the manual "R Internals" lays them out. Code is passed over, never run.

use encoding_rs::{Encoding, WINDOWS_1252};

use crate::data::read::bytes::{ByteOrder, Bytes};
use crate::data::read::damaged;
use crate::data::read::encoding::Decoder;
use crate::error::{Result, fail};
use crate::limits;

const DEEPEST: usize = 200;
const HAS_ATTRIBUTES: i32 = 1 << 9;
const HAS_TAG: i32 = 1 << 10;
const IS_LATIN1: i32 = 1 << 14;
const PAIR: i32 = 2;
const NULL: i32 = 254;

#[derive(Debug, Clone, Default)]
pub enum Content {
    /// NULL, or what no table is made of.
    #[default]
    Other,
    /// Logical, integer or real, with NaN for NA.
    Numbers(Vec<f64>),
    /// NA is empty.
    Texts(Vec<String>),
    List(Vec<Object>),
    /// A symbol, by its name.
    Symbol(String),
    Pairs(Vec<(String, Object)>),
}

#[derive(Debug, Clone, Default)]
pub struct Object {
    pub content: Content,
    attributes: Vec<(String, Object)>,
}

impl Object {
    pub fn attribute(&self, name: &str) -> Option<&Object> {
        self.attributes.iter().find(|(known, _)| known == name).map(|(_, value)| value)
    }

    /// An attribute's texts; none if it is absent.
    pub fn texts(&self, name: &str) -> &[String] {
        match self.attribute(name).map(|value| &value.content) {
            Some(Content::Texts(texts)) => texts,
            _ => &[],
        }
    }

    pub fn is(&self, class: &str) -> bool {
        self.texts("class").iter().any(|known| known == class)
    }

    pub fn into_pairs(self) -> Vec<(String, Object)> {
        if let Content::Pairs(pairs) = self.content { pairs } else { Vec::new() }
    }
}

pub struct Parser<'a> {
    bytes: Bytes<'a>,
    pub decoder: Decoder,
    /// What later items may refer to: symbols by name, and anything else as an empty name.
    known: Vec<String>,
    depth: usize,
}

impl<'a> Parser<'a> {
    /// `bytes` follow the mark of the binary format.
    pub fn new(bytes: &'a [u8], encoding: Option<&str>) -> Result<Self> {
        let mut bytes = Bytes::new(bytes, ByteOrder::Big, "R");
        let version = bytes.integer()?;
        bytes.take(8)?;
        let declared = if version >= 3 { Encoding::for_label(bytes.counted()?) } else { None };
        // A session in the C locale says ASCII, whatever its texts are.
        let decoder = Decoder::new(encoding, declared.filter(|&declared| declared != WINDOWS_1252))?;
        Ok(Self { bytes, decoder, known: Vec::new(), depth: 0 })
    }

    pub fn object(&mut self) -> Result<Object> {
        let flags = self.bytes.integer()?;
        self.object_with(flags)
    }

    fn object_with(&mut self, flags: i32) -> Result<Object> {
        self.depth += 1;
        if self.depth > DEEPEST {
            return Err(damaged("R")("its objects are nested too deeply"));
        }
        let object = match flags & 0xff {
            2 | 3 | 5 | 6 | 17 => self.pairs(flags)?,
            238 => self.compact_form()?,
            1 | 4 | 241 | 242 | 247..=255 => Object { content: self.reference(flags)?, attributes: Vec::new() },
            kind => {
                let content = self.content(kind)?;
                let attributes = if flags & HAS_ATTRIBUTES != 0 { self.object()?.into_pairs() } else { Vec::new() };
                Object { content, attributes }
            }
        };
        self.depth -= 1;
        Ok(object)
    }

    fn repeated<T>(&mut self, mut read: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        (0..self.bytes.length()?).map(|_| read(self)).collect()
    }

    fn content(&mut self, kind: i32) -> Result<Content> {
        let whole = |number: i32| if number == i32::MIN { f64::NAN } else { f64::from(number) };
        Ok(match kind {
            10 | 13 => Content::Numbers(self.repeated(|parser| parser.bytes.integer().map(whole))?),
            14 => Content::Numbers(self.repeated(|parser| parser.bytes.float())?),
            16 => Content::Texts(self.repeated(Self::text)?),
            19 | 20 => Content::List(self.repeated(Self::object)?),
            // Built-in functions, raw bytes and complex numbers.
            7 | 8 | 24 => self.bytes.counted().map(|_| Content::Other)?,
            15 => self.repeated(|parser| parser.bytes.take(16)).map(|_| Content::Other)?,
            // An external pointer, such as a data.table keeps.
            22 => {
                self.known.push(String::new());
                self.object()?;
                self.object()?;
                Content::Other
            }
            25 => Content::Other,
            _ => fail!(
                "it holds compiled R code or another object that is no data",
                "save the data frame alone, with  saveRDS(data, \"data.rds\")"
            ),
        })
    }

    fn text(&mut self) -> Result<String> {
        const IS_UTF8: i32 = 1 << 15;
        let flags = self.bytes.integer()?;
        let Ok(length) = usize::try_from(self.bytes.integer()?) else { return Ok(String::new()) };
        let bytes = self.bytes.take(length)?;
        Ok(match std::str::from_utf8(bytes) {
            Ok(text) if flags & IS_UTF8 != 0 => text.into(),
            _ if flags & IS_LATIN1 != 0 => WINDOWS_1252.decode_without_bom_handling(bytes).0.into(),
            _ => self.decoder.text(bytes),
        })
    }

    /// Symbols and environments, which are written once and then referred to by number.
    fn reference(&mut self, flags: i32) -> Result<Content> {
        match flags & 0xff {
            1 => {
                let name = self.text()?;
                self.known.push(name.clone());
                return Ok(Content::Symbol(name));
            }
            255 => {
                let number = if flags >> 8 == 0 { self.bytes.length()? } else { (flags >> 8) as usize };
                let name = self.known.get(number.wrapping_sub(1)).cloned();
                return name.map(Content::Symbol).ok_or_else(|| damaged("R")("it refers to an object that it lacks"));
            }
            4 => {
                self.known.push(String::new());
                self.bytes.integer()?;
                for _ in 0..4 {
                    self.object()?;
                }
            }
            248..=250 => {
                self.bytes.integer()?;
                self.repeated(Self::text)?;
                self.known.push(String::new());
            }
            _ => {}
        }
        Ok(Content::Other)
    }

    fn pairs(&mut self, mut flags: i32) -> Result<Object> {
        let mut pairs = Vec::new();
        loop {
            if flags & HAS_ATTRIBUTES != 0 {
                self.object()?;
            }
            let tag = if flags & HAS_TAG != 0 { self.object()?.content } else { Content::Other };
            let name = if let Content::Symbol(name) = tag { name } else { String::new() };
            pairs.push((name, self.object()?));
            flags = self.bytes.integer()?;
            if flags & 0xff != PAIR {
                break;
            }
        }
        if flags & 0xff != NULL {
            pairs.push((String::new(), self.object_with(flags)?));
        }
        Ok(Object { content: Content::Pairs(pairs), attributes: Vec::new() })
    }

    /// R keeps `1:n`, sorted vectors and numbers turned into text in forms of their own.
    fn compact_form(&mut self) -> Result<Object> {
        let class = self.object()?.into_pairs().into_iter().next().map(|(_, class)| class.content);
        let state = self.object()?.content;
        let attributes = self.object()?.into_pairs();
        let Some(Content::Symbol(class)) = class else { return Err(damaged("R")("an object has no class")) };
        let inner = match state {
            Content::Pairs(pairs) => pairs.into_iter().next().unwrap_or_default().1.content,
            Content::List(items) => items.into_iter().next().unwrap_or_default().content,
            other => other,
        };
        let content = match inner {
            Content::Numbers(numbers) if class.starts_with("compact_") => match numbers[..] {
                [length, first, step] if length <= limits::ROWS as f64 / 16.0 => {
                    Content::Numbers((0..length as usize).map(|at| first + at as f64 * step).collect())
                }
                _ => Content::Other,
            },
            Content::Numbers(numbers) if class == "deferred_string" => {
                let text = |number: f64| if number.is_nan() { String::new() } else { number.to_string() };
                Content::Texts(numbers.into_iter().map(text).collect())
            }
            inner if class.starts_with("wrap_") => inner,
            _ => Content::Other,
        };
        Ok(Object { content, attributes })
    }
}
