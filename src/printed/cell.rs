//! One printed cell, such as `48·7 ± 18·9` or `12/35 (34)`, into its numbers.

use std::sync::LazyLock;

use regex::{Captures, Regex};

use super::pattern;
use crate::data::read::Decimal;

/// A number, and half a unit of its last printed digit.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Printed {
    pub value: f64,
    pub rounding: f64,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Tally {
    pub count: Option<f64>,
    pub of: Option<f64>,
    pub percent: Option<Printed>,
    /// Whether the count, or else the percentage, is only an upper limit, as in `<5`.
    pub is_limit: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Cell {
    Blank,
    Number(Printed),
    Tally(Tally),
    /// `a (b)`: a mean and SD, or a count and percentage.
    Pair(Printed, Printed),
    PlusMinus(f64, f64),
    /// `a (b, c)`.
    Triple(f64, f64, f64),
    /// `150 (100,200)`: a pair with a thousands separator, or a triple.
    PairOrTriple(Printed, Printed, f64, f64),
    /// `b–c`.
    Span(f64, f64),
    Unreadable,
}

impl Cell {
    /// Whether it is certainly a summary, as opposed to a heading or a p-value.
    pub fn is_summary(self) -> bool {
        !matches!(
            self,
            Self::Blank
                | Self::Number(_)
                | Self::Span(..)
                | Self::Unreadable
                | Self::Tally(Tally { is_limit: true, .. })
        )
    }
}

/// Removes footnote marks and markup, and settles on one spelling of each sign.
pub fn tidy(text: &str) -> String {
    let text = pattern!(r"<sup>.*?</sup>|\^[a-z0-9]\^|[*†‡§¶‖⁰¹²³⁴-⁹ᵃᵇᶜᵈᵉᶠ]").replace_all(text, "");
    let text = text.replace("+/-", "±").replace(['·', '∙'], ".").replace('−', "-").replace(['\n', '\t'], " ");
    text.replace("&nbsp;", " ").replace("&lt;", "<").replace("&gt;", ">").replace("<br>", " ").replace("<br />", " ")
}

/// The table's decimal mark: a comma only where no point is one, and a comma can be nothing else.
pub fn decimal_mark<'a>(cells: impl Iterator<Item = &'a str> + Clone) -> Decimal {
    let proves_point = |cell: &str| {
        pattern!(r"\d\.(\d{1,2}|\d{4,})(\D|$)|(^|[^\d.])0\.\d").is_match(cell)
            && parse(cell, Decimal::Point).is_summary()
    };
    let proves_comma =
        |cell: &str| !parse(cell, Decimal::Point).is_summary() && parse(cell, Decimal::Comma).is_summary();
    if !cells.clone().any(proves_point) && cells.into_iter().any(proves_comma) {
        Decimal::Comma
    } else {
        Decimal::Point
    }
}

struct Forms {
    number: Regex,
    counted: Regex,
    percent_first: Regex,
    plus_minus: Regex,
    triple: Regex,
    span: Regex,
}

fn forms(mark: &str, thousands: &str) -> Forms {
    let number = format!(
        r"(-?(?:[1-9][0-9]{{0,2}}(?:[{thousands} \u{{a0}}\u{{2009}}\u{{202f}}'][0-9]{{3}})+|[0-9]+)(?:[{mark}][0-9]+)?)"
    );
    let form = |shape: &str| {
        let spaced = shape
            .replace(' ', r"\s*")
            .replace('{', r"[(\[]")
            .replace('}', r"[)\]][a-f]?")
            .replace('~', "(?:[,;–—-]|to)");
        Regex::new(&format!("^{}$", spaced.replace('N', &number))).expect("a valid pattern")
    };
    Forms {
        number: form("(<|≤|<=)? N (%)?"),
        counted: form("(<|≤|<=)? N(?: / N)?(?: { (?:(<)? N (%)?|[^0-9]*) })?"),
        percent_first: form("N % { N(?: / N)? }"),
        plus_minus: form("N (?:± N|{ (?:±|SD[ :=]*) N })"),
        triple: form("N { N ~ N }"),
        span: form("(?:{ )?N ~ N(?: })?"),
    }
}

