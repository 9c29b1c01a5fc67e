//! The panels that compare the methods for missing predictors.

use super::shared;
use super::shared::{INTERVAL, value_of};
use crate::analysis::missing::compare::Comparison;
use crate::analysis::missing::diagnostics::Diagnostics;
use crate::report::Panel;
use crate::report::glossary::Topic;
use crate::report::table::{Cell, Table};
use crate::stats::metrics::Metric;
use crate::study::Study;
use crate::study::settings::{Method, word};
use crate::wording::{ABSENT, fixed};

fn forest(result: &Comparison, metric: Metric) -> Option<Panel> {
    let mut table = Table::new([("", 0), ("method", 1), (metric.label(), 0), ("", 0), (INTERVAL, 2), ("ROC form", 3)]);
    let full = result.truth.get("full").map(|metrics| ("full".to_string(), "nothing removed", metrics, false));
    let methods = result
        .methods
        .iter()
        .map(|(method, found)| (word(method), method.in_words(), &found.metrics, result.recommended == Some(*method)));
    for (name, words, metrics, is_recommended) in full.into_iter().chain(methods) {
        let Some(&estimate) = metrics.get(&metric) else { continue };
        let roc_form = Cell::fixed(if metric == Metric::Auc { value_of(metrics, Metric::AucRoc) } else { f64::NAN }, 3);
        let name = if is_recommended { format!("{name} *") } else { name };
        table
            .push([
                name.into(),
                words.into(),
                Cell::fixed(estimate.estimate, 3),
                Cell::whisker(estimate, f64::NAN),
                Cell::Interval(estimate, 3),
                roc_form,
            ])
            .is_highlighted = is_recommended;
    }
    let truth = result.truth.get("population").map(|metrics| value_of(metrics, metric));
    let title = format!(
        "{} by method{}",
        metric.label(),
        truth.map(|truth| format!(" · truth {}", fixed(truth, 3))).unwrap_or_default()
    );
    let has_values = table.whiskers().any(|(_, whisker)| whisker.estimate.estimate.is_finite());
    has_values.then(|| Panel::table(title, Topic::MissingMethods, table.forest(metric.label(), truth)))
}

fn map(diagnostics: &Diagnostics) -> Panel {
    let columns = diagnostics.columns.iter().map(|column| (column.column.as_str(), 1));
    let mut table = Table::new([("rows", 0)].into_iter().chain(columns).chain([("", 2)]));
    let total: usize = diagnostics
        .columns
        .first()
        .map_or(diagnostics.complete_rows, |column| (column.missing as f64 / column.share).round() as usize);
    for pattern in &diagnostics.patterns {
        let marks = diagnostics
            .columns
            .iter()
            .map(|column| if pattern.missing.contains(&column.column) { "· gap" } else { "█████" }.into());
        table.push(
            [Cell::count(pattern.rows)]
                .into_iter()
                .chain(marks)
                .chain([Cell::percent(pattern.rows as f64 / total as f64)])
                .collect::<Vec<_>>(),
        );
    }
    let hidden = diagnostics.distinct_patterns - diagnostics.patterns.len();
    let name = diagnostics.pattern.map_or("nothing missing".into(), |pattern| word(&pattern));
    Panel::table(
        format!(
            "Missingness map · {name}{}",
            if hidden > 0 { format!(" · {hidden} rarer not shown") } else { String::new() }
        ),
        Topic::Patterns,
        table,
    )
}

fn tests(diagnostics: &Diagnostics) -> Panel {
    let p_value = |p: f64| if p < 0.001 { "p < 0.001".into() } else { format!("p = {}", fixed(p, 3)) };
    let little = diagnostics.little.map_or(ABSENT.into(), |test| {
        format!("{}, {} df, {}", fixed(test.statistic, 1), test.df, p_value(test.p_value))
    });
    let ratio = diagnostics.outcome_odds_ratio;
    let rows = [
        ("Little's MCAR test", little.into()),
        ("Event odds ratio", format!("{} ({})", fixed(ratio.estimate, 2), Cell::Interval(ratio, 2).text()).into()),
        ("Weight model", word(&diagnostics.weight_model).into()),
    ];
    Panel::table("Are the gaps random?", Topic::Patterns, shared::facts(rows))
}

