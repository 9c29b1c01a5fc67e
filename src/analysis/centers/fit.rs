//! Logistic regression on chosen features, with center intercepts or the center's outcome rate.

use indexmap::IndexMap;
use serde::Serialize;

use super::starts::{StrataSettings, Stratified};
use crate::analysis::metrics::{curves, own_metrics};
use crate::analysis::{Answer, Body, Job, Status};
use crate::cohort::centers::add_center_rate;
use crate::cohort::features::{Term, values_of};
use crate::cohort::predictor::fitted_model;
use crate::cohort::prepared::Prepared;
use crate::cohort::resampling::{Draws, Metrics};
use crate::cohort::rows::Cohort;
use crate::cohort::settings::{FeatureSettings, GapSettings};
use crate::cohort::{centers, features};
use crate::data::Warning;
use crate::data::expression::{Expression, level_test, quote_name};
use crate::error::{Error, Result};
use crate::limits;
use crate::stats::curves::Curves;
use crate::stats::linalg::{Cholesky, gram};
use crate::stats::metrics::{Values, outcome_column};
use crate::stats::pooling::Estimate;
use crate::stats::regression::logistic::{Logistic, predict};
use crate::stats::regression::{Design, grouped};
use crate::stats::simd::dot;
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

/// A regression's result in the data's units.
struct Regression {
    cohort: Cohort,
    terms: Vec<Term>,
    /// The terms that were fitted, each with its coefficient and variance.
    slopes: Vec<(usize, f64, f64)>,
    diverging: Vec<usize>,
    intercept: f64,
    center_intercepts: IndexMap<String, f64>,
}

fn not_converged() -> Error {
    Error::new("the regression did not converge", "use fewer features, or merge rare levels")
}

fn plain(cohort: &Cohort, study: &Study) -> Result<Regression> {
    let (cohort, terms) = features::complete_rows(cohort, &FeatureSettings::of(study))?;
    let design = Design::new(&values_of(&terms), &cohort.weights);
    let outcome = outcome_column(cohort.len(), cohort.controls);
    let columns = design.columns();
    let model = Logistic::new(&columns, &outcome, &cohort.weights);
    let first = model.fit(None).ok_or_else(not_converged)?;
    // Starting again at the answer gives the information there, rather than a step earlier.
    let fit = if first.diverging.is_empty() {
        model.fit(Some(&first.coefficients)).ok_or_else(not_converged)?
    } else {
        first
    };
    let mut covariance = Cholesky::new(&fit.information).ok_or_else(not_converged)?.inverse();
    if cohort.is_weighted {
        // Sampling weights are not counts of patients, so the variance is the sandwich.
        let risks = predict(&fit.coefficients, &columns, cohort.len());
        let ones = vec![1.0; cohort.len()];
        let squares: Vec<f64> =
            (0..cohort.len()).map(|at| (cohort.weights[at] * (outcome[at] - risks[at])).powi(2)).collect();
        covariance = &covariance * gram(&[&[ones.as_slice()], columns.as_slice()].concat(), &squares) * &covariance;
    }
    let coefficients = design.in_original_units(&fit.coefficients);
    Ok(Regression {
        slopes: design
            .kept
            .iter()
            .zip(1..)
            .map(|(&term, at)| (term, coefficients[at], covariance[(at, at)] / design.scales[at - 1].powi(2)))
            .collect(),
        diverging: fit.diverging.iter().filter_map(|at| design.kept.get(at.checked_sub(1)?).copied()).collect(),
        intercept: coefficients[0],
        center_intercepts: IndexMap::new(),
        cohort,
        terms,
    })
}

