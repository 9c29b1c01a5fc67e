//! Every setting that a view can list, with its help.

use super::setting::Editor::{Choice, Command, Number, Text};
use super::setting::Step::{By, Ladder, Penalty};
use super::setting::{AsText, Setting, optional, options, yes_or_no};
use crate::data::read::{Decimal, Percent};
use crate::stats::balance::{Divergence, Norm};
use crate::stats::impute::Imputer;
use crate::stats::metrics::Metric;
use crate::stats::planning::Family;
use crate::study::settings::{
    CenterOrder, CenterTerm, Design, GapPattern, Mechanism, Method, Resample, Simulation, Start, WeightPattern,
};
use crate::study::{Prediction, Study};
use crate::tui::commands::Action;
use crate::tui::dialog::Item;

/// `NAME: label, field of the study, editor, what shows when unset, help;`
macro_rules! settings {
    ($($name:ident: $label:literal, $($field:ident).+ $([$index:literal])?, $editor:expr, $unset:literal, $help:literal;)*) => {$(
        pub static $name: Setting = Setting {
            label: $label,
            help: $help,
            unset: $unset,
            editor: $editor,
            get: |study| study.$($field).+$([$index])?.text(),
            set: |study, text| AsText::parse(text).map(|value| study.$($field).+$([$index])? = value),
        };
    )*};
}

/// As `settings!`, for the fields of the study's simulation.
macro_rules! knobs {
    ($($name:ident: $label:literal, $field:ident, $editor:expr, $unset:literal, $help:literal;)*) => {$(
        pub static $name: Setting = Setting {
            label: $label,
            help: $help,
            unset: $unset,
            editor: $editor,
            get: |study| study.simulation.as_ref().map(|simulation| simulation.$field.text()).unwrap_or_default(),
            set: |study, text| AsText::parse(text).map(|value| study.simulation.get_or_insert_default().$field = value),
        };
    )*};
}

/// The first few of some choices.
fn first<T: clap::ValueEnum, const COUNT: usize>() -> Vec<Item> {
    options::<T>().into_iter().take(COUNT).collect()
}

fn delimiters() -> Vec<Item> {
    std::iter::once(Item::new("(detected)", "").worth(""))
        .chain(["comma", "semicolon", "tab", "pipe", "space"].map(|name| Item::new(name, "")))
        .collect()
}

const WIDTH: super::Editor = Number { step: By(0.01, 0.01, 5.0), start: 0.1 };
const LINE: super::Editor = Number { step: By(1.0, 1.0, 500.0), start: 1.0 };

