//! A published model, from an equation or a table of coefficients or odds ratios. As with a
//! Table 1, every term is matched by its exact name or by the user's word, or the model is refused.

mod equation;
mod notation;
mod rows;
#[cfg(test)]
mod tests;

use super::choices::Assignments;
use super::context::Subject;
use super::label::{Label, is_unit};
use super::levels::{Counted, resolve};
use super::reading::{Meaning, Reading, RowReading};
use super::suggest::likeness;
use super::text::key;
use super::{Choices, pattern};
use crate::data::Table;
use crate::data::expression::{Expression, level_test, quote_name};
use crate::error::{Result, fail};
use crate::study::model::{Link, Model};
use crate::wording::{plain, round_to};

/// One line of a printed model.
struct Entry {
    label: String,
    /// The variable that it is a level of, if it stands under one.
    heading: Option<String>,
    printed: String,
    /// On the scale of the log odds. `None` for a heading or a reference level.
    coefficient: Option<f64>,
    /// FormattedCell of an equation, where a dash is a minus and never sets off a level.
    is_formula: bool,
}

pub fn is_model_file(text: &str) -> bool {
    text.contains("[terms]") || pattern!(r"(?m)^\s*(format|link|terms)\s*=").is_match(text)
}

fn is_intercept(label: &str) -> bool {
    matches!(key(label).as_str(), "intercept" | "constant" | "cons" | "const" | "baselineodds")
}

/// `terms` are entries `LABEL=EXPRESSION`; `LABEL=` leaves a term out.
pub fn read(text: &str, table: &Table, terms: &[String]) -> Result<Reading> {
    let text = notation::spelt_out(&super::text::plain_signs(text));
    notation::check_link(&text)?;
    let (text, baseline) = without_baseline(&text)?;
    let is_of_hazards = baseline.is_some()
        || pattern!(r"(?i)hazard ratio|\bcoxph|\bhaz\. ratio|(?-i:\ba?HR\s*[(\[]?95|\sa?HR(\t|\n))").is_match(&text);
    let entries = match equation::entries(&text)? {
        Some(entries) => entries,
        None => rows::entries(&text)?,
    };
    let name = |entry: &Entry| {
        entry.heading.as_ref().map_or(entry.label.clone(), |heading| format!("{heading}: {}", entry.label))
    };
    let names: Vec<String> = entries.iter().flat_map(|entry| [name(entry), entry.label.clone()]).collect();
    let maps = Assignments::new(terms, &names);
    let is_probit = pattern!(r"(?i)\bprobit\b").is_match(&text);
    let mut model = Model { link: Link::None, ..Model::default() };
    let mut reading = Reading::default();
    for entry in &entries {
        let heading = entry.heading.as_ref().map(|heading| maps.get(std::slice::from_ref(heading)).unwrap_or(heading));
        let mapped = maps.get(&[name(entry)]);
        let mut suggestion = None;
        let meaning = match (entry.coefficient, mapped) {
            (None, _) => Meaning::Aside(if entry.printed.is_empty() { "heading" } else { "reference" }.into()),
            (_, Some("")) => Meaning::Skipped,
            (Some(value), None) if is_intercept(&entry.label) && model.link == Link::None => {
                model.link = if is_probit { Link::Probit } else { Link::Logit };
                model.intercept = value;
                Meaning::Read(format!("intercept {}", plain(round_to(value, 4))))
            }
            (Some(value), mapped) => {
                let term = mapped.map_or_else(|| term_for(entry, heading, table), |text| checked(text, table));
                match term {
                    Ok(term) if model.terms.contains_key(&term) => {
                        Meaning::Problem(format!("an earlier line is `{term}` too"))
                    }
                    Ok(term) => {
                        model.terms.insert(term.clone(), value);
                        Meaning::Read(format!("{} × {term}", plain(round_to(value, 4))))
                    }
                    Err(problem) => {
                        suggestion = suggested(entry, table).filter(|_| mapped.is_none());
                        reading
                            .suggestions
                            .map
                            .extend(suggestion.as_ref().map(|term| format!("{}={term}", name(entry))));
                        Meaning::Problem(problem)
                    }
                }
            }
        };
        let depth = usize::from(entry.heading.is_some());
        let cells = vec![entry.printed.clone()];
        reading.rows.push(RowReading {
            name: name(entry),
            label: entry.label.clone(),
            depth,
            cells,
            meaning,
            here: String::new(),
            suggestion,
        });
    }
    if is_of_hazards {
        // With no baseline, even a constant does not make hazards into risks.
        model.link = if baseline.is_some() { Link::Cox } else { Link::None };
        (model.horizon, model.baseline_survival) = baseline.unzip();
    }
    if let Some((horizon, survival)) = baseline {
        let meaning = Meaning::Read(format!("to time {}, at a score of 0", plain(horizon)));
        let label = String::from("Baseline survival");
        reading.rows.push(RowReading {
            name: label.clone(),
            label,
            depth: 0,
            cells: vec![plain(survival)],
            meaning,
            here: String::new(),
            suggestion: None,
        });
    }
    reading.unused = Choices { map: maps.unused(), ..Choices::default() };
    reading.model = Some(model);
    Ok(reading)
}

