//! A target's statistics bound to one set of rows, and turned into constraints on the weights.

use std::collections::HashMap;
use std::sync::Arc;

use rayon::prelude::*;

use crate::cohort::prepared::Prepared;
use crate::cohort::set::Set;
use crate::data::expression::Expression;
use crate::data::{Column, name_key};
use crate::error::Result;
use crate::stats::balance::{Constraint, Population, Shape};
use crate::stats::descriptive::{
    Moments, gathered, weighted_extent, weighted_mean, weighted_mean_of, weighted_quantile, weighted_sd,
};
use crate::stats::simd::{either, product, sum, sum_by};
use crate::study::population::{Group, Measure, Statistic, Target, Value};
use crate::warning::Warning;

/// Shares that add up to within this of 1 leave no room for another level.
const WHOLE: f64 = 1e-9;

pub struct Matching {
    /// The target's, then the cohort's own prevalence if that had to be assumed.
    pub statistics: Vec<Statistic>,
    pub assumes_prevalence: bool,
    /// Its sources are the statistics' columns, in order, and then those of `recorded`'s constraints.
    pub population: Population,
    /// For each statistic, the code of its level or the mean that its SD is about.
    anchors: Vec<f64>,
    /// By statistic, where one of recorded values is matched on weighted complete rows.
    recorded: HashMap<usize, Recorded>,
    pub warnings: Vec<Warning>,
}

/// Weighted complete rows stand for everyone. Times their chance of having a value, they stand for those who have one.
struct Recorded {
    chances: Vec<f64>,
    /// The statistic's constraints, with the chances multiplied into sources of their own.
    constraints: Vec<Constraint>,
}

/// Constraints, and the statistic that each comes from.
#[derive(Default)]
pub struct Constraints {
    pub list: Vec<Constraint>,
    pub owners: Vec<usize>,
}

impl Matching {
    pub fn new(target: &Target, prepared: &Prepared, set: &Set) -> Result<Self> {
        target.check()?;
        let mut statistics = target.statistics.clone();
        let any_on = |test: fn(&Statistic) -> bool| statistics.iter().any(|statistic| statistic.on && test(statistic));
        let assumes_prevalence = any_on(|statistic| statistic.group != Group::All)
            && !any_on(|statistic| statistic.measure == Measure::Prevalence);
        if assumes_prevalence {
            statistics.push(Statistic::prevalence(Value::Point(set.cohort.prevalence())));
        }
        // Each expression is evaluated once, ahead of the statistics that share it.
        let expressions: indexmap::IndexSet<&str> =
            statistics.iter().map(|statistic| statistic.column.as_str()).collect();
        expressions.into_iter().collect::<Vec<_>>().into_par_iter().for_each(|text| drop(set.column(text)));
        let mut warnings = Vec::new();
        let mut bind = |(index, statistic): (usize, &Statistic)| -> Result<(Arc<Vec<f64>>, f64)> {
            if statistic.measure == Measure::Prevalence {
                return Ok((set.scored.outcome.clone(), f64::NAN));
            }
            let (mut column, doubts) = set.column(&statistic.column)?;
            if !prepared.traces.is_empty() && target.describes_recorded(statistic) {
                column = before_imputation(statistic, prepared, set)?;
            }
            warnings.extend(doubts.into_iter().filter(|_| statistic.on));
            Ok(match &statistic.measure {
                // A level that the cohort lacks gets a code that no row has.
                Measure::Share(level) => (column.values.clone(), column.code_of(level).unwrap_or(f64::INFINITY)),
                Measure::Missing => (before_imputation(statistic, prepared, set)?.values, f64::NAN),
                Measure::Sd => (column.numbers(set.cohort.selection())?, target.mean_beside(index).unwrap_or(f64::NAN)),
                _ => (column.numbers(set.cohort.selection())?, f64::NAN),
            })
        };
        let mut bound = Vec::new();
        for (index, statistic) in statistics.iter().enumerate() {
            bound.push(match bind((index, statistic)) {
                Err(_) if !statistic.on => (Arc::new(vec![f64::NAN; set.cohort.len()]), f64::NAN),
                other => other.map_err(|error| error.within(format!("the target's {}", statistic.name())))?,
            });
        }
        let (sources, anchors) = bound.into_iter().unzip();
        let population = Population { rows: set.cohort.len(), controls: set.cohort.controls, sources };
        let mut matching =
            Self { statistics, assumes_prevalence, population, anchors, recorded: HashMap::new(), warnings };
        for (index, statistic) in target.statistics.iter().enumerate().filter(|(_, statistic)| statistic.on) {
            let is_about_values =
                !matches!(statistic.measure, Measure::Prevalence | Measure::Missing | Measure::Min | Measure::Max);
            if let Some(model) =
                prepared.weight_model.as_ref().filter(|_| is_about_values && target.describes_recorded(statistic))
                && let Some(chances) =
                    model.chances_of_recording(&Expression::parse(&statistic.column, &set.cohort.table)?.inputs())
            {
                let known = set.timed.as_ref().map(|timed| gathered(&chances, &timed.known));
                matching.match_on_recorded(index, known.unwrap_or(chances));
            }
        }
        Ok(matching)
    }

