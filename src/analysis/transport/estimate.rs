//! The transport analysis: point estimates first, then any conflict, the bounds and the intervals.

use indexmap::IndexMap;

use super::advice::advice;
use super::balance::balance;
use super::bounds::bounds;
use super::conflict::find_conflict;
use super::forecast::{Forecast, Judged};
use super::result::{Diagnostics, Transport};
use super::row_weights::RowWeights;
use super::solved::{Measuring, Replicate, Solved, formulation_of};
use super::target::target_of;
use super::verdict;
use crate::analysis::breakdown::{Breakdown, Estimation, Variants, WeightedSet};
use crate::analysis::metrics::{analytic_metrics, metric_warnings, own_metrics, points};
use crate::analysis::{Answer, Job};
use crate::cohort::resampling::{Draws, Metrics};
use crate::cohort::timed::Weights;
use crate::error::Result;
use crate::setting::Setting;
use crate::stats::metrics::Values;
use crate::study::Study;
use crate::study::population::Target;
use crate::study::settings::Intervals;
use crate::warning::{Code, Warning};
use crate::wording::listing;

const QUICK_ROWS: usize = 20_000;
/// What a 2×2 table counts out of, if the target has no n.
const USUAL_PATIENTS: u64 = 1000;

pub fn run(study: &Study, job: Job<Transport>) -> Result<Answer<Transport>> {
    let prepared = job.workspace.prepared(study, job.progress)?;
    let target = target_of(study, &prepared)?;
    job.progress.begin("solving", 0);
    let near = job.workspace.dual_point.peek(&target.statistics.len());
    let solve = || Solved::new(&prepared, study, &target, formulation_of(study), near.as_deref(), job.progress);
    // The cohort's own metrics fill the gaps that the solver's serial steps leave.
    let (solved, internal) =
        rayon::join(solve, || own_metrics(&prepared, study.threshold, &Draws::<Values>::default(), |values| values));
    let solved = solved?;
    job.workspace.dual_point.put(solved.dual_point().map(|point| (target.statistics.len(), point)));
    let actual = job.workspace.reference(study, study.transport.actual.as_deref())?;
    job.progress.check()?;
    let mut transport = describe(&solved, study, target, internal, actual);
    job.progress.check()?;
    let variants = Variants::new(&prepared, study, &solved.sets[0].solution.weights, &transport.curves)?;
    let weighted = solved.sets.iter().enumerate().map(|(index, set)| {
        WeightedSet::new(&variants, index, Weights::given(set.solution.weights.as_slice()), &set.measured)
    });
    let sets: Vec<WeightedSet> = weighted.collect();
    let answer = |transport: &Transport, draws: &Draws<Replicate>| {
        let estimation = Estimation {
            variants: &variants,
            sets: &sets,
            is_plain: false,
            patients_per_weight: solved.size.unwrap_or(USUAL_PATIENTS) as f64,
            draws,
            values: |draw| (&draw.estimated, &draw.reading),
        };
        let transport = &Transport { breakdown: estimation.results(study, &transport.curves), ..transport.clone() };
        let warnings = [
            transport.breakdown.warnings(&variants),
            verdict::warnings(transport, &solved),
            Vec::from_iter(unfiltered_actual(study)),
            Vec::from_iter(transport.forecast.as_ref().and_then(Forecast::warning)),
            metric_warnings(&transport.metrics, prepared.predictor.gives_risks()),
            draws.warnings(&transport.metrics, |draw| &draw.estimated),
        ];
        let verdict = verdict::verdict(transport, &solved, study);
        Answer::new(transport.clone(), solved.status(), verdict)
            .of_rows(&prepared.cohort)
            .with_warnings(warnings.concat())
            .with_intervals(solved.intervals(study))
    };
    // On a small cohort the range comes with the estimate, so that it follows a held key without flickering.
    if prepared.sets.len() * prepared.cohort.len() > QUICK_ROWS {
        job.publish(|| answer(&transport, &Draws::default()));
    }
    if let Some(forecast) = Forecast::new(&solved, study, Judged::Population, job.progress)? {
        let shows_analytic =
            solved.intervals(study) == Intervals::Analytic || job.observer.is_some() && study.bootstrap > 0;
        if shows_analytic && solved.allows_analytic() {
            transport.metrics = forecast.analytic.clone();
            transport.internal = analytic_metrics(&prepared, study.threshold).unwrap_or(transport.internal);
        }

        transport.forecast = study.wants_forecast().then_some(forecast);
    }
    job.publish(|| answer(&transport, &Draws::default()));
    // Nobody can be asked for more of a what-if.
    let has_source = study.transport.target.as_ref().is_some_and(|target| !target.is_case_mix);
    if let Some(forecast) = transport.forecast.as_ref().filter(|_| has_source) {
        transport.advice = advice(&solved, forecast, job.progress)?;
    }
    if !solved.worst().solution.matches() {
        job.progress.begin("looking for a conflict", 0);
        find_conflict(&solved, study, &mut transport.diagnostics, &job.progress.nested())?;
    }
    if let Some(lambda) = study.transport.bound {
        transport.bounds = bounds(&solved, study, lambda, &job.progress.nested())?;
    }
    if study.bootstrap > 0 && (!transport.bounds.is_empty() || !transport.diagnostics.conflict.is_empty()) {
        job.publish(|| answer(&transport, &Draws::default()));
    }
    let draws = solved.draws(study, Measuring::All(&variants), job.progress)?;
    if draws.len() > 0 {
        transport.metrics = solved.metrics(study, &draws);
        transport.internal = own_metrics(&prepared, study.threshold, &draws, |draw| &draw.internal);
    }
    transport.diagnostics.replicates = draws.len();
    transport.diagnostics.replicates_failed = draws.failed();
    transport.diagnostics.replicates_approximate = draws.succeeded().filter(|draw| draw.fell_back).count();
    Ok(answer(&transport, &draws))
}

