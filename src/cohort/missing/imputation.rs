//! Multiple imputation by chained equations. Columns are imputed, and terms recomputed from them.

use std::sync::Arc;

use serde::Serialize;

use super::gaps::{Gap, Gaps};
use super::imputer::incomplete;
use super::predictors::indicators;
use crate::cohort::settings::GapSettings;
use crate::data::{Kind, Table};
use crate::error::{Error, Result, fail};
use crate::message::message;
use crate::setting::Setting;
use crate::stats::descriptive::{extent, mean};
use crate::stats::impute::{Imputer, Incomplete};
use crate::stats::progress::Progress;
use crate::stats::regression::Design;
use crate::stats::resample::{Random, replicate, substream};
use crate::study::settings::{OutcomeUse, word};
use crate::warning::{Code, Warning};
use crate::wording::plural;

/// Passes over the incomplete columns. With one such column a single pass is exact.
const SWEEPS: usize = 10;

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

/// An incomplete column's current values as predictors of the others: itself, or its levels.
fn as_predictors(column: &Incomplete, filled: &[f64], is_category: bool) -> Vec<Vec<f64>> {
    let mut values = column.values.clone();
    for (&at, &value) in column.gaps.iter().zip(filled) {
        values[at] = value;
    }
    if !is_category || column.levels.len() <= 2 {
        return vec![values];
    }
    indicators(&values, &column.levels)
}

struct Chained<'a> {
    gaps: &'a Gaps<'a>,
    columns: Vec<Incomplete>,
    /// The complete predictors, standardised once for all chains.
    fixed: Design,
    progress: &'a Progress,
}

/// One chain's result: the values for each column's gaps, and their means after each pass.
struct Chain {
    filled: Vec<Vec<f64>>,
    means: Vec<Vec<f64>>,
}

impl Chained<'_> {
    fn run(&self, random: &mut Random) -> Result<Chain> {
        let count = self.columns.len();
        let mut chain = Chain {
            filled: self.columns.iter().map(|column| column.initial(random)).collect(),
            means: vec![Vec::new(); count],
        };
        let current = |index: usize, filled: &[f64]| {
            let source = &self.gaps.cohort.table.columns[self.gaps.gaps[index].column];
            let columns = as_predictors(
                &self.columns[index],
                filled,
                !matches!(source.kind, Kind::Number) || self.columns[index].imputer == Imputer::Multinomial,
            );
            Design::new(&crate::stats::regression::slices(&columns), &self.gaps.cohort.weights)
        };
        let mut others: Vec<Design> = (0..count).map(|index| current(index, &chain.filled[index])).collect();
        let mut last_fits = vec![Vec::new(); count];
        for index in 0..count {
            chain.means[index].push(mean(&chain.filled[index]));
        }
        for _ in 0..if count == 1 { 1 } else { SWEEPS } {
            for (index, column) in self.columns.iter().enumerate() {
                self.progress.check()?;
                let varying = others
                    .iter()
                    .enumerate()
                    .filter(|(other, _)| *other != index)
                    .flat_map(|(_, design)| design.columns());
                let predictors: Vec<&[f64]> = self.fixed.columns().into_iter().chain(varying).collect();
                let Some(drawn) = column.draw(&predictors, &mut last_fits[index], random) else {
                    fail!(
                        format!(
                            "the {} model for `{}` did not converge",
                            word(&column.imputer),
                            self.gaps.gaps[index].name
                        ),
                        message![
                            "choose another imputer for it with ",
                            Setting::Impute,
                            ", or use fewer auxiliary variables"
                        ]
                    );
                };
                others[index] = current(index, &drawn);
                chain.means[index].push(mean(&drawn));
                chain.filled[index] = drawn;
            }
        }
        Ok(chain)
    }

    /// The table with the gaps filled, and how many draws had to be moved into the observed range.
    fn completed(&self, chain: &Chain) -> Result<(Table, usize)> {
        let cohort = self.gaps.cohort;
        let mut moved = 0;
        let mut table = Table::clone(&cohort.table);
        for ((gap, column), filled) in self.gaps.gaps.iter().zip(&self.columns).zip(&chain.filled) {
            let values = Arc::make_mut(&mut table.columns[gap.column].values);
            for (&at, &value) in column.gaps.iter().zip(filled) {
                values[cohort.rows[at] as usize] = value;
            }
        }
        // A normal draw can be a negative level under a logarithm, or a risk above 1.
        let is_risk = matches!(self.gaps.predictor.prediction, crate::study::Prediction::Risk(_));
        for (gap, column) in
            self.gaps.gaps.iter().zip(&self.columns).filter(|(_, column)| column.imputer == Imputer::Norm)
        {
            let (low, high) = extent(&column.values);
            for term in self.gaps.predictor.terms.iter().filter(|term| term.inputs().contains(&gap.column)) {
                let results = term.evaluate_leniently(&table, cohort.selection())?.0.values;
                let values = Arc::make_mut(&mut table.columns[gap.column].values);
                for &at in column
                    .gaps
                    .iter()
                    .filter(|&&at| results[at].is_nan() || (is_risk && !(0.0..=1.0).contains(&results[at])))
                {
                    values[cohort.rows[at] as usize] = values[cohort.rows[at] as usize].clamp(low, high);
                    moved += 1;
                }
            }
        }
        Ok((table, moved))
    }
}

