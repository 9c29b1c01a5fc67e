//! Refitting a shared model without some of its terms, from its bundle and no data.

use indexmap::IndexMap;
use serde::Serialize;

use super::patient::score;
use crate::analysis::{Answer, Status};
use crate::data::expression::{columns_in, quote_name};
use crate::error::{Result, fail};
use crate::message::{either, message};
use crate::setting::Setting;
use crate::stats::linalg::{Cholesky, Matrix, OrderedFactor, submatrix};
use crate::stats::simd::dot;
use crate::stats::special::logit;
use crate::study::Study;
use crate::study::bundle::Bundle;
use crate::study::model::{Link, Model};
use crate::warning::{Code, Warning};
use crate::wording::{listing, nearest, percent, plural};

#[derive(Clone, Serialize)]
pub struct Patient {
    pub score: f64,
    pub risk: f64,
}

#[derive(Clone, Serialize)]
pub struct Refitted {
    pub intercept: f64,
    pub coefficients: IndexMap<String, f64>,
    pub dropped: Vec<String>,
    /// The shared model, with every term; NaN for one that the bundle cannot tell from the others.
    pub original_intercept: f64,
    pub original_coefficients: IndexMap<String, f64>,
    /// The share of the original score's variance that the kept terms carry.
    pub variance_kept: f64,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub patients: Vec<Patient>,
    /// Of the second patient against the first.
    pub odds_ratio: Option<f64>,
    #[serde(skip)]
    pub model: Model,
}

struct Projection {
    intercept: f64,
    /// The terms that were solved for, and their coefficients.
    slopes: Vec<(usize, f64)>,
    explained: f64,
}

/// Solves G_SS β = B_S. The intercept is eliminated first, so that a term's mean costs no digits.
fn project(bundle: &Bundle, terms: &[usize]) -> Option<Projection> {
    let g = &bundle.g;
    let b = &bundle.b;
    let rows = bundle.g[0][0];
    let centered = |i: usize, j: usize| g[i + 1][j + 1] - g[0][i + 1] * g[0][j + 1] / rows;
    let varying: Vec<usize> =
        terms.iter().copied().filter(|&term| centered(term, term) > 1e-12 * g[term + 1][term + 1]).collect();
    let cross = Matrix::from_fn(varying.len(), varying.len(), |i, j| centered(varying[i], varying[j]));
    let independent = OrderedFactor::new(&cross).independent();
    let kept: Vec<usize> = independent.iter().map(|&at| varying[at]).collect();
    let right: Vec<f64> = kept.iter().map(|&term| b[term + 1] - g[0][term + 1] * b[0] / rows).collect();
    let slopes = Cholesky::exact(&submatrix(&cross, &independent))?.solve(&right);
    let offset: f64 = kept.iter().zip(&slopes).map(|(&term, slope)| slope * g[0][term + 1]).sum();
    Some(Projection {
        intercept: (b[0] - offset) / rows,
        explained: dot(&slopes, &right),
        slopes: kept.into_iter().zip(slopes).collect(),
    })
}

/// Whether a name to drop is that of a term, whatever the spaces in it, or of a column that the term uses.
pub fn drops(name: &str, term: &str) -> bool {
    let squeezed = |text: &str| text.split_whitespace().collect::<String>().replace('"', "'").to_lowercase();
    let is_named =
        |column: &String| [column, &quote_name(column)].into_iter().any(|text| squeezed(text) == squeezed(name));
    squeezed(term) == squeezed(name) || columns_in(term).iter().any(is_named)
}

/// As `drops`, but a name that is spelt exactly as one of the bundle's columns means no other.
fn dropped_by(name: &str, terms: &[String]) -> Vec<usize> {
    let exactly = |term: &str| term == name || columns_in(term).iter().any(|column| column == name);
    let is_exact = terms.iter().any(|term| exactly(term));
    let is_dropped = |&at: &usize| if is_exact { exactly(&terms[at]) } else { drops(name, &terms[at]) };
    (0..terms.len()).filter(is_dropped).collect()
}

