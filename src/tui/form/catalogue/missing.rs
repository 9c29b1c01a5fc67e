//! The settings for missing predictors.

use super::{field, first};
use crate::stats::impute::Imputer;
use crate::study::settings::WeightPattern;
use crate::tui::commands::Action;
use crate::tui::form::setting::Editor::{Choice, Command, Number};
use crate::tui::form::setting::Step::{By, Ladder};
use crate::tui::form::setting::{AsText, Setting, options, yes_or_no};

pub static METHODS: Setting = Setting {
    label: "Methods",
    help: "The estimators to compare.",
    unset: "all nine",
    editor: Command(Action::Methods),
    ..field!(missing.compare)
};

pub static PATTERN: Setting = Setting {
    label: "Weight model",
    help: "How the chance of being complete is modelled when several columns have gaps.",
    unset: "",
    editor: Choice(options::<WeightPattern>),
    ..field!(missing.pattern)
};

pub static AUXILIARY: Setting = Setting {
    label: "Auxiliary",
    help: "Complete columns outside the model that help to predict the gaps, or the values in them.",
    unset: "none",
    editor: Command(Action::Auxiliary),
    ..field!(missing.auxiliary)
};

pub static TRUNCATE: Setting = Setting {
    label: "Truncate at",
    help: "Cap the weights at this quantile of them: a little bias for less noise.",
    unset: "never",
    editor: Number { step: By(0.005, 0.5, 1.0), start: 0.99 },
    ..field!(missing.truncate)
};

pub static SEQUENTIAL: Setting = Setting {
    label: "Sequential AIPW",
    help: "With monotone gaps, AIPW predicts each term from the earlier predictions too.",
    unset: "",
    editor: Choice(yes_or_no),
    ..field!(missing.sequential)
};

pub static IMPUTATIONS: Setting = Setting {
    label: "Imputations",
    help: "The number of completed data sets.",
    unset: "",
    editor: Number { step: Ladder(2.0, 1e3), start: 20.0 },
    ..field!(missing.imputations)
};

pub static IMPUTER: Setting = Setting {
    label: "Numeric imputer",
    help: "pmm copies the value of a similar row; norm draws from a normal regression.",
    unset: "",
    editor: Choice(first::<Imputer, 2>),
    ..field!(missing.imputer)
};

pub static IMPUTERS: Setting = Setting {
    label: "Column imputers",
    help: "Choose one column's imputer yourself.",
    unset: "by type",
    editor: Command(Action::Imputers),
    ..field!(missing.impute)
};
