//! The panels of a backtest: new patients first, and then the patients who made the tables.

use super::forecast::RANGE;
use super::shared;
use super::shared::{INTERVAL, value_of};
use crate::analysis::transport::backtest::{Backtest, CenterTest};
use crate::cohort::resampling::Metrics;
use crate::report::Panel;
use crate::report::chart::{Axis, Chart, Mark};
use crate::report::glossary::Topic;
use crate::report::table::{Cell, Table};
use crate::stats::metrics::Metric;

fn out_of(some: usize, all: usize) -> Cell {
    Cell::Number(some as f64, format!("{some} of {all}"))
}

/// `None` with no forecast.
fn new_patients(result: &Backtest) -> Option<Panel> {
    let mut table = Table::new([("", 0), ("forecast", 0), ("unweighted", 0), ("closer in", 1), ("range holds", 2)]);
    for (&metric, errors) in &result.summary.errors {
        let Some(new) = errors.new_patients else { continue };
        let cells = [
            metric.label().into(),
            Cell::fixed(new.mae_split_forecast, 3),
            Cell::fixed(new.mae_split_internal, 3),
            out_of(new.closer_split, new.centers_split),
            if new.held_split.is_nan() { Cell::fixed(f64::NAN, 0) } else { Cell::percent(new.held_split) },
        ];
        table.push(cells).topic = Some(Topic::Backtest);
    }
    (!table.rows.is_empty()).then(|| Panel::table("New patients: mean absolute error", Topic::Backtest, table))
}

fn own_patients(result: &Backtest) -> Panel {
    let mut summary = Table::new([
        ("", 0),
        ("forecast", 0),
        ("reweighted", 0),
        ("unweighted", 0),
        ("closer in", 2),
        ("range holds in", 1),
    ]);
    for (&metric, errors) in &result.summary.errors {
        let closer = out_of(errors.closer, result.summary.centers);
        summary
            .push([
                metric.label().into(),
                Cell::fixed(errors.mae_forecast.unwrap_or(f64::NAN), 3),
                Cell::fixed(errors.mae_estimated, 3),
                Cell::fixed(errors.mae_internal, 3),
                closer,
                errors.covered.map_or(Cell::fixed(f64::NAN, 0), Cell::count),
            ])
            .topic = Some(Topic::Metric(metric));
    }
    Panel::table("The tables' own patients: mean absolute error", Topic::Backtest, summary)
}

fn each_center(result: &Backtest) -> Panel {
    let mut centers = Table::new([
        ("center", 0),
        ("rows", 3),
        ("actual", 0),
        ("reweighted", 0),
        (INTERVAL, 4),
        ("unweighted", 0),
        ("ESS", 5),
        ("status", 2),
    ]);
    for (name, center) in &result.centers {
        let [actual, estimated, internal] = [&center.actual, &center.estimated, &center.internal]
            .map(|metrics| Cell::fixed(value_of(metrics, Metric::Auc), 3));
        let interval = Cell::Interval(center.estimated[&Metric::Auc], 3);
        let ess = Cell::count(center.ess.round() as usize);
        centers.push([
            name.clone().into(),
            Cell::count(center.rows),
            actual,
            estimated,
            interval,
            internal,
            ess,
            center.status.word().into(),
        ]);
    }
    Panel::table("Each center's AUC", Topic::Backtest, centers)
}

fn scatter(result: &Backtest, metric: Metric) -> Panel {
    let points = |guess: fn(&CenterTest) -> &Metrics| {
        result.centers.values().map(move |center| (value_of(&center.actual, metric), value_of(guess(center), metric)))
    };
    let estimated = points(|center| &center.estimated);
    let internal = points(|center| &center.internal);
    let (low, high) =
        Axis::new("").covering(estimated.clone().chain(internal.clone()).flat_map(|point| [point.0, point.1])).range;
    let chart =
        Chart::new(Axis::new("actual").between(low, high), Axis::new("guess").between(low, high)).with_diagonal();
    Panel::chart(
        format!("{} by center", metric.label()),
        Topic::Backtest,
        chart.with("unweighted", Mark::Rings, 1, internal).with("reweighted", Mark::Dots, 0, estimated),
    )
}

/// Each center's range against its actual value; `None` if there is no forecast.
fn ranges(result: &Backtest, metric: Metric) -> Option<Panel> {
    let covered = result.summary.errors.get(&metric)?.covered?;
    let mut table = Table::new([("center", 0), ("", 0), ("actual", 1), (RANGE, 2), ("", 0)]);
    for (name, center) in &result.centers {
        let Some(forecast) = center.forecast.as_ref().map(|forecast| forecast.forecast[&metric]) else { continue };
        let actual = value_of(&center.actual, metric);
        let verdict = if forecast.covers(actual) { "" } else { "missed" };
        table.push([
            name.clone().into(),
            Cell::whisker(forecast, actual),
            Cell::fixed(actual, metric.decimals()),
            Cell::Interval(forecast, metric.decimals()),
            verdict.into(),
        ]);
    }
    table.legend = Some(["forecast", "actual"]);
    let title = format!("{}, own patients: the range holds in {covered} of {}", metric.label(), result.summary.centers);
    Some(Panel::table(title, Topic::Backtest, table.forest(metric.label(), None)))
}

pub fn panels(result: &Backtest) -> Vec<Panel> {
    let figure = |metric| ranges(result, metric).unwrap_or_else(|| scatter(result, metric));
    let mut panels = Vec::from_iter(new_patients(result));
    panels.extend([figure(Metric::Auc), own_patients(result), each_center(result)]);
    panels.extend(
        [Metric::Brier, Metric::OeRatio]
            .into_iter()
            .filter(|metric| result.summary.errors.contains_key(metric))
            .map(figure),
    );
    if let Some(gain) = result.summary.update_gain {
        let facts = shared::facts([("Of the gain that its rows would give", Cell::percent(gain))]);
        panels.push(Panel::table("Updating from a center's table alone", Topic::Update, facts));
    }
    panels
}
