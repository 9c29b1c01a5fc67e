//! The settings of the analyses by center, and of models.

use super::field;
use crate::study::settings::{CenterOrder, CenterTerm, Resample, Start};
use crate::tui::commands::Action;
use crate::tui::form::setting::Editor::{Choice, Command, Number, Text};
use crate::tui::form::setting::Step::Penalty;
use crate::tui::form::setting::{AsText, Setting, options, yes_or_no};

pub static SORT: Setting = Setting {
    label: "Sort by",
    help: "The order of the centers in the forest plots.",
    unset: "",
    editor: Choice(options::<CenterOrder>),
    ..field!(centers.sort)
};

pub static RESAMPLE: Setting = Setting {
    label: "Resample",
    help: "Rows within centers speaks for these centers. Whole centers speaks for others like them, and needs many.",
    unset: "",
    editor: Choice(options::<Resample>),
    ..field!(centers.resample)
};

pub static PENALTY: Setting = Setting {
    label: "Penalty λ",
    help: "How much differences between the centers' AUCs count against a combination.",
    unset: "",
    editor: Number { step: Penalty, start: 0.0 },
    ..field!(centers.lambda)
};

pub static CROSS_VALIDATE: Setting = Setting {
    label: "Cross-validate",
    help: "Leave each center out, at 50 values of λ, to see what the penalty buys.",
    unset: "",
    editor: Choice(yes_or_no),
    ..field!(centers.cv)
};

pub static START: Setting = Setting {
    label: "Start",
    help: "The regression that the search starts from. It also fixes the smoothing.",
    unset: "",
    editor: Choice(options::<Start>),
    ..field!(centers.start)
};

pub static COMPARE_STARTS: Setting = Setting {
    label: "All starts",
    help: "Fit the other two regressions as well, to compare with.",
    unset: "",
    editor: Choice(yes_or_no),
    ..field!(centers.compare_starts)
};

pub static CENTER_TERM: Setting = Setting {
    label: "Center effects",
    help: "How the regression allows for the centers.",
    unset: "",
    editor: Choice(options::<CenterTerm>),
    ..field!(centers.term)
};

pub static BUNDLE: Setting = Setting {
    label: "Bundle",
    help: "A file that Share wrote. Refitting it needs no data.",
    unset: "open…",
    editor: Command(Action::OpenBundle),
    ..field!(refit.bundle)
};

pub static FIRST_PATIENT: Setting = Setting {
    label: "Patient 1",
    help: "Values for the model's columns, like  age=60, size='>50'. They are never saved.",
    unset: "enter…",
    editor: Text,
    ..field!(refit.patients[0])
};

pub static SECOND_PATIENT: Setting = Setting {
    label: "Patient 2",
    help: "A second patient, for the odds ratio between the two. The values are never saved.",
    unset: "enter…",
    editor: Text,
    ..field!(refit.patients[1])
};
