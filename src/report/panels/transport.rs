//! The panels of transport, and of the summary that it starts from.

use super::shared::{INTERVAL, value_cell, value_of};
use super::{curves, forecast, shared};
use crate::analysis::Status;
use crate::analysis::transport::result::Transport;
use crate::report::Panel;
use crate::report::glossary::Topic;
use crate::report::table::{Cell, Table, Whisker};
use crate::stats::metrics::{Direction, Kind, Metric};
use crate::stats::pooling::Estimate;
use crate::study::Study;
use crate::study::population::{TableAccount, Target, Value};
use crate::wording::listing;

/// On fewer effective cases or controls than this, a metric can take any value.
const FEWEST_EFFECTIVE: f64 = 5.0;

/// The values that a metric's plot spans, the same in every result, so that a longer bar is a wider range.
fn usual_span(metric: Metric) -> (f64, f64) {
    match (metric.kind(), metric.direction()) {
        (Kind::Concordance, _) => (0.5, 1.0),
        (_, Direction::Near(ideal)) => (ideal - 1.0, ideal + 1.0),
        _ if [Metric::Brier, Metric::Ici].contains(&metric) => (0.0, 0.25),
        _ => (0.0, 1.0),
    }
}

/// The one number to report: the forecast, if there is one. An estimate that must not be used is shown only while it
/// means something.
fn headline(result: &Transport, is_absurd: bool) -> Table {
    let forecast = result.forecast.as_ref().map(|forecast| &forecast.forecast);
    let (name, interval) = if forecast.is_some() { ("forecast", forecast::RANGE) } else { ("estimate", INTERVAL) };
    let mut table = Table::new([("", 0), ("here", 0), (name, 0), (interval, 1), ("actual", 2), ("", 3)]);
    for (&metric, &estimate) in forecast.unwrap_or(&result.metrics) {
        let here = value_of(&result.internal, metric);
        let actual = result.actual.as_ref().map_or(f64::NAN, |actual| value_of(actual, metric));
        let estimate = if is_absurd { Estimate::NONE } else { estimate };
        let number = |value| Cell::fixed(value, metric.decimals());
        let cells = [
            metric.label().into(),
            number(here),
            number(estimate.estimate),
            Cell::Interval(estimate, metric.decimals()),
            number(actual),
            Cell::Whisker(Whisker { estimate, other: here, span: Some(usual_span(metric)) }),
        ];
        table.push(cells).topic = Some(Topic::Metric(metric));
    }
    table.legend = Some([name, "here"]);
    table
}

fn headline_title(result: &Transport) -> String {
    let kind = match (result.what_if, &result.forecast) {
        (true, _) => "What-if",
        (false, Some(_)) => "Forecast",
        (false, None) => "Estimate",
    };
    let state = match (result.diagnostics.positivity.is_empty(), result.diagnostics.conflict.is_empty()) {
        (false, _) => "positivity FAILS",
        (true, false) => "statistics CONFLICT",
        (true, true) => "positivity ok",
    };
    format!("{kind} · {state}")
}

