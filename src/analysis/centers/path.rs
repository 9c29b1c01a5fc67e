//! Choosing the penalty: the combination at each λ, judged on centers that it has not seen.

use rayon::prelude::*;
use serde::Serialize;

use super::starts::{required_start, start};
use crate::cohort::cache::Cache;
use crate::cohort::settings::{RowSettings, StrataSettings};
use crate::cohort::strata::Stratified;
use crate::error::{Result, fail};
use crate::stats::combination::{PENALTIES, Smoothed, adjusted_auc, case_shares, center_auc, penalties};
use crate::stats::progress::Progress;
use crate::stats::regression::grouped::Stratum;
use crate::study::Study;
use crate::study::settings::Start;

#[derive(Debug, Clone, Serialize)]
pub struct PathPoint {
    pub lambda: f64,
    /// Fitted to all centers.
    pub coefficients: Vec<f64>,
    /// Each center's AUC under the combination fitted to the others; NaN where that fit failed.
    pub held_out: Vec<f64>,
    pub adjusted_auc: f64,
    pub sd_about_training: f64,
    pub sd_about_held_out: f64,
    /// Fits at this λ that failed or did not converge.
    pub failed: usize,
}

/// All that the path depends on.
#[derive(Debug, Clone, PartialEq)]
pub struct PathSettings {
    rows: RowSettings,
    strata: StrataSettings,
    start: Start,
}

impl PathSettings {
    pub fn of(study: &Study) -> Result<Self> {
        Ok(Self { rows: RowSettings::of(study)?, strata: StrataSettings::of(study), start: study.centers.start })
    }
}

/// Extends `path` to the whole grid, calling `grown` after each point.
pub fn cross_validate(
    settings: &PathSettings,
    cache: &Cache,
    path: &mut Vec<PathPoint>,
    progress: &Progress,
    grown: impl Fn(&[PathPoint]),
) -> Result<()> {
    if path.len() == PENALTIES {
        return Ok(());
    }
    let data = Stratified::new(&cache.cohort(&settings.rows)?, &settings.strata)?;
    let strata = &data.all();
    if strata.len() < 3 {
        fail!(
            "leaving one center out needs at least three centers with both outcomes",
            "choose λ without cross-validation"
        );
    }
    let direction = required_start(strata, settings.start, &progress.nested())?;
    let whole = Smoothed::new(strata, &direction.coefficients);
    progress.begin("cross-validation", (PENALTIES - path.len()) * strata.len());
    let folds: Vec<Vec<&Stratum>> =
        (0..strata.len()).map(|out| [&strata[..out], &strata[out + 1..]].concat()).collect();
    let starts: Vec<_> =
        folds.par_iter().map(|fold| start(fold, settings.start, &progress.nested())).collect::<Result<_>>()?;
    let shares = case_shares(strata);
    for lambda in penalties().skip(path.len()) {
        // Every fit begins at its start, not at the last λ's answer, as the user's own fit will.
        let fold = |out: usize| {
            let Some(direction) = &starts[out] else { return Ok((f64::NAN, f64::NAN, false)) };
            let fit = Smoothed::new(&folds[out], &direction.coefficients).maximise(lambda, &progress.nested())?;
            progress.advance();
            Ok((
                center_auc(strata[out], &fit.coefficients),
                adjusted_auc(&folds[out], &fit.coefficients),
                fit.converged(),
            ))
        };
        let (results, fit) = rayon::join(
            || (0..strata.len()).into_par_iter().map(fold).collect::<Result<Vec<_>>>(),
            || whole.maximise(lambda, &progress.nested()),
        );
        let results = results?;
        let fit = fit?;
        let averaged = |term: &dyn Fn(f64, f64) -> f64| {
            crate::stats::descriptive::weighted_mean(
                &results.iter().map(|&(held_out, training, _)| term(held_out, training)).collect::<Vec<_>>(),
                &shares,
            )
        };
        let adjusted_auc = averaged(&|held_out, _| held_out);
        path.push(PathPoint {
            lambda,
            held_out: results.iter().map(|result| result.0).collect(),
            adjusted_auc,
            sd_about_training: averaged(&|held_out, training| (held_out - training).powi(2)).sqrt(),
            sd_about_held_out: averaged(&|held_out, _| (held_out - adjusted_auc).powi(2)).sqrt(),
            failed: results.iter().filter(|result| !result.2).count() + usize::from(!fit.converged()),
            coefficients: fit.coefficients,
        });
        grown(path);
    }
    Ok(())
}
