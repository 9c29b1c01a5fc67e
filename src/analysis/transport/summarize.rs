//! A cohort's summary as a target that is safe to send to another hospital.

use indexmap::IndexSet;
use serde::Serialize;

use super::suppression::{Range, publishable};
use crate::analysis::cohort::Cohort;
use crate::analysis::prepared::Prepared;
use crate::analysis::{Answer, Body, Job, Status, features};
use crate::data::expression::Expression;
use crate::data::{Column, Warning};
use crate::error::{Result, fail};
use crate::limits;
use crate::stats::descriptive::{
    distinct, is_binary, observed, quantile, sorted, weighted_mean, weighted_mean_of, weighted_quantile, weighted_sd,
};
use crate::study::population::{Group, Measure, Statistic, Target, Value};
use crate::study::settings::{SummarySettings, word};
use crate::study::{Prediction, Study};
use crate::wording::{listing, plural, round_to};

/// The mean, the SD and n of a number with this few values give its counts away.
const FEW_VALUES: usize = 3;

#[derive(Clone, Serialize)]
pub struct Summary {
    pub target: Target,
}

pub const UNSUPPRESSED: SummarySettings =
    SummarySettings { overall: false, min_cell: 0, quantiles: false, missing_shares: false };

pub fn run(study: &Study, job: Job) -> Result<Answer> {
    let mut cohort = if study.summary.overall && study.outcome.is_none() {
        job.workspace.rows(study)?
    } else {
        job.workspace.cohort(study)?
    };
    if study.features.is_empty() {
        fail!("no features are chosen", "pass --features with a list of columns (in the workbench: f)");
    }
    for feature in &study.features {
        cohort.parse(feature)?;
    }
    let cohort = cohort.without_weightless();
    let target = summarise(&cohort, &study.features, &study.summary, study.outcome.is_some())?;
    let verdict = match study.summary.min_cell {
        0 | 1 => "Nothing is suppressed, so small counts may identify patients. Check it before you send it.".into(),
        least => format!(
            "Safe to send: {}, no count below {least} that can be worked out, and no minimum or maximum.",
            plural(target.statistics.len(), "statistic")
        ),
    };
    let mut warnings: Vec<Warning> = target.notes.iter().map(|note| Warning::new("suppressed", note)).collect();
    warnings.extend(rare_names(&cohort, &target, study.summary.min_cell));
    warnings.extend(features::no_estimator(study, "a summary, which describes the values that are there"));
    Ok(Answer::new(Body::Summarize(Summary { target }), Status::Ok, verdict).of_rows(&cohort).with_warnings(warnings))
}

/// A hidden count still shows that its level exists, which for a rare diagnosis can say too much.
fn rare_names(cohort: &Cohort, target: &Target, min_cell: usize) -> Option<Warning> {
    let is_rare = |statistic: &&Statistic| {
        let (Measure::Share(level), Value::Interval(..)) = (&statistic.measure, statistic.value) else { return false };
        let column = Expression::parse(&statistic.column, &cohort.table).and_then(|parsed| cohort.column(&parsed));
        column.is_ok_and(|column| column.code_of(level).is_some_and(|code| count_of(&column.values, code) < min_cell))
    };
    let columns: IndexSet<&str> = target.statistics.iter().filter(is_rare).map(|rare| rare.column.as_str()).collect();
    let message = format!(
        "Levels that fewer than {min_cell} patients have are named in: {}. Their counts are hidden; merge them first \
         if a name could itself identify someone.",
        listing(&columns)
    );
    (!columns.is_empty()).then(|| Warning::new("rare-level-named", message))
}

fn count_of(values: &[f64], level: f64) -> usize {
    values.iter().filter(|&&value| value == level).count()
}

/// The study's features, or else the columns that its model uses.
pub(super) fn features_of(study: &Study, prepared: &Prepared) -> Vec<String> {
    if !study.features.is_empty() || !matches!(prepared.predictor.prediction, Prediction::Model(_)) {
        return study.features.clone();
    }
    prepared.predictor.inputs().into_iter().map(|index| prepared.cohort.table.columns[index].name.clone()).collect()
}

