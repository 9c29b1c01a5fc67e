//! Seeded data from the papers' designs, where the truth is known.

mod biomarkers;
mod gaps;
pub mod repeat;
mod shift;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use indexmap::IndexMap;

use super::transport::estimate::points;
use super::{Job, Metrics};
use crate::data::Table;
use crate::error::{Result, fail};
use crate::limits;
use crate::stats::metrics::Metric;
use crate::stats::resample::{random, substream};
use crate::study::model::Model;
use crate::study::population::Target;
use crate::study::settings::{Design, Simulation};
use crate::study::{Prediction, Study};
use crate::wording::count;

/// Keeps a simulation's random numbers apart from those of the analysis of it.
const STREAM: u64 = u64::MAX - 1;

pub struct Simulated {
    pub table: Arc<Table>,
    /// What the analysis does not get to see: the external sample, the data before values were
    /// removed, or new centers.
    pub unseen: Arc<Table>,
    pub model: Option<Model>,
    pub target: Option<Target>,
}

pub fn check(design: &Simulation) -> Result<()> {
    let centers = if design.design == Design::Centers { design.centers } else { 1 };
    if design.rows() < 10
        || !(1..=limits::CENTERS).contains(&centers)
        || design.rows().saturating_mul(centers) > limits::SIMULATED_ROWS
    {
        fail!(
            format!(
                "a simulation takes 10 rows or more, up to {} in all, in 1 to {} centers",
                count(limits::SIMULATED_ROWS),
                count(limits::CENTERS)
            ),
            "change --rows or --centers"
        );
    }
    if !(0.0..=10.0).contains(&design.shift) {
        fail!(format!("the shift must be from 0 to 10, but it is {}", design.shift), "the paper uses 0, 0.5 and 1");
    }
    if !(0.0..=1.0).contains(&design.outliers)
        || design.share_missing.is_some_and(|share| !(0.0..=0.95).contains(&share))
    {
        fail!("the share of outliers must be from 0 to 1, and the share missing from 0 to 0.95", "write 5% as 0.05");
    }
    if design.repeat.is_some_and(|repeats| !(2..=limits::REPLICATES).contains(&repeats)) {
        fail!(
            format!("a design can be repeated from 2 to {} times", count(limits::REPLICATES)),
            "200 gives a first impression"
        );
    }
    Ok(())
}

pub fn generate(design: &Simulation, seed: u64) -> Result<Simulated> {
    let seed = substream(seed, STREAM);
    match design.design {
        Design::Shift => shift::generate(design, seed),
        Design::Missing => Ok(gaps::generate(design, &mut random(seed, 0))),
        Design::Centers => Ok(biomarkers::generate(design, &mut random(seed, 0))),
    }
}

impl Simulated {
    /// Fills in each role that the study leaves open.
    pub fn complete(&self, study: &Study) -> Study {
        let mut study = study.clone();
        study.outcome.get_or_insert("y".into());
        study.prediction = study.prediction.or(self.model.clone().map(Prediction::Model));
        study.transport.target = study.transport.target.or(self.target.clone());
        if self.table.position("center").is_some() {
            study.center.get_or_insert("center".into());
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

/// For simulated gaps: the metrics with nothing removed, and in the whole population.
pub(super) fn missing_truth(study: &Study, job: Job) -> Result<IndexMap<&'static str, Metrics>> {
    let simulated = job
        .workspace
        .simulated(study)?
        .filter(|_| study.simulation.as_ref().is_some_and(|design| design.design == Design::Missing));
    let Some(simulated) = simulated else { return Ok(IndexMap::new()) };
    let is_as_designed = study.model() == simulated.model.as_ref()
        && study.filter.is_none()
        && study.weights.is_none()
        && study.outcome.as_deref() == Some("y");
    let known = [
        ("full", job.workspace.reference(study, None)?),
        ("population", is_as_designed.then(gaps::population_metrics)),
    ];
    Ok(known
        .into_iter()
        .filter_map(|(name, values)| Some((name, points(&values?, [Metric::Auc, Metric::Brier].into_iter()))))
        .collect())
}
