//! What a label, heading or footnote says that the numbers are.

use super::cell::Cell;
use super::{RowFormat, pattern};

/// The format that one label or clause states.
pub fn stated_format(text: &str) -> Option<RowFormat> {
    let text = text.to_lowercase();
    let says_quartiles = pattern!(r"iqr|quartile|\bq1\b|\bp?25(th)?\b.*75").is_match(&text);
    let says_interval = pattern!(r"\bci\b|confidence").is_match(&text);
    let says_centiles =
        pattern!(r"centile|[td]e[cr][ct]?ile|quintile|\d(th|st)\b\s*([,;–-]|to)|\bp\d+\s*[,;–-]|[(\[]\s*[\d.]+\s*%")
            .is_match(&text);
    let says_range = !says_quartiles && pattern!(r"\brange\b|\bmin(imum)?\b.{0,5}\bmax").is_match(&text);
    // The last one named counts: "Mean arterial pressure, median (IQR)".
    let center = pattern!(r"\b(mean|median)s?\b").captures_iter(&text).last().map(|found| found[1].to_string());
    Some(match center.as_deref() {
        Some("mean") if pattern!(r"\b(geom\w*|harmonic)\.?\s+mean").is_match(&text) => RowFormat::OtherMean,
        Some("mean") if says_quartiles || says_centiles || says_interval => RowFormat::MeanCi,
        Some("mean") if says_range => RowFormat::MeanRange,
        Some("mean") if pattern!(r"\bsem?\b|standard error").is_match(&text) => RowFormat::MeanSe,
        Some("mean") => RowFormat::MeanSd,
        Some(_) if !says_quartiles && (says_centiles || says_interval) => RowFormat::Median,
        _ if says_range => RowFormat::MedianRange,
        _ if says_quartiles || center.is_some() => RowFormat::MedianIqr,
        _ if pattern!(r"\bsd\b").is_match(&text) => RowFormat::MeanSd,
        _ if pattern!(r"[(\[]\s*sem?\s*[)\]]").is_match(&text) => RowFormat::MeanSe,
        _ if says_percent_first(&text) => RowFormat::PercentCount,
        _ if pattern!(r"\b(no\.?|n|number)\s*[(\[,]\s*%|[(,]\s*(n|no\.)\)?$").is_match(&text) => RowFormat::Count,
        _ => return None,
    })
}

/// Each format that a heading or footnote states, and that could describe a cell of this shape.
pub fn formats_for(cell: Cell, text: &str) -> Vec<RowFormat> {
    use RowFormat as F;
    let clauses = pattern!(
        r"(?i)\b(geometric )?(mean|median)s?\b[^;.]{0,45}?([)\]]|\bs[de]m?\b\)?|\biqr\b|range|deviation|error)"
    );
    let stated = clauses.find_iter(text).filter_map(|clause| stated_format(clause.as_str()));
    let says_errors = pattern!(r"(?i)standard errors?( \w+){0,3} (in|within) (parenth|bracket)").is_match(text);
    let fits = |format: &F| match cell {
        Cell::Triple(..) => !matches!(format, F::MeanSd | F::MeanSe),
        Cell::PlusMinus(..) => matches!(format, F::MeanSd | F::MeanSe | F::OtherMean),
        _ => !matches!(format, F::MeanCi | F::MeanRange),
    };
    let mut formats = Vec::new();
    for format in stated.chain(says_errors.then_some(F::MeanSe)).filter(fits) {
        if !formats.contains(&format) {
            formats.push(format);
        }
    }
    formats
}

/// Whether text says `% (n)`, the reverse of the usual order.
pub fn says_percent_first(text: &str) -> bool {
    pattern!(r"(?i)(^|[^\d\s(\[])\s*(%|percent(age)?s?)\s*[(\[]\s*(n|no\.?|numbers?)\s*[)\]]").is_match(text)
}

/// Whether a heading or footnote says that values are percentages, with no count beside them.
pub fn says_percent_alone(text: &str) -> bool {
    let text = pattern!(r"(?i)\b(n|no\.?|numbers?|counts?)\s*([(\[,]|and)\s*(%|percent)").replace_all(text, "");
    pattern!(r"(?i)(^|[^\d\s])\s*%|\b(are|or|as|in)\s+percent").is_match(&text)
}
