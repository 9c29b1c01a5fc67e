//! A prediction on some of a set's patients, measured under that set's weights: a rival, a subgroup or a center.

use super::set::{Measured, Set};
use super::timed::Weights;
use crate::stats::calibration::CalibrationFits;
use crate::stats::descriptive::gathered;

pub struct Subset {
    pub set: Set,
    /// Where its patients are among the whole set's.
    patients: Vec<u32>,
    /// The same for those whose outcome is known.
    rows: Vec<u32>,
}

impl Subset {
    pub fn of(whole: &Set, patients: Vec<u32>) -> Self {
        let rows = match &whole.timed {
            Some(timed) => patients.iter().filter_map(|at| Some(timed.known.binary_search(at).ok()? as u32)).collect(),
            None => patients.clone(),
        };
        Self { set: whole.at(&patients), patients, rows }
    }

    /// A set with all of the other's patients.
    pub fn whole(set: Set) -> Self {
        Self { patients: (0..set.patients().len() as u32).collect(), rows: (0..set.cohort.len() as u32).collect(), set }
    }

    /// Its own weights, from those of the whole set. It has its own curve of censoring.
    pub fn weights(&self, all: &Weights) -> Weights<'static> {
        match &all.patients {
            Some(patients) => self.set.weigh(gathered(patients, &self.patients)).in_replicate(all.is_replicate),
            None => Weights::given(gathered(all, &self.rows)),
        }
    }

    pub fn measure(&self, all: &Weights, threshold: Option<f64>) -> Measured {
        self.set.measure(&self.weights(all), threshold, &CalibrationFits::default())
    }
}
