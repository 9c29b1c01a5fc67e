//! The lines of a table of coefficients or odds ratios, as R, Stata, statsmodels and papers print it.

use super::Entry;
use crate::error::{Result, fail};
use crate::printed::pattern;
use crate::printed::text::{RAISED_DIGITS, has_digit, is_mark};
use crate::wording::excerpt;

/// What the first column of numbers holds.
#[derive(Clone, Copy, PartialEq)]
enum Scale {
    Coefficient,
    /// Papers head odds ratios with this word too.
    Estimate,
    OddsRatio,
}

/// `None` unless the line is the header of such a table.
fn scale_of(line: &str) -> Result<Option<Scale>> {
    let coefficients =
        pattern!(r"(?i:\b(?:estimate|coef(?:ficients?|f?\.?)|beta|log.?odds|log\(OR\))(?:\s|$))|β|(?:^|\s)B\s");
    let ratios = pattern!(r"(?i:\b(?:odds|hazard|haz\.) ratios?\b|exp\((?:b|β|coef)\))|(?:^|[\s|])a?[OH]R\b");
    let is_sentence = line.contains('~')
        || line.trim_end().ends_with([':', '.']) && !line.contains("  ")
        || pattern!(r"(?i)^\W*table\b").is_match(line);
    let padded = format!("{line} ");
    let coefficient = coefficients.find(&padded).map(|found| (found.start(), Scale::Coefficient));
    let ratio = ratios.find(&padded).map(|found| (found.start(), Scale::OddsRatio));
    let Some((start, scale)) =
        coefficient.into_iter().chain(ratio).min_by_key(|found| found.0).filter(|_| !is_sentence)
    else {
        return Ok(None);
    };
    let has_earlier = pattern!(r"(?i)\b(n|no\.|events?|cases|mean|df)\b").is_match(&line[..start]);
    if has_earlier || ratios.find_iter(&padded).count() > 1 || coefficients.find_iter(&padded).count() > 1 {
        fail!(
            "the table has other numbers ahead of its model's, or several models",
            "keep only the column of terms and one column of coefficients or odds ratios"
        );
    }
    if pattern!(r"[×x*] ?10").is_match(line) {
        fail!("the header says that the numbers are rescaled", "give each coefficient at its true size");
    }
    let is_vague = padded[start..].to_lowercase().starts_with("estimate") && !line.contains("Std. Error");
    Ok(Some(if is_vague { Scale::Estimate } else { scale }))
}

/// A line without its footnote marks. Stars that multiply stay, and so do raised digits, which may be powers.
fn tidied(line: &str) -> String {
    let line = line.replace('#', ":");
    let line = pattern!(r" ?\*\* ?([\d.]+\))").replace_all(&line, "^$1");
    let line = pattern!(r"([A-Za-z]\w*)(?:\*| \* )([A-Za-z]|\d+(?:[\s)]|$))").replace_all(&line, "$1×$2");
    let line = line.replace(|sign| is_mark(sign) && !RAISED_DIGITS.contains(sign), "");
    line.trim_end().trim_start_matches('|').to_string()
}

/// A line's label, with its indentation, and the text from its first number on.
fn split(line: &str) -> (&str, &str) {
    let start = line.len() - line.trim_start().len();
    if let Some(gap) = pattern!(r"\s*\|\s*|\t+|\s{2,}").find_at(line, start) {
        // R leaves one space after its longest label, and wider gaps between the numbers.
        let early = pattern!(r"\s+-?\d*\.\d+([eE][+-]\d+)?(\s|$)").find_at(&line[..gap.start()], start);
        let end = early.map_or(gap.start(), |number| number.start());
        return (&line[..end], line[end..].trim_matches([' ', '\t', '|']));
    }
    let number = pattern!(r"(?i)\s+([-–]?\d*\.\d+([eE][+-]\d+)?(\s|$)|(1\s+)?\(?ref)").find_at(line, start);
    number.map_or((line, ""), |found| (&line[..found.start()], line[found.start()..].trim()))
}

