//! The moment vector of the transport paper's R package, in which `age:y1` is the mean of
//! age × y over everyone, `(age^2):y0` that of age² × (1 − y), and `Y` the prevalence.

use super::grid::Grid;
use super::{Assignments, Choices, Context, Reading, RowReading, pattern};
use crate::data::expression::Expression;
use crate::error::Result;
use crate::study::population::{Group, Measure, Statistic, Target, Value};

/// `None` if the grid is not a moment vector.
pub fn read(grid: &Grid, context: &Context, choices: &Choices) -> Result<Option<Reading>> {
    let number = |cell: &String| cell.trim().parse::<f64>().ok().or_else(|| cell.trim().replace(',', ".").parse().ok());
    let moments: Vec<(&str, f64)> =
        grid.rows.iter().filter_map(|row| Some((row[0].trim(), number(row.get(1)?)?))).collect();
    let by_outcome = pattern!(r"^(.+):[yY]([01])$");
    if grid.width() != 2 || !moments.iter().any(|(name, _)| by_outcome.is_match(name)) {
        return Ok(None);
    }
    let prevalence = moments.iter().find(|(name, _)| name.eq_ignore_ascii_case("y")).map(|moment| moment.1);
    let mut maps = Assignments::new("--map", &choices.map);
    let mut reading = Reading {
        target: Target { notes: vec!["Read as a vector of moments over everyone.".into()], ..Target::default() },
        ..Reading::default()
    };
    let mut squares = Vec::new();
    for (index, row) in grid.rows.iter().enumerate().filter(|(index, row)| *index > 0 || number(&row[1]).is_some()) {
        let label = row[0].trim();
        let (term, group) = by_outcome.captures(label).map_or((label, Group::All), |found| {
            let [term, outcome] = found.extract().1;
            (term, if outcome == "1" { Group::Cases } else { Group::Controls })
        });
        let squared = pattern!(r"^I?\((.+)\^2\)$").captures(term).map(|found| found.extract::<1>().1[0]);
        let name = squared.unwrap_or(term);
        let mut statistic = || {
            let value = number(&grid.rows[index][1]).ok_or("it holds no number")?;
            if label.eq_ignore_ascii_case("y") {
                return Ok(Some(Statistic::prevalence(Value::Point(value))));
            }
            let Some(column) =
                Some(maps.get(&[label.into(), name.into()]).unwrap_or(name)).filter(|column| !column.is_empty())
            else {
                return Ok(None);
            };
            let (column, measure) = column_or_level(&column.replace(':', " * "), context)?;
            let share = prevalence.map(|prevalence| if group == Group::Cases { prevalence } else { 1.0 - prevalence });
            let total = if group == Group::All {
                1.0
            } else {
                share.filter(|&share| share > 0.0).ok_or("it needs the prevalence, in a row named Y")?
            };
            Ok::<_, String>(Some(Statistic::new(&column, group, measure, Value::Point(value / total), None)))
        };
        let meaning = statistic().map(|statistic| {
            let Some(statistic) = statistic else { return super::variables::SKIPPED.into() };
            let meaning =
                if squared.is_some() { format!("mean square of {}", statistic.column) } else { statistic.name() };
            (if squared.is_some() { &mut squares } else { &mut reading.target.statistics }).push(statistic);
            meaning
        });
        reading.rows.push(RowReading { label: label.into(), meaning });
    }
    maps.check_all_used(reading.rows.iter().map(|row| row.label.as_str()))?;
    for square in squares {
        add_square(&mut reading.target.statistics, square);
    }
    reading.target.statistics.sort_by_key(|statistic| (statistic.measure != Measure::Prevalence, statistic.group));
    Ok(Some(reading))
}

/// A name as an expression, or as R names a factor's level: the column and the level run together.
fn column_or_level(name: &str, context: &Context) -> Result<(String, Measure), String> {
    let problem = match Expression::parse(name, context.table) {
        Ok(_) if !name.contains(['<', '>', '-']) || context.table.position(name).is_some() => {
            return Ok((name.into(), Measure::Mean));
        }
        parsed => parsed.err(),
    };
    let mut factors = context.table.columns.iter().filter(|column| column.is_categorical());
    let level = factors.find_map(|column| {
        name.strip_prefix(&column.name).filter(|level| column.code_of(level).is_some()).map(|level| (column, level))
    });
    match (level, problem) {
        (Some((column, level)), _) => Ok((column.name.clone(), Measure::Share(level.into()))),
        (None, None) => Ok((name.into(), Measure::Mean)),
        (None, Some(problem)) => Err(problem.to_string()),
    }
}

/// Adds a mean square: as an SD beside its mean, or else as the mean of the square.
fn add_square(statistics: &mut Vec<Statistic>, square: Statistic) {
    let mean = statistics.iter().position(|mean| mean.measure == Measure::Mean && mean.is_beside(&square));
    let variance = mean.map(|at| (at, square.value.middle() - statistics[at].value.middle().powi(2)));
    match variance.filter(|&(_, variance)| variance >= 0.0) {
        Some((at, variance)) => statistics
            .insert(at + 1, Statistic { measure: Measure::Sd, value: Value::Point(variance.sqrt()), ..square }),
        None => statistics.push(Statistic { column: format!("({})^2", square.column), ..square }),
    }
}
