//! The commands and their flags. Scripts depend on every name here.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};

use super::options::{
    Breakdown, Data, Forecasting, Formulation, MissingOptions, Output, Predicted, Resampled, TargetSource, Threshold,
};
use super::predictions::Predictions;
use crate::data::read::ReadOptions;
use crate::stats::impute::Imputer;
use crate::stats::planning::Family;
use crate::study::settings::{
    CenterOrder, DEFAULT_MIN_CELL, Method, Resample, Simulation, Start, SummarySettings, Sweep, UpdateMethod, Widths,
};

const AFTER_HELP: &str = "\
With no command, riskbench opens the workbench. Wherever a file is expected, sample:NAME means a built-in one.

Exit status: 0 done; 1 bad input; 2 bad usage; 3 the result is printed, but is unreliable.

Example:
  riskbench transport sample:rotterdam --outcome event_2y --model sample:breast-model --target sample:gbsg-target";

/// How well will a binary risk model work in another population, under missing predictors, or across hospitals?
#[derive(Parser)]
#[command(name = "riskbench", version, after_help = AFTER_HELP, max_term_width = 110)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    /// A data file, study, lesson or bundle to open in the workbench
    pub file: Option<PathBuf>,
    /// The workbench's theme: default, dark, light, high-contrast, mono, or one of your own
    #[arg(long, value_name = "NAME")]
    pub theme: Option<String>,
    /// Let the workbench use the mouse, at the cost of selecting text
    #[arg(long)]
    pub mouse: bool,
    /// Draw with ASCII characters only [default: if the locale is not UTF-8]
    #[arg(long, global = true, help_heading = "General")]
    pub ascii: bool,
    /// The most threads to compute on [default: the cores, up to 8]
    #[arg(long, global = true, value_name = "N", help_heading = "General")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
}

#[derive(Subcommand)]
pub enum Command {
    /// Show how a data file is read, and what its columns hold
    Describe(Describe),
    /// Measure a prediction on the cohort, overall or by center
    Evaluate(Evaluate),
    /// Estimate performance in another population, from its summary statistics
    Transport(Transport),
    /// Transport to several targets, side by side
    Compare(Compare),
    /// Move one target statistic, and follow a metric
    Sweep(SweepCommand),
    /// Write this cohort's summary as a target that is safe to send out
    Summarize(Summarize),
    /// Try transport on each center in turn, where the answer is known
    Backtest(Backtest),
    /// Compare ways of validating a model whose predictors have gaps
    Missing(Missing),
    /// Combine biomarkers to maximise the center-adjusted AUC
    Combine(Combine),
    /// Fit a logistic regression
    Fit(Fit),
    /// Recalibrate or refit a model, on the cohort or for a target from its table alone
    Update(Update),
    /// Write each patient's score and risk to a file that only you can read
    Predict(Predict),
    /// Write a bundle from which a model can be refitted without the data
    Share(Share),
    /// Refit a shared model without some of its terms
    Refit(Refit),
    /// Find the risk distribution that has a given mean and c-statistic
    Riskdist(Riskdist),
    /// Size a validation study
    Samplesize(Samplesize),
    /// Write data from a paper's design, or repeat it and tabulate the errors
    Simulate(Simulate),
    /// Compute a saved study
    Run {
        /// A study file, as the workbench saves it
        study: PathBuf,
        /// Compute this analysis of it, not the one that it was saved on
        #[arg(long, value_name = "NAME")]
        analysis: Option<crate::study::Analysis>,
        /// Further analyses of it to print, and to put in the same report
        #[arg(long, value_name = "LIST", value_delimiter = ',', conflicts_with = "json")]
        also: Vec<crate::study::Analysis>,
        #[command(flatten)]
        output: Output,
    },
    /// List the built-in samples and lessons, or print one
    Samples { name: Option<String> },
    /// Print a shell's completion script
    Completions { shell: clap_complete::Shell },
    /// Write the manual pages into a folder
    Man { folder: PathBuf },
}

#[derive(Args)]
pub struct Describe {
    #[command(flatten)]
    pub data: Data,
}

#[derive(Args)]
pub struct Evaluate {
    /// Report each center, and the center-adjusted AUCs
    #[arg(long, value_name = "COL")]
    pub center: Option<String>,
    /// What the bootstrap draws, with --center
    #[arg(long, value_enum, default_value_t, requires = "center", value_name = "WHAT")]
    pub resample: Resample,
    /// The order of the centers
    #[arg(long, value_enum, default_value_t, requires = "center", value_name = "BY")]
    pub sort: CenterOrder,
    #[command(flatten)]
    pub breakdown: Breakdown,
    #[command(flatten)]
    pub predicted: Predicted,
}

