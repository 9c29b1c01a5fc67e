//! The rows in use, ordered controls first, with an account of every row that is left out.

use std::sync::Arc;

use indexmap::IndexMap;
use serde::Serialize;

use super::settings::Roles;
use crate::data::expression::Expression;
use crate::data::{Column, Rows, Table, Warning, outcome, suspect_code};
use crate::error::{Result, fail};
use crate::wording::{count, plain, plural};

#[derive(Debug, Clone, Default, Serialize)]
pub struct RowCounts {
    pub read: usize,
    pub used: usize,
    /// Among those used.
    pub cases: usize,
    /// By reason. With `used` they add up to `read`.
    pub left_out: IndexMap<&'static str, usize>,
}

#[derive(Clone)]
pub struct Cohort {
    pub table: Arc<Table>,
    pub rows: Arc<Vec<u32>>,
    pub controls: usize,
    /// All 1 unless `is_weighted`.
    pub weights: Arc<Vec<f64>>,
    pub is_weighted: bool,
    /// The outcome's expression, if there is one.
    pub outcome: Option<String>,
    /// The control's and the case's value as the data write them.
    pub outcome_labels: [String; 2],
    pub warnings: Vec<Warning>,
    left_out: IndexMap<&'static str, usize>,
}

impl Cohort {
    /// Applies the filter, outcome and weights. With no outcome every row is a control.
    pub fn new(table: Arc<Table>, roles: &Roles) -> Result<Self> {
        let mut cohort = Self {
            rows: Arc::new((0..table.rows as u32).collect()),
            controls: table.rows,
            weights: Arc::new(vec![1.0; table.rows]),
            is_weighted: false,
            outcome: roles.outcome.clone(),
            outcome_labels: Default::default(),
            warnings: table.warnings.clone(),
            left_out: IndexMap::new(),
            table,
        };
        if let Some(filter) = &roles.filter {
            cohort = cohort.filtered(filter)?;
        }
        if let Some(outcome) = &roles.outcome {
            cohort = cohort.split_by(outcome, roles.event.as_deref())?;
        }
        if let Some(weights) = &roles.weights {
            cohort = cohort.weighted_by(weights)?;
        }
        Ok(cohort)
    }

    fn filtered(mut self, filter: &str) -> Result<Self> {
        let expression = self.parse(filter)?;
        let (verdicts, _) = expression.evaluate_leniently(&self.table, Rows::All)?;
        let verdicts = verdicts.numbers(Rows::All)?;
        if !crate::stats::descriptive::is_binary(&verdicts) {
            fail!("the filter `{filter}` gives numbers, not true or false", "write a comparison, such as  age >= 60");
        }
        if !verdicts.contains(&1.0) {
            let misspelling = expression.absent_levels(&self.table).pop().map(|warning| warning.message);
            fail!(
                format!("no row of {} passes the filter `{filter}`", self.table.source),
                misspelling.unwrap_or("loosen the filter".into())
            );
        }
        let known = self.leaving_out("filter-missing", "the filter has no value", |at| verdicts[at].is_nan());
        Ok(known.keeping("filter", |at| verdicts[known.rows[at] as usize] == 1.0))
    }

    fn split_by(mut self, text: &str, event: Option<&str>) -> Result<Self> {
        let expression = self.parse(text)?;
        let read =
            outcome::read(&self.column(&expression)?, event).map_err(|error| error.within(&self.table.source))?;
        let [controls, cases] = [0.0, 1.0].map(|y| read.values.iter().filter(|&&value| value == y).count());
        // Each row goes to the next place of its group, with no branch to mispredict.
        let mut ordered = vec![0; self.len()];
        let mut next = [0, controls, controls + cases];
        for (&row, &y) in self.rows.iter().zip(&read.values) {
            let place = &mut next[usize::from(y == 1.0) + 2 * usize::from(y.is_nan())];
            ordered[*place] = row;
            *place += 1;
        }
        ordered.truncate(controls + cases);
        self.count_out("missing-outcome", "the outcome is missing", self.len() - ordered.len());
        Arc::make_mut(&mut self.weights).truncate(ordered.len());
        Ok(Self { rows: Arc::new(ordered), controls, outcome_labels: read.labels, ..self })
    }

