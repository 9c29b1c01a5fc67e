//! Several columns of one group, such as a trial's arms, as one.

use crate::stats::descriptive::extent;
use crate::study::population::{Measure, Statistic, Value};

/// That the quantile at `level` lies between two values: at most that share is below the first,
/// and at least that share is not above the second.
pub fn quantile_between(like: &Statistic, operand: &str, level: f64, (low, high): (f64, f64)) -> [Statistic; 2] {
    let share = |sign: &str, limit: f64, value| Statistic {
        column: format!("{operand} {sign} {}", crate::wording::plain(limit)),
        measure: Measure::Mean,
        value,
        ..like.clone()
    };
    [share("<", low, Value::Interval(0.0, level)), share("<=", high, Value::Interval(level, 1.0))]
}

/// One statistic of each column, with the size of that column and, for an SD, its mean.
pub struct Piece {
    pub statistic: Statistic,
    pub size: f64,
    pub mean: f64,
}

/// Means, SDs, shares and extremes pool exactly. A quantile lies between the columns' own.
pub fn pooled(pieces: &[Piece], operand: &str) -> Vec<Statistic> {
    let first = &pieces[0].statistic;
    let size = |piece: &Piece| piece.statistic.n.map_or(piece.size, |n| n as f64);
    let total: f64 = pieces.iter().map(size).sum();
    let average =
        |value: &dyn Fn(&Piece) -> f64| pieces.iter().map(|piece| size(piece) * value(piece)).sum::<f64>() / total;
    let ends = extent(&pieces.iter().map(|piece| piece.statistic.value.middle()).collect::<Vec<_>>());
    let like = Statistic { n: Some(total as u64), ..first.clone() };
    let value = match first.measure.quantile_level() {
        _ if pieces.len() == 1 => return vec![first.clone()],
        Some(level) if ends.0 < ends.1 => return quantile_between(&like, operand, level, ends).into(),
        Some(_) => first.value,
        None if first.measure == Measure::Min => Value::Point(ends.0),
        None if first.measure == Measure::Max => Value::Point(ends.1),
        None if first.measure == Measure::Sd => {
            let mean = average(&|piece| piece.mean);
            let squares = |piece: &Piece| {
                (size(piece) - 1.0) * piece.statistic.value.middle().powi(2) + size(piece) * (piece.mean - mean).powi(2)
            };
            Value::Point((pieces.iter().map(squares).sum::<f64>() / (total - 1.0)).sqrt())
        }
        None => {
            let low = average(&|piece| piece.statistic.value.ends().0);
            let high = average(&|piece| piece.statistic.value.ends().1);
            if low < high { Value::Interval(low, high) } else { Value::Point(low) }
        }
    };
    vec![Statistic { value, ..like }]
}
