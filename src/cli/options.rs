//! The groups of flags that several commands share, and what each sets in a study.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};

use super::predictions::Predictions;
use crate::data::expression::split_list;
use crate::data::read::ReadOptions;
use crate::error::Result;
use crate::printed::Choices;
use crate::stats::balance::{Divergence, Norm};
use crate::stats::impute::Imputer;
use crate::study::settings::{Cutoffs, Intervals, Method, MissingSettings, WeightPattern, word};
use crate::study::{DEFAULT_BOOTSTRAP, DEFAULT_SEED, Study};

/// The items of a LIST flag, which may also be repeated.
pub fn items(lists: &[String]) -> Vec<String> {
    lists.iter().flat_map(|list| split_list(list)).collect()
}

pub fn method(name: &str) -> Result<Method, String> {
    Method::from_str(name.trim(), true).map_err(|_| {
        format!("the methods are {}", Method::value_variants().iter().map(word).collect::<Vec<_>>().join(", "))
    })
}

pub fn numeric_imputer() -> impl TypedValueParser<Value = Imputer> {
    PossibleValuesParser::new(["pmm", "norm"]).try_map(|name| Imputer::from_str(&name, false))
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Output")]
pub struct Output {
    /// Print JSON, with numbers at full precision
    #[arg(long)]
    pub json: bool,
    /// Also write a report: FILE.html, FILE.md or FILE.csv; or one figure: FILE.svg (repeats)
    #[arg(long, value_name = "FILE")]
    pub report: Vec<PathBuf>,
    /// Words of the title of the figure for an .svg report [default: the first figure]
    #[arg(long, value_name = "WORDS", requires = "report")]
    pub figure: Option<String>,
}

#[derive(Args)]
#[command(next_help_heading = "Rows and outcome")]
pub struct Roles {
    /// The binary outcome
    #[arg(long, value_name = "COL")]
    outcome: Option<String>,
    /// The outcome's value that is the event, unless it is 0/1, true/false or yes/no
    #[arg(long, value_name = "VALUE", requires = "outcome", allow_negative_numbers = true)]
    event: Option<String>,
    /// The time to the outcome or to the end of follow-up, if some patients are censored
    #[arg(long, value_name = "COL", requires = "outcome")]
    time: Option<String>,
    /// The time by which the outcome is judged, in the same units [default: the model's]
    #[arg(long, value_name = "T", requires = "time", allow_negative_numbers = true)]
    horizon: Option<f64>,
    /// A value of the outcome that is a competing event (repeats)
    #[arg(long, value_name = "VALUE", requires = "time", allow_negative_numbers = true)]
    competing: Vec<String>,
    /// Use only the rows where this is true
    #[arg(long = "where", value_name = "EXPR")]
    filter: Option<String>,
    /// Sampling weights, as in a survey: each row is still one patient
    #[arg(long, value_name = "COL")]
    weights: Option<String>,
    /// How many patients each row stands for
    #[arg(long, value_name = "COL")]
    counts: Option<String>,
    /// The number of each row's imputation, if the file holds several; 0 is the original
    #[arg(long, value_name = "COL")]
    imputation: Option<String>,
    /// Rows that belong together, such as one patient's visits; intervals allow for them
    #[arg(long, value_name = "COL")]
    cluster: Option<String>,
}

impl Roles {
    pub fn apply(self, study: &mut Study) {
        study.outcome = self.outcome;
        study.event = self.event;
        study.time = self.time;
        study.horizon = self.horizon;
        study.competing = self.competing;
        study.filter = self.filter;
        study.weights = self.weights;
        study.counts = self.counts;
        study.imputation = self.imputation;
        study.cluster = self.cluster;
    }
}

#[derive(Args)]
#[command(next_help_heading = "Subgroups and cut-offs")]
pub struct Breakdown {
    /// Give every metric for each value of this, as well
    #[arg(long, value_name = "EXPR")]
    by: Option<String>,
    /// The subgroup that the others are compared with [default: the largest]
    #[arg(long, value_name = "LEVEL", requires = "by", allow_hyphen_values = true)]
    reference: Option<String>,
    #[command(flatten)]
    cutoffs: Cutoffs,
}

impl Breakdown {
    pub fn apply(self, study: &mut Study) {
        study.by = self.by;
        study.reference = self.reference;
        study.cutoffs = self.cutoffs;
    }
}

#[derive(Args)]
#[command(next_help_heading = "Missing predictors")]
pub struct MissingOptions {
    /// How rows with a gap in the prediction's inputs are handled: cc, ipw1, ipw2, mi1 or mi2
    #[arg(long, value_name = "METHOD", default_value = "cc", value_parser = method)]
    missing: Method,
    /// The form of the model for being complete
    #[arg(long, value_enum, default_value_t)]
    pattern: WeightPattern,
    /// Further complete predictors for the weight and imputation models
    #[arg(long, value_name = "LIST")]
    auxiliary: Vec<String>,
    /// The number of completed data sets
    #[arg(long, value_name = "M", default_value_t = MissingSettings::default().imputations)]
    imputations: usize,
    /// How numbers are imputed: by predictive mean matching or normal regression
    #[arg(long, value_name = "NAME", default_value = "pmm", value_parser = numeric_imputer())]
    imputer: Imputer,
    /// One column's imputer: pmm, norm, logistic, multinomial, ordinal, or ordinal:LOW<HIGH (repeats)
    #[arg(long, value_name = "COL=IMPUTER")]
    impute: Vec<String>,
    /// Cap the weights at this quantile of them, such as 0.99
    #[arg(long, value_name = "Q")]
    truncate: Option<f64>,
}

impl MissingOptions {
    pub fn apply(self, study: &mut Study) {
        let Self { missing: method, pattern, auxiliary, imputations, imputer, impute, truncate } = self;
        study.missing = MissingSettings {
            method,
            pattern,
            auxiliary: items(&auxiliary),
            imputations,
            imputer,
            impute,
            truncate,
            ..study.missing.clone()
        };
    }
}

#[derive(Args)]
#[command(next_help_heading = "Intervals")]
pub struct Resampled {
    /// Bootstrap replicates; 0 for none
    #[arg(long, value_name = "N", default_value_t = DEFAULT_BOOTSTRAP)]
    bootstrap: usize,
    /// Where the intervals come from
    #[arg(long, value_enum, default_value_t, value_name = "HOW")]
    intervals: Intervals,
    /// The seed of the random numbers
    #[arg(long, value_name = "N", default_value_t = DEFAULT_SEED)]
    seed: u64,
}

impl Resampled {
    pub fn apply(self, study: &mut Study) {
        study.bootstrap = self.bootstrap;
        study.intervals = self.intervals;
        study.seed = self.seed;
    }
}

#[derive(Args)]
pub struct Threshold {
    /// The risk or score from which a patient is treated (repeats)
    #[arg(long, value_name = "T", help_heading = "Options", allow_negative_numbers = true)]
    threshold: Vec<f64>,
}

impl Threshold {
    pub fn apply(self, study: &mut Study) {
        let mut thresholds = self.threshold.into_iter();
        study.threshold = thresholds.next();
        study.cutoffs.thresholds = thresholds.collect();
    }
}

/// What every command that reads data takes.
#[derive(Args)]
pub struct Data {
    /// CSV, Parquet, Arrow, Excel, R, Stata, SPSS or SAS, perhaps compressed; - for standard input
    #[arg(id = "data", value_name = "DATA", help_heading = "Arguments")]
    path: PathBuf,
    #[command(flatten)]
    roles: Roles,
    #[command(flatten)]
    resampled: Resampled,
    #[command(flatten)]
    missing: MissingOptions,
    #[command(flatten)]
    read: ReadOptions,
    #[command(flatten)]
    output: Output,
}

impl Data {
    pub fn apply(self, study: &mut Study) -> Output {
        study.data = Some(self.path);
        study.read = self.read;
        self.roles.apply(study);
        self.resampled.apply(study);
        self.missing.apply(study);
        self.output
    }
}

/// What every command that judges a prediction takes.
#[derive(Args)]
#[command(group(Predictions::group().multiple(true).required(true).requires("outcome")))]
pub struct Predicted {
    #[command(flatten)]
    threshold: Threshold,
    #[command(flatten)]
    prediction: Predictions,
    #[command(flatten)]
    data: Data,
}

impl Predicted {
    pub fn apply(self, study: &mut Study) -> Result<Output> {
        self.threshold.apply(study);
        let output = self.data.apply(study);
        self.prediction.apply(study)?;
        Ok(output)
    }
}

#[derive(Args)]
pub struct Formulation {
    /// What the weights keep small
    #[arg(long, value_enum, default_value_t)]
    divergence: Divergence,
    /// Trade the mismatch, in this norm, against the divergence
    #[arg(long, value_name = "NORM", requires = "lambda")]
    relax: Option<Norm>,
    /// The price of divergence under --relax; smaller matches more closely
    #[arg(long, value_name = "X", requires = "relax")]
    lambda: Option<f64>,
}

impl Formulation {
    pub fn apply(self, study: &mut Study) {
        study.transport.divergence = self.divergence;
        study.transport.relax = self.relax;
        study.transport.lambda = self.lambda;
    }
}

#[derive(Args)]
pub struct Forecasting {
    /// Give the forecast and its range [default: unless --bootstrap is 0]
    #[arg(long)]
    forecast: bool,
    /// Multiply the range's allowance for what the table leaves out [default: 1]
    #[arg(long, value_name = "X")]
    drift: Option<f64>,
}

impl Forecasting {
    pub fn apply(self, study: &mut Study) {
        study.transport.forecast = self.forecast;
        study.transport.drift = self.drift;
    }
}

#[derive(Args)]
pub struct TargetSource {
    /// A target file, a printed Table 1, or a vector of moments [default: the cohort's own summary]
    #[arg(long, value_name = "FILE")]
    pub target: Option<PathBuf>,
    /// With no --target: what the cohort's own summary covers [default: the model's columns]
    #[arg(long, value_name = "LIST", conflicts_with = "target")]
    pub features: Vec<String>,
    /// With no --target: summarise everyone together, and let the prevalence follow
    #[arg(long, conflicts_with = "target")]
    pub case_mix: bool,
    #[command(flatten)]
    pub forecasting: Forecasting,
    #[command(flatten)]
    pub formulation: Formulation,
    #[command(flatten)]
    pub choices: Choices,
}
