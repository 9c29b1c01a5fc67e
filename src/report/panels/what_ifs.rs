//! The panels of scenarios side by side, and of a sweep.

use super::shared::{INTERVAL, OPEN, value_cell, value_of};
use super::{curves, forecast};
use crate::analysis::Status;
use crate::analysis::transport::compare::{Comparison, ScenarioResult};
use crate::analysis::transport::sweep::{Sweep, SweepPoint};
use crate::report::Panel;
use crate::report::chart::{Axis, Chart, Mark, Scale};
use crate::report::glossary::Topic;
use crate::report::table::{Cell, Table};
use crate::stats::curves::Curves;
use crate::stats::descriptive::extent;
use crate::stats::metrics::Metric;
use crate::stats::pooling::Estimate;
use crate::study::population::Value;
use crate::wording::{excerpt, fixed};

/// What the first scenarios are called in the curves, whose legends have no room for their names.
const LETTERS: [&str; 3] = ["A", "B", "C"];

fn scenario_curves(result: &Comparison) -> Vec<Panel> {
    let lettered = result.scenarios.iter().zip(LETTERS).filter(|(scenario, _)| scenario.status != Status::Unreliable);
    let shown: Vec<(String, &Curves)> = lettered.map(|(scenario, letter)| (letter.into(), &scenario.curves)).collect();
    let which = if result.scenarios.len() > LETTERS.len() { "A to C only" } else { "by reweighting" };
    let panel = |topic| {
        let panel = curves::together(topic, &shown, |index| curves::MARKS[index])?;
        Some(Panel { title: format!("{} · {which}", panel.title), ..panel })
    };
    [Topic::Calibration, Topic::Decision, Topic::Roc].into_iter().filter_map(panel).collect()
}

pub fn comparison(result: &Comparison) -> Vec<Panel> {
    let listed: Vec<Metric> =
        [Metric::Auc, Metric::Brier, Metric::OeRatio, Metric::CalibrationSlope, Metric::NetBenefit]
            .into_iter()
            .filter(|metric| result.internal.contains_key(metric))
            .collect();
    let headers = listed.iter().zip([0, 3, 1, 5, 5]).map(|(metric, expendability)| (metric.label(), expendability));
    let mut table =
        Table::new([("scenario", 0)].into_iter().chain(headers).chain([("KL", 6), ("ESS", 2), ("status", 0)]));
    let numbers = |metrics| listed.iter().map(move |&metric| Cell::fixed(value_of(metrics, metric), metric.decimals()));
    table.push(
        ["this cohort".into()]
            .into_iter()
            .chain(numbers(&result.internal))
            .chain([Cell::fixed(0.0, 2), Cell::fixed(f64::NAN, 0), "".into()])
            .collect::<Vec<_>>(),
    );
    for (index, scenario) in result.scenarios.iter().enumerate() {
        let name = LETTERS.get(index).map_or(scenario.name.clone(), |letter| format!("{letter}: {}", scenario.name));
        let rest =
            [Cell::fixed(scenario.kl, 2), Cell::count(scenario.ess.round() as usize), scenario.status.word().into()];
        table.push([name.into()].into_iter().chain(numbers(scenario.leading())).chain(rest).collect::<Vec<_>>());
    }
    let mut panels = vec![forest(result, Metric::Auc), Panel::table("Scenarios", Topic::Scenarios, table)];
    panels.extend((0..result.scenarios[0].versus.len()).map(|rival| against_rival(result, rival)));
    panels.extend(listed.iter().filter(|&&metric| metric == Metric::OeRatio).map(|&metric| forest(result, metric)));
    panels.extend(scenario_curves(result));
    panels.extend(
        listed
            .iter()
            .filter(|metric| ![Metric::Auc, Metric::OeRatio].contains(metric))
            .map(|&metric| forest(result, metric)),
    );
    panels
}

/// The names of the leading estimate and of its limits.
fn leading_headers(result: &Comparison) -> (&'static str, &'static str) {
    let has_forecast = result.scenarios.iter().any(|scenario| scenario.forecast.is_some());
    if has_forecast { ("forecast", forecast::RANGE) } else { ("estimate", INTERVAL) }
}

/// An estimate that must not be used is not drawn.
fn forest_row(scenario: &ScenarioResult, estimate: Estimate, actual: f64, decimals: usize) -> Vec<Cell> {
    let estimate = if scenario.status == Status::Unreliable { Estimate::NONE } else { estimate };
    let name = if scenario.what_if { format!("{} (what-if)", scenario.name) } else { scenario.name.clone() };
    vec![
        name.into(),
        Cell::whisker(estimate, actual),
        Cell::fixed(estimate.estimate, decimals),
        Cell::Interval(estimate, decimals),
        Cell::fixed(actual, decimals),
    ]
}

fn forest(result: &Comparison, metric: Metric) -> Panel {
    let (name, limits) = leading_headers(result);
    let mut table = Table::new([("", 0), ("", 0), (name, 3), (limits, 1), ("actual", 2)]);
    for scenario in &result.scenarios {
        let actual = scenario.actual.as_ref().map_or(f64::NAN, |actual| value_of(actual, metric));
        table.push(forest_row(scenario, scenario.leading()[&metric], actual, metric.decimals()));
    }
    table.legend = result.scenarios.iter().any(|scenario| scenario.actual.is_some()).then_some([name, "actual"]);
    let here = value_of(&result.internal, metric);
    let title = format!("{}; the line is {} here", metric.label(), fixed(here, metric.decimals()));
    Panel::table(title, Topic::Metric(metric), table.forest(metric.label(), Some(here)))
}