/// The target that a what-if starts from. It has no n, since nobody was sampled for it.
pub(super) fn own_summary(study: &Study, prepared: &Prepared) -> Result<Target> {
    let cohort = &prepared.first().cohort;
    let features = features_of(study, prepared);
    let target = Summariser {
        cohort,
        settings: &UNSUPPRESSED,
        is_counted: false,
        target: Target::default(),
        hidden: Vec::new(),
    }
    .all(&features, true)?;
    Ok(Target { name: Some("own summary".into()), ..target })
}

pub(in crate::analysis) fn summarise(
    cohort: &Cohort,
    features: &[String],
    settings: &SummarySettings,
    has_outcome: bool,
) -> Result<Target> {
    Summariser { cohort, settings, is_counted: !cohort.is_weighted, target: Target::default(), hidden: Vec::new() }
        .all(features, has_outcome)
}

struct Summariser<'a> {
    cohort: &'a Cohort,
    settings: &'a SummarySettings,
    /// Whether the statistics come with an n. Weighted ones have none that means anything.
    is_counted: bool,
    target: Target,
    /// What was left out whole.
    hidden: Vec<String>,
}

/// One column in one group.
struct Part<'a> {
    column: &'a Column,
    group: Group,
    values: &'a [f64],
    weights: &'a [f64],
}