fn coefficient(cells: &str, scale: Scale, line: &str) -> Result<Option<f64>> {
    // One space after a dash leaves it a minus; an empty cell stands further off.
    let cells = &*pattern!(r"^(?:([-–])|\+) ?(\.?\d)").replace(cells, "$1$2");
    if pattern!(r"(?i)^([01]([.,]0+)?\s*)?[(\[]?(ref|base|omitted|empty)|^(NA\b|[-–—]+(\s|$))").is_match(cells) {
        return Ok(None);
    }
    let first = pattern!(r"^[-–]?(\d+[.,]?\d*|\.\d+)([eE][+-]?\d+)?").find(cells);
    let goes_on = |found: &regex::Match| pattern!(r"^( ?[×x] ?\d|[\^/%⁻]|\.\d|[eE]\W)").is_match(&cells[found.end()..]);
    let first = first.filter(|found| !goes_on(found));
    let value = first.and_then(|found| found.as_str().replace('–', "-").replace(',', ".").parse::<f64>().ok());
    match (value, scale) {
        (Some(value), Scale::Coefficient | Scale::Estimate) => Ok(Some(value)),
        (Some(ratio), Scale::OddsRatio) if ratio > 0.0 => Ok(Some(ratio.ln())),
        _ => fail!(
            format!("the line \"{}\" has no usable coefficient or odds ratio", excerpt(line.trim())),
            "correct it; an odds ratio that was rounded to 0 has lost its value"
        ),
    }
}

pub fn entries(text: &str) -> Result<Vec<Entry>> {
    let mut lines = text.lines().map(tidied);
    let Some(scale) = lines.by_ref().find_map(|line| scale_of(&line).transpose()).transpose()? else {
        fail!(
            "it is not a model file, an equation, or a table with a header such as Estimate, Coef. or OR",
            "an equation looks like  logit(p) = -2.7 + 0.04 * age"
        )
    };
    let is_end = pattern!(
        r"(?i)^\s*(signif\. codes|\(dispersion|null deviance|exp\(coef\)|concordance|likelihood ratio|HR[,:] |note|abbreviations?|OR[,:] |CI[,:] )"
    );
    let mut entries: Vec<Entry> = Vec::new();
    let mut heading: Option<(String, usize)> = None;
    for line in lines.take_while(|line| !is_end.is_match(line)) {
        let (label, cells) = split(&line);
        if !label.contains(char::is_alphanumeric) && !has_digit(cells) || pattern!(r"^\s*[-=+:| ]+$").is_match(&line) {
            heading = None;
            continue;
        }
        // Stata sets its labels flush right, and a level one place further left than a variable.
        let indent = if label.ends_with(' ') || line.contains(" |") && !text.contains("\n|") {
            line.find(" |").unwrap_or(0) - label.trim_end().len()
        } else {
            label.len() - label.trim_start().len()
        };
        // A heading may have a p-value, which an empty cell sets apart from the model's own column.
        let is_heading = cells.is_empty() || pattern!(r"^[^\t|]*(\t\s*\t|\|\s*\|)").is_match(&line);
        let is_level = |(_, outer): &(String, usize)| {
            indent > *outer
                || entries.iter().rev().take_while(|entry| entry.heading.is_some()).all(|_| indent == *outer)
                    && crate::printed::label::Label::new(label).needs_variable()
        };
        heading = heading.filter(|heading| !is_heading && is_level(heading));
        entries.push(Entry {
            label: label.trim().into(),
            is_formula: false,
            heading: heading.as_ref().map(|(name, _)| name.clone()),
            printed: cells.split(['\t', '|']).next().unwrap_or_default().split("  ").next().unwrap_or_default().into(),
            coefficient: if is_heading { None } else { coefficient(cells, scale, &line)? },
        });
        if is_heading {
            heading = Some((label.trim().into(), indent));
        }
    }
    if scale == Scale::Estimate && entries.iter().filter_map(|entry| entry.coefficient).all(|value| value > 0.0) {
        fail!(
            "every number under \"Estimate\" is positive, so they may be odds ratios or coefficients",
            "change that header to OR, HR or Coefficient"
        );
    }
    Ok(entries)
}
