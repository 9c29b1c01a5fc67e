//! Restricted cubic splines in Harrell's form.

use super::descriptive::weighted_quantile;

/// Where Harrell puts so many knots, as quantiles.
pub fn knot_quantiles(knots: usize) -> Option<&'static [f64]> {
    Some(match knots {
        3 => &[0.1, 0.5, 0.9],
        4 => &[0.05, 0.35, 0.65, 0.95],
        5 => &[0.05, 0.275, 0.5, 0.725, 0.95],
        6 => &[0.05, 0.23, 0.41, 0.59, 0.77, 0.95],
        7 => &[0.025, 0.1833, 0.3417, 0.5, 0.6583, 0.8167, 0.975],
        _ => return None,
    })
}

/// The curved term that starts at one of the rising knots, which is not one of the last two.
pub fn curved_term(knots: &[f64], index: usize) -> impl Fn(f64) -> f64 + use<> {
    let knot = knots[index];
    let before = knots[knots.len() - 2];
    let last = knots[knots.len() - 1];
    let scale = (last - knots[0]).powi(-2);
    let first = (last - knot) / (last - before);
    let second = (before - knot) / (last - before);
    let cube = |gap: f64| gap.max(0.0).powi(3);
    move |x| scale * (cube(x - knot) - first * cube(x - before) + second * cube(x - last))
}

/// So many rising knots at Harrell's quantiles, or fewer if the values are too few. `quantile` gives the value at a
/// level among the values that are not NaN.
///
/// A value on which knots tie, such as 0 for those who never smoked, keeps one. The rest go among the other values.
pub fn knots(count: usize, values: &[f64], quantile: impl Fn(&[f64], f64) -> f64) -> Vec<f64> {
    let mut levels = knot_quantiles(count).unwrap_or_default().to_vec();
    let mut others = values.to_vec();
    let mut knots = Vec::new();
    loop {
        let placed: Vec<f64> = levels.iter().map(|&level| quantile(&others, level)).collect();
        let Some(first) = (1..placed.len()).find(|&at| placed[at - 1] == placed[at]).map(|at| at - 1) else {
            knots.extend(placed.into_iter().filter(|knot| !knot.is_nan()));
            knots.sort_by(f64::total_cmp);
            knots.dedup();
            return knots;
        };
        let tied = placed[first];
        let last = placed.iter().rposition(|&knot| knot == tied).unwrap_or(first);
        // The tied value takes the outermost of its levels, and leaves the inner ones to the others.
        levels.remove(if levels[first] <= 1.0 - levels[last] + 1e-9 { first } else { last });
        knots.push(tied);
        for value in others.iter_mut().filter(|value| **value == tied) {
            *value = f64::NAN;
        }
    }
}

pub fn weighted_knots(count: usize, values: &[f64], weights: &[f64]) -> Vec<f64> {
    knots(count, values, |values, level| weighted_quantile(values, weights, level))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn knots_that_tie_go_among_the_other_values() {
        let values: Vec<f64> = (-899..=100).map(|value| f64::from(value.max(0))).collect();
        assert_eq!(weighted_knots(4, &values, &[1.0; 1000]), [0.0, 35.0, 65.0, 95.0]);
        assert_eq!(weighted_knots(4, &[1.0, 1.0, 1.0, 2.0], &[1.0; 4]), [1.0, 2.0]);
    }
}
