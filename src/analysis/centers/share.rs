//! Writing a bundle, once it is certain that no small count of patients can be read from it.

use std::collections::{BTreeSet, HashMap};

use serde::Serialize;

use crate::analysis::{Answer, Body, Job, Status};
use crate::cohort::features;
use crate::cohort::predictor::Predictor;
use crate::error::{Result, fail};
use crate::stats::descriptive::distinct;
use crate::stats::linalg::gram;
use crate::stats::progress::Progress;
use crate::stats::simd::{dot, product};
use crate::study::Study;
use crate::study::bundle::Bundle;
use crate::study::document::Format;
use crate::study::model::CENTER_RATE;
use crate::wording::{listing, plural};

#[derive(Clone, Serialize)]
pub struct Shared {
    pub bundle: Bundle,
}

pub fn run(study: &Study, job: Job) -> Result<Answer> {
    let Some(model) = study.model() else {
        fail!("a bundle is made from a model, and none is chosen", "pass --model (in the workbench: m)")
    };
    let needs_outcome = model.terms.contains_key(CENTER_RATE) && model.center.is_some();
    let all = if needs_outcome {
        job.workspace.cohort(study)?
    } else {
        job.workspace.rows(&Study { outcome: None, ..study.clone() })?
    };
    let predictor = Predictor::new(study.prediction.as_ref(), &all.table)?;
    let scores = predictor.scores(&all)?;
    let mut cohort =
        all.leaving_out("missing-predictor", "a term is missing", |at| scores[at].is_nan()).without_weightless();
    cohort.warnings.extend(features::no_estimator(study.missing.method, "a bundle, so only complete rows were used"));
    cohort.warnings.extend(predictor.doubts(&all.table));
    let terms = predictor.terms.iter().map(|term| predictor.term_values(term, &cohort)).collect::<Result<Vec<_>>>()?;
    let ones = vec![1.0; cohort.len()];
    let min_cell = study.summary.min_cell;
    let columns: Vec<&[f64]> =
        std::iter::once(ones.as_slice()).chain(terms.iter().map(|term| term.as_slice())).collect();
    if cohort.len() < (columns.len() + min_cell).max(1) {
        fail!(
            format!(
                "with {} for {}, the bundle could give individual rows away",
                plural(cohort.len(), "complete row"),
                plural(terms.len(), "term")
            ),
            "share a model from a larger cohort"
        );
    }
    if let Some(names) = small_cell(&predictor, &columns[1..], min_cell, job.progress)? {
        fail!(
            format!("the bundle would reveal a count of 1 to {} patients, from the terms {names}", min_cell - 1),
            "drop or merge one of these terms, or lower --min-cell if your rules allow"
        );
    }
    let cross = gram(&columns, &cohort.weights);
    let weighted = product(&predictor.scores(&cohort)?, &cohort.weights);
    let bundle = Bundle {
        format: Format,
        link: model.link,
        risk_table: model.risk_table.clone(),
        center: model.center.clone(),
        terms: model.terms.keys().cloned().collect(),
        g: (0..columns.len()).map(|column| cross.col_as_slice(column).to_vec()).collect(),
        b: columns.iter().map(|column| dot(column, &weighted)).collect(),
    };
    let checked = if min_cell > 1 {
        format!("No count below {min_cell} can be read from it.")
    } else {
        "Small counts were not checked for.".into()
    };
    let verdict = format!("The bundle holds sums over {}, and no row. {checked}", plural(cohort.len(), "patient"));
    Ok(Answer::new(Body::Share(Shared { bundle }), Status::Ok, verdict).of_rows(&cohort))
}

/// Terms whose joint counts can be read from XᵀX, and each row's cell among them.
struct Factor {
    terms: Vec<usize>,
    cells: Vec<u32>,
}

fn crossed(cells: &[u32], other: impl Iterator<Item = u64>) -> (Vec<u32>, usize) {
    let mut seen: HashMap<(u32, u64), (u32, usize)> = HashMap::new();
    let mut cell = |pair| {
        let next = seen.len() as u32;
        let entry = seen.entry(pair).or_insert((next, 0));
        entry.1 += 1;
        entry.0
    };
    let joint = cells.iter().copied().zip(other).map(&mut cell).collect();
    (joint, seen.values().map(|entry| entry.1).min().unwrap_or(0))
}

/// The terms that give away a cell of fewer than `min_cell` patients, if any do.
///
/// Two-valued terms on the same columns form one factor, so the level with no term of its own, and
/// the cells of an interaction, are counted too. XᵀX gives every table of two such factors. The
/// sum and sum of squares of a three-valued term give its three counts.
fn small_cell(
    predictor: &Predictor,
    values: &[&[f64]],
    min_cell: usize,
    progress: &Progress,
) -> Result<Option<String>> {
    let named = |terms: &[usize]| {
        listing(
            terms.iter().collect::<BTreeSet<_>>().into_iter().map(|&term| format!("`{}`", predictor.terms[term].text)),
        )
    };
    let blank = vec![0; values.first().map_or(0, |term| term.len())];
    let bits = |term: usize| values[term].iter().map(|value| (value + 0.0).to_bits());
    let has_at_most =
        |most: usize| (0..values.len()).filter(move |&term| min_cell > 1 && distinct(values[term], most).is_some());
    if let Some(term) = has_at_most(3).find(|&term| crossed(&blank, bits(term)).1 < min_cell) {
        return Ok(Some(named(&[term])));
    }
    let flags: Vec<(usize, BTreeSet<usize>)> =
        has_at_most(2).map(|term| (term, predictor.terms[term].inputs().into_iter().collect())).collect();
    let mut factors: Vec<Factor> = Vec::new();
    for inputs in flags.iter().map(|flag| &flag.1).collect::<BTreeSet<_>>() {
        let terms: Vec<usize> = flags.iter().filter(|flag| flag.1.is_subset(inputs)).map(|flag| flag.0).collect();
        let (cells, smallest) = terms.iter().fold((blank.clone(), 0), |(cells, _), &term| crossed(&cells, bits(term)));
        if smallest < min_cell {
            return Ok(Some(named(&terms)));
        }
        for earlier in &factors {
            progress.check()?;
            if crossed(&cells, earlier.cells.iter().map(|&cell| u64::from(cell))).1 < min_cell {
                return Ok(Some(named(&[earlier.terms.as_slice(), &terms].concat())));
            }
        }
        factors.push(Factor { terms, cells });
    }
    Ok(None)
}
