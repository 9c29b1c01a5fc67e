//! A patient typed as a list of values, scored by a model.

use crate::data::expression::{Expression, split_list};
use crate::data::read::text_column;
use crate::data::{Rows, Table};
use crate::error::{Result, fail};
use crate::study::model::{CENTER_RATE, Model};
use crate::warning::{Code, Warning};

/// A patient's score, and whether it is whole: the center's rate may be left out, as it cancels
/// from the odds ratio between two patients of one center.
pub fn score(model: &Model, text: &str, warnings: &mut Vec<Warning>) -> Result<(f64, bool)> {
    let column = |entry: &String| match entry.split_once('=') {
        Some((name, value)) => {
            Ok(text_column(name.trim().trim_matches('`'), std::iter::once(value.trim().trim_matches(['\'', '"']))))
        }
        None => fail!("\"{entry}\" is not COLUMN=VALUE", "describe a patient like  age=60, size='>50'"),
    };
    let table = Table::of_columns("the patient", split_list(text).iter().map(column).collect::<Result<_>>()?);
    let is_whole = !model.terms.contains_key(CENTER_RATE) || table.position(CENTER_RATE).is_some();
    if !is_whole {
        warnings.push(Warning::new(
            Code::CenterRate,
            "A risk needs center_rate. The odds ratio between two patients of one center does not.",
        ));
    }
    let mut total = model.intercept;
    for (term, coefficient) in model.terms.iter().filter(|(term, _)| is_whole || *term != CENTER_RATE) {
        let value = Expression::parse(term, &table)?.numbers(&table, Rows::All)?[0];
        if value.is_nan() {
            fail!("the patient has no value for `{term}`", "give one, or switch the term off");
        }
        total += coefficient * value;
    }
    Ok((total, is_whole))
}
