//! Which center each row belongs to.

use std::sync::Arc;

use super::rows::Cohort;
use super::settings::Roles;
use crate::data::expression::Expression;
use crate::data::{Column, Table, Warning};
use crate::error::{Result, fail};
use crate::limits;
use crate::stats::resample::Resampling;
use crate::study::model::CENTER_RATE;
use crate::study::settings::Resample;
use crate::wording::{listing, plural};

pub struct Centers {
    pub names: Vec<String>,
    /// Each center's positions in the cohort, ascending, and so controls first.
    pub members: Vec<Vec<u32>>,
}

pub fn chosen(center: Option<&str>) -> Result<&str> {
    match center {
        Some(center) => Ok(center),
        None => {
            fail!(
                "no center is chosen",
                "pass --center with the column of hospitals or countries (in the workbench: c)"
            )
        }
    }
}

fn column(cohort: &Cohort, center: &str) -> Result<Column> {
    cohort.column(&Expression::parse(center, &cohort.table)?)
}

pub fn rows_with_center(cohort: &Cohort, center: &str) -> Result<Cohort> {
    let values = column(cohort, center)?.values;
    if values.iter().all(|value| value.is_nan()) {
        fail!("the center `{center}` is missing in every row", "choose another column");
    }
    Ok(cohort.leaving_out("missing-center", "the center is missing", |at| values[at].is_nan()))
}

impl Centers {
    /// Rows with no center belong to none.
    pub fn new(cohort: &Cohort, center: &str) -> Result<Self> {
        let column = column(cohort, center)?;
        let codes = column.levels(limits::CENTERS)?;
        let mut members = vec![Vec::new(); codes.len()];
        for (value, at) in column.values.iter().zip(0..).filter(|(value, _)| !value.is_nan()) {
            members[codes.partition_point(|code| code < value)].push(at);
        }
        let mut names: Vec<String> = codes.iter().map(|&code| column.label_of(code)).collect();
        if names.iter().collect::<std::collections::HashSet<_>>().len() < names.len() {
            // Two codes can carry one label, and results are keyed by name.
            for (name, code) in names.iter_mut().zip(&codes) {
                *name = format!("{name} ({code})");
            }
        }
        Ok(Self { names, members })
    }

    /// All of a cohort as one center.
    pub fn single(cohort: &Cohort) -> Self {
        Self { names: vec!["all".into()], members: vec![(0..cohort.len() as u32).collect()] }
    }

    pub fn resampling(self, resample: Resample) -> Resampling {
        if resample == Resample::Rows { Resampling::Within(self.members) } else { Resampling::Groups(self.members) }
    }
}

pub fn one_outcome_warning<'a>(names: impl Iterator<Item = &'a String>, consequence: &str) -> Option<Warning> {
    let names: Vec<&String> = names.collect();
    let message = format!(
        "With only cases or only controls, {} {consequence}: {}.",
        plural(names.len(), "center"),
        listing(&names)
    );
    (!names.is_empty()).then(|| Warning::new("center-without-both-outcomes", message))
}

/// The cohort, with the outcome rate of each row's center as a column of its table.
pub fn add_center_rate(mut cohort: Cohort, center: &str) -> Result<Cohort> {
    let mut rates = vec![f64::NAN; cohort.table.rows];
    for members in Centers::new(&cohort, center)?.members {
        let weight_of = |positions: &[u32]| positions.iter().map(|&at| cohort.weights[at as usize]).sum::<f64>();
        let first_case = members.partition_point(|&at| (at as usize) < cohort.controls);
        let rate = weight_of(&members[first_case..]) / weight_of(&members);
        for &at in &members {
            rates[cohort.rows[at as usize] as usize] = rate;
        }
    }
    let mut table = Table::clone(&cohort.table);
    table.columns.retain(|column| column.name != CENTER_RATE);
    table.columns.push(Column::of_numbers(CENTER_RATE, rates));
    cohort.table = Arc::new(table);
    let message =
        "The model uses each center's own outcome rate, which inflates the plain AUC. Judge it by the adjusted AUC.";
    cohort.warnings.push(Warning::new("center-rate", message));
    Ok(cohort)
}

/// Adds the centers' rates if the model needs them and the data do not bring their own.
pub fn with_center_rate(cohort: Cohort, roles: &Roles) -> Result<Cohort> {
    match roles.rate_center.as_ref().filter(|_| cohort.table.position(CENTER_RATE).is_none()) {
        Some(center) => add_center_rate(cohort, center),
        None => Ok(cohort),
    }
}
