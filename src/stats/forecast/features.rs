//! The functions of a row that the table is about, and their moments in the cohort.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::projection::covariance;
use crate::stats::balance::{Scope, Shape};
use crate::stats::descriptive::{Moments, is_spread, observed, weighted_extent, weighted_mean};
use crate::stats::linalg::{Matrix, gram};
use crate::stats::once::Once;
use crate::stats::simd::{dot, sum};

/// A quantile's second indicator adds nothing unless this share of the rows is tied at it.
const TIED: f64 = 0.01;

/// What one statistic is about.
#[derive(Clone)]
pub struct Subject {
    pub statistic: usize,
    /// Of the whole cohort.
    pub values: Arc<Vec<f64>>,
    pub shape: Shape,
    pub scope: Scope,
}

impl Subject {
    /// The groups' SDs are about their own means, but with the mean beside it any center serves.
    fn is_same_function(&self, other: &Self) -> bool {
        let are_squares = matches!((&self.shape, &other.shape), (Shape::SquaredDistance(_), Shape::SquaredDistance(_)));
        Arc::ptr_eq(&self.values, &other.values) && (are_squares || self.shape == other.shape)
    }

    fn on(&self, rows: &[usize], base: &[f64]) -> Vec<f64> {
        let mut values: Vec<f64> = rows.iter().map(|&row| self.values[row]).collect();
        let shape = match self.shape {
            Shape::SquaredDistance(_) => Shape::SquaredDistance(weighted_mean(&values, base)),
            ref shape => shape.clone(),
        };
        for value in &mut values {
            *value = shape.of(*value);
        }
        values
    }
}

impl PartialEq for Subject {
    fn eq(&self, other: &Self) -> bool {
        self.statistic == other.statistic && self.scope == other.scope && self.is_same_function(other)
    }
}

pub struct Feature {
    /// Standardised; NaN where the row has no value.
    pub values: Arc<Vec<f64>>,
    pub is_square: bool,
    /// Whom the table gives it for.
    pub scopes: Vec<Scope>,
    pub statistics: Vec<usize>,
    /// Its place among the columns: itself with its mean in any gaps, and then the indicator of being recorded.
    pub columns: Range<usize>,
}

impl Feature {
    pub fn is_by_outcome(&self) -> bool {
        self.scopes.iter().any(|&scope| scope != Scope::All)
    }

    /// Whether some values are 1 just where its own are 0, but for a few ties.
    fn is_mirrored_by(&self, values: &[f64]) -> bool {
        let pairs = || self.values.iter().zip(values);
        !pairs().any(|(below, above)| below + above > 1.0 || *below < 0.0)
            && (pairs().filter(|(below, above)| *below + *above == 0.0).count() as f64) < TIED * values.len() as f64
    }
}

/// The columns' means and mean products within the controls or the cases.
struct GroupMoments {
    means: Vec<f64>,
    products: Matrix,
}

pub struct Features {
    pub list: Vec<Feature>,
    /// Standardised, and with no gaps.
    pub columns: Vec<Arc<Vec<f64>>>,
    base: Vec<f64>,
    controls: usize,
    moments: Once<[GroupMoments; 2]>,
}

impl Features {
    /// `base` are the weights of the `rows`.
    pub fn new(subjects: &[Subject], rows: &[usize], base: &[f64], controls: usize) -> Self {
        let mut list = distinct(subjects, rows, base);
        list.retain(|feature| {
            is_spread(weighted_extent(&feature.values, base)) || observed(&feature.values) < rows.len()
        });
        list.par_iter_mut().for_each(|feature| standardise(Arc::<Vec<f64>>::make_mut(&mut feature.values), base));
        let mut columns = Vec::new();
        for feature in &mut list {
            let first = columns.len();
            columns.extend(without_gaps(&feature.values, base));
            feature.columns = first..columns.len();
        }
        Self { list, columns, base: base.to_vec(), controls, moments: Once::default() }
    }

