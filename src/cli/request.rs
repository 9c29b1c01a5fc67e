//! A command's flags as a study, with what is to be written of its result.

use std::path::PathBuf;

use super::arguments::{Command, Riskdist};
use super::options::{Output, TargetSource, items};
use crate::error::{Result, fail};
use crate::study::model::Model;
use crate::study::printed::Choices;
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
}

impl Request {
    fn take_target(&mut self, source: TargetSource) {
        (self.targets, self.choices) = (Vec::from_iter(source.target), source.choices);
        self.study.features = items(&source.features);
        source.formulation.apply(&mut self.study);
    }

    /// `None` for a command that computes no study.
    pub fn new(command: Command) -> Result<Option<Self>> {
        let output = Output { json: false, report: Vec::new() };
        let mut request = Self {
            study: Study::default(),
            output,
            targets: Vec::new(),
            choices: Choices::default(),
            product: None,
            source: None,
        };
        let study = &mut request.study;
        (request.study.analysis, request.output) = match command {
            Command::Describe(flags) => (Analysis::Describe, flags.data.apply(study)),
            Command::Evaluate(flags) => {
                (study.center, study.centers.resample, study.centers.sort) = (flags.center, flags.resample, flags.sort);
                (
                    if study.center.is_some() { Analysis::Centers } else { Analysis::Evaluate },
                    flags.predicted.apply(study)?,
                )
            }
            Command::Transport(flags) => {
                (study.transport.bound, study.transport.actual, request.product) =
                    (flags.bound, flags.actual, flags.save_weights);
                request.take_target(flags.target);
                (Analysis::Transport, flags.predicted.apply(&mut request.study)?)
            }
            Command::Compare(flags) => {
                (request.targets, request.choices) = (flags.target, flags.choices);
                flags.formulation.apply(study);
                (Analysis::Compare, flags.predicted.apply(study)?)
            }
            Command::Sweep(flags) => {
                study.transport.sweep = flags.sweep;
                request.take_target(flags.target);
                (Analysis::Sweep, flags.predicted.apply(&mut request.study)?)
            }
            Command::Summarize(flags) => {
                (study.features, study.summary, request.product) =
                    (items(&flags.features), flags.settings, flags.output);
                (Analysis::Summarize, flags.data.apply(study))
            }
            Command::Backtest(flags) => {
                (study.center, study.features, study.transport.min_size) =
                    (Some(flags.center), items(&flags.features), flags.min_size);
                flags.formulation.apply(study);
                (Analysis::Backtest, flags.predicted.apply(study)?)
            }
            Command::Missing(flags) => {
                (study.missing.compare, study.missing.sequential) = (flags.method, flags.sequential);
                let output = flags.predicted.apply(study)?;
                if study.missing.method != Method::Cc {
                    fail!("--missing sets the method of the other commands"; "choose the methods to compare with --method {}", word(&study.missing.method));
                }
                (Analysis::Missing, output)
            }
            Command::Combine(flags) => {
                (study.center, study.features, request.product) = (flags.center, items(&flags.features), flags.output);
                let centers = &mut study.centers;
                (centers.start, centers.lambda, centers.cv, centers.compare_starts, centers.resample) =
                    (flags.start, flags.lambda, flags.cv, flags.compare_starts, flags.resample);
                (Analysis::Combine, flags.data.apply(study))
            }
            Command::Fit(flags) => {
                study.centers.term = if flags.center_rate {
                    CenterTerm::Rate
                } else {
                    flags.center.as_ref().map_or(CenterTerm::None, |_| CenterTerm::Intercepts)
                };
                (study.center, study.features, study.threshold, request.product) =
                    (flags.center, items(&flags.features), flags.threshold.threshold, flags.output);
                (Analysis::Fit, flags.data.apply(study))
            }
            Command::Share(flags) => {
                (study.prediction, study.summary.min_cell, request.product) =
                    (Some(Prediction::Model(Model::load(&flags.model)?)), flags.min_cell, flags.output);
                (Analysis::Share, flags.data.apply(study))
            }
            Command::Refit(flags) => {
                if flags.patient.len() > 2 {
                    fail!("--patient is given {} times", flags.patient.len(); "give one patient, or two to compare");
                }
                (study.refit.bundle, study.refit.drop, request.product) =
                    (Some(flags.bundle), items(&flags.drop), flags.output);
                study.refit.patients = [0, 1].map(|place| flags.patient.get(place).cloned());
                (Analysis::Refit, flags.printed)
            }
            Command::Riskdist(flags) => (Analysis::Riskdist, premise(flags, study)?),
            Command::Samplesize(flags) => {
                (study.plan.widths, study.threshold) = (flags.widths, flags.threshold.threshold);
                (Analysis::Samplesize, premise(flags.premise, study)?)
            }
            Command::Simulate(flags) => {
                (study.simulation, study.bootstrap, study.seed) = (Some(flags.design), flags.bootstrap, flags.seed);
                (study.missing.imputations, study.missing.imputer) = (flags.imputations, flags.imputer);
                (Analysis::Simulate, flags.printed)
            }
            Command::Run { study: path, analysis, output } => {
                *study = Study::load(&path)?;
                request.source = Some(path);
                (analysis.unwrap_or(study.analysis), output)
            }
            Command::Samples { .. } | Command::Completions { .. } | Command::Man { .. } => return Ok(None),
        };
        Ok(Some(request))
    }
}

fn premise(flags: Riskdist, study: &mut Study) -> Result<Output> {
    (study.data, study.read) = (flags.data, flags.read);
    (study.plan.mean, study.plan.cstat, study.plan.family) = (flags.mean, flags.cstat, flags.family);
    flags.roles.apply(study);
    flags.resampled.apply(study);
    flags.missing.apply(study);
    flags.prediction.apply(study)?;
    Ok(flags.output)
}
