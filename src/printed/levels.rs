//! A level row's label as a level of its column, or as a band of a numeric one.

use super::label::key;
use super::pattern;
use crate::data::expression::quote_name;
use crate::data::{Column, outcome};
use crate::limits;
use crate::stats::descriptive::distinct;
use crate::wording::{excerpt, listing, plain};

/// What a counted row counts.
#[derive(Debug, Clone, PartialEq)]
pub enum Counted {
    /// A level, as the data spell it.
    Level(String),
    Band(Band),
    /// The rows at which an expression is 1.
    Expression(String),
    Missing,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bound {
    value: f64,
    is_included: bool,
    /// Whether a sign says so, as in `≤20`; the ends of `20–50` give way to such a neighbour.
    is_firm: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Band {
    low: Option<Bound>,
    high: Option<Bound>,
}

impl Band {
    fn parse(label: &str) -> Option<Self> {
        let text = key(label);
        let found = pattern!(r"^(<=|>=|<|>)?(-?[\d.]+)(?:(\+)|(?:-|to)?(<)?([\d.]+))?[a-z%]{0,6}$").captures(&text)?;
        let bound = |group: usize, is_included, is_firm| {
            Some(Some(Bound { value: found[group].parse().ok()?, is_included, is_firm }))
        };
        let sign = found.get(1).map_or("", |sign| sign.as_str());
        // Without a separator the pattern would cut one number in two.
        let is_range = found
            .get(5)
            .is_some_and(|high| !text[..high.start()].ends_with(|last: char| last.is_ascii_digit() || last == '.'));
        match sign {
            _ if is_range && !sign.starts_with('<') => Some(Self {
                low: bound(2, sign != ">", !sign.is_empty())?,
                high: bound(5, found.get(4).is_none(), found.get(4).is_some())?,
            }),
            _ if found.get(5).is_some() => None,
            "<" | "<=" => Some(Self { low: None, high: bound(2, sign == "<=", true)? }),
            ">" | ">=" => Some(Self { low: bound(2, sign == ">=", true)?, high: None }),
            _ => Some(Self { low: bound(2, true, true).filter(|_| found.get(3).is_some())?, high: None }),
        }
    }

    /// The expression for this band, with its ends settled against the other bands of the variable.
    pub fn expression(mut self, others: &[Band], column: &Column) -> Result<String, String> {
        if let Some(high) = &mut self.high
            && let Some(next) = others
                .iter()
                .filter_map(|other| other.low)
                .filter(|next| next.value >= high.value)
                .min_by(|a, b| a.value.total_cmp(&b.value))
            && high.is_included
            && next.is_included
        {
            let is_shared = next.value == high.value && !high.is_firm;
            if is_shared && !next.is_firm && column.values.contains(&high.value) {
                return Err(format!("{} falls in two of the bands", plain(high.value)));
            }
            // "40–49" before "50–59" reaches up to 50, and "0–0.9" before "1.0–1.9" up to 1.
            let is_one_digit_apart =
                [1.0, 0.1, 0.01, 0.001].iter().any(|unit| (next.value - high.value - unit).abs() < 1e-9);
            if is_shared || is_one_digit_apart {
                *high = Bound { value: next.value, is_included: false, is_firm: true };
            }
        }
        for other in others {
            if let (Some(low), Some(previous)) = (&mut self.low, other.high)
                && !low.is_firm
                && previous.is_firm
                && previous.is_included
                && previous.value == low.value
            {
                low.is_included = false;
            }
        }
        let name = quote_name(&column.name);
        let test = |bound: Option<Bound>, sign: &str| {
            bound.map(|bound| {
                format!("{name} {sign}{} {}", if bound.is_included { "=" } else { "" }, plain(bound.value))
            })
        };
        Ok([test(self.low, ">"), test(self.high, "<")].into_iter().flatten().collect::<Vec<_>>().join(" and "))
    }
}

/// A limit in words, such as "65 years or older", with a sign instead.
fn with_sign(label: &str) -> String {
    let wordings = [
        (pattern!(r"(?i)^(\d[\d.,]*)[^\d]*?(\b(or|and) (more|over|above|older|greater|higher|up)|plus)\b.*"), ">=$1"),
        (pattern!(r"(?i)^(\d[\d.,]*)[^\d]*?\b(or|and) (less|under|below|younger|fewer|lower)\b.*"), "<=$1"),
        (pattern!(r"(?i)^(over|above|(more|older|greater) than) (\d)"), ">$3"),
        (pattern!(r"(?i)^(under|below|(less|younger|fewer) than) (\d)"), "<$3"),
        (pattern!(r"(?i)^at least (\d)"), ">=$1"),
    ];
    let found = wordings.into_iter().find(|(wording, _)| wording.is_match(label));
    found.map_or(label.into(), |(wording, signed)| wording.replace(label, signed).into_owned())
}

pub fn resolve(label: &str, column: &Column) -> Result<Counted, String> {
    let levels = distinct(&column.values, limits::LEVELS).unwrap_or_default();
    let spelt = |wanted: &str| {
        let mut found =
            levels.iter().copied().filter(|&value| !wanted.is_empty() && key(&column.label_of(value)) == wanted);
        found.next().filter(|_| found.next().is_none())
    };
    // Words such as "or so" are not a unit, and must not be dropped like one.
    let signed =
        Some(with_sign(label)).filter(|signed| !pattern!(r"(?i)\b(or|and)\b").is_match(signed)).unwrap_or_default();
    let without_unit = pattern!(r"(\d)[a-z%]{1,6}$").replace(&key(&signed), "$1").into_owned();
    let without_name = key(label).strip_prefix(&key(&column.name)).map(str::to_string).unwrap_or_default();
    // A whole number may be a level that this cohort lacks, but "yes" is 1 only in a 0/1 column.
    let is_plausible = |code: &f64| {
        levels.contains(code)
            && (outcome::truth(label).is_none()
                || column.is_categorical()
                || levels.iter().all(|&level| level == 0.0 || level == 1.0))
    };
    let exact = column
        .code_of(label)
        .filter(|code| is_plausible(code) || (!column.is_categorical() && label.trim().parse::<f64>().is_ok()));
    if let Some(code) =
        exact.or_else(|| spelt(&key(label))).or_else(|| spelt(&without_unit)).or_else(|| spelt(&without_name))
    {
        return Ok(Counted::Level(column.label_of(code)));
    }
    match Band::parse(&signed).filter(|_| !column.is_categorical()) {
        Some(band) => Ok(Counted::Band(band)),
        None if levels.is_empty() => {
            Err(format!("\"{}\" is not a value or a band of `{}`", excerpt(label), column.name))
        }
        None => Err(format!(
            "\"{}\" is not a level of `{}`, which has {}",
            excerpt(label),
            column.name,
            listing(levels.iter().map(|&value| excerpt(&column.label_of(value))))
        )),
    }
}
