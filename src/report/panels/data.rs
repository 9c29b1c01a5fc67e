//! The panels of the data themselves, and of the prediction on them.

use super::shared::OPEN;
use super::{curves, shared};
use crate::analysis::describe::roles::Role;
use crate::analysis::describe::{ColumnSummary, Description};
use crate::analysis::evaluate::Evaluation;
use crate::report::Panel;
use crate::report::chart::{Axis, Chart, Mark, Scale};
use crate::report::glossary::Topic;
use crate::report::table::{Cell, Table};
use crate::study::Study;
use crate::wording::{count, excerpt, short};

fn summary_of(column: &ColumnSummary) -> String {
    match column.levels.as_slice() {
        [] if column.mean.is_nan() => String::new(),
        [] => format!("mean {}, SD {}", short(column.mean), short(column.sd)),
        levels => {
            let shown = levels.iter().take(3).map(|(level, rows)| format!("{}: {}", excerpt(level), count(*rows)));
            shown.chain((levels.len() > 3).then(|| "…".into())).collect::<Vec<_>>().join("  ")
        }
    }
}

pub fn description(result: &Description) -> Vec<Panel> {
    let mut table = Table::new([("column", 0), ("type", 0), ("missing", 0), ("shape", 1), ("role", 2), ("summary", 3)]);
    for column in &result.columns {
        let shape = column.histogram.as_ref().map_or_else(
            || column.levels.iter().map(|level| level.1 as f64).collect(),
            |histogram| histogram.shares.clone(),
        );
        let role = column.suggested.map_or("", |role| match role {
            Role::Outcome => "outcome?",
            Role::Risk => "risk?",
            Role::Center => "center?",
            Role::Time => "time?",
        });
        let missing = if column.missing == 0.0 { Cell::Number(0.0, "0".into()) } else { Cell::percent(column.missing) };
        table.push([
            column.name.clone().into(),
            column.kind.into(),
            missing,
            Cell::Spark(shape),
            role.into(),
            summary_of(column).into(),
        ]);
    }
    let detected = shared::facts(result.detected.iter().map(|(&name, value)| (name, value.clone().into())));
    let reading = (!result.detected.is_empty()).then(|| Panel::table("How it was read", Topic::Reading, detected));
    [Panel::table("Columns", Topic::Columns, table)].into_iter().chain(reading).collect()
}

pub fn column_distribution(column: &ColumnSummary) -> Panel {
    let Some(histogram) = &column.histogram else {
        let which = if column.has_other_levels { "Commonest levels" } else { "Levels" };
        return Panel::table(
            format!("{which} of {}", column.name),
            Topic::Columns,
            shared::facts(column.levels.iter().map(|(level, rows)| (level.as_str(), Cell::count(*rows)))),
        );
    };
    let chart = Chart::new(Axis::new(&column.name), Axis::new("rows").scaled(Scale::Percent).between(0.0, OPEN));
    Panel::chart(summary_of(column), Topic::Columns, chart.with_histogram("", Mark::Bars, 0, histogram, 1.0).fitted())
}

pub fn evaluation(result: &Evaluation, study: &Study) -> Vec<Panel> {
    let curves = &result.curves;
    let title = if result.apparent { "Apparent performance" } else { "Performance" };
    let mut panels = vec![Panel::table(title, Topic::Metrics, shared::metric_table(&result.metrics))];
    panels.extend(curves::calibration("Calibration", curves, &result.breakdown.bands));
    panels.push(curves::roc(curves, &result.metrics));
    panels.extend(curves::decision(&curves.decisions(), &result.breakdown.bands, study.threshold));
    if let Some(over_time) = &result.over_time {
        let mut timed = super::over_time::panels(over_time, study.time.as_deref().unwrap_or("time"));
        panels.insert(2.min(panels.len()), timed.remove(0));
        panels.extend(timed);
    }
    panels.push(curves::precision(curves, &result.metrics));
    panels.push(curves::risks(curves, study.threshold));
    super::breakdown::add(&mut panels, &result.breakdown, &result.metrics);
    if !result.evpi.is_empty() {
        let per_thousand = result.evpi.iter().map(|&(threshold, value)| (threshold, 1000.0 * value));
        let x = curves::threshold_axis(&curves.decision);
        let y = Axis::new("true positives per 1,000")
            .between(0.0, OPEN)
            .covering(per_thousand.clone().filter(|point| point.0 <= x.range.1).map(|point| point.1).chain([0.1]));
        let chart = Chart { cursor: study.threshold, ..Chart::new(x, y).with("", Mark::Line, 0, per_thousand) };
        panels.push(Panel::chart("Value of more validation (EVPI)", Topic::Evpi, chart));
        let usual =
            result.evpi.iter().copied().filter(|point| {
                [0.02, 0.05, 0.1, 0.2, 0.3, 0.5].contains(&point.0) && Some(point.0) != study.threshold
            });
        let mut points: Vec<(f64, f64)> = usual.chain(study.threshold.zip(result.evpi_at_threshold)).collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut table = Table::new([("threshold", 0), ("EVPI per 1,000", 0)]);
        for (threshold, value) in points {
            table.push([Cell::percent(threshold), Cell::fixed(1000.0 * value, 2)]).is_highlighted =
                Some(threshold) == study.threshold;
        }
        panels.push(Panel::table("EVPI by threshold", Topic::Evpi, table));
    }
    panels
}
