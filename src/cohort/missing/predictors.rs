//! What the helper models know besides the model's complete terms.

use std::sync::Arc;

use super::gaps::Gap;
use crate::cohort::centers::Centers;
use crate::cohort::predictor::Predictor;
use crate::cohort::rows::Cohort;
use crate::data::Column;
use crate::data::expression::Expression;
use crate::error::Result;
use crate::limits;
use crate::stats::descriptive::{distinct, is_uniform, observed};
use crate::warning::{Code, Warning};
use crate::wording::{listing, plural};

/// A number with more values than this is a quantity, whatever the model does with it.
const MOST_CODES: usize = 30;
/// Each center costs the imputation model a term, and needs values to estimate it from.
const MOST_CENTERS: usize = 100;
const FEWEST_RECORDED: usize = 5;

/// Whether a column's values name categories: as text, or because the model only tests which one it is.
pub fn is_category(column: &Column, index: usize, predictor: &Predictor) -> bool {
    let mut terms = predictor.terms.iter().filter(|term| term.inputs().contains(&index)).peekable();
    let is_only_tested = terms.peek().is_some() && terms.all(|term| term.tests_equality_of(index));
    column.is_text() || column.is_categorical() || is_only_tested && distinct(&column.values, MOST_CODES).is_some()
}

/// A 0/1 column for each level but the first.
pub fn indicators(values: &[f64], levels: &[f64]) -> Vec<Vec<f64>> {
    levels.iter().skip(1).map(|&level| values.iter().map(|&value| f64::from(value == level)).collect()).collect()
}

/// The groups that results are split by, with the rows that have no value as one more. There are none for a grouping
/// by an incomplete column: its groups would be the gaps themselves.
pub fn of_groups(cohort: &Cohort, text: &str, gaps: &[Gap]) -> Result<Vec<Vec<f64>>> {
    let expression = Expression::parse(text, &cohort.table)?;
    if gaps.iter().any(|gap| expression.columns().contains(&gap.column)) {
        return Ok(Vec::new());
    }
    let values = cohort.column(&expression)?.values;
    let mut predictors = indicators(&values, &distinct(&values, limits::LEVELS).unwrap_or_default());
    if observed(&values) < values.len() {
        predictors.push(values.iter().map(|value| f64::from(value.is_nan())).collect());
    }
    Ok(predictors)
}

/// The sampling weights, unless they only tell cases from controls, which the outcome does or must not.
pub fn of_weights(cohort: &Cohort) -> Option<Vec<f64>> {
    let (controls, cases) = cohort.weights.split_at(cohort.controls);
    (cohort.roles.weights.is_some() && !(is_uniform(controls) && is_uniform(cases))).then(|| cohort.weights.to_vec())
}

/// The complete columns inside incomplete terms, as height is in `weight / height^2`.
pub fn inside_terms(cohort: &Cohort, predictor: &Predictor, terms: &[Arc<Vec<f64>>]) -> Result<Vec<Vec<f64>>> {
    let incomplete = predictor.terms.iter().zip(terms).filter(|(_, values)| observed(values) < values.len());
    let inputs: indexmap::IndexSet<usize> = incomplete.flat_map(|(term, _)| term.inputs()).collect();
    let mut predictors = Vec::new();
    for index in inputs {
        let column = cohort.table.columns[index].gathered(cohort.selection());
        if observed(&column.values) < cohort.len() {
            continue;
        }
        match distinct(&column.values, limits::LEVELS).filter(|_| is_category(&column, index, predictor)) {
            Some(levels) => predictors.extend(indicators(&column.values, &levels)),
            // The values of a date are its places in order, which serve as well.
            None => predictors.push(column.numbers(cohort.selection()).unwrap_or(column.values).to_vec()),
        }
    }
    Ok(predictors)
}

/// The centers as contrasts that sum to 0, so that one with too few values to judge gets the average.
pub fn of_centers(cohort: &Cohort, center: &str, gaps: &[Gap]) -> Result<(Vec<Vec<f64>>, Option<Warning>)> {
    let centers = Centers::new(cohort, center)?;
    let recorded = |members: &[u32]| {
        let of_gap = |gap: &Gap| members.iter().filter(|&&at| gap.present[at as usize] == 1.0).count();
        gaps.iter().map(of_gap).min().unwrap_or(members.len())
    };
    let mut known: Vec<usize> =
        (0..centers.names.len()).filter(|&at| recorded(&centers.members[at]) >= FEWEST_RECORDED).collect();
    known.sort_by_key(|&at| (std::cmp::Reverse(centers.members[at].len()), centers.members[at][0]));
    known.truncate(MOST_CENTERS);
    let contrast = |&at: &usize| {
        let mut values = vec![0.0; cohort.len()];
        for (center, value) in [(at, 1.0), (known[0], -1.0)] {
            for &member in &centers.members[center] {
                values[member as usize] = value;
            }
        }
        values
    };
    let others: Vec<&String> =
        (0..centers.names.len()).filter(|at| !known.contains(at)).map(|at| &centers.names[at]).collect();
    let message = format!(
        "For having few or no recorded values, {} imputed as an average center would be: {}.",
        plural(others.len(), "center") + if others.len() == 1 { " is" } else { " are" },
        listing(&others)
    );
    let warning = (!others.is_empty()).then(|| Warning::new(Code::CenterNotModelled, message));
    Ok((known.iter().skip(1).map(contrast).collect(), warning))
}