fn unfiltered_actual(study: &Study) -> Option<Warning> {
    let roles = [Setting::Where, Setting::Weights, Setting::Counts, Setting::Imputation].map(Setting::spec);
    let applied = listing(roles.iter().filter(|spec| spec.is_set(study)).map(|spec| spec.label));
    let message = format!(
        "The real metrics are of every row of the target's patients, each counted once. These apply to the cohort \
         alone: {applied}."
    );
    (study.transport.actual.is_some() && !applied.is_empty()).then(|| Warning::new(Code::ActualUnfiltered, message))
}

fn describe(solved: &Solved, study: &Study, target: Target, internal: Metrics, actual: Option<Values>) -> Transport {
    let prepared = solved.prepared;
    let worst = solved.worst();
    let (curves, balance) = rayon::join(|| solved.curves(), || balance(solved));
    let first = &prepared.first().cohort;
    let diagnostics = Diagnostics {
        spread: solved.spread(),
        positivity: worst.positivity.clone(),
        conflict: Vec::new(),
        conflicting_statistics: Vec::new(),
        max_difference: worst.worst_difference(),
        fallback: worst.solution.fell_back,
        converged: worst.solution.converged,
        residuals: solved.sets[0].solution.residuals.clone(),
        rows_excluded: first.weights.iter().filter(|&&weight| weight > 0.0).count() - worst.balancer.rows_kept(),
        replicates: 0,
        replicates_failed: 0,
        replicates_approximate: 0,
    };

    Transport {
        metrics: solved.metrics(study, &Draws::default()),
        actual: actual.map(|actual| points(&actual, internal.keys().copied())),
        internal,
        bounds: IndexMap::new(),
        breakdown: Breakdown::default(),
        forecast: None,
        advice: None,
        diagnostics,
        balance,
        table: target.account.clone(),
        curves,
        target,
        row_weights: RowWeights::new(solved),
    }
}
