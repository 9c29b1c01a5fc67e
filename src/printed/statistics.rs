//! One variable's lines into statistics, for each group that is used.

use super::binding::{Role, Variable};
use super::context::Context;
use super::counts::Counts;
use super::levels::{Band, Counted};
use super::pooling::{Piece, pooled, quantile_between};
use super::source::{Remark, Source};
use super::summaries::{Objection, Quantity};
use super::{plausibility, summaries};
use crate::data::expression::quote_name;
use crate::study::population::{Group, Measure, Statistic, Value};

/// What one line came to.
#[derive(Default)]
pub struct LineValues {
    pub statistics: Vec<Statistic>,
    /// For each column of the table, how many of its numbers match no statistic.
    pub unused: Vec<usize>,
}

pub struct Reader<'a> {
    source: &'a Source<'a>,
    context: &'a Context<'a>,
    variable: &'a Variable,
    counts: Counts<'a>,
    pub remarks: Vec<Remark>,
}

impl<'a> Reader<'a> {
    pub fn new(source: &'a Source<'a>, context: &'a Context<'a>, variable: &'a Variable) -> Self {
        Self { source, context, variable, counts: Counts::new(source, variable), remarks: Vec::new() }
    }

    fn name(&self) -> &'a str {
        &self.variable.subject.column.name
    }

    fn operand(&self) -> String {
        let name = self.name();
        if self.context.table.position(name).is_some() { quote_name(name) } else { format!("({name})") }
    }

    pub fn read(&mut self, member: usize) -> Result<LineValues, Objection> {
        let (at, role) = &self.variable.members[member];
        let columns = &self.source.frame.columns;
        let entries = &self.source.line(*at).entries;
        if *role == Role::Summary && self.source.chosen[*at].is_none() {
            summaries::check_against_overall(self.source, *at, &mut self.remarks)?;
        }
        let mut values = LineValues { statistics: Vec::new(), unused: vec![0; columns.len()] };
        for group in [Group::All, Group::Cases, Group::Controls] {
            let places: Vec<usize> = (0..columns.len()).filter(|&place| columns[place].group == Some(group)).collect();
            let filled = places.iter().filter(|&&place| !entries[place].is_blank()).count();
            if filled == 0 {
                continue;
            }
            if filled < places.len() {
                return Err("it is blank in one of the columns that are pooled".to_string().into());
            }
            let mut by_column = Vec::new();
            for &place in &places {
                by_column.push(self.in_column(member, place, &mut values.unused[place])?);
            }
            values.statistics.extend(self.pool(&places, by_column)?);
        }
        for statistic in &values.statistics {
            statistic.check().map_err(|error| error.to_string())?;
        }
        Ok(values)
    }

    fn pool(&self, places: &[usize], by_column: Vec<Vec<(Statistic, Option<f64>)>>) -> Result<Vec<Statistic>, String> {
        let is_alike = |other: &Vec<(Statistic, _)>| {
            other
                .iter()
                .map(|(statistic, _)| &statistic.measure)
                .eq(by_column[0].iter().map(|(statistic, _)| &statistic.measure))
        };
        if !by_column.iter().all(is_alike) {
            return Err("its cells differ in kind between the columns that are pooled".into());
        }
        let mut statistics = Vec::new();
        for (index, (first, centile)) in by_column[0].iter().enumerate() {
            let piece = |(&place, column): (&usize, &Vec<(Statistic, _)>)| Piece {
                statistic: column[index].0.clone(),
                size: self.source.frame.columns[place].n.unwrap_or(1.0),
                mean: self.mean_in(place).unwrap_or(f64::NAN),
            };
            let pieces: Vec<Piece> = places.iter().zip(&by_column).map(piece).collect();
            match centile {
                Some(level) => {
                    let ends = crate::stats::descriptive::extent(
                        &pieces.iter().map(|piece| piece.statistic.value.middle()).collect::<Vec<_>>(),
                    );
                    statistics.extend(quantile_between(first, &self.operand(), *level, ends));
                }
                None => statistics.extend(pooled(&pieces, &self.operand())),
            }
        }
        Ok(statistics)
    }

    /// The variable's mean in a column, which may stand on another line than its SD.
    fn mean_in(&self, place: usize) -> Option<f64> {
        let mut lines = self.variable.members.iter().filter(|(_, role)| *role == Role::Summary);
        lines.find_map(|&(at, _)| {
            Some(summaries::read(self.source, at, place, &mut Vec::new()).ok()?.get(Measure::Mean)?.value)
        })
    }

    /// Statistics, each with its level if it is a centile that a target has no key for.
    fn in_column(
        &mut self,
        member: usize,
        place: usize,
        unused: &mut usize,
    ) -> Result<Vec<(Statistic, Option<f64>)>, Objection> {
        let (at, role) = &self.variable.members[member];
        let column = &self.source.frame.columns[place];
        let statistic = |text: &str, measure, value, n: Option<f64>| {
            Statistic::new(text, column.group.unwrap_or_default(), measure, value, n.map(|n| n as u64))
        };
        let (text, measure) = match role {
            Role::Summary => return self.summarised(*at, place, unused),
            Role::Unread | Role::Size | Role::Total => return Ok(Vec::new()),
            Role::Missing => {
                let share = self.counts.missing_share(member, place)?;
                let missing = share
                    .map(|share| Statistic { on: false, ..statistic(self.name(), Measure::Missing, share, column.n) });
                return Ok(missing.map(|missing| (missing, None)).into_iter().collect());
            }
            Role::Counted(Counted::Level(level)) => (self.name().to_string(), Measure::Share(level.clone())),
            Role::Counted(Counted::Expression(text)) => (text.clone(), Measure::Mean),
            Role::Counted(Counted::Band(band)) => (self.band_expression(*band)?, Measure::Mean),
        };
        let mut share = self.counts.share(member, place, &mut self.remarks)?;
        if let Some(total) = self.short_total(place).filter(|_| matches!(measure, Measure::Share(_))) {
            share.value = share.value.map(|value| value / total);
            share.n = share.n.map(|n| (n * total).round());
            self.remarks
                .push(Remark::inconsistency("its levels fall short of everyone, so the rest are taken to be missing"));
        }
        *unused = self.source.line(*at).entries[place].parts.len().saturating_sub(1) * 2;
        Ok(vec![(statistic(&text, measure, share.value, share.n), None)])
    }

    /// What the shares come to, if the table gives every level of the cohort and they fall short of everyone.
    fn short_total(&self, place: usize) -> Option<f64> {
        let subject = &self.variable.subject;
        let mut total = 0.0;
        for &code in &subject.levels {
            let level = Role::Counted(Counted::Level(subject.column.label_of(code)));
            let member = self.variable.members.iter().position(|(_, role)| *role == level)?;
            total += self.counts.share(member, place, &mut Vec::new()).ok()?.value.ends().1;
        }
        // A level that the cohort lacks is real, but pandas calls the missing ones None.
        let is_level = |(at, role): &&(usize, Role)| match role {
            Role::Unread => self.source.line(*at).label.name != "None",
            role => matches!(role, Role::Counted(_)),
        };
        let listed = self.variable.members.iter().filter(is_level).count();
        Some(total).filter(|total| listed > 1 && listed == subject.levels.len() && (0.5..0.9999).contains(total))
    }

    pub fn bands(&self) -> Vec<Band> {
        let band =
            |(_, role): &(usize, Role)| if let Role::Counted(Counted::Band(band)) = role { Some(*band) } else { None };
        self.variable.members.iter().filter_map(band).collect()
    }

    pub fn band_expression(&self, band: Band) -> Result<String, String> {
        let others: Vec<Band> = self.bands().into_iter().filter(|other| *other != band).collect();
        band.expression(&others, &self.variable.subject.column, &self.operand())
    }

    fn summarised(
        &mut self,
        at: usize,
        place: usize,
        unused: &mut usize,
    ) -> Result<Vec<(Statistic, Option<f64>)>, Objection> {
        let line = self.source.line(at);
        let group = self.source.frame.columns[place].group.unwrap_or_default();
        let summary = summaries::read(self.source, at, place, &mut self.remarks)?;
        let recorded = line.recorded.or(self.source.line(self.variable.line).recorded).unwrap_or(1.0);
        let n =
            line.entries[place].n.or(self.counts.observed(place).map(|n| (n * recorded).round())).filter(|&n| n >= 1.0);
        if summary.is_assumed {
            plausibility::check_spread(&summary, n, &self.context.ordered(self.name(), group))?;
        }
        *unused = summary.unused;
        let mut statistics = Vec::new();
        for (quantity, printed) in summary.values {
            let (measure, value, centile) = match quantity {
                Quantity::Measure(measure) => (measure, Some(printed.value), None),
                Quantity::StandardError => (Measure::Sd, n.map(|n| printed.value * n.sqrt()), None),
                Quantity::Centile(level) => (Measure::Median, Some(printed.value), Some(level)),
            };
            // The mean of a 0/1 column fixes its SD, and an SD says nothing without its mean.
            let is_idle = measure == Measure::Sd && (self.variable.subject.is_flag || self.mean_in(place).is_none());
            match value.filter(|_| !is_idle) {
                Some(value) => statistics.push((
                    Statistic::new(self.name(), group, measure, Value::Point(value), n.map(|n| n as u64)),
                    centile,
                )),
                None => *unused += 1,
            }
        }
        Ok(statistics)
    }
}
