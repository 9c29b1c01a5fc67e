//! Bytes into UTF-8 text with Unix line ends, for data and documents alike.

use std::cell::Cell;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Result, fail};
use crate::message::message;
use crate::setting::Setting;
use crate::warning::{Code, Warning};

pub struct Decoded {
    pub text: String,
    pub encoding: &'static str,
    /// Set when the encoding was a guess.
    pub warning: Option<Warning>,
}

pub fn named(label: &str) -> Result<&'static Encoding> {
    match Encoding::for_label(label.as_bytes()) {
        Some(encoding) => Ok(encoding),
        None => {
            fail!(
                "\"{label}\" is not a text encoding",
                "try utf-8, utf-16le, windows-1252, windows-1251, gbk or shift_jis"
            )
        }
    }
}

/// UTF-16 without a byte-order mark shows in every other byte being 0.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = bytes[..bytes.len().min(400)].as_chunks::<2>().0;
    let mostly =
        |zero: usize| 2 * pairs.iter().filter(|pair| pair[zero] == 0 && pair[1 - zero] != 0).count() > pairs.len();
    if mostly(1) { Some(UTF_16LE) } else { mostly(0).then_some(UTF_16BE) }
}

pub fn decode(mut bytes: Vec<u8>, label: Option<&str>) -> Result<Decoded> {
    let marked = Encoding::for_bom(&bytes).map(|(encoding, length)| {
        bytes.drain(..length);
        encoding
    });
    let known = marked.or(label.map(named).transpose()?).or_else(|| unmarked_utf16(&bytes));
    let (text, encoding) = match known.filter(|&encoding| encoding != UTF_8) {
        Some(encoding) => (encoding.decode_without_bom_handling(&bytes).0.into_owned(), encoding),
        None => match String::from_utf8(bytes) {
            Ok(text) => (text, UTF_8),
            Err(invalid) => {
                let encoding = known.unwrap_or(WINDOWS_1252);
                (encoding.decode_without_bom_handling(invalid.as_bytes()).0.into_owned(), encoding)
            }
        },
    };
    if text.contains('\0') {
        fail!(
            "it is neither text nor a format that riskbench reads",
            "save it as plain text; data may also be Parquet, Arrow, Excel, R, Stata, SPSS or SAS"
        );
    }
    let warning = (known.is_none() && encoding != UTF_8).then(guess_warning);
    let text = if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text };
    Ok(Decoded { text, encoding: encoding.name(), warning })
}

fn guess_warning() -> Warning {
    Warning::new(
        Code::EncodingGuessed,
        message![
            "The file is not UTF-8 and was read as Windows-1252. If letters look wrong, ",
            Setting::Encoding.give(),
            "."
        ],
    )
}

/// Decodes the texts of a binary format one by one. No two different texts ever become the same.
pub struct Decoder {
    encoding: &'static Encoding,
    has_guessed: Cell<bool>,
}

impl Decoder {
    /// The user's word wins over the file's own. With neither, text is taken to be UTF-8.
    pub fn new(chosen: Option<&str>, declared: Option<&'static Encoding>) -> Result<Self> {
        let encoding = chosen.map(named).transpose()?.or(declared).unwrap_or(UTF_8);
        Ok(Self { encoding, has_guessed: Cell::new(false) })
    }

    pub fn text(&self, bytes: &[u8]) -> String {
        if let Some(text) = self.encoding.decode_without_bom_handling_and_without_replacement(bytes) {
            return text.into_owned();
        }
        self.has_guessed.set(true);
        WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned()
    }

    /// For a reader that decodes by itself, and was told to use an encoding that keeps every byte.
    pub fn recoded(&self, text: &str, lossless: &'static Encoding) -> String {
        self.text(&lossless.encode(text).0)
    }

    pub fn warning(&self) -> Option<Warning> {
        let message = format!(
            "Some of the file's text is not {} and was read as Windows-1252. If letters look wrong, ",
            self.encoding.name()
        );
        self.has_guessed
            .get()
            .then(|| Warning::new(Code::EncodingGuessed, message![message, Setting::Encoding.give(), "."]))
    }
}
