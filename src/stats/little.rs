//! Little's (1988) test that values are missing completely at random.

use indexmap::IndexMap;
use serde::Serialize;

use super::descriptive::{mean, sd};
use super::linalg::{Cholesky, Matrix, submatrix, times};
use super::progress::Progress;
use super::simd::dot;
use super::special::chi_square_tail;
use crate::error::Result;

#[derive(Debug, Clone, Copy, Serialize)]
pub struct LittleTest {
    pub statistic: f64,
    pub df: usize,
    pub p_value: f64,
}

/// The rows that share one set of observed columns, as sums of products of [1, observed values].
struct Pattern {
    observed: Vec<usize>,
    products: Matrix,
}

fn patterns(columns: &[&[f64]]) -> Vec<Pattern> {
    let scales: Vec<(f64, f64)> = columns.iter().map(|column| (mean(column), sd(column))).collect();
    let mut found: IndexMap<Vec<usize>, Matrix> = IndexMap::new();
    let mut observed = Vec::new();
    let mut values = Vec::new();
    for row in 0..columns[0].len() {
        observed.clear();
        observed.extend((0..columns.len()).filter(|&j| !columns[j][row].is_nan()));
        values.clear();
        values.push(1.0);
        values.extend(observed.iter().map(|&j| (columns[j][row] - scales[j].0) / scales[j].1));
        if !found.contains_key(&observed) {
            found.insert(observed.clone(), Matrix::zeros(values.len(), values.len()));
        }
        for (j, value) in values.iter().enumerate() {
            for (sum, other) in found[&observed].col_as_slice_mut(j).iter_mut().zip(&values) {
                *sum += value * other;
            }
        }
    }
    found.into_iter().map(|(observed, products)| Pattern { observed, products }).collect()
}

/// The expected products of [1, all values] in a pattern, given the normal model so far.
fn expected_products(pattern: &Pattern, means: &[f64], covariance: &Matrix) -> Option<Matrix> {
    let size = means.len();
    let observed = &pattern.observed;
    let factor = Cholesky::new(&submatrix(covariance, observed))?;
    let slopes: Vec<Vec<f64>> =
        (0..size).map(|i| factor.solve(&observed.iter().map(|&j| covariance[(i, j)]).collect::<Vec<_>>())).collect();
    let explained = |i: usize, of: &dyn Fn(usize) -> f64| {
        observed.iter().zip(&slopes[i]).map(|(&j, slope)| slope * of(j)).sum::<f64>()
    };
    // Every value's conditional mean is linear in [1, observed values].
    let mut maps = vec![(0..=observed.len()).map(|j| f64::from(j == 0)).collect::<Vec<f64>>()];
    maps.extend((0..size).map(|i| [&[means[i] - explained(i, &|j| means[j])], slopes[i].as_slice()].concat()));
    let mapped: Vec<Vec<f64>> = maps.iter().map(|map| times(&pattern.products, map)).collect();
    let leftover = |i: usize, j: usize| covariance[(i, j)] - explained(i, &|k| covariance[(k, j)]);
    Some(Matrix::from_fn(size + 1, size + 1, |i, j| {
        dot(&maps[i], &mapped[j]) + if i > 0 && j > 0 { pattern.products[(0, 0)] * leftover(i - 1, j - 1) } else { 0.0 }
    }))
}

/// The columns must vary and not be collinear. `None` if there is nothing to test.
pub fn little_test(columns: &[&[f64]], progress: &Progress) -> Result<Option<LittleTest>> {
    let size = columns.len();
    let patterns = patterns(columns);
    let df = patterns.iter().map(|pattern| pattern.observed.len()).sum::<usize>().saturating_sub(size);
    let mut means = vec![0.0; size];
    let mut covariance = Matrix::identity(size, size);
    for _ in 0..500 {
        let mut total = Matrix::zeros(size + 1, size + 1);
        for pattern in &patterns {
            progress.check()?;
            let Some(products) = expected_products(pattern, &means, &covariance) else { return Ok(None) };
            total += products;
        }
        means = (0..size).map(|i| total[(0, i + 1)] / total[(0, 0)]).collect();
        let next = Matrix::from_fn(size, size, |i, j| total[(i + 1, j + 1)] / total[(0, 0)] - means[i] * means[j]);
        let change = (&next - &covariance).norm_max();
        covariance = next;
        if change < 1e-9 {
            break;
        }
    }
    let distance = |pattern: &Pattern| {
        let rows = pattern.products[(0, 0)];
        let gaps: Vec<f64> =
            pattern.observed.iter().zip(1..).map(|(&j, at)| pattern.products[(0, at)] / rows - means[j]).collect();
        Some(rows * dot(&gaps, &Cholesky::new(&submatrix(&covariance, &pattern.observed))?.solve(&gaps)))
    };
    let statistic = patterns.iter().map(distance).sum::<Option<f64>>().filter(|_| df > 0);
    Ok(statistic.map(|statistic| LittleTest { statistic, df, p_value: chi_square_tail(statistic, df as f64) }))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stats::resample::random;
    use crate::stats::testing::{assert_near, normals};

    #[test]
    fn with_one_gappy_column_it_is_n_times_r_squared() {
        // Little (1988, section 3.3): the test then compares the complete column between patterns.
        let mut random = random(12, 0);
        let x = normals(&mut random, 200);
        let noise = normals(&mut random, 200);
        let y: Vec<f64> =
            (0..200).map(|row| if x[row] + noise[199 - row] > 0.5 { f64::NAN } else { x[row] + noise[row] }).collect();
        let gap: Vec<f64> = y.iter().map(|value| f64::from(value.is_nan())).collect();
        let covariance: f64 = (0..200).map(|row| (x[row] - mean(&x)) * (gap[row] - mean(&gap))).sum::<f64>() / 199.0;
        let test = little_test(&[&x, &y], &Progress::default()).unwrap().unwrap();
        assert_eq!(test.df, 1);
        assert_near(test.statistic, 200.0 * (covariance / (sd(&x) * sd(&gap))).powi(2), 1e-5);
    }
}
