//! Many rows condensed into a few hundred that give the same calibration fits.
//!
//! Each fit sums a smooth function of logit risk over the rows. On a short stretch of that axis
//! such a function is a polynomial, to rounding error, so the stretch's rows can be replaced by
//! eight nodes whose weights have the same first eight moments. New row weights then cost one
//! light pass, not one heavy pass for each Newton step of each fit.

use std::f64::consts::PI;
use std::ops::Range;
use std::sync::LazyLock;

use faer::linalg::solvers::DenseSolveCore;

use crate::stats::descriptive::extent;
use crate::stats::linalg::Matrix;
use crate::stats::simd::{add_scaled, dot, max_by, power_sums, sum_by};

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

/// A fall in logit this small between neighbours is rounding.
const ROUNDING: f64 = 1e-14;

fn is_ascending(logits: &[f64]) -> bool {
    logits.len() < 2 || max_by(&logits[1..], &logits[..logits.len() - 1], |next, last| last - next) <= ROUNDING
}

pub struct Condensed {
    /// Where each row lies in its stretch, from −1 to 1. The rows are in order of outcome and then of risk.
    positions: Vec<f64>,
    /// The rows of each stretch that has any.
    stretches: Vec<Range<usize>>,
    /// Logit risk and outcome at each node of those stretches.
    pub logits: Vec<f64>,
    pub outcome: Vec<f64>,
}

impl Condensed {
    /// `None` unless the logits ascend among the controls and among the cases. Stretches end at the spline's
    /// knots, where it is not smooth.
    pub fn new(mut logits: Vec<f64>, controls: usize, knots: &[f64]) -> Option<Self> {
        if !is_ascending(&logits[..controls]) || !is_ascending(&logits[controls..]) {
            return None;
        }
        let (low, high) = extent(&logits);
        let width = ((high - low) / FEWEST).clamp(1e-9, WIDEST);
        let mut edges: Vec<f64> =
            (0..=((high - low) / width) as usize + 1).map(|step| low + step as f64 * width).collect();
        edges.extend(knots);
        edges.sort_by(f64::total_cmp);
        edges.dedup();
        let mut condensed =
            Self { positions: Vec::new(), stretches: Vec::new(), logits: Vec::new(), outcome: Vec::new() };
        for (outcome, mut rows) in [(0.0, 0..controls), (1.0, controls..logits.len())] {
            for (at, ends) in edges.windows(2).enumerate() {
                let is_last = at + 2 == edges.len();
                let stretch =
                    rows.start..rows.start + logits[rows.clone()].partition_point(|&x| x < ends[1] || is_last);
                if stretch.is_empty() {
                    continue;
                }
                let middle = f64::midpoint(ends[0], ends[1]);
                let half = (ends[1] - ends[0]) / 2.0;
                for x in &mut logits[stretch.clone()] {
                    *x = ((*x - middle) / half).clamp(-1.0, 1.0);
                }
                rows.start = stretch.end;
                condensed.stretches.push(stretch);
                condensed.logits.extend((0..NODES).map(|index| middle + half * node(index)));
                condensed.outcome.extend([outcome; NODES]);
            }
        }
        Some(Self { positions: logits, ..condensed })
    }

    /// The nodes' weights, some of which may be negative, from the rows'.
    pub fn weights(&self, ordered: &[f64]) -> Vec<f64> {
        let of_stretch = |stretch: &Range<usize>| {
            let moments: [f64; NODES] = power_sums(&self.positions[stretch.clone()], &ordered[stretch.clone()]);
            std::array::from_fn::<f64, NODES, _>(|index| dot(LAGRANGE.col_as_slice(index), &moments))
        };
        self.stretches.iter().flat_map(of_stretch).collect()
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
