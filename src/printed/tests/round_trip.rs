//! Simulated cohorts' tables, in random styles and every shape, read back as what was printed.

use std::collections::BTreeMap;

use super::shapes::{Shape, Sheet};
use super::*;
use crate::stats::descriptive::{mean, quantile, sd, sorted};
use crate::stats::resample::{Random, index_below, random, uniform};

struct Patient {
    age: f64,
    crp: f64,
    /// 3 is unknown.
    stage: usize,
    smokes: bool,
}

fn patients(random: &mut Random) -> Vec<Patient> {
    let most = [60, 900, 9000][index_below(random, 3)];
    let size = 25 + index_below(random, most);
    let youngest = 30.0 + 10.0 * uniform(random);
    let smokers = 0.1 + 0.5 * uniform(random);
    let patient = |_| Patient {
        age: youngest + 45.0 * uniform(random),
        crp: (4.0 * uniform(random)).exp(),
        stage: [0, 0, 0, 1, 1, 1, 1, 2, 2, 3][index_below(random, 10)],
        smokes: uniform(random) < smokers,
    };
    (0..size).map(patient).collect()
}

/// The habits of one journal.
struct Style {
    thousands: &'static str,
    percent_sign: &'static str,
    mean: [&'static str; 2],
    quartiles: [&'static str; 3],
    mark: &'static str,
    has_overall: bool,
    has_tests: bool,
    /// Whether the levels' percentages are of everyone, with the unknown as one more.
    counts_unknown: bool,
}

fn one_of<T: Copy>(random: &mut Random, options: &[T]) -> T {
    options[index_below(random, options.len())]
}

impl Style {
    fn new(random: &mut Random) -> Self {
        Self {
            thousands: one_of(random, &["", ",", " "]),
            percent_sign: one_of(random, &["", "%"]),
            mean: one_of(random, &[[" (", ")"], [" ± ", ""]]),
            quartiles: one_of(random, &[["[", ", ", "]"], ["(", "–", ")"], ["(", " to ", ")"], ["(", "; ", ")"]]),
            mark: one_of(random, &["", "*", "†"]),
            has_overall: one_of(random, &[false, true]),
            has_tests: one_of(random, &[false, true, true]),
            counts_unknown: one_of(random, &[false, true]),
        }
    }

    fn whole(&self, count: usize) -> String {
        if count < 1000 { count.to_string() } else { format!("{}{}{:03}", count / 1000, self.thousands, count % 1000) }
    }

    fn counted(&self, count: usize, total: usize) -> String {
        format!("{} ({:.1}{})", self.whole(count), 100.0 * count as f64 / total as f64, self.percent_sign)
    }
}

/// Each statistic by name, with how far its printed value may be from it.
type Truth = BTreeMap<String, (f64, f64)>;

/// A group's cell in each row, and the statistics that they give.
fn column(patients: &[&Patient], style: &Style, group: &str) -> (Vec<String>, Truth) {
    let ages: Vec<f64> = patients.iter().map(|patient| patient.age).collect();
    let crp = sorted(&patients.iter().map(|patient| patient.crp).collect::<Vec<_>>());
    let [q1, median, q3] = [0.25, 0.5, 0.75].map(|level| quantile(&crp, level));
    let stages = [0, 1, 2, 3].map(|stage| patients.iter().filter(|patient| patient.stage == stage).count());
    let smokers = patients.iter().filter(|patient| patient.smokes).count();
    let size = patients.len();
    let known = size - stages[3];
    let [open, between, close] = style.quartiles;
    let mut cells = vec![
        format!("{:.1}{}{:.1}{}", mean(&ages), style.mean[0], sd(&ages), style.mean[1]),
        format!("{median:.1} {open}{q1:.1}{between}{q3:.1}{close}"),
        String::new(),
    ];
    let total = if style.counts_unknown { size } else { known };
    cells.extend(stages[..3].iter().map(|&count| style.counted(count, total)));
    cells.push(if style.counts_unknown { style.counted(stages[3], size) } else { style.whole(stages[3]) });
    cells.push(style.counted(smokers, size));
    let rounded =
        [("age mean", mean(&ages)), ("age SD", sd(&ages)), ("crp Q1", q1), ("crp median", median), ("crp Q3", q3)];
    let mut truth: Truth =
        rounded.iter().map(|(name, value)| (format!("{name} ({group})"), (*value, 0.0501))).collect();
    for (level, count) in ["I", "II", "III"].iter().zip(stages) {
        truth.insert(format!("stage = {level} ({group})"), (count as f64 / known as f64, 1e-12));
    }
    truth.insert(format!("smoker mean ({group})"), (smokers as f64 / size as f64, 1e-12));
    (cells, truth)
}

fn sheet(random: &mut Random) -> (Sheet, Truth) {
    let style = Style::new(random);
    let controls = patients(random);
    let cases = patients(random);
    let mut groups =
        vec![("No event", "controls", Vec::from_iter(&controls)), ("Event", "cases", Vec::from_iter(&cases))];
    if style.has_overall {
        groups.insert(0, ("Overall", "", controls.iter().chain(&cases).collect()));
    }
    let age = format!("Age, years{}", style.mark);
    let labels = [&age, "CRP, median (IQR)", "Stage", "  I", "  II", "  III", "  Unknown", "Smoker, n (%)"];
    let mut sheet = Sheet {
        title: one_of(random, &[None, Some("Table 1. Patients enrolled from 2015 to 2019")]).map(Into::into),
        header: vec![["Characteristic".into(), String::new()]],
        rows: labels.iter().map(|label| vec![label.to_string()]).collect(),
        footnotes: vec![format!("{}Mean and SD. Tests are two-sided, at the 0.05 level.", style.mark)],
    };
    let prevalence = cases.len() as f64 / (cases.len() + controls.len()) as f64;
    let mut truth = Truth::from([("prevalence".into(), (prevalence, 1e-12))]);
    for (name, group, members) in groups {
        let (cells, statistics) = column(&members, &style, group);
        sheet.header.push([name.into(), format!("(n = {})", style.whole(members.len()))]);
        for (row, cell) in sheet.rows.iter_mut().zip(cells) {
            row.push(cell);
        }
        if !group.is_empty() {
            truth.extend(statistics);
        }
    }
    if style.has_tests {
        sheet.header.push(["P value".into(), String::new()]);
        for row in &mut sheet.rows {
            let test = one_of(random, &["< 0.001", "<0.001", "0.04", ".62", ">0.9", "1.00", "0.002*", "NS"]);
            row.push(if row[0].starts_with(' ') { "" } else { test }.into());
        }
    }
    (sheet, truth)
}

#[test]
fn a_table_in_any_shape_gives_the_target_that_was_printed_or_an_error() {
    const TABLES: u64 = 120;
    let mut refusals = Vec::new();
    for stream in 0..TABLES {
        let (sheet, truth) = sheet(&mut random(13, stream));
        for shape in Shape::ALL {
            let text = sheet.print(shape);
            let target = match reading(&text, &Choices::default()).and_then(|reading| reading.target()) {
                Ok(target) => target,
                Err(error) => {
                    refusals.push((shape, format!("{error}\n{text}")));
                    continue;
                }
            };
            let read: BTreeMap<String, f64> = target
                .statistics
                .iter()
                .filter(|statistic| statistic.on)
                .map(|statistic| (statistic.name(), statistic.value.middle()))
                .collect();
            assert!(read.keys().eq(truth.keys()), "{read:?}\n{text}");
            for (name, (value, rounding)) in &truth {
                assert!((read[name] - value).abs() <= *rounding, "{name} is {value}, not {}\n{text}", read[name]);
            }
            let account = target.account.unwrap();
            assert_eq!(account.used + account.ignored.values().sum::<usize>(), account.numbers, "{text}");
        }
    }
    // Only a PDF's single spaces can leave a table open to two readings.
    if let Some((_, refusal)) = refusals.iter().find(|(shape, _)| *shape != Shape::Pdf) {
        panic!("{refusal}");
    }
    assert!(refusals.len() as u64 <= TABLES / 10, "{} refusals, such as {}", refusals.len(), refusals[0].1);
}
