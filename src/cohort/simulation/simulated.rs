//! A simulated data set, with what is known of it because it was made.

use std::sync::Arc;

use super::imputation::{SUBGROUP, WEIGHT};
use crate::data::Table;
use crate::study::model::Model;
use crate::study::population::Target;
use crate::study::{Prediction, Study};

pub struct Simulated {
    pub table: Arc<Table>,
    /// What the analysis does not get to see: the external sample, the data before values were
    /// removed, or new centers.
    pub unseen: Arc<Table>,
    pub model: Option<Model>,
    pub target: Option<Target>,
}

impl Simulated {
    /// Fills in each role that the study leaves open.
    pub fn complete(&self, study: &Study) -> Study {
        let mut study = study.clone();
        study.outcome.get_or_insert("y".into());
        study.prediction = study.prediction.or(self.model.clone().map(Prediction::Model));
        study.transport.target = study.transport.target.or(self.target.clone());
        if self.table.position("time").is_some() && study.outcome.as_deref() == Some("y") {
            study.time.get_or_insert("time".into());
            study.horizon.get_or_insert(super::censoring::HORIZON);
        }
        if self.table.position("center").is_some() {
            study.center.get_or_insert("center".into());
        }
        if self.table.position(SUBGROUP).is_some() {
            study.by.get_or_insert(SUBGROUP.into());
        }
        if self.table.position(WEIGHT).is_some() {
            study.weights.get_or_insert(WEIGHT.into());
        }
        if study.features.is_empty() {
            study.features = self
                .table
                .columns
                .iter()
                .map(|column| column.name.clone())
                .filter(|name| name.starts_with('x'))
                .collect();
        }
        study
    }

    pub fn to_csv(&self) -> String {
        let columns = &self.table.columns;
        let line = |cells: Vec<String>| cells.join(",") + "\n";
        let row = |row: usize| {
            line(
                columns
                    .iter()
                    .map(
                        |column| {
                            if column.values[row].is_nan() { String::new() } else { column.values[row].to_string() }
                        },
                    )
                    .collect(),
            )
        };
        std::iter::once(line(columns.iter().map(|column| column.name.clone()).collect()))
            .chain((0..self.table.rows).map(row))
            .collect()
    }
}