pub fn impute(gaps: &Gaps, settings: &GapSettings, progress: &Progress) -> Result<Imputed> {
    gaps.require_some_values()?;
    let outcome = settings.method.imputation_model().unwrap_or(OutcomeUse::Excluded);
    if let Some(entry) = settings
        .impute
        .iter()
        .find(|entry| entry.split_once('=').is_none_or(|(name, _)| gaps.cohort.table.position(name).is_none()))
    {
        return Err(Error::new(
            message![Setting::Impute, format!(" \"{entry}\" does not name a column of the prediction")],
            format!("write COLUMN=IMPUTER, for one of {}", gaps.names()),
        ));
    }
    if !matches!(settings.imputer, Imputer::Pmm | Imputer::Norm) {
        fail!(
            "the imputer for numbers must be pmm or norm",
            message!["choose the others column by column, with ", Setting::Impute, " COLUMN=", word(&settings.imputer)]
        );
    }
    let columns = gaps.gaps.iter().map(|gap| incomplete(gaps, gap, settings)).collect::<Result<_>>()?;
    let chained = Chained {
        gaps,
        columns,
        fixed: Design::new(&gaps.imputation_predictors(&gaps.terms, 0, outcome), &gaps.cohort.weights),
        progress,
    };
    progress.begin("imputing", settings.imputations);
    let chains = replicate(settings.imputations, substream(settings.seed, STREAM), progress, |_, random| {
        let chain = chained.run(random)?;
        progress.record_chain(&chain.means[chain.means.len() - 1]);
        Ok((chained.completed(&chain)?, chain.means))
    })?;
    let trace = |(index, (gap, column)): (usize, (&Gap, &Incomplete))| ChainTrace {
        column: gap.name.clone(),
        imputer: column.imputer,
        chains: chains.iter().map(|(_, means)| means[index].clone()).collect(),
    };
    let traces = gaps.gaps.iter().zip(&chained.columns).enumerate().map(trace).collect();
    let moved: usize = chains.iter().map(|((_, moved), _)| moved).sum();
    let mut warnings = gaps.warnings.clone();
    warnings.extend(gaps.center_warning.clone());
    if moved > 0 {
        let message = format!(
            "{} left a term undefined, and moved to the edge of the observed range. The pmm imputer avoids this.",
            plural(moved, "normal draw")
        );
        warnings.push(Warning::new(Code::ImputationsBounded, message));
    }
    Ok(Imputed { tables: chains.into_iter().map(|((table, _), _)| Arc::new(table)).collect(), traces, warnings })
}
