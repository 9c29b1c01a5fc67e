//! What the gaps look like, and whether they are random.

use indexmap::IndexMap;
use serde::Serialize;

use crate::cohort::missing::gaps::{Gap, Gaps};
use crate::cohort::missing::weighting::chosen_pattern;
use crate::cohort::settings::GapSettings;
use crate::error::Result;
use crate::stats::descriptive::{extent, observed};
use crate::stats::little::{LittleTest, little_test};
use crate::stats::pooling::Estimate;
use crate::stats::progress::Progress;
use crate::stats::regression::Design;
use crate::study::settings::{GapPattern, OutcomeUse, WeightPattern};

const PATTERNS_LISTED: usize = 24;
/// Little's test takes a matrix inverse for each pattern at each of its iterations.
const MOST_TESTED_COLUMNS: usize = 60;

#[derive(Debug, Clone, Serialize)]
pub struct IncompleteColumn {
    pub column: String,
    pub missing: usize,
    pub share: f64,
}

#[derive(Debug, Clone, Serialize)]
pub struct PatternCount {
    /// The columns that these rows lack.
    pub missing: Vec<String>,
    pub rows: usize,
}

#[derive(Debug, Clone, Serialize)]
pub struct Diagnostics {
    pub complete_rows: usize,
    pub columns: Vec<IncompleteColumn>,
    pub pattern: Option<GapPattern>,
    pub weight_model: WeightPattern,
    /// The commonest ones.
    pub patterns: Vec<PatternCount>,
    pub distinct_patterns: usize,
    pub little: Option<LittleTest>,
    /// Of the event, in incomplete rows against complete ones.
    pub outcome_odds_ratio: Estimate,
}

impl Diagnostics {
    pub(super) fn new(gaps: &Gaps, settings: &GapSettings, progress: &Progress) -> Result<Self> {
        let rows = gaps.cohort.len();
        let mut counts = IndexMap::<Vec<usize>, usize>::new();
        let mut lacking = Vec::new();
        for row in 0..rows {
            lacking.clear();
            lacking.extend((0..gaps.gaps.len()).filter(|&gap| gaps.gaps[gap].present[row] == 0.0));
            match counts.get_mut(&lacking) {
                Some(count) => *count += 1,
                None => {
                    counts.insert(lacking.clone(), 1);
                }
            }
        }
        counts.sort_by(|_, a, _, b| b.cmp(a));
        let pattern = |(lacking, &rows): (&Vec<usize>, &usize)| PatternCount {
            missing: lacking.iter().map(|&gap| gaps.gaps[gap].name.clone()).collect(),
            rows,
        };
        let column = |gap: &Gap| IncompleteColumn {
            column: gap.name.clone(),
            missing: gap.missing,
            share: gap.missing as f64 / rows as f64,
        };
        Ok(Self {
            complete_rows: gaps.complete_rows(),
            columns: gaps.gaps.iter().map(column).collect(),
            pattern: gaps.pattern(),
            weight_model: chosen_pattern(gaps, settings),
            patterns: counts.iter().take(PATTERNS_LISTED).map(pattern).collect(),
            distinct_patterns: counts.len(),
            little: little(gaps, progress)?,
            outcome_odds_ratio: odds_ratio(gaps),
        })
    }
}

/// Little's test over the terms, the auxiliary variables and the outcome.
fn little(gaps: &Gaps, progress: &Progress) -> Result<Option<LittleTest>> {
    let mut columns = gaps.predictors(&gaps.terms, usize::MAX, OutcomeUse::Included);
    columns.retain(|column| extent(column).0 < extent(column).1);
    if columns.len() > MOST_TESTED_COLUMNS || columns.iter().all(|column| observed(column) == column.len()) {
        return Ok(None);
    }
    let independent: Vec<&[f64]> =
        Design::new(&columns, &vec![1.0; gaps.cohort.len()]).kept.iter().map(|&index| columns[index]).collect();
    little_test(&independent, progress)
}

/// With Woolf's interval, and half a patient added to each cell if one is empty.
fn odds_ratio(gaps: &Gaps) -> Estimate {
    let mut cells = [0.0; 4];
    let is_censored = |row: u32| gaps.cohort.follow_up.as_ref().is_some_and(|follow_up| follow_up.is_censored(row));
    let rows = gaps.complete.iter().zip(&gaps.outcome).zip(gaps.cohort.rows.iter());
    for ((complete, y), _) in rows.filter(|(_, row)| !is_censored(**row)) {
        cells[(2.0 * complete + y) as usize] += 1.0;
    }
    if cells[0] + cells[1] == 0.0 || cells[2] + cells[3] == 0.0 {
        return Estimate::NONE;
    }
    let cells: [f64; 4] = if cells.contains(&0.0) { cells.map(|cell| cell + 0.5) } else { cells };
    Estimate::normal((cells[1] * cells[2] / (cells[0] * cells[3])).ln(), cells.iter().map(|cell| 1.0 / cell).sum())
        .map(f64::exp)
}
