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
use rayon::prelude::*;

use crate::stats::descriptive::extent;
use crate::stats::linalg::Matrix;
use crate::stats::simd::{add_scaled, dot, power_sums, sum_by};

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
        let stretch_of = |x: f64| ((x - low) / width) as usize + inner.iter().filter(|&&knot| knot <= x).count();
        edges.extend(&inner);
        edges.sort_by(f64::total_cmp);
        let count = edges.len();
        let keys: Vec<u16> = logits
            .par_iter()
            .enumerate()
            .with_min_len(4096)
            .map(|(row, &x)| (stretch_of(x).min(count - 2) + count * usize::from(row >= controls)) as u16)
            .collect();
        let mut next = vec![0; 2 * count + 1];
        for &key in &keys {
            next[usize::from(key) + 1] += 1;
        }
        for key in 1..next.len() {
            next[key] += next[key - 1];
        }
        let span = |key: usize| {
            (
                f64::midpoint(edges[key % count], edges[key % count + 1]),
                (edges[key % count + 1] - edges[key % count]) / 2.0,
            )
        };
        let occupied: Vec<usize> = (0..2 * count).filter(|&key| next[key] < next[key + 1]).collect();
        let stretches = occupied.iter().map(|&key| next[key]..next[key + 1]).collect();
        let mut order = vec![0; logits.len()];
        let mut positions = vec![0.0; logits.len()];
        for ((&key, x), row) in keys.iter().zip(logits).zip(0..) {
            let at = &mut next[usize::from(key)];
            let (middle, half) = span(key.into());
            order[*at] = row;
            positions[*at] = ((x - middle) / half).clamp(-1.0, 1.0);
            *at += 1;
        }
        let nodes = || occupied.iter().flat_map(|&key| (0..NODES).map(move |index| (key, node(index))));
        let (logits, outcome) =
            nodes().map(|(key, position)| (span(key).0 + span(key).1 * position, f64::from(key >= count))).unzip();
        Self { order, positions, stretches, logits, outcome }
    }

    /// The row weights in this order, and the nodes' weights, some of which may be negative.
    pub fn weights(&self, weights: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let ordered: Vec<f64> = self.order.iter().map(|&row| weights[row as usize]).collect();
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