#[derive(Args)]
pub struct Transport {
    /// Also give the best and worst Brier score and log loss, at this price on divergence
    #[arg(long, value_name = "X")]
    pub bound: Option<f64>,
    /// Patient data from the target, to print its real metrics beside the estimates
    #[arg(long, value_name = "DATA")]
    pub actual: Option<PathBuf>,
    /// Write each row's weight to a CSV file that only you can read
    #[arg(long, value_name = "FILE")]
    pub save_weights: Option<PathBuf>,
    #[command(flatten)]
    pub target: TargetSource,
    #[command(flatten)]
    pub breakdown: Breakdown,
    #[command(flatten)]
    pub predicted: Predicted,
}

#[derive(Args)]
pub struct Compare {
    /// A target file or printed table (repeats)
    #[arg(long, value_name = "FILE", required = true)]
    pub target: Vec<PathBuf>,
    #[command(flatten)]
    pub forecasting: Forecasting,
    #[command(flatten)]
    pub formulation: Formulation,
    #[command(flatten)]
    pub choices: crate::printed::Choices,
    #[command(flatten)]
    pub predicted: Predicted,
}

#[derive(Args)]
pub struct SweepCommand {
    #[command(flatten)]
    pub sweep: Sweep,
    #[command(flatten)]
    pub target: TargetSource,
    #[command(flatten)]
    pub predicted: Predicted,
}

#[derive(Args)]
pub struct Summarize {
    /// Columns or expressions, separated by commas
    #[arg(long, value_name = "LIST", required = true)]
    pub features: Vec<String>,
    #[command(flatten)]
    pub settings: SummarySettings,
    /// Add the mean of each of this model's terms
    #[arg(long, value_name = "MODEL")]
    pub terms: Option<PathBuf>,
    /// The target file to write
    #[arg(short, long, value_name = "TARGET")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub data: Data,
}

#[derive(Args)]
pub struct Backtest {
    /// The column of hospitals or countries
    #[arg(long, value_name = "COL")]
    pub center: String,
    /// What to summarise each center by [default: the model's columns]
    #[arg(long, value_name = "LIST")]
    pub features: Vec<String>,
    /// Test only centers with this many rows or more [default: 100]
    #[arg(long, value_name = "N")]
    pub min_size: Option<usize>,
    #[command(flatten)]
    pub forecasting: Forecasting,
    #[command(flatten)]
    pub formulation: Formulation,
    #[command(flatten)]
    pub predicted: Predicted,
}

#[derive(Args)]
pub struct Update {
    /// How much of the model changes
    #[arg(long, value_enum, default_value_t)]
    pub method: UpdateMethod,
    /// Update for this target file or printed table [default: for the cohort itself]
    #[arg(long, value_name = "FILE")]
    pub target: Option<PathBuf>,
    /// The model file to write
    #[arg(short, long, value_name = "MODEL")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub formulation: Formulation,
    #[command(flatten)]
    pub choices: crate::printed::Choices,
    #[command(flatten)]
    pub predicted: Predicted,
}

#[derive(Args)]
pub struct Missing {
    /// The methods to compare [default: all nine]
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = super::options::method)]
    pub method: Vec<Method>,
    /// For monotone gaps, let AIPW predict each term from the earlier predictions too
    #[arg(long)]
    pub sequential: bool,
    #[command(flatten)]
    pub predicted: Predicted,
}

#[derive(Args)]
pub struct Combine {
    /// The column of hospitals [default: one center]
    #[arg(long, value_name = "COL")]
    pub center: Option<String>,
    /// The biomarkers: columns or expressions, separated by commas
    #[arg(long, value_name = "LIST", required = true)]
    pub features: Vec<String>,
    /// The regression that the search starts from
    #[arg(long, value_enum, default_value_t)]
    pub start: Start,
    /// The penalty on differences between the centers' AUCs
    #[arg(long, value_name = "X", default_value_t = 0.0)]
    pub lambda: f64,
    /// Leave each center out, over 50 values of the penalty
    #[arg(long)]
    pub cv: bool,
    /// Fit the other two starts as well, to compare with
    #[arg(long)]
    pub compare_starts: bool,
    /// What the bootstrap draws
    #[arg(long, value_enum, default_value_t, value_name = "WHAT")]
    pub resample: Resample,
    /// The model file to write
    #[arg(short, long, value_name = "MODEL")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub data: Data,
}

#[derive(Args)]
pub struct Fit {
    /// Columns or expressions, separated by commas; a category becomes its levels
    #[arg(long, value_name = "LIST", required = true)]
    pub features: Vec<String>,
    /// Give each center its own intercept
    #[arg(long, value_name = "COL")]
    pub center: Option<String>,
    /// Use each center's outcome rate as a term, in place of intercepts
    #[arg(long, requires = "center")]
    pub center_rate: bool,
    /// Save the model shrunk by its optimism-corrected calibration slope
    #[arg(long)]
    pub shrink: bool,
    /// The model file to write
    #[arg(short, long, value_name = "MODEL")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub threshold: Threshold,
    #[command(flatten)]
    pub data: Data,
}