pub fn parse(text: &str, decimal: Decimal) -> Cell {
    static FORMS: LazyLock<[Forms; 2]> = LazyLock::new(|| [forms(".", ","), forms(",", ".")]);
    let (forms, mark) = if decimal == Decimal::Point { (&FORMS[0], '.') } else { (&FORMS[1], ',') };
    let text = text.trim();
    if pattern!(r"(?i)^(|NA|N/A|NaN|NR|[-–—.]+)$").is_match(text) {
        return Cell::Blank;
    }
    let printed = |found: &Captures, group: usize| {
        let digits: String = found
            .get(group)?
            .as_str()
            .chars()
            .filter(|&sign| sign.is_ascii_digit() || sign == '-' || sign == mark)
            .collect();
        let decimals = digits.split_once(mark).map_or(0, |(_, fraction)| fraction.len());
        Some(Printed { value: digits.replace(mark, ".").parse().ok()?, rounding: 0.5 / 10f64.powi(decimals as i32) })
    };
    let value = |found: &Captures, group: usize| printed(found, group).map(|printed| printed.value);
    // "≤5" is "<6".
    let limit = |found: &Captures| {
        value(found, 2).map(|count| count + f64::from(found.get(1).is_some_and(|sign| sign.as_str() != "<")))
    };
    let triple =
        forms.triple.captures(text).and_then(|found| Some((value(&found, 1)?, value(&found, 2)?, value(&found, 3)?)));
    let triple = triple.filter(|&(middle, low, high)| low <= middle && middle <= high);
    let cell = || {
        if let Some(found) = forms.number.captures(text) {
            let is_limit = found.get(1).is_some();
            let number = printed(&found, 2)?;
            return Some(match found.get(3) {
                Some(_) => Cell::Tally(Tally { percent: Some(number), is_limit, ..Tally::default() }),
                None if is_limit => Cell::Tally(Tally { count: limit(&found), is_limit, ..Tally::default() }),
                None => Cell::Number(number),
            });
        }
        if let Some(found) = forms.counted.captures(text) {
            let is_limit = found.get(1).is_some();
            let of = value(&found, 3);
            let inner = printed(&found, 5);
            let is_plain = !is_limit && of.is_none() && found.get(4).is_none() && found.get(6).is_none();
            return Some(match (inner, triple) {
                (Some(inner), Some((_, low, high))) if is_plain => {
                    Cell::PairOrTriple(printed(&found, 2)?, inner, low, high)
                }
                (Some(inner), None) if is_plain => Cell::Pair(printed(&found, 2)?, inner),
                (None, _) if is_plain => Cell::Number(printed(&found, 2)?),
                _ => Cell::Tally(Tally {
                    count: limit(&found),
                    of,
                    percent: inner.filter(|_| !is_limit && found.get(4).is_none()),
                    is_limit,
                }),
            });
        }
        if let Some(found) = forms.percent_first.captures(text) {
            return Some(Cell::Tally(Tally {
                count: value(&found, 2),
                of: value(&found, 3),
                percent: printed(&found, 1),
                is_limit: false,
            }));
        }
        if let Some(found) = forms.plus_minus.captures(text) {
            return Some(Cell::PlusMinus(value(&found, 1)?, value(&found, 2).or(value(&found, 3))?));
        }
        let span =
            || forms.span.captures(text).and_then(|found| Some(Cell::Span(value(&found, 1)?, value(&found, 2)?)));
        triple.map(|(middle, low, high)| Cell::Triple(middle, low, high)).or_else(span)
    };
    cell().unwrap_or(Cell::Unreadable)
}