settings! {
    OUTCOME: "Outcome", outcome, Command(Action::Outcome), "choose…", "The column, or expression, that says who had the event.";
    EVENT: "Event", event, Command(Action::Event), "1, yes or true", "The outcome's value that marks a case. It must be chosen unless the values are 0/1, yes/no or true/false.";
    FEATURES: "Features", features, Command(Action::Features), "choose…", "The columns or expressions to fit, combine or summarise by.";
    CENTER: "Center", center, Command(Action::Center), "choose…", "The column of hospitals, sites or countries.";
    FILTER: "Filter", filter, Command(Action::Filter), "all rows", "Only rows where this is true are used. A row where it has no value is left out, and counted.";
    WEIGHTS: "Weights", weights, Command(Action::Weights), "none", "Row weights, such as a survey's. Transport takes them as its base weights.";
    MISSING: "If missing", missing.method, Choice(first::<Method, 5>), "", "How Evaluate, Transport and Centers treat rows that lack an input of the prediction. mi2 is the safest choice; the Missing screen compares them.";
    THRESHOLD: "Threshold", threshold, Number { step: By(0.01, 0.01, 0.99), start: 0.2 }, "none", "The risk at which a patient would be treated. It adds sensitivity, specificity, predictive values and net benefit.";
    BOOTSTRAP: "Bootstrap", bootstrap, Number { step: Ladder(20.0, 1e5, true), start: 500.0 }, "", "The number of resamples behind each interval; 0 for none.";
    SEED: "Seed", seed, Number { step: By(1.0, 0.0, 4e9), start: 1.0 }, "", "The same seed gives the same numbers. With simulated data, another seed draws another data set.";

    SHEET: "Sheet", read.sheet, Command(Action::Sheet), "detected", "The sheet of a workbook.";
    NA: "Missing codes", read.na, Text, "the usual", "Further texts or numbers that mean missing, separated by commas. Blank, NA, N/A, NaN, NULL, . and ? always do.";
    NA_IN: "In one column", read.na_in, Text, "none", "Missing codes for single columns, like  chol=0, age=999";
    DELIMITER: "Delimiter", read.delimiter, Choice(delimiters), "detected", "What separates the fields of a text file.";
    DECIMAL: "Decimal mark", read.decimal, Choice(optional::<Decimal>), "detected", "Whether 1,234 is about one or about a thousand.";
    PERCENT: "Percent signs", read.percent, Choice(optional::<Percent>), "ask", "Whether 12% in the data is 0.12 or 12.";
    ENCODING: "Encoding", read.encoding, Text, "detected", "The text encoding, such as utf-8, windows-1252 or shift_jis.";
    HEADER_LINE: "Header line", read.header_line, LINE, "detected", "The line that holds the column names.";
    DATA_LINE: "Data line", read.data_line, LINE, "the next", "The first line of data, to skip a row of units.";
    PAD_ROWS: "Pad short rows", read.pad_rows, Choice(yes_or_no), "", "Read the absent last fields of short rows as missing. Otherwise a short row is an error, since its values may have shifted.";
    KEEP_CASE: "Keep case", read.keep_case, Choice(yes_or_no), "", "Keep levels such as Aa and AA apart.";

    ACTUAL: "Actual data", transport.actual, Command(Action::Actual), "none", "Patient data from the target population, if you have them, to show its real metrics beside the estimates.";
    DIVERGENCE: "Divergence", transport.divergence, Choice(options::<Divergence>), "", "What the weights keep small. kl keeps every weight positive; chi2 gives the largest effective sample, and sets some weights to 0.";
    RELAX: "Relaxation", transport.relax, Choice(optional::<Norm>), "exact", "Accept some mismatch, measured in this norm, for milder weights.";
    RELAX_LAMBDA: "Relaxation λ", transport.lambda, Number { step: Ladder(1e-6, 1e3, false), start: 1.0 }, "1", "The price of divergence. Smaller matches the target more closely.";
    BOUND: "Bounds λ", transport.bound, Number { step: Ladder(1e-3, 1e2, false), start: 0.1 }, "none", "Adds the best and the worst loss that still match the target. Smaller lets them stray further.";
    SWEEP_STATISTIC: "Statistic", transport.sweep.statistic, Command(Action::SweepStatistic), "the first", "The target statistic that moves.";
    SWEEP_METRIC: "Metric", transport.sweep.metric, Choice(first::<Metric, 15>), "", "The metric that is followed.";
    SWEEP_FROM: "From", transport.sweep.from, Text, "from the data", "Where the sweep starts.";
    SWEEP_TO: "To", transport.sweep.to, Text, "from the data", "Where the sweep ends.";
    MIN_SIZE: "Least rows", transport.min_size, Number { step: Ladder(10.0, 1e6, false), start: 100.0 }, "100", "Smaller centers are not tested, though they still serve to estimate the others.";
    OVERALL: "Overall only", summary.overall, Choice(yes_or_no), "", "Describe everyone together. Statistics by outcome say far more about the AUC.";
    MIN_CELL: "Least count", summary.min_cell, Number { step: By(1.0, 0.0, 100.0), start: 5.0 }, "", "No count of patients below this is given away. 0 suppresses nothing.";
    QUANTILES: "Quartiles", summary.quantiles, Choice(yes_or_no), "", "Add each number's median and quartiles.";
    MISSING_SHARES: "Missing shares", summary.missing_shares, Choice(yes_or_no), "", "Add each column's share of missing values.";

    METHODS: "Methods", missing.compare, Command(Action::Methods), "all nine", "The estimators to compare.";
    PATTERN: "Weight model", missing.pattern, Choice(options::<WeightPattern>), "", "How the chance of being complete is modelled when several columns have gaps.";
    AUXILIARY: "Auxiliary", missing.auxiliary, Command(Action::Auxiliary), "none", "Complete columns outside the model that help to predict the gaps, or the values in them.";
    TRUNCATE: "Truncate at", missing.truncate, Number { step: By(0.005, 0.5, 1.0), start: 0.99 }, "never", "Cap the weights at this quantile of them: a little bias for less noise.";
    SEQUENTIAL: "In turn", missing.sequential, Choice(yes_or_no), "", "With monotone gaps, AIPW predicts each term from the earlier predictions too.";
    IMPUTATIONS: "Imputations", missing.imputations, Number { step: Ladder(2.0, 1e3, false), start: 20.0 }, "", "The number of completed data sets.";
    IMPUTER: "Numbers by", missing.imputer, Choice(first::<Imputer, 2>), "", "pmm copies the value of a similar row; norm draws from a normal regression.";
    IMPUTERS: "By column", missing.impute, Command(Action::Imputers), "by type", "Choose one column's imputer yourself.";

    SORT: "Sort by", centers.sort, Choice(options::<CenterOrder>), "", "The order of the centers in the forest plots.";
    RESAMPLE: "Resample", centers.resample, Choice(options::<Resample>), "", "Rows within centers speaks for these centers. Whole centers speaks for others like them, and needs many.";
    PENALTY: "Penalty λ", centers.lambda, Number { step: Penalty, start: 0.0 }, "", "How much differences between the centers' AUCs count against a combination.";
    CROSS_VALIDATE: "Cross-validate", centers.cv, Choice(yes_or_no), "", "Leave each center out, at 50 values of λ, to see what the penalty buys.";
    START: "Start", centers.start, Choice(options::<Start>), "", "The regression that the search starts from. It also fixes the smoothing.";
    COMPARE_STARTS: "All starts", centers.compare_starts, Choice(yes_or_no), "", "Fit the other two regressions as well, to compare with.";
    CENTER_TERM: "Centers as", centers.term, Choice(options::<CenterTerm>), "", "How the regression allows for the centers.";
    BUNDLE: "Bundle", refit.bundle, Command(Action::OpenBundle), "open…", "A file that Share wrote. Refitting it needs no data.";
    FIRST_PATIENT: "Patient 1", refit.patients[0], Text, "enter…", "Values for the model's columns, like  age=60, size='>50'. They are never saved.";
    SECOND_PATIENT: "Patient 2", refit.patients[1], Text, "enter…", "A second patient, for the odds ratio between the two. The values are never saved.";

    MEAN: "Mean risk", plan.mean, Number { step: By(0.005, 0.005, 0.995), start: 0.1 }, "the data's", "The prevalence of the outcome, between 0 and 1.";
    CSTAT: "c-statistic", plan.cstat, Number { step: By(0.005, 0.505, 0.995), start: 0.75 }, "the data's", "The AUC, between 0.5 and 1.";
    FAMILY: "Family", plan.family, Choice(options::<Family>), "", "The shape that the implied curves and sizes rest on.";
    OE_WIDTH: "O/E width", plan.widths.oe, WIDTH, "", "How wide the 95% interval for O/E may be.";
    CSTAT_WIDTH: "c width", plan.widths.cstat, WIDTH, "", "How wide the 95% interval for the c-statistic may be.";
    SLOPE_WIDTH: "Slope width", plan.widths.slope, WIDTH, "", "How wide the 95% interval for the calibration slope may be.";
    BENEFIT_WIDTH: "Benefit width", plan.widths.net_benefit, WIDTH, "", "How wide the 95% interval for the standardised net benefit may be. It needs a threshold.";
}

