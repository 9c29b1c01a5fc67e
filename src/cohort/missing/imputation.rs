//! Multiple imputation by chained equations. Columns are imputed, and terms recomputed from them.

use std::sync::Arc;

use serde::Serialize;

use super::chain::{Chain, Chained};
use super::gaps::Gaps;
use super::imputer;
use crate::cohort::settings::GapSettings;
use crate::data::Table;
use crate::error::Result;
use crate::stats::descriptive::extent;
use crate::stats::impute::Imputer;
use crate::stats::progress::Progress;
use crate::stats::resample::{replicate, substream};
use crate::study::Prediction;
use crate::study::settings::OutcomeUse;
use crate::warning::{Code, Warning};
use crate::wording::plural;

/// Keeps imputation's random numbers apart from the bootstrap's.
const STREAM: u64 = u64::MAX;

/// For one column, the mean imputed value of each chain after each pass.
#[derive(Debug, Clone, Serialize)]
pub struct ChainTrace {
    pub column: String,
    pub imputer: Imputer,
    pub chains: Vec<Vec<f64>>,
}

pub struct Imputed {
    pub tables: Vec<Arc<Table>>,
    pub traces: Vec<ChainTrace>,
    pub warnings: Vec<Warning>,
}

/// The table with the gaps filled, and how many draws had to be moved into the observed range.
fn completed(chained: &Chained, chain: &Chain) -> Result<(Table, usize)> {
    let Gaps { cohort, predictor, gaps, .. } = chained.gaps;
    let columns = || gaps.iter().zip(chained.columns.iter().map(|imputing| &imputing.column));
    let mut moved = 0;
    let mut table = Table::clone(&cohort.table);
    for ((gap, column), filled) in columns().zip(&chain.filled) {
        let values = Arc::make_mut(&mut table.columns[gap.column].values);
        for (&at, &value) in column.gaps.iter().zip(filled) {
            values[cohort.rows[at] as usize] = value;
        }
    }
    // A normal draw can be a negative level under a logarithm, or a risk above 1.
    let is_risk = matches!(predictor.prediction, Prediction::Risk(_));
    let is_undefined = |result: f64| result.is_nan() || is_risk && !(0.0..=1.0).contains(&result);
    for (gap, column) in columns().filter(|(_, column)| column.imputer == Imputer::Norm) {
        let (low, high) = extent(&column.values);
        for term in predictor.terms.iter().filter(|term| term.inputs().contains(&gap.column)) {
            let results = term.evaluate_leniently(&table, cohort.selection())?.0.values;
            let values = Arc::make_mut(&mut table.columns[gap.column].values);
            for &at in column.gaps.iter().filter(|&&at| is_undefined(results[at])) {
                values[cohort.rows[at] as usize] = values[cohort.rows[at] as usize].clamp(low, high);
                moved += 1;
            }
        }
    }
    Ok((table, moved))
}

pub fn impute(gaps: &Gaps, settings: &GapSettings, progress: &Progress) -> Result<Imputed> {
    gaps.require_some_values()?;
    let outcome = settings.method.imputation_model().unwrap_or(OutcomeUse::Excluded);
    let (columns, flattening) = imputer::choose(gaps, settings, outcome)?;
    let chained = Chained::new(gaps, columns, outcome);
    progress.begin("imputing", settings.imputations);
    let chains = replicate(settings.imputations, substream(settings.seed, STREAM), progress, |_, random| {
        let chain = chained.run(random, progress)?;
        progress.record_chain(&chain.means[chain.means.len() - 1]);
        Ok((completed(&chained, &chain)?, chain.means))
    })?;
    let trace = |index: usize| ChainTrace {
        column: gaps.gaps[index].name.clone(),
        imputer: chained.columns[index].imputer(),
        chains: chains.iter().map(|(_, means)| means[index].clone()).collect(),
    };
    let traces = (0..gaps.gaps.len()).map(trace).collect();
    let moved: usize = chains.iter().map(|((_, moved), _)| moved).sum();
    let mut warnings = gaps.warnings.clone();
    warnings.extend(gaps.center_warning.clone());
    warnings.extend(flattening);
    if moved > 0 {
        let message = format!(
            "{} left a term undefined, and moved to the edge of the observed range. The pmm imputer avoids this.",
            plural(moved, "normal draw")
        );
        warnings.push(Warning::new(Code::ImputationsBounded, message));
    }
    Ok(Imputed { tables: chains.into_iter().map(|((table, _), _)| Arc::new(table)).collect(), traces, warnings })
}