pub fn estimate(result: &Transport, status: Status, study: &Study) -> Vec<Panel> {
    let diagnostics = &result.diagnostics;
    let fewest = diagnostics.spread.ess_cases.min(diagnostics.spread.ess_controls);
    let is_absurd = status == Status::Unreliable && fewest < FEWEST_EFFECTIVE;
    let mut balance =
        Table::new([("", 0), ("here", 0), ("target", 0), ("weighted", 0), ("SDs off before", 2), ("after", 1)]);
    let mut plot = Table::new([("", 0), ("", 0)]);
    for row in &result.balance {
        let [here, target, weighted] = [Value::Point(row.here), row.target, Value::Point(row.weighted)]
            .map(|value| value_cell(value, row.is_share));
        let name = if row.on { row.statistic.clone() } else { format!("{} (off)", row.statistic) };
        balance.push([name.into(), here, target, weighted, Cell::fixed(row.before, 3), Cell::fixed(row.after, 3)]);
        if row.on {
            plot.push([row.statistic.clone().into(), Cell::whisker(Estimate::point(row.after), row.before)]);
        }
    }
    plot.legend = Some(["after", "before"]);
    let positivity = if diagnostics.positivity.is_empty() {
        "ok".into()
    } else {
        listing(diagnostics.positivity.iter().map(|entry| &entry.column))
    };
    let spread = &diagnostics.spread;
    let facts = [
        ("KL divergence", Cell::short(spread.kl)),
        ("Chi-square divergence", Cell::short(spread.chi2)),
        ("Effective rows (ESS)", Cell::count(spread.ess.round() as usize)),
        ("Effective cases", Cell::count(spread.ess_cases.round() as usize)),
        ("Effective controls", Cell::count(spread.ess_controls.round() as usize)),
        ("Largest weight", Cell::percent(spread.max_weight)),
        ("Positivity", positivity.into()),
    ];
    let state = match (diagnostics.fallback, diagnostics.residuals.len()) {
        (true, _) => "No exact match",
        (false, 0 | 1) => "Solved at once",
        (false, _) => "Convergence",
    };
    let mut panels = vec![
        Panel::table(headline_title(result), Topic::Metrics, headline(result, is_absurd)),
        Panel::chart(state, Topic::Convergence, shared::convergence_chart(&diagnostics.residuals)),
        shared::weights("", spread),
    ];
    if !result.bounds.is_empty() {
        let mut bounds = Table::new([("", 0), ("best", 0), ("worst", 0)]);
        for (metric, bound) in &result.bounds {
            bounds.push([metric.label().into(), Cell::fixed(bound.lower, 3), Cell::fixed(bound.upper, 3)]);
        }
        panels.insert(1, Panel::table("Best and worst case", Topic::Bounds, bounds));
    }
    if let Some(forecast) = result.forecast.as_ref().filter(|_| !is_absurd) {
        panels.insert(1, forecast::reweighted(result, forecast));
        panels.extend(forecast::parts(result, forecast));
    }
    panels.extend(curves::calibration("Calibration in the target", &result.curves, &result.breakdown.bands));
    panels.push(curves::roc(&result.curves, &result.metrics));
    panels.extend(curves::decision(&result.curves.decisions(), &result.breakdown.bands, study.threshold));
    panels.push(Panel::plot("Balance plot", Topic::Balance, plot.forest("SDs from the target", Some(0.0))));
    panels.push(Panel::table("Balance", Topic::Target, balance));
    panels.push(Panel::table("Weights", Topic::Weights, shared::facts(facts)));
    panels.extend(result.table.as_ref().map(account));
    if status != Status::Unreliable {
        super::breakdown::add(&mut panels, &result.breakdown, &result.metrics);
        for panel in panels.iter_mut().filter(|panel| matches!(panel.topic, Topic::Rivals | Topic::Subgroups)) {
            panel.title += " · reweighted only";
        }
        let forecasts = result
            .forecast
            .iter()
            .flat_map(|own| result.breakdown.versus.iter().filter_map(|rival| forecast::rival(own, rival)));
        panels.splice(1..1, forecasts);
    }
    panels
}

fn account(account: &TableAccount) -> Panel {
    let mut table = Table::new([("", 0), ("numbers", 0)]);
    table.push(["used in a statistic".into(), Cell::count(account.used)]);
    for (reason, &numbers) in &account.ignored {
        table.push([format!("ignored: {reason}").into(), Cell::count(numbers)]);
    }
    table.push(["in all".into(), Cell::count(account.numbers)]);
    Panel::table("The printed table's numbers", Topic::Account, table)
}

pub fn summary(target: &Target) -> Vec<Panel> {
    let mut table = Table::new([("statistic", 0), ("value", 0), ("n", 1)]);
    for statistic in &target.statistics {
        let n = statistic
            .n
            .or(target.n.filter(|_| statistic.column.is_empty()))
            .map_or(Cell::fixed(f64::NAN, 0), |n| Cell::count(n as usize));
        table.push([statistic.name().into(), value_cell(statistic.value, statistic.measure.is_share()), n]);
    }
    vec![Panel::table("Target", Topic::Summary, table)]
}
