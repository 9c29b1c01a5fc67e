//! Logistic regression on chosen features, with center intercepts or the center's outcome rate.

use indexmap::IndexMap;
use serde::Serialize;

use super::regression::{with_center_intercepts, without_centers};
use crate::analysis::metrics::{curves, own_metrics};
use crate::analysis::{Answer, Job, Status};
use crate::cohort::centers;
use crate::cohort::centers::add_center_rate;
use crate::cohort::features::Term;
use crate::cohort::prepared::Prepared;
use crate::cohort::resampling::{Draws, Metrics};
use crate::cohort::rows::Handling;
use crate::cohort::settings::GapSettings;
use crate::data::Warning;
use crate::error::Result;
use crate::stats::curves::Curves;
use crate::stats::metrics::Values;
use crate::stats::pooling::Estimate;
use crate::stats::special::normal_cdf;
use crate::study::model::{CENTER_RATE, Model};
use crate::study::settings::CenterTerm;
use crate::study::{Prediction, Study};
use crate::wording::{fixed, listing};

/// The usual least number of events for each coefficient.
const EVENTS_PER_TERM: f64 = 10.0;

#[derive(Clone, Serialize)]
pub struct TermFit {
    pub coefficient: Estimate,
    pub odds_ratio: Estimate,
    pub standard_error: f64,
    pub p_value: f64,
    /// Whether the term separates the outcomes, so that no finite coefficient fits best.
    #[serde(skip)]
    pub diverges: bool,
}

#[derive(Clone, Serialize)]
pub struct Fitted {
    /// With center intercepts, their mean over the rows.
    pub intercept: f64,
    /// NaN for a term that is collinear.
    pub coefficients: IndexMap<String, f64>,
    pub terms: IndexMap<String, TermFit>,
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub center_intercepts: IndexMap<String, f64>,
    pub apparent: bool,
    pub metrics: Metrics,
    pub curves: Curves,
    #[serde(skip)]
    pub model: Model,
}

pub fn run(study: &Study, job: Job<Fitted>) -> Result<Answer<Fitted>> {
    let cohort = job.workspace.cohort(&Study { prediction: None, ..study.clone() })?;
    let regression = match study.centers.term {
        CenterTerm::None => without_centers(&cohort, study)?,
        CenterTerm::Intercepts => centers::chosen(study.center.as_deref())
            .and_then(|_| with_center_intercepts(&cohort, study, job.progress))?,
        CenterTerm::Rate => {
            let center = centers::chosen(study.center.as_deref())?;
            let features = [study.features.clone(), vec![CENTER_RATE.into()]].concat();
            without_centers(
                &add_center_rate(centers::rows_with_center(&cohort, center)?, center)?,
                &Study { features, ..study.clone() },
            )?
        }
    };
    let mut warnings = Vec::new();
    let cohort = &regression.cohort;
    let model = regression.model(study, &mut warnings)?;
    let term_fit = |(index, term): (usize, &Term)| {
        let (coefficient, variance) = regression
            .slopes
            .iter()
            .find(|slope| slope.0 == index)
            .map_or((f64::NAN, f64::NAN), |slope| (slope.1, slope.2));
        let diverges = regression.diverging.contains(&index);
        let variance = if diverges { f64::NAN } else { variance };
        let interval = Estimate::normal(coefficient, variance);
        let standard_error = variance.sqrt();
        let p_value = 2.0 * normal_cdf(-(coefficient / standard_error).abs());
        (
            term.name.clone(),
            TermFit { coefficient: interval, odds_ratio: interval.map(f64::exp), standard_error, p_value, diverges },
        )
    };
    let terms: IndexMap<String, TermFit> = regression.terms.iter().enumerate().map(term_fit).collect();
    let prepared =
        Prepared::new(cohort, Some(&Prediction::Model(model.clone())), &GapSettings::complete_cases(), job.progress)?;
    let collinear =
        listing(terms.iter().filter(|(_, fit)| fit.coefficient.estimate.is_nan()).map(|(name, _)| format!("`{name}`")));
    let separating = listing(regression.diverging.iter().map(|&term| format!("`{}`", regression.terms[term].name)));
    let events = cohort.cases().min(cohort.controls) as f64 / regression.slopes.len().max(1) as f64;
    let findings = [
        (
            !separating.is_empty(),
            "separation",
            format!(
                "Do not use this model: with {separating} the outcome is predicted perfectly for some rows, so no \
                 finite coefficient exists. Drop or merge them."
            ),
        ),
        (
            !collinear.is_empty(),
            "collinear",
            format!("Left out as constant, or as following from earlier terms: {collinear}."),
        ),
        (
            events < EVENTS_PER_TERM,
            "few-events",
            format!("With {} events for each term the model is likely to be overfitted.", fixed(events, 1)),
        ),
    ];
    let findings: Vec<Warning> = findings
        .into_iter()
        .filter(|finding| finding.0)
        .map(|(_, code, message)| Warning::new(code, message))
        .collect();
    let verdict = format!(
        "{} The metrics are apparent: expect less in new patients.",
        findings.first().map_or("The fit converged.", |finding| &finding.message)
    );
    let fitted = Fitted {
        intercept: regression.intercept,
        coefficients: terms.iter().map(|(name, fit)| (name.clone(), fit.coefficient.estimate)).collect(),
        terms,
        center_intercepts: regression.center_intercepts.clone(),
        apparent: true,
        metrics: own_metrics(&prepared, study.threshold, &Draws::<Values>::default(), |values| values),
        curves: curves(&prepared, study.threshold),
        model,
    };
    let status = if separating.is_empty() { Status::Ok } else { Status::Unreliable };
    let mut answer = Answer::new(fitted, status, verdict).of_rows(&prepared.cohort);
    // Rows with gaps went before the model was there to have any.
    answer.procedure.handling = Handling::Unknown;
    Ok(answer.with_warnings(findings).with_warnings(warnings))
}
