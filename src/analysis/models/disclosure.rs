//! Finding the small counts of patients that a bundle would give away.

use std::collections::{BTreeSet, HashMap};

use crate::cohort::predictor::Predictor;
use crate::error::Result;
use crate::stats::descriptive::distinct;
use crate::stats::progress::Progress;
use crate::wording::listing;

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
pub fn small_cell(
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
