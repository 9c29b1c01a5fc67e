//! Text into tokens.

use std::sync::LazyLock;

use regex::Regex;

use crate::error::{Error, Result, fail};
use crate::limits;
use crate::wording::{count, excerpt};

#[derive(Debug, Clone, PartialEq)]
pub enum Token {
    Number(f64),
    Name(String),
    /// A name in backticks, which is never a function.
    Quoted(String),
    Text(String),
    Symbol(&'static str),
}

/// Spellings and the symbol that each stands for, longer ones first.
#[rustfmt::skip]
const SYMBOLS: [(&str, &str); 25] = [
    ("==", "=="), ("!=", "!="), ("<>", "!="), ("<=", "<="), (">=", ">="), ("&&", "and"), ("||", "or"), ("**", "^"),
    ("≤", "<="), ("≥", ">="), ("=", "=="), ("<", "<"), (">", ">"), ("&", "and"), ("|", "or"), ("!", "not"),
    ("+", "+"), ("-", "-"), ("−", "-"), ("*", "*"), ("/", "/"), ("^", "^"), ("(", "("), (")", ")"), (",", ","),
];

pub fn syntax_error(text: &str, offset: usize, problem: &str) -> Error {
    Error::new(
        format!("cannot read `{}` at character {}: {problem}", excerpt(text), text[..offset].chars().count() + 1),
        "write it like  age >= 60 and sex == 'F'  or  log(pgr + 1); put an odd column name in `backticks`",
    )
}

/// The tokens, each with its byte offset.
pub fn tokens(text: &str) -> Result<Vec<(usize, Token)>> {
    if text.len() > limits::EXPRESSION_LENGTH {
        fail!(
            format!("the expression `{}` is longer than {} bytes", excerpt(text), count(limits::EXPRESSION_LENGTH)),
            "compute it as a column of the data"
        );
    }
    let mut found = Vec::new();
    let mut rest = text.trim_start();
    while let Some(first) = rest.chars().next() {
        let offset = text.len() - rest.len();
        let next = if matches!(first, '\'' | '"' | '`') {
            let token = if first == '`' { Token::Quoted } else { Token::Text };
            quoted(rest, first).map(|(content, length)| (token(content), length)).ok_or("this quote is never closed")
        } else if let Some(date) = unquoted_date(rest) {
            fail!(
                format!("in `{}`, {date} would be worked out as arithmetic", excerpt(text)),
                "write a date in quotes, year first: '2024-03-31'; for arithmetic, put spaces around the signs"
            );
        } else if first.is_ascii_digit() || first == '.' {
            number(rest).ok_or("this is not a number")
        } else if first.is_alphabetic() || first == '_' {
            Ok(word(rest))
        } else {
            let symbol = SYMBOLS.iter().find(|(spelling, _)| rest.starts_with(spelling));
            symbol
                .map(|&(spelling, symbol)| (Token::Symbol(symbol), spelling.len()))
                .ok_or("this character has no meaning here")
        };
        let (token, length) = next.map_err(|problem| syntax_error(text, offset, problem))?;
        found.push((offset, token));
        rest = rest[length..].trim_start();
    }
    Ok(found)
}

fn unquoted_date(text: &str) -> Option<&str> {
    static DATE: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"^((19|20)\d\d(-\d\d?-|/\d\d?/)\d\d?|\d\d?(-\d\d?-|/\d\d?/)(19|20)\d\d)\b")
            .expect("a valid pattern")
    });
    DATE.find(text).map(|found| found.as_str())
}

/// A doubled quote stands for the quote itself.
fn quoted(text: &str, quote: char) -> Option<(String, usize)> {
    let mut content = String::new();
    let mut rest = &text[1..];
    loop {
        let (inside, after) = rest.split_once(quote)?;
        content.push_str(inside);
        let Some(after) = after.strip_prefix(quote) else { return Some((content, text.len() - after.len())) };
        content.push(quote);
        rest = after;
    }
}

fn number(text: &str) -> Option<(Token, usize)> {
    let bytes = text.as_bytes();
    let continues = |&at: &usize| {
        bytes[at].is_ascii_alphanumeric()
            || bytes[at] == b'.'
            || (matches!(bytes[at], b'+' | b'-') && matches!(bytes[at - 1], b'e' | b'E'))
    };
    let length = (0..bytes.len()).take_while(continues).count();
    text[..length].parse().ok().filter(|value: &f64| value.is_finite()).map(|value| (Token::Number(value), length))
}

fn word(text: &str) -> (Token, usize) {
    let length = text.find(|next: char| !(next.is_alphanumeric() || next == '_' || next == '.')).unwrap_or(text.len());
    let keyword = ["and", "or", "not"].into_iter().find(|keyword| text[..length].eq_ignore_ascii_case(keyword));
    (keyword.map_or_else(|| Token::Name(text[..length].into()), Token::Symbol), length)
}