impl Summariser<'_> {
    fn all(mut self, features: &[String], has_outcome: bool) -> Result<Target> {
        let cohort = self.cohort;
        let min_cell = self.settings.min_cell;
        if cohort.len() < min_cell {
            fail!(
                format!("with {} nothing can be said safely", plural(cohort.len(), "row")),
                "loosen the filter, or lower --min-cell"
            );
        }
        self.target.n = self.is_counted.then_some(cohort.len() as u64);
        let has_small_group = has_outcome && cohort.cases().min(cohort.controls) < min_cell.max(1);
        if has_outcome {
            let value = match publishable(&[cohort.controls, cohort.cases()], min_cell) {
                Some(ranges) if ranges[1].0 == ranges[1].1 => Some(Value::Point(cohort.prevalence())),
                ranges => {
                    ranges.filter(|_| self.is_counted).map(|ranges| share_of(ranges[1], (cohort.len(), cohort.len())))
                }
            };
            self.target.statistics.extend(value.map(Statistic::prevalence));
        }
        if has_small_group && !self.settings.overall {
            self.target.notes.push(
                "One outcome group is too small to describe, so the statistics are for everyone together.".into(),
            );
        }
        let groups: &[Group] = if self.settings.overall || has_small_group || !has_outcome {
            &[Group::All]
        } else {
            &[Group::Cases, Group::Controls]
        };
        let evaluate = |feature: &String| cohort.column(&Expression::parse(feature, &cohort.table)?);
        for column in features.iter().map(evaluate) {
            let mut column = column?;
            let levels = if column.is_categorical() {
                Some(column.levels(limits::LEVELS)?)
            } else {
                column =
                    Column { values: column.numbers(cohort.selection())?, kind: crate::data::Kind::Number, ..column };
                is_binary(&column.values).then(|| vec![0.0, 1.0])
            };
            for &group in groups {
                let rows = group.scope().rows(cohort.len(), cohort.controls);
                let levels = levels
                    .clone()
                    .or_else(|| distinct(&column.values, FEW_VALUES))
                    .or_else(|| distinct(&column.values[rows.clone()], FEW_VALUES));
                self.describe(
                    &Part {
                        column: &column,
                        group,
                        values: &column.values[rows.clone()],
                        weights: &cohort.weights[rows],
                    },
                    levels.as_deref(),
                );
            }
        }
        self.target.statistics.sort_by_key(|statistic| (statistic.measure != Measure::Prevalence, statistic.group));
        if self.target.statistics.iter().any(|statistic| matches!(statistic.value, Value::Interval(..))) {
            self.target.notes.push(format!(
                "Counts below {min_cell}, and a count beside them that would give them away, are written as intervals."
            ));
        }
        if !self.hidden.is_empty() {
            self.target
                .notes
                .push(format!("Left out, for having too few values to describe safely: {}.", listing(&self.hidden)));
        }
        self.target.check().map(|()| self.target)
    }

    fn push(&mut self, part: &Part, measure: Measure, value: Value, n: Option<usize>) {
        let n = n.filter(|_| self.is_counted).map(|n| n as u64);
        self.target.statistics.push(Statistic::new(&part.column.name, part.group, measure, value, n));
    }

    fn describe(&mut self, part: &Part, levels: Option<&[f64]>) {
        let size = part.values.len();
        let present = observed(part.values);
        let min_cell = self.settings.min_cell;
        let count = |&level: &f64| count_of(part.values, level);
        // The missing values are one more cell of the table, since n gives their count away.
        let mut counts: Vec<usize> = levels.map_or(vec![present], |levels| levels.iter().map(count).collect());
        if present < size {
            counts.push(size - present);
        }
        let is_exact = |ranges: &Vec<Range>| ranges.iter().all(|range| range.0 == range.1);
        let ranges =
            publishable(&counts, min_cell).filter(|ranges| self.is_counted || is_exact(ranges) || levels.is_none());
        let Some(ranges) = ranges.filter(|_| present >= min_cell.max(1)) else {
            return self.hidden.push(format!("{} ({})", part.column.name, word(&part.group)));
        };
        let missing = if present < size { ranges[ranges.len() - 1] } else { (0, 0) };
        let known = (size - missing.1, size - missing.0);
        let n = (known.0 == known.1).then_some(present);
        let share = |at: usize, level: f64| match ranges[at] {
            (low, high) if low == high && n.is_some() => {
                Value::Point(weighted_mean_of(part.values, part.weights, |value| f64::from(value == level)))
            }
            range => share_of(range, known),
        };
        match levels {
            Some([0.0, 1.0]) if !part.column.is_categorical() => self.push(part, Measure::Mean, share(1, 1.0), n),
            Some(levels) if part.column.is_categorical() || !is_exact(&ranges) => {
                // A number that few patients have is their own measurement.
                let is_named =
                    |level: f64| part.column.is_categorical() || count_of(&part.column.values, level) >= min_cell;
                for (at, &level) in levels.iter().enumerate().filter(|(_, level)| is_named(**level)) {
                    self.push(part, Measure::Share(part.column.label_of(level)), share(at, level), n);
                }
            }
            _ => self.describe_number(part, n),
        }
        if self.settings.missing_shares {
            let gaps: Vec<f64> = part.values.iter().map(|value| f64::from(value.is_nan())).collect();
            let value = if n.is_some() {
                Value::Point(weighted_mean(&gaps, part.weights))
            } else {
                share_of(missing, (size, size))
            };
            self.push(part, Measure::Missing, value, Some(size));
        }
    }

    fn describe_number(&mut self, part: &Part, n: Option<usize>) {
        // All the digits of a mean of whole numbers would give away a hidden n.
        let shown = |value: f64| Value::Point(if n.is_some() { value } else { round_to(value, 3) });
        let present = observed(part.values);
        self.push(part, Measure::Mean, shown(weighted_mean(part.values, part.weights)), n);
        if present > 1 {
            let correction = if self.is_counted { present as f64 / (present - 1) as f64 } else { 1.0 };
            self.push(part, Measure::Sd, shown(weighted_sd(part.values, part.weights) * correction.sqrt()), n);
        }
        if self.settings.quantiles && present >= 4 * self.settings.min_cell {
            let ordered = sorted(part.values);
            for (measure, level) in [(Measure::Q1, 0.25), (Measure::Median, 0.5), (Measure::Q3, 0.75)] {
                let value = if self.is_counted {
                    quantile(&ordered, level)
                } else {
                    weighted_quantile(part.values, part.weights, level)
                };
                self.push(part, measure, Value::Point(value), n);
            }
        }
    }
}

fn share_of(count: Range, total: Range) -> Value {
    Value::Interval(count.0 as f64 / total.1 as f64, (count.1 as f64 / total.0.max(1) as f64).min(1.0))
}
