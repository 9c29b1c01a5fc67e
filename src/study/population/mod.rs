//! A target: what is known about the population that the model is going to.

mod edit;
mod file;
mod provenance;

use std::path::PathBuf;

pub use provenance::{Concern, Doubt, TableAccount};
use serde::{Deserialize, Serialize};

use super::document;
use crate::error::{Result, fail};
use crate::limits;
use crate::stats::balance::Scope;
use crate::warning::{Code, Warning};
use crate::wording::{count, excerpt, percent, plain, short};

#[derive(
    Debug, Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize, clap::ValueEnum,
)]
#[serde(rename_all = "lowercase")]
pub enum Group {
    /// Everyone
    #[default]
    All,
    /// Those with the event
    Cases,
    /// Those without it
    Controls,
}

impl Group {
    pub fn scope(self) -> Scope {
        match self {
            Self::All => Scope::All,
            Self::Cases => Scope::Cases,
            Self::Controls => Scope::Controls,
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub enum Measure {
    Prevalence,
    Mean,
    Sd,
    /// Of a level.
    Share(String),
    Q1,
    Median,
    Q3,
    Min,
    Max,
    Missing,
}

impl Measure {
    /// The measures of a number, in the order of a file's keys.
    pub const OF_NUMBERS: [Self; 8] =
        [Self::Mean, Self::Sd, Self::Q1, Self::Median, Self::Q3, Self::Min, Self::Max, Self::Missing];

    /// The key in a target file.
    pub fn key(&self) -> &'static str {
        match self {
            Self::Prevalence => "prevalence",
            Self::Mean => "mean",
            Self::Sd => "sd",
            Self::Share(_) => "share",
            Self::Q1 => "q1",
            Self::Median => "median",
            Self::Q3 => "q3",
            Self::Min => "min",
            Self::Max => "max",
            Self::Missing => "missing",
        }
    }

    pub fn quantile_level(&self) -> Option<f64> {
        match self {
            Self::Q1 => Some(0.25),
            Self::Median => Some(0.5),
            Self::Q3 => Some(0.75),
            _ => None,
        }
    }

    pub fn is_share(&self) -> bool {
        matches!(self, Self::Prevalence | Self::Share(_) | Self::Missing)
    }

    pub fn allows_interval(&self) -> bool {
        self.is_share() || *self == Self::Mean
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "a number, or an interval [low, high], should stand here")]
pub enum Value {
    Point(f64),
    Interval(f64, f64),
}

impl Value {
    pub fn ends(self) -> (f64, f64) {
        match self {
            Self::Point(value) => (value, value),
            Self::Interval(low, high) => (low, high),
        }
    }

    pub fn middle(self) -> f64 {
        f64::midpoint(self.ends().0, self.ends().1)
    }

    pub fn map(self, change: impl Fn(f64) -> f64) -> Self {
        match self {
            Self::Point(value) => Self::Point(change(value)),
            Self::Interval(a, b) => Self::Interval(change(a).min(change(b)), change(a).max(change(b))),
        }
    }

    pub fn show(self, as_share: bool) -> String {
        let number = if as_share { percent } else { short };
        match self {
            Self::Point(value) => number(value),
            Self::Interval(low, high) => format!("{}–{}", number(low).trim_end_matches('%'), number(high)),
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Statistic {
    /// An expression; empty for the prevalence.
    pub column: String,
    pub group: Group,
    pub measure: Measure,
    pub value: Value,
    /// How many values it was computed from.
    pub n: Option<u64>,
    /// One that is switched off is kept and shown, but not matched.
    pub on: bool,
}

impl Statistic {
    pub fn new(column: &str, group: Group, measure: Measure, value: Value, n: Option<u64>) -> Self {
        Self { column: column.into(), group, measure, value, n, on: true }
    }

    pub fn prevalence(value: Value) -> Self {
        Self::new("", Group::All, Measure::Prevalence, value, None)
    }

    /// Its name within its group: `age SD`, `size = >50`.
    pub fn short_name(&self) -> String {
        match &self.measure {
            Measure::Prevalence => "prevalence".into(),
            Measure::Share(level) => format!("{} = {level}", self.column),
            Measure::Sd | Measure::Q1 | Measure::Q3 => format!("{} {}", self.column, self.measure.key().to_uppercase()),
            other => format!("{} {}", self.column, other.key()),
        }
    }

    /// `age SD (cases)`.
    pub fn name(&self) -> String {
        match self.group {
            Group::All => self.short_name(),
            group => format!("{} ({})", self.short_name(), super::settings::word(&group)),
        }
    }

    pub fn is_beside(&self, other: &Self) -> bool {
        self.column == other.column && self.group == other.group
    }

    pub fn check(&self) -> Result<()> {
        let name = excerpt(&self.name());
        let (low, high) = self.value.ends();
        if !(low.is_finite() && high.is_finite() && low <= high) {
            fail!("{name} must be a finite number, or an interval from low to high", "correct it");
        }
        if matches!(self.value, Value::Interval(..)) && !self.measure.allows_interval() {
            fail!("{name} cannot be an interval", "give one number; only means and shares may be intervals");
        }
        if self.measure.is_share() && !(low >= 0.0 && high <= 1.0) {
            fail!(
                format!("{name} must lie between 0 and 1, but it is {}", plain(if low < 0.0 { low } else { high })),
                "write a percentage as a share: 0.35 for 35%"
            );
        }
        if self.measure == Measure::Sd && (low < 0.0 || self.n == Some(1)) {
            fail!("{name} needs a value of 0 or more, and an n above 1", "correct it");
        }
        if self.n == Some(0) {
            fail!("{name} has n = 0", "give the number of patients, or leave n out");
        }
        Ok(())
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "file::TargetFile", into = "file::TargetFile")]
pub struct Target {
    pub name: Option<String>,
    /// Inside a study: the file that this is an unchanged copy of.
    pub file: Option<PathBuf>,
    pub n: Option<u64>,
    /// The time by which its cases had the event, if it says.
    pub horizon: Option<f64>,
    /// How it was read or what was suppressed. Every result repeats them.
    pub notes: Vec<String>,
    pub statistics: Vec<Statistic>,
    /// The columns that have gaps there, where no n shows it.
    pub incomplete: Vec<String>,
    /// Whether it is overall by choice, as a what-if on the patients' features.
    pub is_case_mix: bool,
    /// Whether it is an imagined population, of which nothing is left out. A case mix always is.
    pub is_what_if: bool,
    /// If it was read from a printed table.
    pub account: Option<TableAccount>,
}

/// The name of a cohort's summary by outcome, as the start of a what-if.
pub const OWN_SUMMARY: &str = "own summary";

impl Target {
    pub fn parse(text: &str) -> Result<Self> {
        let target: Self = document::parse(text, "target")?;
        target.check().map(|()| target)
    }

    pub fn to_toml(&self) -> Result<String> {
        document::to_toml(&Self { file: None, ..self.clone() })
    }

    /// Whether a statistic leaves out patients who lack a value, and so describes the recorded ones.
    pub fn describes_recorded(&self, statistic: &Statistic) -> bool {
        let prevalence =
            self.statistics.iter().find(|other| other.measure == Measure::Prevalence).map(|found| found.value.ends());
        let share = match statistic.group {
            Group::All => Some(1.0),
            Group::Cases => prevalence.map(|(low, _)| low),
            Group::Controls => prevalence.map(|(_, high)| 1.0 - high),
        };
        let in_group = self.statistics.iter().filter(|other| other.group == statistic.group);
        let size = self
            .n
            .zip(share)
            .map(|(n, share)| (n as f64 * share).round() as u64)
            .or(in_group.filter_map(|other| other.n).max());
        let lacks_some = |other: &Statistic| {
            other.measure == Measure::Missing && other.is_beside(statistic) && other.value.ends().1 > 0.0
        };
        self.incomplete.contains(&statistic.column)
            || self.statistics.iter().any(lacks_some)
            || statistic.n.zip(size).is_some_and(|(n, size)| n < size)
    }

    pub fn title(&self) -> String {
        let file = self.file.as_ref().and_then(|file| file.file_name()).map(|name| name.to_string_lossy().into_owned());
        self.name.clone().or(file).unwrap_or_else(|| "typed target".into())
    }

    /// What every result for this target must repeat.
    pub fn warnings(&self) -> Vec<Warning> {
        let doubts = self.account.iter().flat_map(|account| &account.doubts).map(Doubt::warning);
        doubts.chain(self.notes.iter().map(|note| Warning::new(Code::TargetNote, note))).collect()
    }

    /// The single mean that an SD is about, even if it is switched off.
    pub fn mean_beside(&self, index: usize) -> Option<f64> {
        let is_mean = |other: &&Statistic| other.measure == Measure::Mean && other.is_beside(&self.statistics[index]);
        let (before, after) = self.statistics.split_at(index);
        let mean = before.iter().rev().find(is_mean).or_else(|| after.iter().find(is_mean))?;
        if let Value::Point(mean) = mean.value { Some(mean) } else { None }
    }

    pub fn check(&self) -> Result<()> {
        if self.statistics.len() > limits::STATISTICS {
            fail!(
                format!("the target has more than {} statistics", count(limits::STATISTICS)),
                "keep those that bear on the model's performance"
            );
        }
        if self.n == Some(0) {
            fail!("the target has n = 0", "give the number of patients, or leave n out");
        }
        for (index, statistic) in self.statistics.iter().enumerate() {
            statistic.check()?;
            if statistic.on && statistic.measure == Measure::Sd && self.mean_beside(index).is_none() {
                fail!(
                    format!("{} needs a single mean beside it", statistic.name()),
                    "add the mean as one number, or drop the SD"
                );
            }
        }
        Ok(())
    }

    /// The number of patients behind the target: its own n, or else what its statistics imply.
    pub fn size(&self) -> Option<u64> {
        let largest = |group| {
            self.statistics
                .iter()
                .filter(|statistic| statistic.group == group)
                .filter_map(|statistic| statistic.n)
                .max()
        };
        let by_outcome =
            largest(Group::Cases).zip(largest(Group::Controls)).map(|(cases, controls)| cases.saturating_add(controls));
        self.n.or(by_outcome.max(largest(Group::All)))
    }

    /// Marks the target as no longer what its file or name says.
    pub fn mark_edited(&mut self) {
        const MARK: &str = " (edited)";
        if self.name.is_some() || self.file.is_some() {
            self.name = Some(format!("{}{MARK}", self.title().trim_end_matches(MARK)));
        }
        self.file = None;
    }
}
