//! A prediction on some of a set's patients, measured under that set's weights: a rival, a subgroup or a center.

use super::set::{Measured, Set};
use super::timed::Weights;
use crate::stats::calibration::CalibrationFits;
use crate::stats::descriptive::gathered;
use crate::stats::simd::multiply;

pub struct Subset {
    pub set: Set,
    /// Where its patients are among the whole set's.
    patients: Vec<u32>,
    /// The same for those whose outcome is known.
    rows: Vec<u32>,
    /// With follow-up, what turns each of those rows' weight for censoring in the whole set into its own.
    own_censoring: Option<Vec<f64>>,
}

impl Subset {
    pub fn of(whole: &Set, patients: Vec<u32>) -> Self {
        let rows = match &whole.timed {
            Some(timed) => patients.iter().filter_map(|at| Some(timed.known.binary_search(at).ok()? as u32)).collect(),
            None => patients.clone(),
        };
        let set = whole.at(&patients);
        let ratio = |(own, &row): (&f64, &u32)| own / whole.cohort.weights[row as usize].max(f64::MIN_POSITIVE);
        let own_censoring = whole.is_censored().then(|| set.cohort.weights.iter().zip(&rows).map(ratio).collect());
        Self { set, patients, rows, own_censoring }
    }

    /// A set with all of the other's patients.
    pub fn whole(set: Set) -> Self {
        Self {
            patients: (0..set.patients().len() as u32).collect(),
            rows: (0..set.cohort.len() as u32).collect(),
            set,
            own_censoring: None,
        }
    }

    /// Its own weights, from those of the whole set. It has its own curve of censoring.
    pub fn weights(&self, all: &Weights) -> Weights<'static> {
        match &all.patients {
            Some(patients) => self.set.weigh(gathered(patients, &self.patients)).in_replicate(all.is_replicate),
            None => {
                let mut weights = gathered(all, &self.rows);
                if let Some(factors) = &self.own_censoring {
                    multiply(&mut weights, factors);
                }
                Weights::given(weights)
            }
        }
    }

    pub fn measure(&self, all: &Weights, threshold: Option<f64>) -> Measured {
        self.set.measure(&self.weights(all), threshold, &CalibrationFits::default())
    }
}
