//! Turning a column into a binary outcome, without guessing which value is the event.

use std::sync::Arc;

use super::expression::quote_name;
use super::{Column, name_key};
use crate::error::{Result, fail};
use crate::message::message;
use crate::setting::Setting;
use crate::stats::descriptive::distinct;
use crate::stats::simd::either;
use crate::wording::{excerpt, listing};

/// 1 or 0 for the words that can mean nothing else.
pub fn truth(text: &str) -> Option<f64> {
    let is_one_of = |words: [&str; 3]| words.iter().any(|word| text.trim().eq_ignore_ascii_case(word));
    if is_one_of(["true", "yes", "y"]) { Some(1.0) } else { is_one_of(["false", "no", "n"]).then_some(0.0) }
}

/// Whether a status reads as one that records no event. It only orders the choices that a user is offered.
pub fn reads_as_no_event(label: &str) -> bool {
    let label = label.trim().to_lowercase();
    truth(&label) == Some(0.0)
        || ["0", "none", "alive", "control"].contains(&label.as_str())
        || label.starts_with("cens")
}

/// Whether a column is named as one that marks the censored, as CDISC's `CNSR` does.
pub fn is_censoring_flag(name: &str) -> bool {
    ["cnsr", "censor", "censored", "censoring", "is_censored", "cens"].contains(&name_key(name).as_str())
}

/// In such a column 1 may mean censored or the event, and software differs on which.
pub fn refuse_censoring_flag(column: &Column, event: Option<&str>) -> Result<()> {
    if event.is_some() || !is_censoring_flag(&column.name) {
        return Ok(());
    }
    let name = quote_name(&column.name);
    let event = distinct(&column.values, 12)
        .into_iter()
        .flatten()
        .map(|value| column.label_of(value))
        .find(|label| reads_as_no_event(label));
    let value = event.filter(|label| label != "0").map_or("0".into(), |label| format!("'{label}'"));
    fail!(
        format!(
            "the outcome `{}` is named as a flag of censoring, so riskbench does not guess which value is the event",
            column.name
        ),
        message![
            format!("if it marks the censored, make the outcome \"{name} == {value}\"; otherwise "),
            Setting::Event.give(),
            " with the event's value"
        ]
    )
}

pub struct Outcome {
    /// 1 for a case, 0 for a control, NaN if missing.
    pub values: Arc<Vec<f64>>,
    /// The control's and the case's value as the data write them.
    pub labels: [String; 2],
}

/// What a value means by itself: its label decides, and a code of 0 or 1 only if that says nothing.
fn meaning(column: &Column, value: f64) -> Option<f64> {
    let label = column.label_of(value);
    let number = if column.is_text() { label.parse().ok()? } else { value };
    truth(&label).or((number == 0.0 || number == 1.0).then_some(number))
}

/// `column` holds the rows in use only, so that a filter can exclude a third value.
pub fn read(column: &Column, event: Option<&str>) -> Result<Outcome> {
    refuse_censoring_flag(column, event)?;
    let name = &column.name;
    let Some(values) = distinct(&column.values, 12) else {
        fail!(
            "the outcome `{name}` must have two values, but it has many",
            "choose another column, or an expression such as \"{name} > 0\""
        );
    };
    let labels: Vec<String> = values.iter().map(|&value| column.label_of(value)).collect();
    let shown = listing(labels.iter().map(|label| excerpt(label)));
    let understood: Option<Vec<f64>> =
        values.iter().zip(&labels).map(|(&value, label)| truth(label).or_else(|| meaning(column, value))).collect();
    let meanings = match (event, understood) {
        _ if values.is_empty() => {
            fail!("the outcome `{name}` is missing in every row", "choose another column, or loosen the filter")
        }
        (None, Some(meanings)) => meanings,
        _ if values.len() > 2 => {
            fail!(
                format!("the outcome `{name}` must have two values, but it has {}: {shown}", values.len()),
                message![
                    Setting::Na.give(),
                    " for a value that means unknown, ",
                    Setting::DataLine,
                    " to skip a row of units, or use an expression such as ",
                    format!("\"{name} == '{}'\"", excerpt(&labels[values.len() - 1]))
                ]
            )
        }
        (None, None) => {
            fail!(
                "the outcome `{name}` has the values {shown}, and riskbench does not guess which is the event",
                Setting::Event.either("pass --event with one of them", "choose one of them as the \"Event\"")
            )
        }
        (Some(event), _) => match column.code_of(event).filter(|code| values.contains(code)) {
            Some(code) => values.iter().map(|&value| f64::from(value == code)).collect(),
            None => {
                fail!(
                    format!("the outcome `{name}` never has the value \"{}\"", excerpt(event)),
                    message!["give ", Setting::Event, format!(" one of its values: {shown}")]
                )
            }
        },
    };
    let label = |meaning: f64| {
        meanings.iter().position(|&other| other == meaning).map(|index| labels[index].clone()).unwrap_or_default()
    };
    let labels = [label(0.0), label(1.0)];
    if values == meanings {
        return Ok(Outcome { values: column.values.clone(), labels });
    }
    let translate = |value: &f64| {
        values.iter().zip(&meanings).fold(f64::NAN, |found, (known, &meaning)| either(known == value, meaning, found))
    };
    Ok(Outcome { values: Arc::new(column.values.iter().map(translate).collect()), labels })
}
