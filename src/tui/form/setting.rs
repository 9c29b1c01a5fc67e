//! A setting: one value of the study, read and written as text, and how it is edited.

use std::path::PathBuf;

use clap::ValueEnum;

use crate::data::expression::split_list;
use crate::data::read::{Decimal, Percent};
use crate::error::{Result, fail};
use crate::stats::balance::{Divergence, Norm};
use crate::stats::impute::Imputer;
use crate::stats::metrics::Metric;
use crate::stats::planning::Family;
use crate::study::Study;
use crate::study::settings::{
    CenterOrder, CenterTerm, Design, GapPattern, Intervals, Mechanism, Method, Resample, Start, UpdateMethod,
    WeightPattern, word,
};
use crate::tui::commands::Action;
use crate::tui::dialog::Item;
use crate::wording::{excerpt, plain, round_to};

#[derive(Clone, Copy)]
pub enum Step {
    /// A fixed amount, between two limits.
    By(f64, f64, f64),
    /// Along 1, 2, 5, 10, … between two limits.
    Ladder(f64, f64),
    /// The same, with 0 below the lower limit.
    LadderFromZero(f64, f64),
    /// By a round amount that grows with the value.
    Proportional,
    /// Along the thresholds of a decision curve.
    Risk,
    /// Along the values of λ that are cross-validated.
    Penalty,
}

impl Step {
    pub fn apply(self, value: f64, steps: i32) -> f64 {
        let rungs: Vec<f64> = match self {
            Self::By(size, low, high) => {
                // From between two steps, move to the next one, unless it is too near to look like a move.
                let position = if steps > 0 { (value / size + 0.25).floor() } else { (value / size - 0.25).ceil() };
                return round_to((position + f64::from(steps)) * size, 12).clamp(low.min(value), high.max(value));
            }
            Self::Ladder(low, high) => ladder(low, high).collect(),
            Self::LadderFromZero(low, high) => std::iter::once(0.0).chain(ladder(low, high)).collect(),
            Self::Proportional => {
                let size = crate::wording::round_step(value / 40.0);
                return Self::By(size, size, f64::MAX).apply(value, steps);
            }
            Self::Risk => crate::stats::curves::all_thresholds().collect(),
            Self::Penalty => std::iter::once(0.0).chain(crate::analysis::centers::path::grid()).collect(),
        };
        let ahead: Vec<f64> = if steps > 0 {
            rungs.into_iter().filter(|&rung| rung > value).collect()
        } else {
            rungs.into_iter().rev().filter(|&rung| rung < value).collect()
        };
        ahead.into_iter().take(steps.unsigned_abs() as usize).next_back().unwrap_or(value)
    }
}

fn ladder(low: f64, high: f64) -> impl Iterator<Item = f64> {
    let all = (-12..9).flat_map(|power| [1.0, 2.0, 5.0].map(|digit| round_to(digit * 10f64.powi(power), 3)));
    all.filter(move |rung| (low..=high).contains(rung))
}

pub enum Editor {
    Choice(fn() -> Vec<Item>),
    /// `start` is where nudging begins if there is no value yet.
    Number {
        step: Step,
        start: f64,
    },
    Text,
    /// A dialog of its own.
    Command(Action),
}

pub struct Setting {
    pub label: &'static str,
    pub help: &'static str,
    /// What shows when there is no value; empty if there always is one.
    pub unset: &'static str,
    pub editor: Editor,
    pub get: fn(&Study) -> String,
    pub set: fn(&mut Study, &str) -> Result<()>,
}

/// A value as the workbench shows it and as it is typed. Empty text is no value.
pub trait AsText: Sized {
    fn text(&self) -> String;
    fn parse(text: &str) -> Result<Self>;
}

impl AsText for f64 {
    fn text(&self) -> String {
        plain(round_to(*self, 6))
    }

    fn parse(text: &str) -> Result<Self> {
        let (digits, divisor) =
            text.trim().strip_suffix('%').map_or((text.trim(), 1.0), |digits| (digits.trim(), 100.0));
        match digits.parse::<f64>().ok().filter(|number| number.is_finite()) {
            Some(number) => Ok(round_to(number / divisor, 15)),
            None => fail!(format!("\"{}\" is not a number", excerpt(text)), "write it like 12, 0.25 or 25%"),
        }
    }
}

macro_rules! whole_numbers {
    ($($kind:ty),*) => {$(
        impl AsText for $kind {
            fn text(&self) -> String {
                self.to_string()
            }

            fn parse(text: &str) -> Result<Self> {
                match text.parse::<u32>() {
                    Ok(number) => Ok(number as Self),
                    Err(_) => fail!(format!("\"{}\" is not a whole number", excerpt(text)), "write it like 500"),
                }
            }
        }
    )*};
}
whole_numbers!(usize, u64);

macro_rules! choices {
    ($($kind:ty),*) => {$(
        impl AsText for $kind {
            fn text(&self) -> String {
                word(self)
            }

            fn parse(text: &str) -> Result<Self> {
                match <Self as ValueEnum>::from_str(text, true) {
                    Ok(choice) => Ok(choice),
                    Err(_) => fail!("\"{text}\" is not a choice here", "pick one from the list"),
                }
            }
        }
    )*};
}
choices!(
    CenterOrder,
    CenterTerm,
    Decimal,
    Design,
    Divergence,
    Family,
    GapPattern,
    Imputer,
    Intervals,
    UpdateMethod,
    Mechanism,
    Method,
    Metric,
    Norm,
    Percent,
    Resample,
    Start,
    WeightPattern
);

impl AsText for bool {
    fn text(&self) -> String {
        if *self { "yes" } else { "no" }.into()
    }

    fn parse(text: &str) -> Result<Self> {
        Ok(text == "yes")
    }
}

impl AsText for String {
    fn text(&self) -> String {
        self.clone()
    }

    fn parse(text: &str) -> Result<Self> {
        Ok(text.into())
    }
}

impl AsText for PathBuf {
    fn text(&self) -> String {
        self.file_name().unwrap_or(self.as_os_str()).to_string_lossy().into_owned()
    }

    fn parse(text: &str) -> Result<Self> {
        Ok(text.into())
    }
}

impl<T: AsText> AsText for Option<T> {
    fn text(&self) -> String {
        self.as_ref().map(T::text).unwrap_or_default()
    }

    fn parse(text: &str) -> Result<Self> {
        (!text.is_empty()).then(|| T::parse(text)).transpose()
    }
}

impl<T: AsText> AsText for Vec<T> {
    fn text(&self) -> String {
        self.iter().map(T::text).collect::<Vec<_>>().join(", ")
    }

    fn parse(text: &str) -> Result<Self> {
        split_list(text).iter().map(|item| T::parse(item)).collect()
    }
}

pub fn options<T: ValueEnum>() -> Vec<Item> {
    let values = T::value_variants().iter().filter_map(ValueEnum::to_possible_value);
    values
        .map(|value| Item::new(value.get_name(), value.get_help().map(ToString::to_string).unwrap_or_default()))
        .collect()
}

/// The choices, after the choice of none.
pub fn optional<T: ValueEnum>() -> Vec<Item> {
    std::iter::once(Item::new("(not set)", "").worth("")).chain(options::<T>()).collect()
}

pub fn yes_or_no() -> Vec<Item> {
    vec![Item::new("no", ""), Item::new("yes", "")]
}
