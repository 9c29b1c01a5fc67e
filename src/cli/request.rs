//! A command's flags as a study, with what is to be written of its result.

use std::path::PathBuf;

use super::arguments::{Command, Riskdist};
use super::options::{Output, TargetSource, items};
use crate::error::{Result, fail};
use crate::printed::Choices;
use crate::study::model::Model;
use crate::study::settings::{CenterTerm, Method, word};
use crate::study::{Analysis, Prediction, Study};

pub struct Request {
    pub study: Study,
    pub output: Output,
    /// Targets still to be read: a printed table needs the data's columns first.
    pub targets: Vec<PathBuf>,
    pub choices: Choices,
    /// Where the target, model, bundle or weights that the analysis makes are to go.
    pub product: Option<PathBuf>,
    /// The study's own file, if it came from one.
    pub source: Option<PathBuf>,
    /// The analyses that follow the study's own.
    pub also: Vec<Analysis>,
}

impl Request {
    fn take_target(&mut self, source: TargetSource) {
        self.targets = Vec::from_iter(source.target);
        self.choices = source.choices;
        self.study.features = items(&source.features);
        self.study.transport.case_mix = source.case_mix;
        source.forecasting.apply(&mut self.study);
        source.formulation.apply(&mut self.study);
    }

    /// `None` for a command that computes no study.
    pub fn new(command: Command) -> Result<Option<Self>> {
        let output = Output { json: false, report: Vec::new(), figure: None };
        let mut request = Self {
            study: Study::default(),
            output,
            targets: Vec::new(),
            choices: Choices::default(),
            product: None,
            source: None,
            also: Vec::new(),
        };
        let study = &mut request.study;
        let (analysis, output) = match command {
            Command::Describe(flags) => (Analysis::Describe, flags.data.apply(study)),
            Command::Evaluate(flags) => {
                study.center = flags.center;
                study.centers.resample = flags.resample;
                study.centers.sort = flags.sort;
                flags.breakdown.apply(study);
                (
                    if study.center.is_some() { Analysis::Centers } else { Analysis::Evaluate },
                    flags.predicted.apply(study)?,
                )
            }
            Command::Transport(flags) => {
                study.transport.bound = flags.bound;
                study.transport.actual = flags.actual;
                flags.breakdown.apply(study);
                request.product = flags.save_weights;
                request.take_target(flags.target);
                (Analysis::Transport, flags.predicted.apply(&mut request.study)?)
            }
            Command::Compare(flags) => {
                request.targets = flags.target;
                flags.forecasting.apply(study);
                request.choices = flags.choices;
                flags.formulation.apply(study);
                (Analysis::Compare, flags.predicted.apply(study)?)
            }
            Command::Sweep(flags) => {
                study.transport.sweep = flags.sweep;
                request.take_target(flags.target);
                (Analysis::Sweep, flags.predicted.apply(&mut request.study)?)
            }
            Command::Summarize(flags) => {
                study.features = items(&flags.features);
                study.summary = flags.settings;
                study.summary.terms = flags.terms.is_some();
                study.prediction = flags.terms.map(|path| Model::load(&path)).transpose()?.map(Prediction::Model);
                request.product = flags.output;
                (Analysis::Summarize, flags.data.apply(study))
            }
            Command::Backtest(flags) => {
                study.center = Some(flags.center);
                study.features = items(&flags.features);
                study.transport.min_size = flags.min_size;
                flags.forecasting.apply(study);
                flags.formulation.apply(study);
                (Analysis::Backtest, flags.predicted.apply(study)?)
            }
            Command::Missing(flags) => {
                study.missing.compare = flags.method;
                study.missing.sequential = flags.sequential;
                let output = flags.predicted.apply(study)?;
                if study.missing.method != Method::Cc {
                    fail!(
                        "--missing sets the method of the other commands",
                        format!("choose the methods to compare with --method {}", word(&study.missing.method))
                    );
                }
                (Analysis::Missing, output)
            }
            Command::Combine(flags) => {
                study.center = flags.center;
                study.features = items(&flags.features);
                request.product = flags.output;
                let centers = &mut study.centers;
                centers.start = flags.start;
                centers.lambda = flags.lambda;
                centers.cv = flags.cv;
                centers.compare_starts = flags.compare_starts;
                centers.resample = flags.resample;
                (Analysis::Combine, flags.data.apply(study))
            }
            Command::Fit(flags) => {
                study.centers.term = if flags.center_rate {
                    CenterTerm::Rate
                } else {
                    flags.center.as_ref().map_or(CenterTerm::None, |_| CenterTerm::Intercepts)
                };
                study.center = flags.center;
                study.features = items(&flags.features);
                flags.threshold.apply(study);
                study.fit.shrink = flags.shrink;
                request.product = flags.output;
                (Analysis::Fit, flags.data.apply(study))
            }
            Command::Update(flags) => {
                study.update.method = flags.method;
                request.targets = Vec::from_iter(flags.target);
                request.choices = flags.choices;
                request.product = flags.output;
                flags.formulation.apply(study);
                (Analysis::Update, flags.predicted.apply(study)?)
            }
            Command::Share(flags) => {
                study.prediction = Some(Prediction::Model(Model::load(&flags.model)?));
                study.summary.min_cell = flags.min_cell;
                request.product = flags.output;
                (Analysis::Share, flags.data.apply(study))
            }
            Command::Refit(flags) => {
                if flags.patient.len() > 2 {
                    fail!(
                        format!("--patient is given {} times", flags.patient.len()),
                        "give one patient, or two to compare"
                    );
                }
                study.refit.bundle = Some(flags.bundle);
                study.refit.drop = items(&flags.drop);
                request.product = flags.output;
                study.refit.patients = [0, 1].map(|place| flags.patient.get(place).cloned());
                (Analysis::Refit, flags.printed)
            }
            Command::Riskdist(flags) => (Analysis::Riskdist, premise(flags, study)?),
            Command::Samplesize(flags) => {
                study.plan.widths = flags.widths;
                flags.threshold.apply(study);
                (Analysis::Samplesize, premise(flags.premise, study)?)
            }
            Command::Simulate(flags) => {
                study.simulation = Some(flags.design);
                flags.forecasting.apply(study);
                study.bootstrap = flags.bootstrap;
                study.seed = flags.seed;
                study.missing.imputations = flags.imputations;
                study.missing.imputer = flags.imputer;
                (Analysis::Simulate, flags.printed)
            }
            Command::Run { study: path, analysis, also, output } => {
                request.also = also;
                *study = Study::load(&path)?;
                request.source = Some(path);
                (analysis.unwrap_or(study.analysis), output)
            }
            Command::Predict(_) | Command::Samples { .. } | Command::Completions { .. } | Command::Man { .. } => {
                return Ok(None);
            }
        };
        request.study.analysis = analysis;
        request.output = output;
        Ok(Some(request))
    }
}

fn premise(flags: Riskdist, study: &mut Study) -> Result<Output> {
    study.data = flags.data;
    study.read = flags.read;
    study.plan.mean = flags.mean;
    study.plan.cstat = flags.cstat;
    study.plan.lp_mean = flags.lp_mean;
    study.plan.lp_sd = flags.lp_sd;
    study.plan.family = flags.family;
    flags.roles.apply(study);
    flags.resampled.apply(study);
    flags.missing.apply(study);
    flags.prediction.apply(study)?;
    Ok(flags.output)
}
