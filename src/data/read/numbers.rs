//! Numbers as people write them: with either decimal mark, thousands separators or a % sign.

use super::Decimal;

/// Parses a number written with the given decimal mark. Separators must group by threes.
pub fn parse(cell: &str, decimal: Decimal) -> Option<f64> {
    let (mark, other) = if decimal == Decimal::Point { ('.', ',') } else { (',', '.') };
    let cell = cell.replace('−', "-");
    let (whole, fraction) =
        cell.split_once(mark).map_or((cell.as_str(), None), |(whole, fraction)| (whole, Some(fraction)));
    let groups: Vec<&str> = whole.split([other, ' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'']).collect();
    let lead = groups[0].trim_start_matches(['-', '+']);
    let is_grouped =
        (1..=3).contains(&lead.len()) && !lead.starts_with('0') && groups[1..].iter().all(|group| group.len() == 3);
    let plain = groups.concat() + fraction.map_or("", |_| ".") + fraction.unwrap_or_default();
    plain.parse().ok().filter(|number: &f64| number.is_finite() && (groups.len() == 1 || is_grouped))
}

pub fn strip_percent(cell: &str) -> Option<&str> {
    cell.strip_suffix('%').map(str::trim_end)
}

/// What a cell is worth under a decimal point and under a decimal comma.
pub fn readings(cell: &str) -> [Option<f64>; 2] {
    let cell = strip_percent(cell).unwrap_or(cell);
    [parse(cell, Decimal::Point), parse(cell, Decimal::Comma)]
}

pub fn is_number(cell: &str) -> bool {
    readings(cell).iter().any(Option::is_some)
}

/// The decimal mark that some cells prove, if none proves the other.
pub fn proven_mark(readings: impl Iterator<Item = [Option<f64>; 2]>) -> Option<Decimal> {
    let mut point = false;
    let mut comma = false;
    for [as_point, as_comma] in readings {
        point |= as_point.is_some() && as_comma.is_none();
        comma |= as_comma.is_some() && as_point.is_none();
    }
    (point != comma).then_some(if point { Decimal::Point } else { Decimal::Comma })
}

/// Whether digits are a name rather than a quantity: `007`, or too many to hold exactly.
pub fn is_identifier(cell: &str) -> bool {
    (cell.len() > 15 || (cell.len() > 1 && cell.starts_with('0'))) && cell.bytes().all(|byte| byte.is_ascii_digit())
}

/// The decimal that a single-precision value was typed as, so that `x == 0.1` still holds.
pub fn widen(value: f32) -> f64 {
    let exact = f64::from(value);
    let scale = 10f64.powi(6 - exact.abs().log10().floor().clamp(-15.0, 6.0) as i32);
    let rounded = (exact * scale).round() / scale;
    if rounded as f32 == value { rounded } else { exact }
}
