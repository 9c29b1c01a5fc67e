//! The panels that several analyses have.

use crate::cohort::resampling::Metrics;
use crate::report::Panel;
use crate::report::chart::{Axis, Chart, Mark, Scale};
use crate::report::glossary::Topic;
use crate::report::table::{Cell, Table};
use crate::stats::balance::WeightSpread;
use crate::stats::curves::{Curves, Decision, Point};
use crate::stats::metrics::Metric;
use crate::wording::{count, short};

pub const INTERVAL: &str = "95% interval";
pub const OPEN: f64 = f64::NAN;

pub fn decimals(metric: Metric) -> usize {
    if matches!(metric, Metric::OeRatio | Metric::CalibrationSlope | Metric::CalibrationIntercept) { 2 } else { 3 }
}

pub fn value_of(metrics: &Metrics, metric: Metric) -> f64 {
    metrics.get(&metric).map_or(f64::NAN, |estimate| estimate.estimate)
}

pub fn metric_table(metrics: &Metrics) -> Table {
    let mut table = Table::new([("", 0), ("estimate", 0), (INTERVAL, 1)]);
    for (&metric, &estimate) in metrics {
        let cells = [
            metric.label().into(),
            Cell::fixed(estimate.estimate, decimals(metric)),
            Cell::Interval(estimate, decimals(metric)),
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

pub fn roc_chart(name: &str, points: &[Point]) -> Chart {
    let unit = |label| Axis::new(label).between(0.0, 1.0);
    Chart::new(unit("false positive rate"), unit("sensitivity"))
        .with("", Mark::Guide, 0, [(0.0, 0.0), (1.0, 1.0)])
        .with(name, Mark::Line, 0, points.to_vec())
}

pub fn roc(curves: &Curves) -> Panel {
    Panel::chart("ROC curve", Topic::Roc, roc_chart("", &curves.roc))
}

pub fn calibration(title: &str, curves: &Curves) -> Option<Panel> {
    let points = curves.calibration_groups.iter().chain(&curves.calibration_smooth);
    let top = Axis::new("").between(0.0, OPEN).covering(points.flat_map(|point| [point.0, point.1])).range.1.min(1.0);
    let axis = |label| Axis::new(label).scaled(Scale::Percent).between(0.0, top);
    let chart = Chart::new(axis("predicted risk"), axis("observed"))
        .with("", Mark::Guide, 0, [(0.0, 0.0), (1.0, 1.0)])
        .with("smooth", Mark::Line, 0, curves.calibration_smooth.clone())
        .with("groups", Mark::Dots, 1, curves.calibration_groups.clone());
    (!curves.calibration_groups.is_empty()).then(|| Panel::chart(title, Topic::Calibration, chart))
}

/// The thresholds up to where the model's benefit has all but run out.
pub fn threshold_axis(decisions: &[Decision]) -> Axis {
    let peak = decisions.first().map_or(0.0, |first| first.model);
    let last =
        decisions.iter().rfind(|decision| decision.model > 0.02 * peak).map_or(0.5, |decision| decision.threshold);
    let end = Axis::new("").between(0.0, OPEN).covering([1.1 * last, 0.05]).range.1;
    Axis::new("threshold").scaled(Scale::Percent).between(0.0, end.min(1.0))
}

pub fn decision(decisions: &[Decision], threshold: Option<f64>) -> Option<Panel> {
    let peak = decisions.first()?.model.max(decisions[0].treat_all).max(1e-4);
    let mut chart = Chart::new(threshold_axis(decisions), Axis::new("net benefit").between(-0.15 * peak, 1.05 * peak))
        .with("none", Mark::Guide, 0, [(0.0, 0.0), (1.0, 0.0)])
        .with("all", Mark::Dashed, 1, decisions.iter().map(|decision| (decision.threshold, decision.treat_all)))
        .with("model", Mark::Line, 0, decisions.iter().map(|decision| (decision.threshold, decision.model)));
    chart.cursor = threshold;
    Some(Panel::chart("Decision curve", Topic::Decision, chart))
}

pub fn risks(curves: &Curves) -> Panel {
    let x = if curves.decision.is_empty() {
        Axis::new("score")
    } else {
        Axis::new("predicted risk").scaled(Scale::Percent)
    };
    let chart = Chart::new(x, Axis::new("share").scaled(Scale::Percent).between(0.0, OPEN))
        .with_histogram("controls", Mark::Dashed, 1, &curves.controls, 1.0)
        .with_histogram("cases", Mark::Line, 0, &curves.cases, 1.0);
    Panel::chart("Risk by outcome", Topic::Risks, chart.fitted())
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
    Panel::chart(
        format!(
            "{title}KL {} · ESS {}",
            short(if spread.kl < 5e-5 { 0.0 } else { spread.kl }),
            count(spread.ess.round() as usize)
        ),
        Topic::Weights,
        chart.fitted(),
    )
}
