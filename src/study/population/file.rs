//! A target as its file lays it out: one `[[stat]]` entry holds several statistics of a column.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::{Group, Measure, Statistic, TableAccount, Target, Value};
use crate::study::document::Format;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct TargetFile {
    #[serde(default)]
    format: Format,
    name: Option<String>,
    file: Option<PathBuf>,
    n: Option<u64>,
    horizon: Option<f64>,
    prevalence: Option<Value>,
    /// The keys above that are switched off.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    off: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    notes: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    incomplete: Vec<String>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    case_mix: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    what_if: bool,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    stat: Vec<Entry>,
    account: Option<TableAccount>,
}

/// A level may be written as text, a number or a truth value.
#[derive(Serialize, Deserialize)]
#[serde(untagged, expecting = "a level should be text or a number")]
enum Level {
    Text(String),
    Number(f64),
    Truth(bool),
}

#[derive(Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    column: String,
    #[serde(default)]
    group: Group,
    level: Option<Level>,
    share: Option<Value>,
    mean: Option<Value>,
    sd: Option<Value>,
    q1: Option<Value>,
    median: Option<Value>,
    q3: Option<Value>,
    min: Option<Value>,
    max: Option<Value>,
    missing: Option<Value>,
    n: Option<u64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    off: Vec<String>,
}

impl Entry {
    /// The share, then the values in the order of `Measure::OF_NUMBERS`.
    fn slots(&mut self) -> [&mut Option<Value>; 9] {
        [
            &mut self.share,
            &mut self.mean,
            &mut self.sd,
            &mut self.q1,
            &mut self.median,
            &mut self.q3,
            &mut self.min,
            &mut self.max,
            &mut self.missing,
        ]
    }

    fn statistics(mut self) -> Result<Vec<Statistic>, String> {
        let column = self.column.clone();
        let level = self.level.take().map(|level| match level {
            Level::Text(text) => text,
            Level::Number(number) => number.to_string(),
            Level::Truth(truth) => truth.to_string(),
        });
        if level.is_some() != self.share.is_some() {
            return Err(format!(
                "in the [[stat]] for `{column}`, `level` and `share` go together; for a 0/1 column use `mean`"
            ));
        }
        let measures = std::iter::once(Measure::Share(level.unwrap_or_default())).chain(Measure::OF_NUMBERS);
        let group = self.group;
        let n = self.n;
        let off = std::mem::take(&mut self.off);
        let given = measures
            .zip(self.slots())
            .filter_map(|(measure, value)| Some(Statistic::new(&column, group, measure, (*value)?, n)));
        let mut statistics: Vec<Statistic> = given.collect();
        if statistics.is_empty() {
            return Err(format!("the [[stat]] for `{column}` gives no mean, share or other value"));
        }
        switch_off(&mut statistics, &off).map(|()| statistics)
    }
}

fn switch_off(statistics: &mut [Statistic], keys: &[String]) -> Result<(), String> {
    for key in keys {
        let statistic = statistics.iter_mut().find(|statistic| statistic.measure.key() == key);
        statistic.ok_or(format!("`off` names `{key}`, which is not given beside it"))?.on = false;
    }
    Ok(())
}

impl TryFrom<TargetFile> for Target {
    type Error = String;

    fn try_from(file: TargetFile) -> Result<Self, String> {
        let mut statistics: Vec<Statistic> = file.prevalence.map(Statistic::prevalence).into_iter().collect();
        switch_off(&mut statistics, &file.off)?;
        for entry in file.stat {
            statistics.extend(entry.statistics()?);
        }
        // A file may lack the key and still be known by its name.
        let is_own_summary = file.name.as_ref().is_some_and(|name| name.starts_with(super::OWN_SUMMARY));
        Ok(Self {
            is_what_if: file.what_if || file.case_mix || is_own_summary,
            name: file.name,
            file: file.file,
            n: file.n,
            horizon: file.horizon,
            notes: file.notes,
            statistics,
            incomplete: file.incomplete,
            is_case_mix: file.case_mix,
            account: file.account,
        })
    }
}

impl From<Target> for TargetFile {
    fn from(target: Target) -> Self {
        let Target { name, file, n, horizon, notes, statistics, incomplete, is_case_mix, is_what_if, account } = target;
        let mut written = Self {
            format: Format,
            name,
            file,
            n,
            prevalence: None,
            off: Vec::new(),
            notes,
            incomplete,
            case_mix: is_case_mix,
            what_if: is_what_if && !is_case_mix,
            horizon,
            stat: Vec::new(),
            account,
        };
        let mut last_slot = 0;
        for Statistic { column, group, measure, value, n, on } in statistics {
            let off = (!on).then(|| measure.key().to_string());
            if measure == Measure::Prevalence {
                written.prevalence = Some(value);
                written.off.extend(off);
                continue;
            }
            let slot = Measure::OF_NUMBERS.iter().position(|known| *known == measure).map_or(0, |index| index + 1);
            // Joining only a later key of the same entry keeps the order on reading back.
            let joins = slot > last_slot
                && written.stat.last().is_some_and(|last| last.column == column && last.group == group && last.n == n);
            let mut entry = written.stat.pop_if(|_| joins).unwrap_or(Entry { column, group, n, ..Entry::default() });
            *entry.slots()[slot] = Some(value);
            entry.off.extend(off);
            if let Measure::Share(level) = measure {
                entry.level = Some(Level::Text(level));
            }
            written.stat.push(entry);
            last_slot = slot;
        }
        written
    }
}