    fn weighted_by(mut self, text: &str) -> Result<Self> {
        let expression = self.parse(text)?;
        let weights = self.numbers(&expression)?;
        if let Some(at) = weights.iter().position(|&weight| weight < 0.0) {
            fail!(
                format!(
                    "{}: the weight `{text}` is {} in row {}",
                    self.table.source,
                    plain(weights[at]),
                    self.selection().number(at)
                ),
                "weights must be 0 or more"
            );
        }
        if !weights.iter().any(|&weight| weight > 0.0) {
            fail!(
                format!("{}: the weight `{text}` is 0 or missing in every row", self.table.source),
                "choose another column"
            );
        }
        let zeros = weights.iter().filter(|&&weight| weight == 0.0).count();
        if zeros > 0 {
            self.warnings.push(Warning::new(
                "zero-weight",
                format!("The weight is 0 in {}, which therefore count for nothing.", plural(zeros, "row")),
            ));
        }
        self.weights = weights.clone();
        self.is_weighted = true;
        Ok(self.leaving_out("missing-weight", "the weight is missing", |at| weights[at].is_nan()))
    }

    fn count_out(&mut self, reason: &'static str, why: &str, rows: usize) {
        if rows > 0 {
            *self.left_out.entry(reason).or_default() += rows;
            if !why.is_empty() {
                self.warnings.push(Warning::new(
                    reason,
                    format!("Left out {} of {} where {why}.", plural(rows, "row"), count(self.table.rows)),
                ));
            }
        }
    }

    /// Without the rows at some positions, which are counted and warned of.
    pub fn leaving_out(&self, reason: &'static str, why: &str, is_out: impl Fn(usize) -> bool) -> Self {
        let mut kept = self.clone();
        if (0..self.len()).any(&is_out) {
            let positions: Vec<usize> = (0..self.len()).filter(|&at| !is_out(at)).collect();
            kept.rows = Arc::new(positions.iter().map(|&at| self.rows[at]).collect());
            kept.weights = Arc::new(positions.iter().map(|&at| self.weights[at]).collect());
            kept.controls = positions.partition_point(|&at| at < self.controls);
            kept.count_out(reason, why, self.len() - positions.len());
        }
        kept
    }

    /// Only the rows at some positions. The others are counted, but their loss is no surprise.
    pub fn keeping(&self, reason: &'static str, is_kept: impl Fn(usize) -> bool) -> Self {
        self.leaving_out(reason, "", |at| !is_kept(at))
    }

    /// The rows that add to a weighted sum. Only those can hide one another in it.
    pub fn without_weightless(&self) -> Self {
        self.keeping("zero-weight", |at| self.weights[at] > 0.0)
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn cases(&self) -> usize {
        self.len() - self.controls
    }

    pub fn prevalence(&self) -> f64 {
        crate::stats::simd::sum(&self.weights[self.controls..]) / crate::stats::simd::sum(&self.weights)
    }

    pub fn counts(&self) -> RowCounts {
        RowCounts { read: self.table.rows, used: self.len(), cases: self.cases(), left_out: self.left_out.clone() }
    }

    pub fn selection(&self) -> Rows<'_> {
        Rows::Only(&self.rows)
    }

    /// Parses an expression, and keeps any doubts about it as warnings.
    pub fn parse(&mut self, text: &str) -> Result<Expression> {
        let expression = Expression::parse(text, &self.table)?;
        self.warnings.extend(doubts(&expression, &self.table));
        Ok(expression)
    }

    pub fn column(&self, expression: &Expression) -> Result<Column> {
        expression.evaluate(&self.table, self.selection())
    }

    pub fn numbers(&self, expression: &Expression) -> Result<Arc<Vec<f64>>> {
        expression.numbers(&self.table, self.selection())
    }

    pub fn require_both_outcomes(&self) -> Result<()> {
        if self.controls == 0 || self.cases() == 0 {
            fail!(
                format!(
                    "the rows in use hold {} and {}, and this needs both",
                    plural(self.cases(), "case"),
                    plural(self.controls, "control")
                ),
                "loosen the filter, or check the outcome and its event"
            );
        }
        Ok(())
    }
}

/// Levels that an expression tests for in vain, and likely missing codes in its inputs.
pub fn doubts(expression: &Expression, table: &Table) -> Vec<Warning> {
    let codes = expression.inputs().into_iter().filter_map(|index| suspect_warning(&table.columns[index]));
    expression.absent_levels(table).into_iter().chain(codes).collect()
}

pub fn suspect_warning(column: &Column) -> Option<Warning> {
    let (code, rows) = suspect_code(column)?;
    let name = &column.name;
    let message = format!(
        "`{name}` is {code} in {}, far from its other values. If that means missing, give \"{name}={code}\" to \
         --na-in, or to the Data screen's \"In one column\".",
        plural(rows, "row")
    );
    Some(Warning::new("likely-missing-code", message))
}
