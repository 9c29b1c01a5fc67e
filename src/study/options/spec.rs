//! Everything that is declared about one option.

use clap::ValueEnum;

use super::command_line::CommandLine;
use super::step::Step;
use super::usage::{Need, Use};
use crate::error::Result;
use crate::message::Message;
use crate::setting::Setting;
use crate::study::{Analysis, Study};

/// What follows the flag.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Takes {
    Nothing,
    /// A column, or an expression that gives one.
    Column,
    Expression,
    /// Items with commas between, which may be expressions.
    List,
    /// Anything else, under this name in the help.
    Value(&'static str),
}

/// Whether a flag's value may start with a dash.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dashes {
    Never,
    Numbers,
    Any,
}

#[derive(Clone, Copy)]
pub enum Flag {
    /// Declared, read and echoed from this entry alone.
    Derived,
    /// It names a file to load or shares a flag, so `cli/` declares it. This echoes it.
    ByHand(fn(&mut CommandLine, &Study)),
    /// It is never echoed.
    None,
}

pub struct Choice {
    /// Empty for the choice of none.
    pub value: String,
    pub help: String,
}

/// How the workbench edits it.
#[derive(Clone, Copy)]
pub enum Input {
    Choice(fn() -> Vec<Choice>),
    /// `start` is where nudging begins if there is no value yet.
    Number {
        step: Step,
        start: f64,
    },
    Text,
    /// From a list of the data's columns.
    Column,
    /// In a dialog of its own.
    Dialog,
}

#[derive(Clone, Copy)]
pub struct Spec {
    pub setting: Setting,
    /// Its place in a study file; empty if it is never saved.
    pub key: &'static str,
    pub label: &'static str,
    pub help: &'static str,
    /// What holds when it has no value; empty if it always has one.
    pub unset: &'static str,
    pub usage: fn(Analysis) -> Use,
    /// Without this it has no effect, even where it is used.
    pub need: Option<Need>,

    pub flag: Flag,
    pub takes: Takes,
    pub repeats: bool,
    pub dashes: Dashes,
    /// The flags that must be given with it.
    pub requires: &'static [Setting],
    pub words: fn(&Study) -> Vec<String>,
    pub take: fn(&mut Study, &[String]) -> Result<()>,

    pub input: Input,
    /// Whether a view that uses it lists it before it is set. The palette always has it.
    pub is_listed: fn(&Study) -> bool,
    pub get: fn(&Study) -> String,
    pub set: fn(&mut Study, &str) -> Result<()>,
}

impl Spec {
    pub const fn new(setting: Setting, takes: Takes, usage: fn(Analysis) -> Use) -> Self {
        Self {
            setting,
            key: "",
            label: "",
            help: "",
            unset: "",
            usage,
            need: None,
            flag: Flag::Derived,
            takes,
            repeats: false,
            dashes: Dashes::Never,
            requires: &[],
            words: |_| Vec::new(),
            take: |_, _| Ok(()),
            input: if matches!(takes, Takes::Nothing) { Input::Choice(yes_or_no) } else { Input::Text },
            is_listed: |_| true,
            get: |_| String::new(),
            set: |_, _| Ok(()),
        }
    }

    /// Whether the study gives it another value than its default.
    pub fn is_set(&self, study: &Study) -> bool {
        (self.words)(study) != (self.words)(&Study::default())
    }

    /// Whether its value names columns of the data.
    pub fn names_columns(&self) -> bool {
        matches!(self.takes, Takes::Column | Takes::Expression | Takes::List)
    }

    /// As a message names it.
    pub fn name(&self) -> Message {
        let label = format!("\"{}\"", self.label);
        match self.setting {
            Setting::Rivals => self.setting.either("--risk, --score or --model given again", label),
            Setting::MoreThresholds => self.setting.either("--threshold given again", label),
            setting => setting.into(),
        }
    }
}

/// What completes a `Spec`: its name, what its flag takes, its usage, and the field of the study that holds it.
macro_rules! option {
    ($setting:ident, $takes:expr, $usage:expr) => {
        Spec::new($crate::setting::Setting::$setting, $takes, $usage)
    };
    ($setting:ident, $takes:expr, $usage:expr, $first:ident $(.$field:ident)* $([$index:literal])?) => {
        Spec {
            key: concat!(stringify!($first) $(, ".", stringify!($field))*),
            repeats: super::value::repeats(|study| &study.$first$(.$field)*$([$index])?),
            words: |study| study.$first$(.$field)*$([$index])?.words(),
            take: |study, words| AsText::from_words(words).map(|value| study.$first$(.$field)*$([$index])? = value),
            get: |study| study.$first$(.$field)*$([$index])?.text(),
            set: |study, text| AsText::parse(text).map(|value| study.$first$(.$field)*$([$index])? = value),
            ..option!($setting, $takes, $usage)
        }
    };
}
pub(super) use option;

pub fn choices<T: ValueEnum>() -> Vec<Choice> {
    let values = T::value_variants().iter().filter_map(ValueEnum::to_possible_value);
    let choice = |value: clap::builder::PossibleValue| Choice {
        value: value.get_name().into(),
        help: value.get_help().map(ToString::to_string).unwrap_or_default(),
    };
    values.map(choice).collect()
}

/// The first few of some choices.
pub fn first<T: ValueEnum, const COUNT: usize>() -> Vec<Choice> {
    choices::<T>().into_iter().take(COUNT).collect()
}

/// Some choices, after the choice of none.
pub fn optional<T: ValueEnum>() -> Vec<Choice> {
    let mut all = choices::<T>();
    all.insert(0, Choice { value: String::new(), help: String::new() });
    all
}

fn yes_or_no() -> Vec<Choice> {
    ["no", "yes"].map(|value| Choice { value: value.into(), help: String::new() }).into()
}
