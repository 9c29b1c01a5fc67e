//! The settings for reading a data file.

use super::field;
use crate::data::read::{Decimal, Percent};
use crate::tui::commands::Action;
use crate::tui::dialog::Item;
use crate::tui::form::Editor;
use crate::tui::form::setting::Editor::{Choice, Command, Number, Text};
use crate::tui::form::setting::Step::By;
use crate::tui::form::setting::{AsText, Setting, optional, yes_or_no};

fn delimiters() -> Vec<Item> {
    std::iter::once(Item::new("(detected)", "").worth(""))
        .chain(["comma", "semicolon", "tab", "pipe", "space"].map(|name| Item::new(name, "")))
        .collect()
}

const LINE: Editor = Number { step: By(1.0, 1.0, 500.0), start: 1.0 };

pub static SHEET: Setting = Setting {
    label: "Sheet",
    help: "The sheet of a workbook.",
    unset: "detected",
    editor: Command(Action::Sheet),
    ..field!(read.sheet)
};

pub static NA: Setting = Setting {
    label: "Missing codes",
    help: "Further texts or numbers that mean missing, separated by commas. Blank, NA, N/A, NaN, NULL, . and ? always \
           do.",
    unset: "the usual",
    editor: Text,
    ..field!(read.na)
};

pub static NA_IN: Setting = Setting {
    label: "Codes by column",
    help: "Missing codes for single columns, like  chol=0, age=999",
    unset: "none",
    editor: Text,
    ..field!(read.na_in)
};

pub static DELIMITER: Setting = Setting {
    label: "Delimiter",
    help: "What separates the fields of a text file.",
    unset: "detected",
    editor: Choice(delimiters),
    ..field!(read.delimiter)
};

pub static DECIMAL: Setting = Setting {
    label: "Decimal mark",
    help: "Whether 1,234 is about one or about a thousand.",
    unset: "detected",
    editor: Choice(optional::<Decimal>),
    ..field!(read.decimal)
};

pub static PERCENT: Setting = Setting {
    label: "Percent signs",
    help: "Whether 12% in the data is 0.12 or 12.",
    unset: "ask",
    editor: Choice(optional::<Percent>),
    ..field!(read.percent)
};

pub static ENCODING: Setting = Setting {
    label: "Encoding",
    help: "The text encoding, such as utf-8, windows-1252 or shift_jis.",
    unset: "detected",
    editor: Text,
    ..field!(read.encoding)
};

pub static HEADER_LINE: Setting = Setting {
    label: "Header line",
    help: "The line that holds the column names.",
    unset: "detected",
    editor: LINE,
    ..field!(read.header_line)
};

pub static DATA_LINE: Setting = Setting {
    label: "Data line",
    help: "The first line of data, to skip a row of units.",
    unset: "the next",
    editor: LINE,
    ..field!(read.data_line)
};

pub static PAD_ROWS: Setting = Setting {
    label: "Pad short rows",
    help: "Read the absent last fields of short rows as missing. Otherwise a short row is an error, since its values \
           may have shifted.",
    unset: "",
    editor: Choice(yes_or_no),
    ..field!(read.pad_rows)
};

pub static KEEP_CASE: Setting = Setting {
    label: "Keep case",
    help: "Keep levels such as Aa and AA apart.",
    unset: "",
    editor: Choice(yes_or_no),
    ..field!(read.keep_case)
};