/// The text without its line of baseline survival, and that line's horizon and survival.
fn without_baseline(text: &str) -> Result<(String, Option<(f64, f64)>)> {
    let pattern = pattern!(r"(?im)^.*(?:baseline survival|\bS[0₀]\s*\().*$");
    let Some(line) = pattern.find(text) else { return Ok((text.into(), None)) };
    let numbers = pattern!(r"(?:^|[^\w.])(\d[\d,]*\.?\d*|\.\d+)").captures_iter(line.as_str());
    match numbers.filter_map(|found| found[1].replace(',', "").parse().ok()).collect::<Vec<f64>>()[..] {
        [horizon, survival] if survival < 1.0 && pattern.find_iter(text).count() == 1 => {
            Ok((text.replacen(line.as_str(), "", 1), Some((horizon, survival))))
        }
        _ => fail!(
            "it must have one baseline survival, after its one horizon",
            "write the line like  Baseline survival at 1826 days: 0.75"
        ),
    }
}

fn checked(text: &str, table: &Table) -> Result<String, String> {
    let expression = Expression::parse(text, table).map_err(|error| error.to_string())?;
    match expression.as_column().map(|index| Subject::new(table.columns[index].clone())) {
        Some(subject) if subject.column.is_categorical() && !subject.is_flag => {
            Err(format!("`{text}` holds levels, and the line does not say which"))
        }
        Some(subject) => Ok(quote_name(&subject.column.name)),
        None => Ok(expression.text),
    }
}

fn named(name: &str, table: &Table) -> Option<Subject> {
    let is_named = |text: &str| !key(name).is_empty() && key(text) == key(name);
    let mut found =
        table.columns.iter().filter(|column| is_named(&column.name) || table.label(&column.name).is_some_and(is_named));
    let column =
        table.position(name).map(|index| &table.columns[index]).or(found.next().filter(|_| found.next().is_none()));
    column.cloned().map(Subject::new)
}

fn level_of(subject: &Subject, label: &str) -> Result<String, String> {
    let operand = quote_name(&subject.column.name);
    match resolve(label, subject)? {
        Counted::Level(level) => Ok(level_test(&operand, &level)),
        Counted::Band(band) => band.expression(&[], &subject.column, &operand),
        Counted::Expression(text) => Ok(text),
    }
}

/// A variable with a unit after it, and how many of those units the coefficient is for.
fn variable(label: &str, table: &Table) -> Option<(Subject, Option<String>)> {
    let label = Label::new(label);
    let (subject, rest) = label.splits().into_iter().find_map(|(name, rest)| {
        let rest = pattern!(r"(?i)\b(increase|increment|higher)\b").replace_all(rest, "").into_owned();
        named(name, table).filter(|_| is_unit(&rest)).map(|subject| (subject, rest))
    })?;
    // Any other number in a unit, as in "×10⁹/L" or "0–10", may or may not rescale it.
    match pattern!(r"(?i)^per\s+([\d.]+)\D*$").captures(rest.trim()) {
        Some(found) => Some((subject, Some(found[1].to_string()))),
        None => (!rest.trim_start().starts_with(|sign: char| sign.is_ascii_digit())
            && !pattern!(r"(?i)per\s+\d").is_match(&rest))
        .then_some((subject, None)),
    }
}

fn term_for(entry: &Entry, heading: Option<&str>, table: &Table) -> Result<String, String> {
    let label = entry.label.as_str();
    if let Some(doubt) = heading.and_then(notation::doubt).or(notation::doubt(label)) {
        return Err(doubt);
    }
    if entry.is_formula
        && label.contains('-')
        && let Ok(term) = checked(label, table)
    {
        return Ok(term);
    }
    if let Some(heading) = heading {
        return match variable(heading, table) {
            Some((subject, _)) => level_of(&subject, label),
            // The heading may only name a section, but then its line must name a column itself.
            None if !super::binding::changes_meaning(heading) => factor(label, table),
            None => Err(format!("under \"{heading}\" it may not be the column of that name")),
        };
    }
    let factors: Vec<&str> = pattern!(r"\s*[:#]\s*").split(label).collect();
    let product = factors.iter().map(|part| factor(part, table)).collect::<Result<Vec<_>, _>>();
    match product.ok().filter(|product| product.len() > 1) {
        Some(product) => Ok(product
            .iter()
            .map(|part| if quote_name(part) == *part { part.clone() } else { format!("({part})") })
            .collect::<Vec<_>>()
            .join(" * ")),
        None => factor(label, table),
    }
}

