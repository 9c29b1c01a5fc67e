//! Pointwise 95% bands on the calibration and decision curves.

use serde::Serialize;

use super::{Estimation, Reading};
use crate::analysis::intervals::from_replicates;
use crate::stats::curves::Curves;
use crate::stats::metrics::Scale;
use crate::stats::pooling::Estimate;

/// An estimate at each x.
pub type Band = Vec<(f64, Estimate)>;

#[derive(Clone, Default, Serialize)]
pub struct Bands {
    pub calibration: Band,
    pub calibration_groups: Band,
    pub decision: Band,
}

impl<T: Send + Sync> Estimation<'_, T> {
    pub(super) fn bands(&self, curves: &Curves) -> Bands {
        let mut bands = Bands::default();
        if self.variants.prepared.cohort.clusters.is_none() {
            bands.calibration_groups = curves.group_intervals.clone();
        }
        if self.draws.len() == 0 {
            return bands;
        }
        for (index, &(risk, _)) in curves.calibration_smooth.iter().enumerate() {
            bands
                .calibration
                .push((risk, self.height(|reading| reading.calibration.get(index).copied()).clipped((0.0, 1.0))));
        }
        for (index, decision) in curves.decisions().iter().enumerate() {
            bands.decision.push((decision.threshold, self.height(|reading| Some(reading.decisions.get(index)?.model))));
        }
        bands
    }

    fn height(&self, of: impl Fn(&Reading) -> Option<f64>) -> Estimate {
        let points: Vec<f64> = self.readings.iter().map(|reading| of(reading).unwrap_or(f64::NAN)).collect();
        from_replicates(Scale::Plain, &points, &self.draws.values(|draw| of((self.values)(draw).1).unwrap_or(f64::NAN)))
    }
}
