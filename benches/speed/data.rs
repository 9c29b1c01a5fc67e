//! Simulated cohorts and targets of any size, written as the files that a user would have.

use std::fmt::Write;
use std::fs::File;
use std::path::Path;

use polars::prelude::{Column, CsvWriter, DataFrame, ParquetWriter, SerWriter};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

#[derive(Clone, Copy, PartialEq)]
pub enum Features {
    Continuous(usize),
    Binary(usize),
}

pub struct Cohort {
    kind: Features,
    features: Vec<Vec<f64>>,
    risk: Vec<f64>,
    outcome: Vec<i32>,
}

impl Cohort {
    /// Features that share one factor, of which the first two set the risk. `shift` moves their means.
    pub fn new(rows: usize, kind: Features, shift: f64) -> Self {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(rows as u64);
        let (Features::Continuous(count) | Features::Binary(count)) = kind;
        let factor: Vec<f64> = (0..rows).map(|_| random.sample(StandardNormal)).collect();
        let features: Vec<Vec<f64>> = (0..count)
            .map(|index| {
                let loading = 1.4 * index as f64 / count as f64 - 0.7;
                let mean = shift * (index as f64).cos();
                let values =
                    factor.iter().map(|factor| mean + loading * factor + random.sample::<f64, _>(StandardNormal));
                match kind {
                    Features::Continuous(_) => values.collect(),
                    Features::Binary(_) => values.map(|value| f64::from(value > 0.5)).collect(),
                }
            })
            .collect();
        let risk: Vec<f64> = features[0]
            .iter()
            .zip(&features[1])
            .map(|(first, second)| 1.0 / (1.0 + (1.0 - first - 0.7 * second).exp()))
            .collect();
        let outcome = risk.iter().map(|&risk| random.random_bool(risk).into()).collect();
        Self { kind, features, risk, outcome }
    }

    /// Blanks a fifth of the first features, at rows that differ from one feature to the next.
    pub fn with_gaps(mut self, features: usize) -> Self {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
        for value in self.features[..features].iter_mut().flatten() {
            if random.random_bool(0.2) {
                *value = f64::NAN;
            }
        }
        self
    }

    /// Writes the columns x0, x1, …, risk, t, y and site, as CSV or Parquet by the extension.
    pub fn write(self, path: &Path, centers: usize) {
        let rows = self.risk.len();
        let mut columns: Vec<Column> = self
            .features
            .into_iter()
            .enumerate()
            .map(|(index, values)| Column::new(format!("x{index}").into(), values))
            .collect();
        columns.push(Column::new("risk".into(), self.risk));
        // Cases come evenly before time 1. Two controls in five are lost before then.
        let spread = |row: usize| (row as f64 * 0.618_033_988_749_895).fract();
        let times = self.outcome.iter().enumerate().map(|(row, &y)| spread(row) * if y == 1 { 1.0 } else { 2.5 });
        columns.push(Column::new("t".into(), times.collect::<Vec<f64>>()));
        columns.push(Column::new("y".into(), self.outcome));
        columns.push(Column::new("site".into(), (0..rows).map(|row| (row % centers) as i32).collect::<Vec<_>>()));
        let mut frame = DataFrame::new(rows, columns).unwrap();
        let file = File::create(path).unwrap();
        if path.extension().is_some_and(|extension| extension == "csv") {
            CsvWriter::new(file).finish(&mut frame).unwrap();
        } else {
            ParquetWriter::new(file).finish(&mut frame).unwrap();
        }
    }

    /// The prevalence, and by outcome each feature's mean and, unless it is binary, its SD.
    pub fn to_target(&self) -> String {
        let prevalence = f64::from(self.outcome.iter().sum::<i32>()) / self.outcome.len() as f64;
        let mut text = format!("format = 1\nprevalence = {prevalence}\n");
        for (outcome, group) in [(0, "controls"), (1, "cases")] {
            for (index, feature) in self.features.iter().enumerate() {
                let values: Vec<f64> =
                    feature.iter().zip(&self.outcome).filter(|row| *row.1 == outcome).map(|row| *row.0).collect();
                let mean = values.iter().sum::<f64>() / values.len() as f64;
                let variance = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / values.len() as f64;
                writeln!(text, "[[stat]]\ncolumn = 'x{index}'\ngroup = '{group}'\nmean = {mean}").unwrap();
                if matches!(self.kind, Features::Continuous(_)) {
                    writeln!(text, "sd = {}", variance.sqrt()).unwrap();
                }
            }
        }
        text
    }
}

/// Writes `data.parquet`, `target.toml` and a `study.toml` that transports one to the other.
pub fn write_transport(folder: &Path, rows: usize, kind: Features) {
    let shift = if matches!(kind, Features::Binary(_)) { 0.08 } else { 0.2 };
    let target = Cohort::new(49_999, kind, shift).to_target();
    Cohort::new(rows, kind, 0.0).write(&folder.join("data.parquet"), 1);
    let inline = target.replace("[[stat]]", "[[transport.target.stat]]");
    let study = format!(
        "format = 1\nanalysis = 'transport'\ndata = 'data.parquet'\noutcome = 'y'\nprediction.risk = \
         'risk'\n[transport.target]\n{inline}"
    );
    std::fs::write(folder.join("target.toml"), target).unwrap();
    std::fs::write(folder.join("study.toml"), study).unwrap();
}

/// Writes `model.toml`, with a term for each feature.
pub fn write_model(folder: &Path, features: usize) {
    let terms: String = (0..features).map(|index| format!("x{index} = {}\n", [1.0, 0.7, 0.1][index.min(2)])).collect();
    std::fs::write(folder.join("model.toml"), format!("format = 1\nlink = 'logit'\nintercept = -1\n[terms]\n{terms}"))
        .unwrap();
}
