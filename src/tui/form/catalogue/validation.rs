//! The settings that make an evaluation a whole validation: rivals, cut-offs, subgroups and follow-up.

use super::field;
use crate::study::Prediction;
use crate::tui::commands::Action;
use crate::tui::form::Editor::{Choice, Command, Number};
use crate::tui::form::Step::By;
use crate::tui::form::setting::{AsText, yes_or_no};
use crate::tui::form::{Editor, Setting};

const SHARE: Editor = Number { step: By(0.01, 0.01, 1.0), start: 0.9 };

pub static RIVALS: Setting = Setting {
    label: "Rivals",
    help: "Other predictions to compare with, on the same rows. Enter adds one; x removes the last.",
    unset: "add…",
    editor: Command(Action::Rival),
    get: |study| study.rivals.iter().map(Prediction::title).collect::<Vec<_>>().join(", "),
    set: |study, _| {
        study.rivals.pop();
        Ok(())
    },
};
pub static SUBGROUPS: Setting = Setting {
    label: "Subgroups",
    help: "A column or expression, such as sex or  age >= 65. Every metric is given for each of its values.",
    unset: "none",
    editor: Command(Action::Subgroups),
    ..field!(by)
};
pub static REFERENCE: Setting = Setting {
    label: "Reference",
    help: "The subgroup that the others are compared with.",
    unset: "most rows",
    editor: Command(Action::Reference),
    ..field!(reference)
};
pub static CLUSTER: Setting = Setting {
    label: "Cluster",
    help: "Rows that belong together, such as one patient's visits. They are resampled together.",
    unset: "none",
    editor: Command(Action::Cluster),
    ..field!(cluster)
};
pub static MORE_THRESHOLDS: Setting = Setting {
    label: "More thresholds",
    help: "Further thresholds, with commas between. Each gets its 2×2 table.",
    unset: "none",
    ..field!(cutoffs.thresholds)
};
pub static WANTED_SENSITIVITY: Setting = Setting {
    label: "For sensitivity",
    help: "Adds the highest cut-off that has this sensitivity on these data.",
    unset: "none",
    editor: SHARE,
    ..field!(cutoffs.sensitivity)
};
pub static WANTED_SPECIFICITY: Setting = Setting {
    label: "For specificity",
    help: "Adds the lowest cut-off that has this specificity on these data.",
    unset: "none",
    editor: SHARE,
    ..field!(cutoffs.specificity)
};
pub static YOUDEN: Setting = Setting {
    label: "Youden's cut-off",
    help: "Adds the cut-off with the largest sum of sensitivity and specificity on these data.",
    editor: Choice(yes_or_no),
    ..field!(cutoffs.youden)
};
pub static SHRINK: Setting = Setting {
    label: "Shrink",
    help: "Multiply the saved model's coefficients by the corrected calibration slope, and fit its intercept again.",
    editor: Choice(yes_or_no),
    ..field!(fit.shrink)
};

pub static TIME: Setting = Setting {
    label: "Time",
    help: "The time to the outcome or to the end of follow-up. With it, patients who were lost early are allowed for.",
    unset: "none",
    editor: Command(Action::Time),
    // Only clearing comes here, since a time is chosen along with its horizon.
    set: |study, _| {
        study.time = None;
        study.horizon = None;
        study.competing.clear();
        Ok(())
    },
    ..field!(time)
};
pub static HORIZON: Setting = Setting {
    label: "Horizon",
    help: "The time by which the outcome is judged, in the units of the follow-up times.",
    editor: Number { step: crate::tui::form::Step::Proportional, start: 1.0 },
    get: |study| study.horizon().text(),
    ..field!(horizon)
};
pub static COMPETING: Setting = Setting {
    label: "Competing",
    help: "The outcome's values after which the event cannot happen, such as death from another cause.",
    unset: "none",
    editor: Command(Action::Competing),
    ..field!(competing)
};