#[derive(Args)]
#[command(group(Predictions::group().required(true)))]
pub struct Predict {
    /// The patients; they need no outcome
    pub data: PathBuf,
    /// Columns to copy beside the predictions, such as an identifier
    #[arg(long, value_name = "LIST")]
    pub keep: Vec<String>,
    /// Use only the rows where this is true
    #[arg(long = "where", value_name = "EXPR")]
    pub filter: Option<String>,
    /// The CSV file to write
    #[arg(short, long, value_name = "FILE")]
    pub output: PathBuf,
    #[command(flatten)]
    pub prediction: Predictions,
    #[command(flatten)]
    pub read: ReadOptions,
}

#[derive(Args)]
pub struct Share {
    /// The model to share
    #[arg(long, value_name = "FILE")]
    pub model: PathBuf,
    /// Refuse if a count below this could be read from the bundle
    #[arg(long, value_name = "K", default_value_t = DEFAULT_MIN_CELL)]
    pub min_cell: usize,
    /// The bundle to write
    #[arg(short, long, value_name = "BUNDLE")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub data: Data,
}

#[derive(Args)]
pub struct Refit {
    /// A bundle that `share` wrote
    pub bundle: PathBuf,
    /// The terms to leave out, separated by commas
    #[arg(long, value_name = "LIST")]
    pub drop: Vec<String>,
    /// A patient, like "age=60, size='>50'"; give two for their odds ratio
    #[arg(long, value_name = "VALUES")]
    pub patient: Vec<String>,
    /// The model file to write
    #[arg(short, long, value_name = "MODEL")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub printed: Output,
}

#[derive(Args)]
#[command(group(Predictions::group().requires("data")))]
pub struct Riskdist {
    /// Data to take the mean and the c-statistic from
    #[arg(requires_all = ["outcome", "prediction"])]
    pub data: Option<PathBuf>,
    /// The mean risk, which is the prevalence
    #[arg(long, value_name = "M", required_unless_present_any = ["data", "lp_mean"], allow_negative_numbers = true)]
    pub mean: Option<f64>,
    /// The c-statistic, or AUC
    #[arg(long, value_name = "C", required_unless_present_any = ["data", "lp_mean"], allow_negative_numbers = true)]
    pub cstat: Option<f64>,
    /// The mean of a normal linear predictor, which then gives the distribution of risks
    #[arg(long, value_name = "X", requires = "lp_sd", allow_negative_numbers = true)]
    pub lp_mean: Option<f64>,
    /// The SD of that linear predictor
    #[arg(long, value_name = "X", requires = "lp_mean")]
    pub lp_sd: Option<f64>,
    #[arg(long, value_enum, default_value_t, help = "The family of distributions")]
    pub family: Family,
    #[command(flatten)]
    pub roles: super::options::Roles,
    #[command(flatten)]
    pub prediction: Predictions,
    #[command(flatten)]
    pub resampled: Resampled,
    #[command(flatten)]
    pub missing: MissingOptions,
    #[command(flatten)]
    pub read: ReadOptions,
    #[command(flatten)]
    pub output: Output,
}

#[derive(Args)]
pub struct Samplesize {
    #[command(flatten)]
    pub widths: Widths,
    #[command(flatten)]
    pub threshold: Threshold,
    #[command(flatten)]
    pub premise: Riskdist,
}

#[derive(Args)]
pub struct Simulate {
    #[command(flatten)]
    pub design: Simulation,
    #[command(flatten)]
    pub forecasting: Forecasting,
    /// The folder for the data, model, target and study [default: the data alone, on standard output]
    #[arg(short, long, value_name = "FOLDER", conflicts_with = "repeat")]
    pub output: Option<PathBuf>,
    /// With --repeat: replicates for each interval, to measure coverage
    #[arg(long, value_name = "N", default_value_t = 0, requires = "repeat")]
    pub bootstrap: usize,
    /// With --repeat: the number of imputations
    #[arg(long, value_name = "M", default_value_t = 20, requires = "repeat")]
    pub imputations: usize,
    /// With --repeat: how numbers are imputed
    #[arg(long, value_name = "NAME", default_value = "pmm", requires = "repeat")]
    #[arg(value_parser = super::options::numeric_imputer())]
    pub imputer: Imputer,
    /// The seed of the random numbers
    #[arg(long, value_name = "N", default_value_t = crate::study::DEFAULT_SEED)]
    pub seed: u64,
    #[command(flatten)]
    pub printed: Output,
}