fn other_metrics(result: &Comparison) -> Option<Panel> {
    let listed = [Metric::OeRatio, Metric::CalibrationSlope, Metric::CalibrationIntercept, Metric::NetBenefit];
    let mut table = Table::new([("", 0)].into_iter().chain(
        listed.into_iter().zip([1, 2, 3, 1]).flat_map(|(metric, rank)| [(metric.label(), rank), (INTERVAL, rank + 4)]),
    ));
    for (method, found) in result.methods.iter().filter(|(_, found)| found.metrics.contains_key(&Metric::OeRatio)) {
        let cells = listed.into_iter().flat_map(|metric| {
            let estimate = found.metrics.get(&metric).copied().unwrap_or(crate::stats::pooling::Estimate::NONE);
            [Cell::fixed(estimate.estimate, metric.decimals()), Cell::Interval(estimate, metric.decimals())]
        });
        table.push([word(method).into()].into_iter().chain(cells).collect::<Vec<_>>());
    }
    (!table.rows.is_empty())
        .then(|| Panel::table("Calibration by method", Topic::Metric(Metric::CalibrationSlope), table))
}

pub fn comparison(result: &Comparison, study: &Study) -> Vec<Panel> {
    if let (None, Some((_, any))) = (result.diagnostics.pattern, result.methods.first()) {
        return vec![Panel::table("Nothing is missing", Topic::Metrics, shared::metric_table(&any.metrics))];
    }
    let mut panels = Vec::from_iter(forest(result, Metric::Auc));
    panels.push(tests(&result.diagnostics));
    panels.extend(forest(result, Metric::Brier));
    panels.push(map(&result.diagnostics));
    let mut weights = Table::new([("", 0), ("KL", 0), ("ESS", 0), ("largest", 1), ("rows under 5%", 0)]);
    let weighted: Vec<_> =
        result.methods.iter().filter_map(|(method, found)| Some((method, found.weights.as_ref()?))).collect();
    for (method, found) in &weighted {
        let spread = &found.spread;
        weights.push([
            word(*method).into(),
            Cell::short(spread.kl),
            Cell::count(spread.ess.round() as usize),
            Cell::percent(spread.max_weight),
            Cell::count(found.slim_chances),
        ]);
    }
    panels.extend(
        weighted.last().map(|(method, found)| shared::weights(&format!("{} weights · ", word(*method)), &found.spread)),
    );
    if let Some((method, found)) = result.methods.iter().rfind(|(_, found)| !found.traces.is_empty()) {
        let title = |trace: &crate::cohort::missing::imputation::ChainTrace| {
            format!("{} chains · {} by {}", word(method), trace.column, word(&trace.imputer))
        };
        panels.extend(
            found
                .traces
                .iter()
                // With one incomplete column there is a single pass, and nothing to converge.
                .filter(|trace| trace.chains.iter().any(|chain| chain.len() > 2))
                .take(4)
                .map(|trace| Panel::chart(title(trace), Topic::Chains, shared::chain_chart(&trace.chains))),
        );
    }
    panels.extend(other_metrics(result));
    if !weighted.is_empty() {
        panels.push(Panel::table("Weights, and rows with almost no chance", Topic::Weights, weights));
    }
    let shown = [Method::Mi2, Method::Ipw2, Method::Cc]
        .into_iter()
        .find_map(|method| Some((method, result.methods.get(&method)?.curves.as_ref()?)));
    if let Some((method, curves)) = shown {
        panels.extend(super::curves::calibration(
            &format!("Calibration by {}", method.in_words()),
            curves,
            &Default::default(),
        ));
        panels.extend(
            super::curves::decision(&curves.decisions(), &Default::default(), study.threshold)
                .map(|panel| Panel { title: format!("Decision curve by {}", method.in_words()), ..panel }),
        );
    }
    panels
}
