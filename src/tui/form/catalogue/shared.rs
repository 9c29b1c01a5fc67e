//! The settings that most views list.

use super::{field, first};
use crate::study::settings::{Intervals, Method};
use crate::study::{Prediction, Study};
use crate::tui::commands::Action;
use crate::tui::form::Step;
use crate::tui::form::setting::Editor::{Choice, Command, Number};
use crate::tui::form::setting::Step::{By, LadderFromZero};
use crate::tui::form::setting::{AsText, Setting, options};

pub static OUTCOME: Setting = Setting {
    label: "Outcome",
    help: "The column, or expression, that says who had the event.",
    unset: "choose…",
    editor: Command(Action::Outcome),
    ..field!(outcome)
};

pub static EVENT: Setting = Setting {
    label: "Event",
    help: "The outcome's value that marks a case. It must be chosen unless the values are 0/1, yes/no or true/false.",
    unset: "1, yes or true",
    editor: Command(Action::Event),
    ..field!(event)
};

pub static FEATURES: Setting = Setting {
    label: "Features",
    help: "The columns or expressions to fit, combine or summarise by.",
    unset: "choose…",
    editor: Command(Action::Features),
    ..field!(features)
};

pub static CENTER: Setting = Setting {
    label: "Center",
    help: "The column of hospitals, sites or countries.",
    unset: "choose…",
    editor: Command(Action::Center),
    ..field!(center)
};

pub static FILTER: Setting = Setting {
    label: "Filter",
    help: "Only rows where this is true are used. A row where it has no value is left out, and counted.",
    unset: "all rows",
    editor: Command(Action::Filter),
    ..field!(filter)
};

pub static WEIGHTS: Setting = Setting {
    label: "Weights",
    help: "Sampling weights, such as a survey's: each row is still one patient. Transport takes them as its base \
           weights.",
    unset: "none",
    editor: Command(Action::Weights),
    ..field!(weights)
};

pub static COUNTS: Setting = Setting {
    label: "Counts",
    help: "How many patients each row stands for, in a table of frequencies.",
    unset: "one each",
    editor: Command(Action::Counts),
    ..field!(counts)
};

pub static IMPUTATION: Setting = Setting {
    label: "Imputation no.",
    help: "The column that numbers the imputations, if the file holds several. Results are pooled over them; set 0 is \
           the original.",
    unset: "none",
    editor: Command(Action::Imputation),
    ..field!(imputation)
};

pub static MISSING: Setting = Setting {
    label: "Missing data",
    help: "How Evaluate, Transport and Centers treat rows that lack an input of the prediction. mi2 is the safest \
           choice; the Missing screen compares them.",
    unset: "",
    editor: Choice(first::<Method, 5>),
    ..field!(missing.method)
};

pub static THRESHOLD: Setting = Setting {
    label: "Threshold",
    help: "The risk, or score, from which a patient would be treated. It adds sensitivity, specificity, predictive \
           values and net benefit.",
    unset: "none",
    editor: Number { step: Step::Risk, start: 0.2 },
    ..field!(threshold)
};

pub static BOOTSTRAP: Setting = Setting {
    label: "Bootstrap",
    help: "The number of resamples behind each interval; 0 for none.",
    unset: "",
    editor: Number { step: LadderFromZero(20.0, 1e5), start: 500.0 },
    ..field!(bootstrap)
};

pub static INTERVALS: Setting = Setting {
    label: "Intervals",
    help: "Analytic intervals come at once, and need no resampling. Where they are not valid, the bootstrap is used.",
    unset: "",
    editor: Choice(options::<Intervals>),
    ..field!(intervals)
};

pub static SEED: Setting = Setting {
    label: "Seed",
    help: "The same seed gives the same numbers. With simulated data, another seed draws another data set.",
    unset: "",
    editor: Number { step: By(1.0, 0.0, 4e9), start: 1.0 },
    ..field!(seed)
};

pub static DATA: Setting = Setting {
    label: "Data",
    help: "The data file. Choosing another here keeps the study's settings.",
    unset: "",
    editor: Command(Action::ReplaceData),
    get: |study| {
        if study.data.is_some() {
            study.data.text()
        } else {
            if study.has_data() { "simulated" } else { "open…" }.into()
        }
    },
    set: |_, _| Ok(()),
};

pub static PREDICTION: Setting = Setting {
    label: "Prediction",
    help: "A column of risks, a column that only ranks, or a model that is loaded, typed or fitted.",
    unset: "choose…",
    editor: Command(Action::Prediction),
    get: |study: &Study| match &study.prediction {
        Some(Prediction::Risk(text)) => text.clone(),
        Some(Prediction::Score(text)) => format!("score {text}"),
        Some(Prediction::Model(model)) => model.title(),
        None => String::new(),
    },
    set: |study, _| {
        study.set_prediction(None);
        Ok(())
    },
};
