//! `logit(p) = −2.7 + 0.04 × age − 0.5 × (sex == 'F')` into its terms.

use super::Entry;
use super::notation::with_powers;
use crate::error::{Result, fail};
use crate::printed::pattern;
use crate::wording::excerpt;

/// `None` if the text is no equation.
pub fn entries(text: &str) -> Result<Option<Vec<Entry>>> {
    let text = with_powers(text).replace(['×', '∗'], "*").replace('–', "-").replace('\n', " ");
    let risk =
        pattern!(r"(?i)^\s*(?:p|risk|probability)\s*=\s*1\s*/\s*\(\s*1\s*\+\s*exp\s*\(\s*-\s*(\(.*\))\s*\)\s*\)\s*$");
    let text = match risk.captures(&text).map(|found| found.extract::<1>().1) {
        Some([sum]) if unbracketed(sum) != sum => format!("logit(p) = {}", unbracketed(sum)),
        _ => text.clone(),
    };
    let left = pattern!(
        r"(?i)^\s*(logit|log[ -]?odds|ln\s*\(|log\s*\(|lp|linear predictor|prognostic index|pi|score|risk score|[yz])[^=]{0,40}=([^=].*)$"
    );
    let Some(found) = left.captures(&text).filter(|found| found[2].contains(['+', '*'])) else { return Ok(None) };
    summands(found[2].trim().trim_end_matches('.'))
        .iter()
        .map(|summand| entry(summand))
        .collect::<Result<_>>()
        .map(Some)
}

/// Each with its sign. Signs inside brackets, quotes and exponents do not separate.
fn summands(sum: &str) -> Vec<String> {
    let mut summands = vec![String::new()];
    let mut depth = 0usize;
    let mut quote = None;
    for sign in sum.chars() {
        let so_far = summands.last().map_or("", |last| last.trim_end());
        let is_unary = so_far.is_empty()
            || so_far.ends_with(['*', '/', '^', '+', '-', '<', '>', '='])
            || pattern!(r"\d[eE]$").is_match(so_far);
        match (quote, sign) {
            (Some(open), _) if open == sign => quote = None,
            (None, '\'' | '"' | '`') => quote = Some(sign),
            (None, '(' | '[') => depth += 1,
            (None, ')' | ']') => depth = depth.saturating_sub(1),
            (None, '+' | '-') if depth == 0 && !is_unary => summands.push(String::new()),
            _ => {}
        }
        if let Some(last) = summands.last_mut() {
            last.push(sign);
        }
    }
    summands
}

/// Without brackets that enclose the whole of it.
fn unbracketed(text: &str) -> &str {
    let Some(inner) = text.strip_prefix(['(', '[']).and_then(|rest| rest.strip_suffix([')', ']'])) else { return text };
    let closes_early = inner
        .match_indices([')', ']'])
        .any(|(at, _)| inner[..=at].matches([')', ']']).count() > inner[..at].matches(['(', '[']).count());
    if closes_early { text } else { inner.trim() }
}

fn entry(summand: &str) -> Result<Entry> {
    let signed =
        pattern!(r"^\s*([+-]?)\s*(.*?)\s*$").captures(summand).map_or(["", summand], |found| found.extract().1);
    let product = unbracketed(signed[1]);
    let leading =
        pattern!(r"^([+-]?\s*(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*(?:\*|x\s|\.\s)?\s*(.*)$").captures(product);
    let trailing = pattern!(r"^(.*?)\s*\*\s*(-?(?:\d+\.?\d*|\.\d+))$").captures(product);
    let (number, label) = match (&leading, &trailing) {
        (Some(found), _) => (found[1].replace(' ', ""), &found[2]),
        (None, Some(found)) => (found[2].to_string(), &found[1]),
        (None, None) => ("1".into(), product),
    };
    let (Ok(value), false) =
        (number.parse::<f64>(), label.starts_with(['/', '^', ',', '+', '-']) || product.is_empty())
    else {
        fail!(
            format!("\"{}\" in the equation is not a coefficient times a term", excerpt(summand.trim())),
            "write each part like  0.04 × age, with a point as the decimal mark"
        )
    };
    Ok(Entry {
        label: if label.is_empty() { "intercept".into() } else { unbracketed(label).into() },
        heading: None,
        is_formula: true,
        printed: format!("{}{number}", signed[0].trim_start_matches('+')),
        coefficient: Some(if signed[0] == "-" { -value } else { value }),
    })
}
