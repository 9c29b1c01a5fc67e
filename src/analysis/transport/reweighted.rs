//! The prediction's rivals, subgroups and cut-offs under a target's weights.

use super::forecast::Forecast;
use super::forecaster::variances_at;
use super::solved::{Replicate, Solved};
use crate::analysis::breakdown::{Breakdown, Estimation, Reading, Variants, metrics_at_threshold};
use crate::analysis::intervals::Subject;
use crate::cohort::resampling::{Draws, Metrics};
use crate::error::Result;
use crate::stats::curves::Curves;
use crate::stats::metrics::Values;
use crate::stats::progress::Progress;
use crate::study::Study;

/// What a 2×2 table counts out of, if the target has no n.
const USUAL_PATIENTS: u64 = 1000;

pub struct Reweighted<'a> {
    pub study: &'a Study,
    pub solved: &'a Solved<'a>,
    pub variants: &'a Variants<'a>,
    subject: Subject<'a>,
    readings: Vec<Reading>,
    threshold_variances: Vec<Vec<Values>>,
}

impl<'a> Reweighted<'a> {
    pub fn new(solved: &'a Solved<'a>, study: &'a Study, variants: &'a Variants<'a>) -> Self {
        let subject = solved.subject();
        let readings = variants.readings(&subject);
        Self { study, solved, variants, subject, readings, threshold_variances: Vec::new() }
    }

    /// For analytic intervals at each cut-off.
    pub fn add_threshold_variances(&mut self, progress: &Progress) -> Result<()> {
        let listed = metrics_at_threshold(self.solved.prepared.predictor.gives_risks());
        for at in &self.variants.thresholds {
            self.threshold_variances.push(variances_at(self.solved, Some(at.threshold), &listed, progress)?);
        }
        Ok(())
    }

    /// `metrics`, `curves` and `forecast` are the prediction's.
    pub fn breakdown(
        &self,
        metrics: &Metrics,
        curves: &Curves,
        forecast: Option<&Forecast>,
        draws: &Draws<Replicate>,
    ) -> Breakdown {
        let estimation = Estimation {
            variants: self.variants,
            plan: self.solved.plan,
            subject: &self.subject,
            readings: &self.readings,
            threshold_variances: &self.threshold_variances,
            patients_per_weight: self.solved.size.unwrap_or(USUAL_PATIENTS) as f64,
            draws,
            values: |draw| (&draw.estimated, &draw.reading),
        };
        let mut breakdown = estimation.results(metrics, curves);
        for (rival, forecast) in breakdown.versus.iter_mut().zip(forecast.iter().flat_map(|forecast| &forecast.rivals))
        {
            rival.forecast = Some(forecast.clone());
        }
        breakdown
    }
}
