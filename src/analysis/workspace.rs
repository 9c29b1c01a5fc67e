//! What one run leaves for the next: the table, the cohort, the predictions and the last solution.
//! Each is kept with the settings that it depends on, so a stale one is never used.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::SystemTime;

use super::centers::membership::{
    Centers, {self},
};
use super::centers::path::PathPoint;
use super::cohort::Cohort;
use super::prepared::Prepared;
use super::simulation::{
    Simulated, {self},
};
use crate::data::expression::columns_in;
use crate::data::read::{Request, read_bytes, read_path};
use crate::data::{Table, name_key};
use crate::error::{Result, fail};
use crate::printed::{
    Choices, Reading, {self},
};
use crate::stats::metrics::Values;
use crate::stats::progress::Progress;
use crate::study::settings::{Method, MissingSettings, Simulation};
use crate::study::{Prediction, Study, samples};

/// The last value computed, and its key.
pub struct Memo<K, V>(Mutex<Option<(K, V)>>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self(Mutex::new(None))
    }
}

impl<K: PartialEq, V: Clone> Memo<K, V> {
    pub fn peek(&self, key: &K) -> Option<V> {
        self.0
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .as_ref()
            .filter(|(known, _)| known == key)
            .map(|(_, value)| value.clone())
    }

    pub fn put(&self, entry: Option<(K, V)>) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = entry;
    }

    pub fn get(&self, key: K, compute: impl FnOnce() -> Result<V>) -> Result<V> {
        if let Some(value) = self.peek(&key) {
            return Ok(value);
        }
        // The old value goes first, since it may be most of the memory in use.
        self.put(None);
        let value = compute()?;
        self.put(Some((key, value.clone())));
        Ok(value)
    }
}

/// The settings that something depends on, and the state of the file that it was read from.
#[derive(Clone, PartialEq)]
pub struct Key(Study, Option<(SystemTime, u64)>);

#[derive(Default)]
pub struct Workspace {
    wanted: Option<Vec<String>>,
    checksum: bool,
    table: Memo<Key, Arc<Table>>,
    simulated: Memo<(Simulation, u64), Arc<Simulated>>,
    cohort: Memo<Key, Cohort>,
    prepared: Memo<Key, Arc<Prepared>>,
    reference: Memo<(Key, Option<PathBuf>), Option<Values>>,
    /// The last exact transport solution, by its number of unknowns.
    pub(super) dual_point: Memo<usize, Vec<f64>>,
    /// As much of the penalty path as has been cross-validated.
    pub(super) penalty_path: Memo<Key, Vec<PathPoint>>,
}

fn key(settings: Study) -> Key {
    let metadata =
        settings.data.as_ref().and_then(|path| std::fs::metadata(path).ok()).filter(std::fs::Metadata::is_file);
    Key(settings, metadata.and_then(|found| Some((found.modified().ok()?, found.len()))))
}

fn table_settings(study: &Study) -> Study {
    let simulation = study.simulation.clone().filter(|_| study.data.is_none());
    Study {
        data: study.data.clone(),
        read: study.read.clone(),
        seed: simulation.as_ref().map_or(0, |_| study.seed),
        simulation,
        ..Study::default()
    }
}

fn cohort_settings(study: &Study) -> Study {
    let Study { outcome, event, filter, weights, .. } = study;
    Study {
        outcome: outcome.clone(),
        event: event.clone(),
        filter: filter.clone(),
        weights: weights.clone(),
        ..table_settings(study)
    }
}

impl Workspace {
    /// Reads every column, and the file's checksum if asked.
    pub fn new(checksum: bool) -> Self {
        Self { checksum, ..Self::default() }
    }

    /// Reads only the columns that this study mentions.
    pub fn for_one_run(study: &Study, checksum: bool) -> Self {
        let mut texts: Vec<&String> =
            [&study.outcome, &study.filter, &study.weights, &study.center].into_iter().flatten().collect();
        texts.extend(study.features.iter().chain(&study.missing.auxiliary));
        match &study.prediction {
            Some(Prediction::Risk(text) | Prediction::Score(text)) => texts.push(text),
            Some(Prediction::Model(model)) => texts.extend(
                model.terms.keys().chain(&model.center).chain(model.fitted.iter().flat_map(|fitted| &fitted.filter)),
            ),
            None => {}
        }
        let targets = study.transport.target.iter().chain(study.transport.pins.iter().map(|pin| &pin.target));
        texts.extend(targets.flat_map(|target| target.statistics.iter().map(|statistic| &statistic.column)));
        let wanted = texts
            .into_iter()
            .flat_map(|text| columns_in(text).into_iter().chain([text.clone()]))
            .map(|name| name_key(&name))
            .collect();
        Self { wanted: (study.analysis != crate::study::Analysis::Describe).then_some(wanted), ..Self::new(checksum) }
    }

    pub fn simulated(&self, study: &Study) -> Result<Option<Arc<Simulated>>> {
        let Some(design) = study.simulation.as_ref().filter(|_| study.data.is_none()) else { return Ok(None) };
        simulation::check(design)?;
        self.simulated
            .get((design.clone(), study.seed), || simulation::generate(design, study.seed).map(Arc::new))
            .map(Some)
    }