fn against_rival(result: &Comparison, rival: usize) -> Panel {
    let mut table = Table::new([("", 0), ("", 0), ("difference", 2), (leading_headers(result).1, 1), ("", 3)]);
    for scenario in &result.scenarios {
        table.push(forest_row(scenario, scenario.versus[rival].auc_gap(), f64::NAN, 3));
    }
    let title = format!("AUC of {}, less the prediction's", excerpt(&result.scenarios[0].versus[rival].name));
    Panel::table(title, Topic::Rivals, table.forest("difference", Some(0.0)))
}

/// The swept values, less all but the edge of any stretch at either end that no weights reach. A range that the
/// user chose stays whole.
fn sweep_axis(result: &Sweep, matched: &[&SweepPoint]) -> Axis {
    let (from, to) = result.range;
    let axis = Axis::new(&result.statistic).scaled(if result.is_share { Scale::Percent } else { Scale::Plain });
    if matched.is_empty() || result.is_range_given {
        return axis.between(from, to);
    }
    let values = matched.iter().map(|point| point.value);
    let to_come = result.points.last().filter(|last| last.status != Status::Unreliable).map(|_| to);
    let (low, high) = extent(&values.chain(to_come).chain([result.current]).collect::<Vec<_>>());
    let edge = (to - from) / 10.0;
    let (low, high) = (from.max(low - edge), to.min(high + edge));
    if low < high { axis.between(low, high) } else { axis.between(from, to) }
}

/// Near the edge of reach the range grows without bound. It may leave the plot there, rather than flatten the line.
fn metric_axis(result: &Sweep, line: &[(f64, f64)], band: &[(f64, Estimate)]) -> Axis {
    let width = |estimate: &Estimate| estimate.upper - estimate.lower;
    let narrowest = band.iter().map(|(_, estimate)| width(estimate)).fold(f64::INFINITY, f64::min);
    let distance = |value: f64| (value - result.current).abs();
    let at_current = band.iter().min_by(|a, b| distance(a.0).total_cmp(&distance(b.0)));
    let widest = at_current.map_or(0.0, |(_, estimate)| width(estimate)).max(2.0 * narrowest);
    let usual = band.iter().filter(|(_, estimate)| width(estimate) <= widest);
    let ends = usual.flat_map(|(_, estimate)| [estimate.lower, estimate.upper]);
    Axis::new(result.metric.label()).covering(line.iter().map(|point| point.1).chain(ends))
}

pub fn sweep(result: &Sweep) -> Vec<Panel> {
    let half = result.points.get(1).map_or(0.0, |second| (second.value - result.range.0) / 2.0);
    let (unreachable, matched): (Vec<_>, Vec<_>) =
        result.points.iter().partition(|point| point.status == Status::Unreliable);
    let band: Vec<(f64, Estimate)> = matched.iter().filter_map(|point| Some((point.value, point.forecast?))).collect();
    let x = sweep_axis(result, &matched);
    let chart = |y: Axis, points: Vec<(f64, f64)>, band: &[(f64, Estimate)]| {
        let chart = Chart::new(x.clone(), y).with_intervals(forecast::RANGE, Mark::Band, 0, band).with(
            "",
            if points.len() > 1 { Mark::Line } else { Mark::Dots },
            0,
            points,
        );
        let shaded = unreachable.iter().map(|point| (point.value - half, point.value + half)).collect();
        Chart { shaded, shading: "unreachable", cursor: Some(result.current), ..chart.fitted() }
    };
    let line: Vec<(f64, f64)> = matched.iter().map(|point| (point.value, point.headline().estimate)).collect();
    let mut table =
        Table::new([("value", 0), (result.metric.label(), 0), (forecast::RANGE, 2), ("ESS", 1), ("status", 0)]);
    let distance = |point: &SweepPoint| (point.value - result.current).abs();
    let least_distance = result.points.iter().map(distance).fold(f64::INFINITY, f64::min);
    for point in &result.points {
        let headline = if point.status == Status::Unreliable { Estimate::NONE } else { point.headline() };
        let row = table.push([
            value_cell(Value::Point(point.value), result.is_share),
            Cell::fixed(headline.estimate, 3),
            Cell::Interval(headline, 3),
            Cell::count(point.ess.round() as usize),
            point.status.word().into(),
        ]);
        row.is_highlighted = distance(point) == least_distance;
    }
    vec![
        Panel::chart(result.metric.label(), Topic::Sweep, chart(metric_axis(result, &line, &band), line, &band)),
        Panel::chart(
            "Effective rows",
            Topic::Weights,
            chart(
                Axis::new("ESS").between(0.0, OPEN),
                matched.iter().map(|point| (point.value, point.ess)).collect(),
                &[],
            ),
        ),
        Panel::table(&result.statistic, Topic::Sweep, table),
    ]
}