    fn match_on_recorded(&mut self, index: usize, chances: Vec<f64>) {
        let mut constraints = self.on_own_columns(&[index]).list;
        constraints.retain(|constraint| !matches!(constraint.shape, Shape::NoneOf(_)));
        for constraint in &mut constraints {
            let level = constraint.level;
            let rows = self.population.sources[index].iter().zip(&chances);
            // Too many values below a quantile means that it is too low, and the sign says so.
            let sign = if matches!(constraint.shape, Shape::Below(_)) { -1.0 } else { 1.0 };
            let source =
                rows.map(|(&value, chance)| level + sign * chance * (constraint.shape.of(value) - level)).collect();
            constraint.sign *= sign;

            constraint.source = self.population.sources.len();
            constraint.shape = Shape::Value;
            self.population.sources.push(Arc::new(source));
        }
        self.recorded.insert(index, Recorded { chances, constraints });
    }

    pub fn switched_on(&self) -> Vec<usize> {
        (0..self.statistics.len()).filter(|&index| self.statistics[index].on).collect()
    }

    /// The variance to match for an SD. A sample SD has the divisor n − 1, and a weighted one has n.
    pub fn variance_factor(&self, index: usize) -> f64 {
        self.statistics[index].n.map_or(1.0, |n| (n as f64 - 1.0) / n as f64)
    }

    pub fn anchor(&self, index: usize) -> f64 {
        self.anchors[index]
    }

    pub fn constraints(&self, chosen: &[usize]) -> Constraints {
        self.built(chosen, &self.recorded)
    }

    /// The constraints as if no statistic were of recorded values alone.
    pub fn on_own_columns(&self, chosen: &[usize]) -> Constraints {
        self.built(chosen, &HashMap::new())
    }

    fn built(&self, chosen: &[usize], recorded: &HashMap<usize, Recorded>) -> Constraints {
        let mut constraints = Constraints::default();
        for &index in chosen {
            if let Some(recorded) = recorded.get(&index) {
                constraints.list.extend(recorded.constraints.iter().cloned());
                constraints.owners.resize(constraints.list.len(), index);
                continue;
            }
            let statistic = &self.statistics[index];
            let value = statistic.value.middle();
            let anchor = self.anchors[index];
            let mut add = |shape, level, sign, one_sided| {
                constraints.list.push(Constraint {
                    source: index,
                    scope: statistic.group.scope(),
                    shape,
                    level,
                    sign,
                    one_sided,
                });
                constraints.owners.push(index);
            };
            let mut equal_to = |shape: Shape, wanted| match wanted {
                Value::Point(level) => add(shape, level, 1.0, false),
                Value::Interval(low, high) => {
                    add(shape.clone(), low, -1.0, true);
                    add(shape, high, 1.0, true);
                }
            };
            match statistic.measure {
                Measure::Prevalence | Measure::Mean => equal_to(Shape::Value, statistic.value),
                Measure::Share(_) => equal_to(Shape::Equals(anchor), statistic.value),
                Measure::Missing => equal_to(Shape::Missing, statistic.value),
                Measure::Sd => {
                    equal_to(Shape::SquaredDistance(anchor), Value::Point(value * value * self.variance_factor(index)))
                }
                Measure::Min => add(Shape::Below(value), 0.0, 1.0, true),
                Measure::Max => add(Shape::Above(value), 0.0, 1.0, true),
                Measure::Q1 | Measure::Median | Measure::Q3 => {
                    let level = statistic.measure.quantile_level().unwrap_or(0.5);
                    add(Shape::Below(value), level, 1.0, true);
                    add(Shape::Above(value), 1.0 - level, 1.0, true);
                }
            }
            if let Some(listed) = self.whole_set_of_levels(index, chosen) {
                add(Shape::NoneOf(listed), 0.0, 1.0, true);
            }
        }
        constraints
    }