    /// The columns of the features that pass a test.
    pub fn columns_of(&self, test: impl Fn(&Feature) -> bool) -> Vec<usize> {
        self.list.iter().filter(|feature| test(feature)).flat_map(|feature| feature.columns.clone()).collect()
    }

    fn moments(&self) -> &[GroupMoments; 2] {
        let of_group = |rows: Range<usize>| {
            let total = sum(&self.base[rows.clone()]);
            let weights: Vec<f64> = self.base[rows.clone()].iter().map(|weight| weight / total).collect();
            let columns: Vec<&[f64]> = self.columns.iter().map(|column| &column[rows.clone()]).collect();
            let means = columns.iter().map(|column| dot(column, &weights)).collect();
            GroupMoments { means, products: gram(&columns, &weights) }
        };
        let both = || rayon::join(|| of_group(0..self.controls), || of_group(self.controls..self.base.len())).into();
        self.moments.get_or(both)
    }

    /// The columns' means in the cohort, were its share of cases as given: 0 for the controls and 1 for the cases.
    pub fn means(&self, prevalence: f64) -> Vec<f64> {
        let [controls, cases] = self.moments();
        controls.means.iter().zip(&cases.means).map(|(control, case)| control + prevalence * (case - control)).collect()
    }

    /// Their covariance likewise.
    pub fn covariance(&self, prevalence: f64) -> Matrix {
        let [controls, cases] = self.moments();
        let size = self.columns.len();
        let mixed = |i, j| (1.0 - prevalence) * controls.products[(i, j)] + prevalence * cases.products[(i, j)];
        covariance(&self.means(prevalence), &Matrix::from_fn(size, size, mixed))
    }
}

pub fn standardise(values: &mut [f64], base: &[f64]) {
    let Moments { mean, sd } = Moments::new(values, base);
    let per_unit = if sd > 0.0 { sd.recip() } else { 0.0 };
    for value in values {
        *value = (*value - mean) * per_unit;
    }
}

fn without_gaps(values: &Arc<Vec<f64>>, base: &[f64]) -> Vec<Arc<Vec<f64>>> {
    if observed(values) == values.len() {
        return vec![values.clone()];
    }
    let filled: Vec<f64> = values.iter().map(|&value| if value.is_nan() { 0.0 } else { value }).collect();
    let recorded = values.iter().map(|value| f64::from(!value.is_nan())).collect();
    let column = |mut values: Vec<f64>| {
        standardise(&mut values, base);
        Arc::new(values)
    };
    vec![column(filled), column(recorded)]
}

/// Each function once, with all the statistics that are about it.
fn distinct(subjects: &[Subject], rows: &[usize], base: &[f64]) -> Vec<Feature> {
    let mut alike: Vec<Vec<&Subject>> = Vec::new();
    for subject in subjects {
        match alike.iter_mut().find(|known| known[0].is_same_function(subject)) {
            Some(known) => known.push(subject),
            None => alike.push(vec![subject]),
        }
    }
    let evaluated: Vec<Vec<f64>> = alike.par_iter().map(|subjects| subjects[0].on(rows, base)).collect();
    let mut features: Vec<Feature> = Vec::new();
    for (subjects, values) in alike.into_iter().zip(evaluated) {
        let first = subjects[0];
        let is_mirror = |below: &Feature| {
            matches!(first.shape, Shape::Above(_))
                && below.scopes.contains(&first.scope)
                && below.is_mirrored_by(&values)
        };
        if features.last().is_some_and(is_mirror) {
            continue;
        }
        let is_same = |known: &Feature| known.values.iter().zip(&values).all(|(a, b)| a.to_bits() == b.to_bits());
        let at = features.iter().position(is_same).unwrap_or(features.len());
        if at == features.len() {
            features.push(Feature {
                values: Arc::new(values),
                is_square: matches!(first.shape, Shape::SquaredDistance(_)),
                scopes: Vec::new(),
                statistics: Vec::new(),
                columns: 0..0,
            });
        }
        features[at].scopes.extend(subjects.iter().map(|subject| subject.scope));
        features[at].statistics.extend(subjects.iter().map(|subject| subject.statistic));
    }
    features
}
