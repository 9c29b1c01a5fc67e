//! Values that look like codes for "missing" rather than measurements.

use super::{Column, Kind};
use crate::stats::descriptive::{distinct, extent, observed, sd};

const CODES: [f64; 14] =
    [-9999.0, -999.0, -99.0, -9.0, -1.0, 9.0, 88.0, 99.0, 777.0, 888.0, 999.0, 8888.0, 9999.0, 99999.0];

/// A customary code, or a block of zeros, that stands far from the other values; and its count.
pub fn suspect_code(column: &Column) -> Option<(f64, usize)> {
    if !matches!(column.kind, Kind::Number | Kind::Labelled(_)) {
        return None;
    }
    let (low, high) = extent(&column.values);
    let candidates = [low, high].into_iter().filter(|&code| CODES.contains(&code) || (code == 0.0 && high > 1.0));
    candidates.into_iter().find_map(|code| {
        let rest: Vec<f64> = column.values.iter().copied().filter(|&value| value != code && !value.is_nan()).collect();
        let count = observed(&column.values) - rest.len();
        let (least, most) = extent(&rest);
        let gap = (least - code).max(code - most);
        let range = most - least;
        let stands_apart = if code == 0.0 {
            count >= 5 && least > 0.0 && distinct(&rest, 12).is_none() && gap > sd(&rest)
        } else if code < 0.0 {
            least >= 0.0 || (code < -9.0 && gap > range / 2.0)
        } else {
            gap > if code < 100.0 { 2.0 * range } else { range / 2.0 }
        };
        (stands_apart && range > 0.0).then_some((code, count))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn suspect(extra: &[f64], values: impl Iterator<Item = i32>) -> Option<(f64, usize)> {
        suspect_code(&Column::of_numbers("x", values.map(f64::from).chain(extra.iter().copied()).collect()))
    }

    #[test]
    fn codes_and_impossible_zeros_are_found_but_real_extremes_are_not() {
        assert_eq!(suspect(&[-99.0, -99.0], 20..90), Some((-99.0, 2)));
        assert_eq!(suspect(&[999.0], 20..90), Some((999.0, 1)));
        assert_eq!(suspect(&[0.0; 8], 120..300), Some((0.0, 8)));
        assert_eq!(suspect(&[99.0], 20..97), None);
        assert_eq!(suspect(&[0.0; 8], 1..300), None);
    }
}