    /// If this is the first share of a column whose listed shares add up to 1, their levels' codes.
    fn whole_set_of_levels(&self, index: usize, chosen: &[usize]) -> Option<Vec<f64>> {
        let first = &self.statistics[index];
        let is_share = |statistic: &Statistic| {
            matches!((&statistic.measure, statistic.value), (Measure::Share(_), Value::Point(_)))
        };
        if !is_share(first) {
            return None;
        }
        let is_sibling = |other: &Statistic| {
            is_share(other) && other.group == first.group && name_key(&other.column) == name_key(&first.column)
        };
        let siblings: Vec<usize> =
            chosen.iter().copied().filter(|&other| is_sibling(&self.statistics[other])).collect();
        let mut codes = Vec::new();
        let mut total = 0.0;
        if siblings[0] != index {
            return None;
        }
        for &sibling in &siblings {
            if !codes.contains(&self.anchors[sibling]) {
                codes.push(self.anchors[sibling]);
                total += self.statistics[sibling].value.middle();
            }
        }
        ((total - 1.0f64).abs() < WHOLE).then_some(codes)
    }

    /// A statistic's column, and some weights, on the rows of its group.
    pub fn in_group<'a>(&'a self, index: usize, weights: &'a [f64]) -> (&'a [f64], &'a [f64]) {
        let rows = self.statistics[index].group.scope().rows(self.population.rows, self.population.controls);
        (&self.population.sources[index][rows.clone()], &weights[rows])
    }

    /// What each mean that is followed by its SD comes to, and that SD. They share one pass over their column.
    pub fn paired_values(&self, weights: &[f64]) -> HashMap<usize, f64> {
        let is_pair = |&first: &usize| {
            let [mean, sd] = [&self.statistics[first], &self.statistics[first + 1]];
            let sources = &self.population.sources;
            (&mean.measure, &sd.measure) == (&Measure::Mean, &Measure::Sd)
                && mean.group == sd.group
                && Arc::ptr_eq(&sources[first], &sources[first + 1])
                && !self.recorded.contains_key(&first)
                && !self.recorded.contains_key(&(first + 1))
        };
        let of_pair = |first: usize| {
            let (values, weights) = self.in_group(first, weights);
            let Moments { mean, sd } = Moments::new(values, weights);
            [(first, mean), (first + 1, sd / self.variance_factor(first + 1).sqrt())]
        };
        (0..self.statistics.len().saturating_sub(1)).into_par_iter().filter(is_pair).flat_map_iter(of_pair).collect()
    }

    /// What a statistic comes to in the cohort under some weights.
    pub fn value_of(&self, index: usize, weights: &[f64]) -> f64 {
        let of_recorded = self.recorded.get(&index).map(|recorded| product(weights, &recorded.chances));
        let (values, weights) = self.in_group(index, of_recorded.as_deref().unwrap_or(weights));
        let measure = &self.statistics[index].measure;
        let anchor = self.anchors[index];
        match measure {
            Measure::Prevalence | Measure::Mean => weighted_mean(values, weights),
            Measure::Sd => weighted_sd(values, weights) / self.variance_factor(index).sqrt(),
            Measure::Share(_) => weighted_mean_of(values, weights, move |value| f64::from(value == anchor)),
            Measure::Missing => {
                sum_by(values, weights, move |value, weight| either(value.is_nan(), weight, 0.0)) / sum(weights)
            }
            Measure::Min => weighted_extent(values, weights).0,
            Measure::Max => weighted_extent(values, weights).1,
            Measure::Q1 | Measure::Median | Measure::Q3 => {
                weighted_quantile(values, weights, measure.quantile_level().unwrap_or(0.5))
            }
        }
    }
}

/// A statistic's column as it was recorded.
fn before_imputation(statistic: &Statistic, prepared: &Prepared, set: &Set) -> Result<Column> {
    let table = &prepared.cohort.table;
    Expression::parse(&statistic.column, table)?.evaluate(table, set.cohort.selection())
}
