//! The settings of transport and its what-ifs.

use super::{field, first};
use crate::stats::balance::{Divergence, Norm};
use crate::stats::metrics::Metric;
use crate::study::settings::UpdateMethod;
use crate::tui::commands::Action;
use crate::tui::form::setting::Editor::{Choice, Command, Number, Text};
use crate::tui::form::setting::Step::{By, Ladder};
use crate::tui::form::setting::{AsText, Setting, optional, options, yes_or_no};

pub static ACTUAL: Setting = Setting {
    label: "Actual data",
    help: "Patient data from the target population, if you have them, to show its real metrics beside the estimates.",
    unset: "none",
    editor: Command(Action::Actual),
    ..field!(transport.actual)
};

pub static DIVERGENCE: Setting = Setting {
    label: "Divergence",
    help: "What the weights keep small. kl keeps every weight positive; chi2 gives the largest effective sample, and \
           sets some weights to 0.",
    unset: "",
    editor: Choice(options::<Divergence>),
    ..field!(transport.divergence)
};

pub static RELAX: Setting = Setting {
    label: "Relaxation",
    help: "Accept some mismatch, measured in this norm, for milder weights.",
    unset: "exact",
    editor: Choice(optional::<Norm>),
    ..field!(transport.relax)
};

pub static RELAX_LAMBDA: Setting = Setting {
    label: "Relaxation λ",
    help: "The price of divergence. Smaller matches the target more closely.",
    unset: "1",
    editor: Number { step: Ladder(1e-6, 1e3), start: 1.0 },
    ..field!(transport.lambda)
};

pub static BOUND: Setting = Setting {
    label: "Bounds λ",
    help: "Adds the best and the worst loss that still match the target. Smaller lets them stray further.",
    unset: "none",
    editor: Number { step: Ladder(1e-3, 1e2), start: 0.1 },
    ..field!(transport.bound)
};

pub static DRIFT: Setting = Setting {
    label: "Drift",
    help: "Multiplies the range's allowance for what the table leaves out. Backtest suggests a value from your own \
           centers.",
    unset: "1",
    editor: Number { step: By(0.1, 0.0, 100.0), start: 1.0 },
    ..field!(transport.drift)
};

pub static UPDATE_METHOD: Setting = Setting {
    label: "Update",
    help: "How much of the model changes: its intercept, also its slope, or every coefficient.",
    unset: "",
    editor: Choice(options::<UpdateMethod>),
    ..field!(update.method)
};

pub static PRODUCTS: Setting = Setting {
    label: "Products",
    help: "Add the mean of the product of each pair of numeric features, which tells the other hospital your \
           correlations.",
    unset: "",
    editor: Choice(yes_or_no),
    ..field!(summary.products)
};

pub static MODEL_TERMS: Setting = Setting {
    label: "Model's terms",
    help: "Add the mean of each term of the model that is the prediction.",
    unset: "",
    editor: Choice(yes_or_no),
    ..field!(summary.terms)
};

pub static SWEEP_STATISTIC: Setting = Setting {
    label: "Statistic",
    help: "The target statistic that moves.",
    unset: "automatic",
    editor: Command(Action::SweepStatistic),
    ..field!(transport.sweep.statistic)
};

pub static SWEEP_METRIC: Setting = Setting {
    label: "Metric",
    help: "The metric that is followed.",
    unset: "",
    editor: Choice(first::<Metric, 15>),
    ..field!(transport.sweep.metric)
};

pub static SWEEP_FROM: Setting = Setting {
    label: "From",
    help: "Where the sweep starts. For a share, 0.2 is 20%.",
    unset: "from the data",
    editor: Text,
    ..field!(transport.sweep.from)
};

pub static SWEEP_TO: Setting = Setting {
    label: "To",
    help: "Where the sweep ends. For a share, 0.2 is 20%.",
    unset: "from the data",
    editor: Text,
    ..field!(transport.sweep.to)
};

pub static MIN_SIZE: Setting = Setting {
    label: "Min. center size",
    help: "Smaller centers are not tested, though they still serve to estimate the others.",
    unset: "100",
    editor: Number { step: Ladder(10.0, 1e6), start: 100.0 },
    ..field!(transport.min_size)
};

pub static OVERALL: Setting = Setting {
    label: "Overall only",
    help: "Describe everyone together. Statistics by outcome say far more about the AUC.",
    unset: "",
    editor: Choice(yes_or_no),
    ..field!(summary.overall)
};

pub static MIN_CELL: Setting = Setting {
    label: "Min. cell count",
    help: "No count of patients below this is given away. 0 suppresses nothing.",
    unset: "",
    editor: Number { step: By(1.0, 0.0, 100.0), start: 5.0 },
    ..field!(summary.min_cell)
};

pub static QUANTILES: Setting = Setting {
    label: "Quartiles",
    help: "Add each number's median and quartiles.",
    unset: "",
    editor: Choice(yes_or_no),
    ..field!(summary.quantiles)
};

pub static MISSING_SHARES: Setting = Setting {
    label: "Missing shares",
    help: "Add each column's share of missing values.",
    unset: "",
    editor: Choice(yes_or_no),
    ..field!(summary.missing_shares)
};

pub static TARGET: Setting = Setting {
    label: "Target",
    help: "Load a target file or a printed Table 1, paste one, or start from this cohort's own summary.",
    unset: "own summary",
    editor: Command(Action::Target),
    get: |study| study.transport.target.as_ref().map(|target| target.title()).unwrap_or_default(),
    set: |study, _| {
        study.transport.target = None;
        Ok(())
    },
};

pub static TARGET_SIZE: Setting = Setting {
    label: "Target n",
    help: "The number of patients behind the target. With it, the intervals include the target's own sampling error.",
    unset: "unknown",
    editor: Text,
    get: |study| study.transport.target.as_ref().and_then(|target| target.size()).text(),
    set: |study, text| {
        let Some(target) = &mut study.transport.target else {
            crate::error::fail!("the cohort's own summary is not a sample", "change a statistic or load a target first")
        };
        target.n = AsText::parse(text)?;
        target.mark_edited();
        target.check()
    },
};
