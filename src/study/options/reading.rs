//! The options for reading a data file.

use super::spec::Takes::{Nothing, Value};
use super::spec::{Choice, Dashes, Input, Spec, option, optional};
use super::step::Step;
use super::usage::{self, Need};
use super::value::AsText;
use crate::data::read::{Decimal, Percent};

const LINE: Input = Input::Number { step: Step::By(1.0, 1.0, 500.0), start: 1.0 };

pub const READING: &[Spec] = &[
    Spec {
        label: "Sheet",
        help: "The sheet of a workbook, by name or number.",
        unset: "detected",
        input: Input::Dialog,
        need: Some(Need::Sheets),
        ..option!(Sheet, Value("NAME"), usage::data, read.sheet)
    },
    Spec {
        label: "Missing codes",
        help: "Further texts or numbers that mean missing. Blank, NA, N/A, NaN, NULL, . and ? always do.",
        unset: "the usual",
        dashes: Dashes::Any,
        ..option!(Na, Value("TEXT"), usage::data, read.na)
    },
    Spec {
        label: "Codes by column",
        help: "Missing codes for single columns, like  chol=0",
        unset: "none",
        ..option!(NaIn, Value("COL=VALUE"), usage::data, read.na_in)
    },
    Spec {
        label: "Delimiter",
        help: "What separates the fields of a text file: comma, semicolon, tab, pipe, space, or any one character.",
        unset: "detected",
        input: Input::Choice(delimiters),
        need: Some(Need::TextFile),
        ..option!(Delimiter, Value("NAME"), usage::data, read.delimiter)
    },
    Spec {
        label: "Decimal mark",
        help: "Whether 1,234 is about one or about a thousand.",
        unset: "detected",
        input: Input::Choice(optional::<Decimal>),
        ..option!(Decimal, Value("MARK"), usage::data, read.decimal)
    },
    Spec {
        label: "Percent signs",
        help: "Whether 12% in the data is 0.12 or 12.",
        unset: "ask",
        input: Input::Choice(optional::<Percent>),
        ..option!(Percent, Value("HOW"), usage::data, read.percent)
    },
    Spec {
        label: "Encoding",
        help: "The text encoding, such as utf-8, windows-1252 or shift_jis.",
        unset: "detected",
        need: Some(Need::OpenEncoding),
        ..option!(Encoding, Value("NAME"), usage::data, read.encoding)
    },
    Spec {
        label: "Header line",
        help: "The line that holds the column names, counted from 1.",
        unset: "detected",
        input: LINE,
        need: Some(Need::Lines),
        ..option!(HeaderLine, Value("N"), usage::data, read.header_line)
    },
    Spec {
        label: "Data line",
        help: "The first line of data, to skip a row of units.",
        unset: "the next",
        input: LINE,
        need: Some(Need::Lines),
        ..option!(DataLine, Value("N"), usage::data, read.data_line)
    },
    Spec {
        label: "Pad short rows",
        help: "Read the absent last fields of short rows as missing. Otherwise a short row is an error, since its \
               values may have shifted.",
        need: Some(Need::TextFile),
        ..option!(PadRows, Nothing, usage::data, read.pad_rows)
    },
    Spec {
        label: "Keep case",
        help: "Keep levels such as Aa and AA apart.",
        ..option!(KeepCase, Nothing, usage::data, read.keep_case)
    },
];

fn delimiters() -> Vec<Choice> {
    let names = ["", "comma", "semicolon", "tab", "pipe", "space"];
    names.map(|name| Choice { value: name.into(), help: String::new() }).into()
}
