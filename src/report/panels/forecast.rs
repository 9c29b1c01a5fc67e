//! The panels of a forecast: what its range is made of, and how it fared in a backtest.

use super::shared::value_of;
use crate::analysis::transport::advice::Advice;
use crate::analysis::transport::backtest::Backtest;
use crate::analysis::transport::forecast::Forecast;
use crate::report::Panel;
use crate::report::glossary::Topic;
use crate::report::table::{Cell, Table};
use crate::stats::metrics::Metric;
use crate::wording::{fixed, percent};

pub const RANGE: &str = "range";

pub fn sources(forecast: &Forecast) -> Panel {
    let mut table =
        Table::new([("", 0), ("reweighted", 1), ("remodelled", 1), ("cohort", 0), ("table", 0), ("drift", 0)]);
    for (&metric, parts) in forecast.variances.iter().filter(|(_, parts)| parts.total() > 0.0) {
        let reading = |value: f64| Cell::fixed(value, metric.decimals());
        let share =
            |part: f64| Cell::Number(part / parts.total(), format!("{}%", fixed(100.0 * part / parts.total(), 0)));
        let cells = [
            metric.label().into(),
            reading(forecast.readings.reweighted[&metric]),
            reading(forecast.readings.remodelled[&metric]),
            share(parts.cohort),
            share(parts.table),
            share(parts.drift),
        ];
        table.push(cells).topic = Some(Topic::Forecast);
    }
    Panel::table("Two readings, and sources of the range", Topic::Forecast, table)
}

pub fn narrowing(forecast: &Forecast, advice: Option<&Advice>) -> Panel {
    let parts = forecast.variances[&Metric::Auc];
    let remedies = [
        (parts.cohort, "more rows here"),
        (parts.table, "a table of more patients"),
        (parts.drift, "other statistics"),
    ];
    let largest = remedies.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)).map_or("", |remedy| remedy.1);
    let mut facts = vec![("What helps most", largest.into())];
    if let Some(advice) = advice {
        facts.push(("Ask for the mean of", advice.column.clone().into()));
        facts.push(("Given for", "cases and controls".into()));
        facts.push(("Narrower by about", Cell::Number(advice.narrows, percent(advice.narrows))));
    }
    facts.push(("Weight of remodelled", Cell::fixed(forecast.readings.weight, 2)));
    Panel::table("To narrow the AUC's range", Topic::Forecast, super::shared::facts(facts))
}

/// Each center's range against its actual value; `None` if there is no forecast.
pub fn ranges(result: &Backtest, metric: Metric) -> Option<Panel> {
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
    let title = format!("{}: the range holds in {covered} of {}", metric.label(), result.summary.centers);
    Some(Panel::table(title, Topic::Backtest, table.forest(metric.label(), None)))
}
