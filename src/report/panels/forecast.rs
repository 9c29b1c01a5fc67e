//! The panels of a forecast: the estimate that it starts from, and what its range is made of.

use super::shared::INTERVAL;
use crate::analysis::breakdown::Compared;
use crate::analysis::transport::forecast::{Forecast, VarianceComponents};
use crate::analysis::transport::request::ask_for_means;
use crate::analysis::transport::result::Transport;
use crate::report::Panel;
use crate::report::glossary::Topic;
use crate::report::table::{Cell, Table};
use crate::stats::metrics::Metric;
use crate::stats::pooling::Estimate;
use crate::study::population::{Group, Measure};
use crate::wording::{excerpt, fixed};

pub const RANGE: &str = "range";

pub fn reweighted(result: &Transport, forecast: &Forecast) -> Panel {
    let mut table = Table::new([("", 0), ("estimate", 0), (INTERVAL, 1), ("remodelled", 3)]);
    let is_read_twice = forecast.readings.remodelled != forecast.readings.reweighted;
    for (&metric, &estimate) in &result.metrics {
        let remodelled = if is_read_twice { forecast.readings.remodelled[&metric] } else { f64::NAN };
        let cells = [
            metric.label().into(),
            Cell::fixed(estimate.estimate, metric.decimals()),
            Cell::Interval(estimate, metric.decimals()),
            Cell::fixed(remodelled, metric.decimals()),
        ];
        table.push(cells).topic = Some(Topic::Reweighted);
    }
    Panel::table("By reweighting alone", Topic::Reweighted, table)
}

/// `None` if the rival has no forecast.
pub fn rival(own: &Forecast, rival: &Compared) -> Option<Panel> {
    let theirs = rival.forecast.as_ref()?;
    let mut table = Table::new([("", 0), ("model", 2), ("rival", 0), (RANGE, 3), ("difference", 0), (RANGE, 1)]);
    for (&metric, &difference) in theirs.forecast_difference.iter().filter(|(metric, _)| **metric != Metric::Observed) {
        let number = |estimate: Estimate| Cell::fixed(estimate.estimate, metric.decimals());
        let range = |estimate| Cell::Interval(estimate, metric.decimals());
        let [model, rival] = [own.forecast[&metric], theirs.forecast[&metric]];
        let cells =
            [metric.label().into(), number(model), number(rival), range(rival), number(difference), range(difference)];
        table.push(cells).topic = Some(Topic::Metric(metric));
    }
    Some(Panel::table(format!("Forecast against {}", excerpt(&rival.name)), Topic::Rivals, table))
}

/// A source of the range in plain words, its variance, and what would narrow it.
type Source = (&'static str, fn(VarianceComponents) -> f64, String);

fn sources(result: &Transport) -> [Source; 5] {
    let statistics = || result.target.statistics.iter().filter(|statistic| statistic.on);
    let is_split = statistics().any(|statistic| statistic.group != Group::All);
    let has_rate = statistics().any(|statistic| statistic.measure == Measure::Prevalence);
    let omitted = ask_for_means(&result.omits).map(|advice| format!("it {advice}"));
    let further = match result.advice.as_ref().filter(|_| is_split) {
        Some(advice) => {
            format!("ask for the mean of {}: AUC {}% narrower", advice.column, fixed(100.0 * advice.narrows, 0))
        }
        None => "ask for more statistics".into(),
    };
    let split = if has_rate { "ask for cases and controls apart" } else { "ask for the outcome rate, and cases apart" };
    [
        ("This cohort's size", |parts| parts.cohort, "use more rows here".into()),
        ("The table's size", |parts| parts.table, "get a table of more patients".into()),
        (
            "Omitted predictors",
            |parts| parts.allowances.omitted_in_effect(),
            omitted.unwrap_or("ask for the means of the model's terms".into()),
        ),
        ("Unseen correlations", |parts| parts.allowances.drift, further),
        ("Unseen outcomes", |parts| parts.allowances.outcome, split.into()),
    ]
}

/// Each source's share of the range's variance. `None` if there is no range.
pub fn parts(result: &Transport, forecast: &Forecast) -> Option<Panel> {
    let with_parts =
        |metric: Metric| Some((metric, *forecast.variances.get(&metric).filter(|parts| parts.total() > 0.0)?));
    let shown: Vec<_> = [Metric::Auc, Metric::OeRatio].into_iter().filter_map(with_parts).collect();
    let headers = shown.iter().map(|(metric, _)| (metric.label(), 0));
    let mut table = Table::new([("", 0)].into_iter().chain(headers).chain([("to narrow it", 0)]));
    for (name, variance, remedy) in sources(result) {
        let shares: Vec<f64> = shown.iter().map(|&(_, parts)| variance(parts) / parts.total()).collect();
        if shares.iter().any(|&share| share >= 0.005) {
            let shares = shares.into_iter().map(|share| Cell::Number(share, format!("{}%", fixed(100.0 * share, 0))));
            let cells: Vec<Cell> = [name.into()].into_iter().chain(shares).chain([remedy.into()]).collect();
            table.push(cells).topic = Some(Topic::Forecast);
        }
    }
    (!table.rows.is_empty()).then(|| Panel::table("What makes the range", Topic::Forecast, table))
}
