//! The panels of transport, its backtest and the summary that it starts from.

use super::shared::{INTERVAL, value_cell, value_of};
use super::{curves, forecast, shared};
use crate::analysis::Status;
use crate::analysis::transport::backtest::{Backtest, CenterTest};
use crate::analysis::transport::result::Transport;
use crate::cohort::resampling::Metrics;
use crate::report::Panel;
use crate::report::chart::{Axis, Chart, Mark};
use crate::report::glossary::Topic;
use crate::report::table::{Cell, Table};
use crate::stats::metrics::Metric;
use crate::stats::pooling::Estimate;
use crate::study::Study;
use crate::study::population::{TableAccount, Target, Value};
use crate::wording::listing;

/// On fewer effective cases or controls than this, a metric can take any value.
const FEWEST_EFFECTIVE: f64 = 5.0;

/// The forecast leads, if there is one. An estimate that must not be used is shown only while it means something.
fn headline(result: &Transport, status: Status) -> Table {
    let forecast = result.forecast.as_ref().map(|forecast| &forecast.forecast);
    let (name, interval) = if forecast.is_some() { ("forecast", forecast::RANGE) } else { ("estimate", INTERVAL) };
    let mut table = Table::new([
        ("", 0),
        ("here", 0),
        (name, 0),
        (interval, 1),
        ("actual", 2),
        ("reweighted", 4),
        (INTERVAL, 5),
        ("", 3),
    ]);
    let is_absurd = status == Status::Unreliable
        && result.diagnostics.spread.ess_cases.min(result.diagnostics.spread.ess_controls) < FEWEST_EFFECTIVE;
    for (&metric, &reweighted) in &result.metrics {
        let here = value_of(&result.internal, metric);
        let actual = result.actual.as_ref().map_or(f64::NAN, |actual| value_of(actual, metric));
        let (first, second) = match forecast {
            _ if is_absurd => (Estimate::NONE, Estimate::NONE),
            Some(forecast) => (forecast[&metric], reweighted),
            None => (reweighted, Estimate::NONE),
        };
        let number = |value| Cell::fixed(value, metric.decimals());
        let cells = [
            metric.label().into(),
            number(here),
            number(first.estimate),
            Cell::Interval(first, metric.decimals()),
            number(actual),
            number(second.estimate),
            Cell::Interval(second, metric.decimals()),
            Cell::whisker(first, here),
        ];
        table.push(cells).topic = Some(Topic::Metric(metric));
    }
    table.legend = Some([name, "here"]);
    table
}

pub fn estimate(result: &Transport, status: Status, study: &Study) -> Vec<Panel> {
    let diagnostics = &result.diagnostics;
    let metrics = headline(result, status);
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
        Panel::table(
            match (diagnostics.positivity.is_empty(), diagnostics.conflict.is_empty()) {
                (false, _) => "Estimate · positivity FAILS",
                (true, false) => "Estimate · statistics CONFLICT",
                (true, true) => "Estimate · positivity ok",
            },
            Topic::Metrics,
            metrics,
        ),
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
    panels.extend(curves::calibration("Calibration in the target", &result.curves, &result.breakdown.bands));
    panels.push(curves::roc(&result.curves, &result.metrics));
    panels.extend(curves::decision(&result.curves.decisions(), &result.breakdown.bands, study.threshold));
    if let Some(forecast) = &result.forecast {
        panels.extend([forecast::sources(forecast), forecast::narrowing(forecast, result.advice.as_ref())]);
    }
    panels.push(Panel::plot("Balance plot", Topic::Balance, plot.forest("SDs from the target", Some(0.0))));
    panels.push(Panel::table("Balance", Topic::Target, balance));
    panels.push(Panel::table("Weights", Topic::Weights, shared::facts(facts)));
    panels.extend(result.table.as_ref().map(account));
    if status != Status::Unreliable {
        super::breakdown::add(&mut panels, &result.breakdown, &result.metrics);
        for panel in panels.iter_mut().filter(|panel| matches!(panel.topic, Topic::Rivals | Topic::Subgroups)) {
            panel.title += " · by reweighting";
        }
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

pub fn backtest(result: &Backtest) -> Vec<Panel> {
    let scatter = |metric: Metric| {
        let points = |guess: fn(&CenterTest) -> &Metrics| {
            result
                .centers
                .values()
                .map(move |center| (value_of(&center.actual, metric), value_of(guess(center), metric)))
        };
        let estimated = points(|center| &center.estimated);
        let internal = points(|center| &center.internal);
        let (low, high) = Axis::new("")
            .covering(estimated.clone().chain(internal.clone()).flat_map(|point| [point.0, point.1]))
            .range;
        let chart =
            Chart::new(Axis::new("actual").between(low, high), Axis::new("guess").between(low, high)).with_diagonal();
        Panel::chart(
            format!("{} by center", metric.label()),
            Topic::Backtest,
            chart.with("unweighted", Mark::Rings, 1, internal).with("reweighted", Mark::Dots, 0, estimated),
        )
    };
    let mut summary = Table::new([
        ("", 0),
        ("forecast", 0),
        ("reweighted", 0),
        ("unweighted", 0),
        ("closer in", 2),
        ("range holds in", 1),
    ]);
    for (&metric, errors) in &result.summary.errors {
        let closer = Cell::Number(errors.closer as f64, format!("{} of {}", errors.closer, result.summary.centers));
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
    let figure = |metric| forecast::ranges(result, metric).unwrap_or_else(|| scatter(metric));
    let mut panels = vec![
        figure(Metric::Auc),
        Panel::table("Mean absolute error", Topic::Backtest, summary),
        Panel::table("Each center's AUC", Topic::Backtest, centers),
    ];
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