pub fn run(study: &Study) -> Result<Answer<Refitted>> {
    let Some(path) = &study.refit.bundle else {
        fail!(
            "no bundle is open",
            Setting::Bundle.either("open one that `riskbench share` wrote", "open one that the Share view saved")
        )
    };
    let bundle = Bundle::load(path)?;
    let mut kept: Vec<usize> = (0..bundle.terms.len()).collect();
    let original = project(&bundle, &kept);
    for name in &study.refit.drop {
        let named = dropped_by(name, &bundle.terms);
        if named.is_empty() {
            fail!(
                "the bundle has no term or column `{name}`",
                format!(
                    "did you mean `{}`? Its terms are {}",
                    nearest(name, bundle.terms.iter().map(String::as_str)).unwrap_or_default(),
                    listing(&bundle.terms)
                )
            );
        }
        kept.retain(|term| !named.contains(term));
    }
    let (Some(original), Some(refit)) = (original, project(&bundle, &kept)) else {
        fail!(format!("{}: its matrix is not one that data could give", path.display()), "ask for the bundle again");
    };
    let redundant = listing(
        kept.iter()
            .filter(|&&term| !refit.slopes.iter().any(|slope| slope.0 == term))
            .map(|&term| format!("`{}`", bundle.terms[term])),
    );
    let mut warnings = Vec::new();
    if !redundant.is_empty() {
        let message = format!(
            "The bundle is singular: {redundant} is constant or follows from earlier terms, which absorb its effect. \
             Risks in the original cohort are unchanged."
        );
        warnings.push(Warning::new(Code::Singular, message));
    }
    let dropped: Vec<String> =
        (0..bundle.terms.len()).filter(|term| !kept.contains(term)).map(|term| bundle.terms[term].clone()).collect();
    if !dropped.is_empty() {
        warnings.push(Warning::new(
            Code::ApproximateRefit,
            "This is a least-squares fit to the original scores, which approximates a logistic refit. It keeps the \
             mean score but not the mean risk, so O/E will be off even in the original cohort. Validate and \
             update it before use.",
        ));
    }
    let terms = refit.slopes.iter().map(|&(term, slope)| (bundle.terms[term].clone(), slope)).collect();
    let model =
        Model { name: Some("refitted model".into()), intercept: refit.intercept, terms, ..bundle.blank_model() };
    let scored: Vec<(f64, bool)> =
        study.refit.patients.iter().flatten().map(|text| score(&model, text, &mut warnings)).collect::<Result<_>>()?;
    let patients: Vec<Patient> = scored
        .iter()
        .map(|&(score, is_whole)| Patient { score, risk: if is_whole { model.risk(score) } else { f64::NAN } })
        .collect();
    let odds_ratio = match (scored.as_slice(), model.link) {
        ([first, second], Link::Logit) if first.1 == second.1 => Some((second.0 - first.0).exp()),
        ([_, _], _) => Some((logit(patients[1].risk) - logit(patients[0].risk)).exp()),
        _ => None,
    };
    let variance_kept = refit.explained / original.explained;
    let verdict = match dropped.len() {
        0 => message![
            "With every term kept, this is exactly the shared model. ",
            either("Use --drop", "Press Space on a term"),
            " to see the others take up its part."
        ],
        count => format!(
            "Without {}, the rest carry {} of the score's variance. This approximates a logistic refit.",
            plural(count, "term"),
            percent(variance_kept)
        )
        .into(),
    };
    let original_slope =
        |term: usize| original.slopes.iter().find(|slope| slope.0 == term).map_or(f64::NAN, |slope| slope.1);
    let refitted = Refitted {
        intercept: model.intercept,
        coefficients: model.terms.clone(),
        dropped,
        original_intercept: original.intercept,
        original_coefficients: bundle
            .terms
            .iter()
            .enumerate()
            .map(|(term, name)| (name.clone(), original_slope(term)))
            .collect(),
        variance_kept,
        patients,
        odds_ratio,
        model,
    };
    Ok(Answer::new(refitted, Status::Ok, verdict).with_warnings(warnings))
}
