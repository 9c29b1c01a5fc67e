//! Many rows condensed into a few hundred that give the same calibration fits.
//!
//! Each fit sums a smooth function of logit risk over the rows. On a short stretch of that axis
//! such a function is a polynomial, to rounding error, so the stretch's rows can be replaced by
//! eight nodes whose weights have the same first eight moments. New row weights then cost one
//! light pass, not one heavy pass for each Newton step of each fit.

use std::borrow::Cow;
use std::f64::consts::PI;
use std::ops::Range;
use std::sync::LazyLock;

use faer::linalg::solvers::DenseSolveCore;

use super::KNOT_QUANTILES;
use crate::stats::descriptive::{extent, gathered, is_uniform};
use crate::stats::linalg::Matrix;
use crate::stats::simd::{add_scaled, dot, either, power_sums, sum_by, vectorised};

const NODES: usize = 8;
/// The widest stretch, in logits, and the least number of stretches.
const WIDEST: f64 = 0.4;
const FEWEST: f64 = 24.0;
/// A fit whose log odds change by more than this across a stretch is not smooth enough there.
/// At this limit the interpolation error is below 1e-9.
const STEEPEST: f64 = 1.0;

fn node(index: usize) -> f64 {
    -(PI * (index as f64 + 0.5) / NODES as f64).cos()
}

/// Column j holds the coefficients of the polynomial that is 1 at node j and 0 at the others.
static LAGRANGE: LazyLock<Matrix> =
    LazyLock::new(|| Matrix::from_fn(NODES, NODES, |at, power| node(at).powi(power as i32)).partial_piv_lu().inverse());

/// Where a stretch lies on the axis of logits.
struct Span {
    middle: f64,
    half: f64,
}

/// Orders one group's rows by stretch, and gives the part of the whole order that each stretch takes.
fn arrange(
    logits: &[f64],
    first_row: usize,
    spans: &[Span],
    stretch_of: impl Fn(f64) -> f64,
    order: &mut [u32],
    positions: &mut [f64],
) -> Vec<Range<usize>> {
    let mut stretches = vec![0.0f32; logits.len()];
    vectorised(
        #[inline(always)]
        || {
            for (stretch, &x) in stretches.iter_mut().zip(logits) {
                *stretch = stretch_of(x) as f32;
            }
        },
    );
    let mut next = vec![0; spans.len() + 1];
    for &stretch in &stretches {
        next[usize::from(stretch as u16) + 1] += 1;
    }
    for stretch in 1..next.len() {
        next[stretch] += next[stretch - 1];
    }
    let parts = next.windows(2).map(|ends| first_row + ends[0]..first_row + ends[1]).collect();
    for (row, (&stretch, x)) in stretches.iter().zip(logits).enumerate() {
        let stretch = usize::from(stretch as u16);
        let Span { middle, half } = spans[stretch];
        order[next[stretch]] = (first_row + row) as u32;
        positions[next[stretch]] = ((x - middle) / half).clamp(-1.0, 1.0);
        next[stretch] += 1;
    }
    parts
}

pub struct Condensed {
    /// The rows, by outcome and then by stretch.
    order: Vec<u32>,
    /// Where each of them lies in its stretch, from −1 to 1.
    positions: Vec<f64>,
    /// The part of `order` in each stretch that has any rows.
    stretches: Vec<Range<usize>>,
    /// Logit risk and outcome at each node of those stretches.
    pub logits: Vec<f64>,
    pub outcome: Vec<f64>,
}

impl Condensed {
    /// Stretches end at the spline's knots, where it is not smooth.
    pub fn new(logits: &[f64], controls: usize, knots: &[f64]) -> Self {
        let (low, high) = extent(logits);
        let width = ((high - low) / FEWEST).clamp(1e-9, WIDEST);
        let mut edges: Vec<f64> =
            (0..=((high - low) / width) as usize + 1).map(|step| low + step as f64 * width).collect();
        let inner: Vec<f64> = knots.iter().copied().filter(|knot| !edges.contains(knot)).collect();
        let mut knots = [f64::INFINITY; KNOT_QUANTILES.len()];
        knots[..inner.len()].copy_from_slice(&inner);
        edges.extend(&inner);
        edges.sort_by(f64::total_cmp);
        let spans: Vec<Span> = edges
            .windows(2)
            .map(|ends| Span { middle: f64::midpoint(ends[0], ends[1]), half: (ends[1] - ends[0]) / 2.0 })
            .collect();
        let last = (spans.len() - 1) as f64;
        let stretch_of = move |x: f64| {
            let knots_passed: f64 = knots.iter().map(|&knot| either(knot <= x, 1.0, 0.0)).sum();
            (((x - low) / width).floor() + knots_passed).min(last)
        };
        let mut order = vec![0; logits.len()];
        let mut positions = vec![0.0; logits.len()];
        let (control_order, case_order) = order.split_at_mut(controls);
        let (control_positions, case_positions) = positions.split_at_mut(controls);
        let (of_controls, of_cases) = rayon::join(
            || arrange(&logits[..controls], 0, &spans, stretch_of, control_order, control_positions),
            || arrange(&logits[controls..], controls, &spans, stretch_of, case_order, case_positions),
        );
        let mut condensed = Self { order, positions, stretches: Vec::new(), logits: Vec::new(), outcome: Vec::new() };
        for (outcome, stretches) in [(0.0, of_controls), (1.0, of_cases)] {
            for (stretch, span) in stretches.into_iter().zip(&spans).filter(|(stretch, _)| !stretch.is_empty()) {
                condensed.stretches.push(stretch);
                condensed.logits.extend((0..NODES).map(|index| span.middle + span.half * node(index)));
                condensed.outcome.extend([outcome; NODES]);
            }
        }
        condensed
    }

    /// The row weights in this order, and the nodes' weights, some of which may be negative.
    pub fn weights<'a>(&self, weights: &'a [f64]) -> (Cow<'a, [f64]>, Vec<f64>) {
        let ordered =
            if is_uniform(weights) { Cow::Borrowed(weights) } else { Cow::Owned(gathered(weights, &self.order)) };
        let of_stretch = |stretch: &Range<usize>| {
            let moments: [f64; NODES] = power_sums(&self.positions[stretch.clone()], &ordered[stretch.clone()]);
            std::array::from_fn::<f64, NODES, _>(|index| dot(LAGRANGE.col_as_slice(index), &moments))
        };
        let nodes = self.stretches.iter().flat_map(of_stretch).collect();
        (ordered, nodes)
    }

    /// Whether log odds, given at the nodes, are smooth enough for the nodes to stand for the rows.
    pub fn can_follow(&self, log_odds: &[f64]) -> bool {
        log_odds.chunks(NODES).map(extent).all(|(low, high)| high - low <= STEEPEST)
    }

    /// The weighted sum over the rows of the absolute value of a function given at the nodes.
    pub fn absolute_sum(&self, at_nodes: &[f64], ordered_weights: &[f64]) -> f64 {
        let of_stretch = |(stretch, values): (&Range<usize>, &[f64])| {
            let mut series = [0.0; NODES];
            for (index, &value) in values.iter().enumerate() {
                add_scaled(&mut series, value, LAGRANGE.col_as_slice(index));
            }
            let value = move |x: f64| series.iter().rev().fold(0.0, |total, coefficient| total * x + coefficient);
            sum_by(&self.positions[stretch.clone()], &ordered_weights[stretch.clone()], move |x, weight| {
                weight * value(x).abs()
            })
        };
        self.stretches.iter().zip(at_nodes.chunks(NODES)).map(of_stretch).sum()
    }
}