fn with_center_intercepts(cohort: &Cohort, study: &Study, job: Job) -> Result<Regression> {
    let mut data = Stratified::new(cohort, &StrataSettings::of(study))?;
    let kept = data.independent_terms();
    if kept.is_empty() {
        return Err(Error::new(
            "no feature varies within the centers",
            "fit without center intercepts, or choose other features",
        ));
    }
    for stratum in &mut data.strata {
        stratum.columns = kept.iter().map(|&term| std::mem::take(&mut stratum.columns[term])).collect();
    }
    let fit = grouped::logistic(&data.all(), job.progress)?.ok_or_else(not_converged)?;
    let covariance = Cholesky::new(&fit.information).ok_or_else(not_converged)?.inverse();
    let uncentered = |(intercept, means): (&f64, &Vec<f64>)| {
        intercept - kept.iter().zip(&fit.slopes).map(|(&term, slope)| slope * means[term]).sum::<f64>()
    };
    let intercepts: Vec<f64> = fit.intercepts.iter().zip(&data.means).map(uncentered).collect();
    let sizes: Vec<f64> = data.strata.iter().map(|stratum| stratum.rows as f64).collect();
    Ok(Regression {
        slopes: kept
            .iter()
            .enumerate()
            .map(|(at, &term)| {
                (term, fit.slopes[at] / data.scales[term], covariance[(at, at)] / data.scales[term].powi(2))
            })
            .collect(),
        diverging: fit.diverging.iter().map(|&at| kept[at]).collect(),
        intercept: dot(&intercepts, &sizes) / sizes.iter().sum::<f64>(),
        center_intercepts: data.names.into_iter().zip(intercepts).collect(),
        cohort: data.cohort,
        terms: data.terms,
    })
}

impl Regression {
    /// Centers are terms about the mean intercept, so that a new center gets that mean.
    fn model(&self, study: &Study, warnings: &mut Vec<Warning>) -> Result<Model> {
        let terms =
            self.slopes.iter().map(|&(term, coefficient, _)| (self.terms[term].name.clone(), coefficient)).collect();
        let center = study.center.clone().filter(|_| study.centers.term == CenterTerm::Rate);
        let mut model =
            Model { name: Some("fitted model".into()), intercept: self.intercept, center, terms, ..Model::default() };
        if let (Some(center), false) = (&study.center, self.center_intercepts.is_empty()) {
            let table = &self.cohort.table;
            let operand =
                Expression::parse(center, table)?.as_column().map(|index| quote_name(&table.columns[index].name));
            match operand.filter(|_| model.terms.len() + self.center_intercepts.len() <= limits::TERMS) {
                Some(operand) => model.terms.extend(
                    self.center_intercepts
                        .iter()
                        .map(|(name, intercept)| (level_test(&operand, name), intercept - self.intercept)),
                ),
                None => warnings.push(Warning::new(
                    "center-intercepts-not-saved",
                    "The model holds the mean intercept only: the centers are too many, or not a plain column.",
                )),
            }
        }
        fitted_model(model, &self.cohort.table, study.filter.as_deref())
    }
}

pub fn run(study: &Study, job: Job) -> Result<Answer> {
    let cohort = job.workspace.cohort(&Study { prediction: None, ..study.clone() })?;
    let regression = match study.centers.term {
        CenterTerm::None => plain(&cohort, study)?,
        CenterTerm::Intercepts => {
            centers::chosen(study.center.as_deref()).and_then(|_| with_center_intercepts(&cohort, study, job))?
        }
        CenterTerm::Rate => {
            let center = centers::chosen(study.center.as_deref())?;
            let features = [study.features.clone(), vec![CENTER_RATE.into()]].concat();
            plain(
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
        let variance = if regression.diverging.contains(&index) { f64::NAN } else { variance };
        let interval = Estimate::normal(coefficient, variance);
        let standard_error = variance.sqrt();
        let p_value = 2.0 * normal_cdf(-(coefficient / standard_error).abs());
        (
            term.name.clone(),
            TermFit { coefficient: interval, odds_ratio: interval.map(f64::exp), standard_error, p_value },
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
    Ok(Answer::new(Body::Fit(Box::new(fitted)), status, verdict)
        .of_rows(&prepared.cohort)
        .with_warnings(findings)
        .with_warnings(warnings))
}
