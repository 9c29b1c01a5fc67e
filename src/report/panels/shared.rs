//! The panels that several analyses have.

use crate::cohort::resampling::Metrics;
use crate::report::Panel;
use crate::report::chart::{Axis, Chart, Mark, Scale};
use crate::report::glossary::Topic;
use crate::report::table::{Cell, Table};
use crate::stats::balance::WeightSpread;
use crate::stats::metrics::Metric;
use crate::study::population::Value;
use crate::wording::fixed;

pub const INTERVAL: &str = "95% interval";
pub const OPEN: f64 = f64::NAN;

pub fn value_cell(value: Value, is_share: bool) -> Cell {
    match value {
        Value::Point(number) => Cell::Number(number, value.show(is_share)),
        Value::Interval(..) => value.show(is_share).into(),
    }
}

pub fn value_of(metrics: &Metrics, metric: Metric) -> f64 {
    metrics.get(&metric).map_or(f64::NAN, |estimate| estimate.estimate)
}

pub fn p_value(p: f64) -> Cell {
    if p < 0.001 { Cell::Number(p, "<0.001".into()) } else { Cell::fixed(p, 3) }
}

pub fn metric_table(metrics: &Metrics) -> Table {
    let mut table = Table::new([("", 0), ("estimate", 0), (INTERVAL, 1)]);
    for (&metric, &estimate) in metrics {
        let cells = [
            metric.label().into(),
            Cell::fixed(estimate.estimate, metric.decimals()),
            Cell::Interval(estimate, metric.decimals()),
        ];
        table.push(cells).topic = Some(Topic::Metric(metric));
    }
    table
}

pub fn facts<'a>(rows: impl IntoIterator<Item = (&'a str, Cell)>) -> Table {
    let mut table = Table::new([("", 0), ("", 0)]);
    for (name, value) in rows {
        table.push([name.into(), value]);
    }
    table
}

pub fn convergence_chart(residuals: &[f64]) -> Chart {
    let points =
        || residuals.iter().zip(0..).map(|(residual, iteration)| (f64::from(iteration), residual.max(1e-16).log10()));
    let x =
        Axis::new("iteration").scaled(Scale::Count).between(0.0, OPEN).covering([4.0, residuals.len() as f64 - 1.0]);
    let chart = Chart::new(
        x,
        Axis::new("residual").scaled(Scale::Log).covering(points().map(|point| point.1).chain([-6.0, 0.0])),
    );
    chart.with("", Mark::Line, 0, points()).with("", Mark::Dots, 0, points().skip(residuals.len().saturating_sub(1)))
}

pub fn chain_chart(chains: &[Vec<f64>]) -> Chart {
    let chart = Chart::new(Axis::new("pass").scaled(Scale::Count), Axis::new("imputed mean"));
    let add = |chart: Chart, (index, chain): (usize, &Vec<f64>)| {
        chart.with("", Mark::Line, index, (0..).map(f64::from).zip(chain.iter().copied()))
    };
    chains.iter().rev().take(8).enumerate().fold(chart, add).fitted()
}

/// Short enough to head the narrowest panel. The table of weights has all the digits.
fn divergence_and_size(spread: &WeightSpread) -> String {
    let size = match spread.ess {
        ..999.5 => fixed(spread.ess, 0),
        ..9950.0 => format!("{}k", fixed(spread.ess / 1e3, 1)),
        ..999_500.0 => format!("{}k", fixed(spread.ess / 1e3, 0)),
        _ => format!("{}M", fixed(spread.ess / 1e6, 1)),
    };
    format!("KL {} · ESS {size}", fixed(spread.kl, 2))
}

pub fn weights(title: &str, spread: &WeightSpread) -> Panel {
    let histogram = &spread.histogram;
    let x = Axis::new("relative weight").scaled(Scale::Log).between(
        histogram.start.min(-1.0),
        (histogram.start + histogram.width * histogram.shares.len() as f64).max(1.0),
    );
    let chart = Chart::new(x, Axis::new("rows").scaled(Scale::Percent).between(0.0, OPEN)).with_histogram(
        "",
        Mark::Bars,
        0,
        histogram,
        1.0,
    );
    Panel::chart(format!("{title}{}", divergence_and_size(spread)), Topic::Weights, chart.fitted())
}
