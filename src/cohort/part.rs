//! A prediction on some of a set's rows, measured under that set's weights: a rival, a subgroup or a center.

use super::set::{Measured, Set};
use crate::stats::calibration::CalibrationFits;
use crate::stats::descriptive::gathered;

pub struct Part {
    pub set: Set,
    /// Where its rows are in the whole set.
    positions: Vec<u32>,
}

impl Part {
    pub fn of(whole: &Set, positions: Vec<u32>) -> Self {
        Self { set: whole.at(&positions), positions }
    }

    /// A set with all of the other's rows.
    pub fn whole(set: Set) -> Self {
        Self { positions: (0..set.cohort.len() as u32).collect(), set }
    }

    /// Its own rows' weights, from those of the whole set.
    pub fn weights(&self, all: &[f64]) -> Vec<f64> {
        gathered(all, &self.positions)
    }

    pub fn measure(&self, all: &[f64], threshold: Option<f64>) -> Measured {
        self.set.scored.measure(&self.weights(all), threshold, &CalibrationFits::default())
    }
}
