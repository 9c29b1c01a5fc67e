//! Meisner and others' design: two correlated biomarkers in many centers, with some outliers.

use std::sync::Arc;

use super::Simulated;
use crate::data::{Column, Table};
use crate::stats::resample::{Random, normal, uniform};
use crate::stats::special::expit;
use crate::study::settings::Simulation;

/// The test data: centers, and rows in each. The adjusted AUC does not depend on their sizes.
const UNSEEN: (usize, usize) = (50, 1000);

fn sample(centers: usize, rows: usize, outliers: f64, random: &mut Random) -> Arc<Table> {
    let mut columns = [const { Vec::new() }; 4];
    for center in 1..=centers {
        let intercept = 2.0 * uniform(random) - 1.0;
        for _ in 0..rows {
            let first = normal(random);
            let second = normal(random);
            let usual = [first, 0.9 * first + 0.19f64.sqrt() * second].map(|z| 0.2f64.sqrt() * z);
            let [x1, x2] = if uniform(random) < outliers { [first, second].map(|z| 2f64.sqrt() * z) } else { usual };
            let y = f64::from(uniform(random) < expit(intercept + 4.0 * x1 - 3.0 * x2 - (x1 - x2).powi(3)));
            for (column, value) in columns.iter_mut().zip([center as f64, x1, x2, y]) {
                column.push(value);
            }
        }
    }
    let columns =
        ["center", "x1", "x2", "y"].into_iter().zip(columns).map(|(name, values)| Column::of_numbers(name, values));
    Arc::new(Table::of_columns("simulated centers", columns.collect()))
}

pub fn generate(design: &Simulation, random: &mut Random) -> Simulated {
    let table = sample(design.centers, design.rows(), design.outliers, random);
    Simulated { table, unseen: sample(UNSEEN.0, UNSEEN.1, design.outliers, random), model: None, target: None }
}