    /// The study, with the roles that its simulation implies filled in.
    pub fn completed(&self, study: &Study) -> Result<Study> {
        Ok(self.simulated(study)?.map_or_else(|| study.clone(), |simulated| simulated.complete(study)))
    }

    fn read(&self, path: &Path, study: &Study) -> Result<Table> {
        let request = Request { options: study.read.clone(), wanted: self.wanted.clone(), checksum: self.checksum };
        if !samples::is_sample(path) {
            return read_path(path, &request);
        }
        let (name, content) = samples::find(path)?;
        read_bytes(name, content.into(), &request)
    }

    pub fn table(&self, study: &Study) -> Result<Arc<Table>> {
        match (&study.data, self.simulated(study)?) {
            (Some(path), _) => self.table.get(key(table_settings(study)), || self.read(path, study).map(Arc::new)),
            (None, Some(simulated)) => Ok(simulated.table.clone()),
            (None, None) => fail!("no data are loaded", "open a data file (in the workbench: Ctrl-O)"),
        }
    }

    /// The study's rows, whether or not it has an outcome.
    pub(super) fn rows(&self, study: &Study) -> Result<Cohort> {
        self.cohort.get(key(cohort_settings(study)), || Cohort::new(self.table(study)?, study))
    }

    pub(super) fn cohort(&self, study: &Study) -> Result<Cohort> {
        let cohort = self.rows(study)?;
        if study.outcome.is_none() {
            fail!("no outcome is chosen", "pass --outcome (in the workbench: o)");
        }
        membership::with_center_rate(cohort, study)
    }

    pub(super) fn prepared(&self, study: &Study, progress: &Progress) -> Result<Arc<Prepared>> {
        self.prepare(study, None, progress)
    }

    /// The prepared rows that have a center, and the centers of those in its first set.
    pub(super) fn prepared_by_center(&self, study: &Study, progress: &Progress) -> Result<(Arc<Prepared>, Centers)> {
        let center = membership::chosen(study)?;
        let prepared = self.prepare(study, Some(center), progress)?;
        let centers = Centers::new(&prepared.first().cohort, center)?;
        Ok((prepared, centers))
    }

    fn prepare(&self, study: &Study, center: Option<&str>, progress: &Progress) -> Result<Arc<Prepared>> {
        let missing = MissingSettings { compare: Vec::new(), ..study.missing.clone() };
        let settings = Study {
            prediction: study.prediction.clone(),
            center: center.map(Into::into),
            seed: study.seed,
            missing,
            ..cohort_settings(study)
        };
        self.prepared.get(key(settings), || {
            let cohort = self.cohort(study)?;
            let cohort = center.map_or(Ok(cohort.clone()), |center| membership::rows_with_center(&cohort, center))?;
            Prepared::new(&cohort, study, study.missing.method, progress).map(Arc::new)
        })
    }

    pub(super) fn path_key(study: &Study) -> Key {
        let mut settings =
            Study { features: study.features.clone(), center: study.center.clone(), ..cohort_settings(study) };
        settings.centers.start = study.centers.start;
        key(settings)
    }

    /// The real metrics that an estimate aims at: on the `actual` file, or on the part of a
    /// simulation that the analysis does not see.
    pub(super) fn reference(&self, study: &Study, actual: Option<&Path>) -> Result<Option<Values>> {
        let settings =
            Study { prediction: study.prediction.clone(), threshold: study.threshold, ..cohort_settings(study) };
        self.reference.get((key(settings.clone()), actual.map(Into::into)), || {
            let (table, settings) = match (actual, self.simulated(study)?) {
                // The filter and the weights describe this cohort, not that population.
                (Some(path), _) => (
                    Arc::new(self.read(path, &Study { read: study.read.meanings(), ..Study::default() })?),
                    Study { filter: None, weights: None, ..settings },
                ),
                (None, Some(simulated)) => (simulated.unseen.clone(), settings),
                (None, None) => return Ok(None),
            };
            let cohort = membership::with_center_rate(Cohort::new(table, &settings)?, &settings)?;
            let prepared = Prepared::new(&cohort, &settings, Method::Cc, &Progress::default())?;
            if prepared.cohort.len() < cohort.len() {
                fail!(
                    format!(
                        "{} has rows with a missing predictor, so its real metrics are not known",
                        cohort.table.source
                    ),
                    "run the missing analysis on it, and leave --actual out"
                );
            }
            Ok(Some(prepared.first().measured(study.threshold).0))
        })
    }

    /// Reads a printed table against this study's columns and outcome.
    pub fn read_printed(&self, study: &Study, text: &str, choices: &Choices) -> Result<Reading> {
        let study = &self.completed(study)?;
        let cohort = self.cohort(study)?;
        let outcome = study.outcome.as_deref().unwrap_or_default();
        printed::read(
            text,
            &printed::Context { table: &cohort.table, outcome, outcome_labels: &cohort.outcome_labels },
            choices,
        )
    }
}
