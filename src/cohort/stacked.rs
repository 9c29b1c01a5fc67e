//! Files that hold several imputations of one cohort, one below the other.

use super::rows::Cohort;
use super::settings::Roles;
use crate::data::expression::{Expression, columns_in, quote_name};
use crate::data::{Rows, Table, name_key};
use crate::error::{Result, fail};
use crate::limits;
use crate::message::message;
use crate::setting::Setting;
use crate::stats::descriptive::distinct;
use crate::warning::{Code, Warning};
use crate::wording::count;

/// What mice, SAS, SPSS and Stata call the column that numbers the imputations, by `name_key`.
pub const USUAL_NAMES: [&str; 7] = [".imp", "x.imp", "_imputation_", "imputation_", "imputation", "_mi_m", "_mj"];

/// Each row's imputation, and the imputations in order. Number 0 is the original, with its gaps.
pub fn imputations(table: &Table, text: &str) -> Result<(Vec<f64>, Vec<f64>)> {
    let numbers = Expression::parse(text, table)?.numbers(table, Rows::All)?;
    let mut sets = distinct(&numbers, limits::IMPUTATIONS + 1).unwrap_or_default();
    sets.retain(|&set| set != 0.0);
    if sets.len() < 2 || numbers.iter().any(|number| number.is_nan()) {
        fail!(
            format!("`{text}` does not put every row in one of 2 to {} imputations", count(limits::IMPUTATIONS)),
            "choose the column that numbers the imputations, such as .imp"
        );
    }
    Ok((numbers.to_vec(), sets))
}

/// Warns if the rows in use look like stacked imputations that are counted as patients.
pub fn unnoticed(cohort: &Cohort, roles: &Roles) -> Option<Warning> {
    let columns = cohort.table.columns.iter().filter(|_| roles.imputation.is_none());
    let mut named = columns.filter(|column| USUAL_NAMES.contains(&name_key(&column.name).as_str()));
    let (name, sets) = named.find_map(|column| {
        let sets = distinct(&column.gathered(cohort.selection()).values, limits::IMPUTATIONS + 1)?;
        (sets.len() > 1).then_some((&column.name, sets.len()))
    })?;
    let is_filtered =
        roles.filter.iter().flat_map(|filter| columns_in(filter)).any(|used| name_key(&used) == name_key(name));
    let message = format!(
        "`{name}` suggests {sets} stacked copies of each patient{}. They are counted as different patients, so the \
         intervals are too narrow. Pool them with ",
        if is_filtered { " that pass the filter" } else { "" },
    );
    let quoted = shlex::try_quote(name).unwrap_or(quote_name(name).into());
    Some(Warning::new(Code::StackedImputations, message![message, Setting::Imputation, format!(" {quoted}.")]))
}

/// Replicates and centers take one position to be one patient in every set.
pub fn require_alike(cohorts: &[&Cohort], center: Option<&str>) -> Result<()> {
    let centers = |cohort: &Cohort| -> Result<Vec<u64>> {
        let Some(center) = center else { return Ok(Vec::new()) };
        let column = cohort.column(&Expression::parse(center, &cohort.table)?)?;
        Ok(column.values.iter().map(|value| value.to_bits()).chain([cohort.controls as u64]).collect())
    };
    for cohort in &cohorts[1..] {
        if cohort.weights != cohorts[0].weights || centers(cohort)? != centers(cohorts[0])? {
            fail!(
                "the imputations do not hold the same patients in the same order",
                "sort the file by imputation and patient, and let no filter, weight or center depend on imputed values"
            );
        }
    }
    Ok(())
}