/// A column, a level as some program or paper writes it, or an expression.
fn factor(label: &str, table: &Table) -> Result<String, String> {
    // R marks a spline's curved terms by primes, after the whole call.
    if let Some(found) = pattern!(r"^rcs\((\w+), *(?:parms *= *)?c\(([^()]*)\)\)\w+('*)$").captures(label) {
        let [name, knots, primes] = found.extract().1;
        return checked(
            &if primes.is_empty() { name.into() } else { format!("rcs{}({name}, {knots})", primes.len()) },
            table,
        );
    }
    if label.ends_with('\'') && label.trim_end_matches('\'').chars().all(char::is_alphanumeric) {
        return Err("it is a spline's curved term: write it with its knots, like rcs1(age, 35, 50, 65)".into());
    }
    let label = pattern!(r"^(I\(.*\))(?:TRUE|\[T\.True\])$").replace(label, "$1").replace('×', "*");
    let plain = pattern!(r"\bnp\.|\bc\.|\bI(\()").replace_all(&label, "$1");
    let plain = pattern!(r"\b(?:C|factor|as\.factor)\((\w+)[^()]*(?:\([^()]*\))?\)").replace_all(&plain, "$1");
    // Arithmetic after a name must not pass for its unit.
    if pattern!(r"==|!=|[\^*/+]|^\(.*\)$").is_match(&plain)
        && let Ok(term) = checked(&plain, table)
    {
        return Ok(term);
    }
    if let Some(found) = pattern!(r"^\(?(.+?)[\s,(]*[-–—]\s*([\d.]+)\)?$").captures(&plain)
        && let Some(subject) = named(&found[1], table).filter(|subject| !subject.column.is_categorical())
    {
        let (name, number) = (quote_name(&subject.column.name), &found[2]);
        return Err(format!("it may be `{name} - {number}` or `{name} == {number}`"));
    }
    if let Some((subject, units)) = variable(&plain, table) {
        let column = checked(&quote_name(&subject.column.name), table)?;
        return Ok(units.filter(|units| units != "1").map_or(column.clone(), |units| format!("{column} / {units}")));
    }
    let marked = pattern!(r"^(.+)\[(?:T\.)?(.+)\]$").captures(&plain).map(|found| found.extract::<2>().1);
    let numbered = pattern!(r"^(\d+)\.([A-Za-z_]\w*)$")
        .captures(&plain)
        .map(|found| found.extract::<2>().1)
        .map(|[level, name]| [name, level]);
    let parsed = Label::new(&plain);
    let mut readings: Vec<(&str, &str)> =
        marked.into_iter().chain(numbered).map(|[name, level]| (name, level)).collect();
    readings.extend(parsed.splits().into_iter().filter(|(_, rest)| !rest.is_empty()));
    if let Some(term) = readings.into_iter().find_map(|(name, level)| level_of(&named(name, table)?, level).ok()) {
        return Ok(term);
    }
    // R runs a factor's name and its level together.
    let is_joined = |column: &&crate::data::Column| column.is_categorical() || !plain.contains(['<', '>', '-']);
    let mut joined = table.columns.iter().filter(is_joined).filter_map(|column| {
        let subject = Subject::new(column.clone());
        let level = plain.strip_prefix(column.name.as_str())?;
        column
            .code_of(level)
            .filter(|code| subject.levels.contains(code))
            .map(|code| level_test(&quote_name(&column.name), &column.label_of(code)))
    });
    match (joined.next(), joined.next()) {
        (Some(term), None) => Ok(term),
        (Some(first), Some(second)) => Err(format!("it fits both `{first}` and `{second}`")),
        _ if Expression::parse(&plain, table).is_ok_and(|parsed| !parsed.inputs().is_empty()) => checked(&plain, table),
        _ => Err("it is no column, level or expression of these data".into()),
    }
}

/// A term is never offered for leaving out, since that changes the model.
fn suggested(entry: &Entry, table: &Table) -> Option<String> {
    let name = entry.heading.as_ref().unwrap_or(&entry.label);
    // The plain column would stand for another model than a rescaled or transformed one.
    let is_transformed =
        pattern!(r"(?i:\bper\s+(\d|sd)|\b(log|ln|sqrt|squared?)\b)|'$|^[a-z\d_.]+\(|\^|[-–—]\s*[\d.]+\)?$");
    if is_transformed.is_match(name) || notation::doubt(name).is_some() {
        return None;
    }
    let label = Label::new(name);
    let unitless =
        label.splits().into_iter().rfind(|(_, rest)| is_unit(rest)).map_or(label.name.as_str(), |split| split.0);
    let score = |column: &crate::data::Column| {
        likeness(unitless, &column.name).max(table.label(&column.name).map_or(0.0, |own| likeness(unitless, own)))
    };
    let mut fitting = table.columns.iter().filter(|column| score(column) > 0.85);
    let subject = Subject::new(fitting.next().filter(|_| fitting.next().is_none())?.clone());
    match entry.heading {
        Some(_) => level_of(&subject, &entry.label).ok(),
        None => checked(&quote_name(&subject.column.name), table).ok(),
    }
}
