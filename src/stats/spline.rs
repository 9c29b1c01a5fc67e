//! Restricted cubic splines in Harrell's form.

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