knobs! {
    SHIFT: "Shift", shift, Number { step: By(0.05, 0.0, 3.0), start: 0.5 }, "", "How much the correlations differ in the external population: 0 is weak, 0.5 medium and 1 strong.";
    MECHANISM: "Mechanism", mechanism, Choice(options::<Mechanism>), "", "Why values are missing.";
    GAP_PATTERN: "Pattern", pattern, Choice(options::<GapPattern>), "", "Which values are missing together.";
    SHARE_MISSING: "Share missing", share_missing, Number { step: By(0.05, 0.0, 0.95), start: 0.45 }, "the paper's", "The share of rows that lack the first incomplete column.";
    OUTLIERS: "Outliers", outliers, Number { step: By(0.01, 0.0, 0.5), start: 0.05 }, "", "The share of rows drawn from a much wider distribution.";
    CENTERS: "Centers", centers, Number { step: By(1.0, 1.0, 500.0), start: 6.0 }, "", "The number of simulated centers.";
    ROWS: "Rows", rows, Number { step: Ladder(20.0, 1e6, false), start: 1000.0 }, "the paper's", "The number of simulated rows; with centers, in each.";
    REPEATS: "Repeats", repeat, Number { step: Ladder(10.0, 1e4, false), start: 100.0 }, "100", "How many data sets are drawn and analysed.";
}

pub static DESIGN: Setting = Setting {
    label: "Design",
    help: "Which paper's simulation to repeat.",
    unset: "choose…",
    editor: Choice(optional::<Design>),
    get: |study| study.simulation.as_ref().map(|simulation| simulation.design).text(),
    set: |study, text| {
        AsText::parse(text).map(|design: Option<Design>| {
            study.simulation = design.map(|design| Simulation { design, ..Simulation::default() })
        })
    },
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
        study.prediction = None;
        Ok(())
    },
};

pub static TARGET: Setting = Setting {
    label: "Source",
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
    label: "Patients",
    help: "The number of patients behind the target. With it, the intervals include the target's own sampling error.",
    unset: "unknown",
    editor: Text,
    get: |study| study.transport.target.as_ref().and_then(|target| target.size()).text(),
    set: |study, text| {
        let Some(target) = &mut study.transport.target else {
            crate::error::fail!("the cohort's own summary is not a sample"; "change a statistic or load a target first")
        };
        target.n = AsText::parse(text)?;
        target.mark_edited();
        target.check()
    },
};
