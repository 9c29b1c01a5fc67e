//! The command line that gives a study's numbers.

use std::fmt::Display;
use std::path::Path;

use super::settings::{CenterTerm, Method, MissingSettings, Resample, SummarySettings, Widths, word};
use super::{Analysis, DEFAULT_BOOTSTRAP, DEFAULT_SEED, Prediction, Study};

#[derive(Default)]
pub struct CommandLine {
    pub words: Vec<String>,
    /// The names of the flags among them.
    flags: Vec<String>,
    /// What exists only inside the study, and must be saved under the name that the command uses.
    pub unsaved: Vec<&'static str>,
}

impl Display for CommandLine {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let quoted = self.words.iter().map(|word| shlex::try_quote(word).unwrap_or_default());
        write!(formatter, "riskbench {}", quoted.collect::<Vec<_>>().join(" "))
    }
}

impl CommandLine {
    fn option<T: Display>(&mut self, flag: &str, values: impl IntoIterator<Item = T>) {
        for value in values.into_iter().map(|value| value.to_string()) {
            self.flags.push(flag.into());
            // A value that starts with a hyphen would be taken for a flag.
            self.words.extend(if value.starts_with('-') {
                vec![format!("--{flag}={value}")]
            } else {
                vec![format!("--{flag}"), value]
            });
        }
    }

    fn changed<T: Display + PartialEq>(&mut self, flag: &str, value: T, default: T) {
        self.option(flag, (value != default).then_some(value));
    }

    fn choice<T: clap::ValueEnum + Default>(&mut self, flag: &str, value: &T) {
        self.changed(flag, word(value), word(&T::default()));
    }

    fn switch(&mut self, flag: &str, is_on: bool) {
        if is_on {
            self.flags.push(flag.into());
            self.words.push(format!("--{flag}"));
        }
    }

    fn list(&mut self, flag: &str, items: &[String]) {
        self.option(flag, (!items.is_empty()).then(|| items.join(",")));
    }

    fn file(&mut self, flag: &str, file: Option<&Path>, stand_in: &'static str) {
        if file.is_none() {
            self.unsaved.push(stand_in);
        }
        self.option(flag, [file.map_or(stand_in.into(), |file| file.display().to_string())]);
    }

    fn data(&mut self, study: &Study) {
        let read = &study.read;
        self.words.extend(study.data.iter().map(|path| path.display().to_string()));
        self.option("outcome", &study.outcome);
        self.option("event", &study.event);
        self.option("time", &study.time);
        self.option("horizon", study.horizon);
        self.option("competing", &study.competing);
        self.option("where", &study.filter);
        self.option("weights", &study.weights);
        self.option("counts", &study.counts);
        self.option("imputation", &study.imputation);
        self.option("cluster", &study.cluster);
        self.option("na", &read.na);
        self.option("na-in", &read.na_in);
        self.option("sheet", &read.sheet);
        self.option("delimiter", &read.delimiter);
        self.option("decimal", read.decimal.iter().map(word));
        self.option("percent", read.percent.iter().map(word));
        self.option("encoding", &read.encoding);
        self.option("header-line", read.header_line);
        self.option("data-line", read.data_line);
        self.switch("pad-rows", read.pad_rows);
        self.switch("keep-case", read.keep_case);
    }

    fn prediction(&mut self, study: &Study) {
        let rivals = if study.analysis.has_variants() { study.rivals.len() } else { 0 };
        for prediction in study.predictions().take(1 + rivals) {
            match prediction {
                Prediction::Risk(text) => self.option("risk", [text]),
                Prediction::Score(text) => self.option("score", [text]),
                Prediction::Model(model) if study.prediction.as_ref() == Some(prediction) => {
                    self.file("model", model.file.as_deref(), "model.toml")
                }
                Prediction::Model(model) => self.file("model", model.file.as_deref(), "rival.toml"),
            }
        }
    }

    fn variants(&mut self, study: &Study) {
        self.option("threshold", &study.cutoffs.thresholds);
        self.option("sensitivity", study.cutoffs.sensitivity);
        self.option("specificity", study.cutoffs.specificity);
        self.switch("youden", study.cutoffs.youden);
        self.option("by", &study.by);
        self.option("reference", study.by.as_ref().and(study.reference.as_ref()));
    }

    fn missing(&mut self, settings: &MissingSettings) {
        self.choice("missing", &settings.method);
        self.choice("pattern", &settings.pattern);
        self.list("auxiliary", &settings.auxiliary);
        self.changed("imputations", settings.imputations, MissingSettings::default().imputations);
        self.choice("imputer", &settings.imputer);
        self.option("impute", &settings.impute);
        self.option("truncate", settings.truncate);
    }

    fn formulation(&mut self, study: &Study) {
        let settings = &study.transport;
        self.choice("divergence", &settings.divergence);
        self.option("relax", settings.relax.iter().map(word));
        self.option("lambda", settings.relax.map(|_| settings.lambda.unwrap_or(1.0)));
    }

    fn target(&mut self, study: &Study) {
        match &study.transport.target {
            Some(target) => self.file("target", target.file.as_deref(), "target.toml"),
            None => {
                self.list("features", &study.features);
                self.switch("case-mix", study.transport.case_mix);
            }
        }
        self.formulation(study);
    }

    fn own_options(&mut self, study: &Study) {
        let transport = &study.transport;
        let centers = &study.centers;
        let plan = &study.plan;
        let min_cell =
            |line: &mut Self| line.changed("min-cell", study.summary.min_cell, SummarySettings::default().min_cell);

        match study.analysis {
            Analysis::Describe | Analysis::Evaluate | Analysis::Compare | Analysis::Simulate => {}
            Analysis::Transport => {
                self.target(study);
                self.option("bound", transport.bound);
                self.option("actual", transport.actual.iter().map(|path| path.display()));
            }
            Analysis::Sweep => {
                self.target(study);
                self.option("statistic", &transport.sweep.statistic);
                self.choice("metric", &transport.sweep.metric);
                self.option("from", transport.sweep.from);
                self.option("to", transport.sweep.to);
            }
            Analysis::Backtest => {
                self.option("center", &study.center);
                self.list("features", &study.features);
                self.option("min-size", transport.min_size);
                self.formulation(study);
            }
            Analysis::Summarize => {
                self.list("features", &study.features);
                min_cell(self);
                self.switch("overall", study.summary.overall);
                self.switch("quantiles", study.summary.quantiles);
                self.switch("missing-shares", study.summary.missing_shares);
                self.switch("products", study.summary.products);
                if let Some(model) = study.model().filter(|_| study.summary.terms) {
                    self.file("terms", model.file.as_deref(), "model.toml");
                }
            }
            Analysis::Missing => {
                self.list("method", &study.missing.compare.iter().map(word).collect::<Vec<_>>());
                self.switch("sequential", study.missing.sequential);
            }
            Analysis::Centers => {
                self.option("center", &study.center);
                self.choice::<Resample>("resample", &centers.resample);
                self.choice("sort", &centers.sort);
            }
            Analysis::Combine => {
                self.option("center", &study.center);
                self.list("features", &study.features);
                self.choice("start", &centers.start);
                self.changed("lambda", centers.lambda, 0.0);
                self.switch("cv", centers.cv);
                self.switch("compare-starts", centers.compare_starts);
                self.choice("resample", &centers.resample);
            }
            Analysis::Fit => {
                if centers.term != CenterTerm::None {
                    self.option("center", &study.center);
                }
                self.list("features", &study.features);
                self.switch("center-rate", centers.term == CenterTerm::Rate);
                self.switch("shrink", study.fit.shrink);
            }
            Analysis::Update => {
                self.choice("method", &study.update.method);
                if transport.target.is_some() {
                    self.target(study);
                }
            }
            Analysis::Share => min_cell(self),
            Analysis::Refit => {
                self.words.extend(study.refit.bundle.iter().map(|path| path.display().to_string()));
                self.list("drop", &study.refit.drop);
            }
            Analysis::Riskdist | Analysis::Samplesize => {
                self.option("mean", plan.mean);
                self.option("cstat", plan.cstat);
                self.option("lp-mean", plan.lp_mean);
                self.option("lp-sd", plan.lp_sd);
                self.choice("family", &plan.family);
                let widths =
                    if study.analysis == Analysis::Samplesize { plan.widths.clone() } else { Widths::default() };
                let usual = Widths::default();
                self.changed("oe-width", widths.oe, usual.oe);
                self.changed("cstat-width", widths.cstat, usual.cstat);
                self.changed("slope-width", widths.slope, usual.slope);
                self.changed("nb-width", widths.net_benefit, usual.net_benefit);
            }
        }
    }
}

impl Study {
    /// `saved` is the study's own file, if it has one.
    pub fn command_line(&self, saved: Option<&Path>) -> CommandLine {
        // Pins and simulated data have no flags of their own.
        let is_simulated = self.data.is_none() && self.simulation.is_some() && self.analysis != Analysis::Refit;
        if !is_simulated && !matches!(self.analysis, Analysis::Compare | Analysis::Simulate) {
            return self.as_flags();
        }
        let mut line = CommandLine { words: vec!["run".into()], ..CommandLine::default() };
        match saved {
            Some(path) => {
                line.words.push(path.display().to_string());
                line.option("analysis", [word(&self.analysis)]);
            }
            None => {
                line.words.push("study.toml".into());
                line.unsaved.push("study.toml");
            }
        }
        line
    }

    /// The flags that its analysis takes and that are not at their defaults.
    pub fn options(&self) -> Vec<String> {
        self.as_flags().flags
    }

    fn as_flags(&self) -> CommandLine {
        use Analysis as A;
        let is = |analyses: &[Analysis]| analyses.contains(&self.analysis);
        let mut line = CommandLine {
            words: vec![word(if is(&[A::Centers]) { &A::Evaluate } else { &self.analysis })],
            ..CommandLine::default()
        };
        if self.data.is_some() && !is(&[A::Refit]) {
            line.data(self);
            if !is(&[A::Describe, A::Summarize, A::Combine, A::Fit]) {
                line.prediction(self);
            }
            if !is(&[A::Describe, A::Summarize, A::Combine, A::Share]) {
                // `missing` compares methods, so the study's own is nothing to it.
                let method = if self.analysis == Analysis::Missing { Method::Cc } else { self.missing.method };
                line.missing(&MissingSettings { method, ..self.missing.clone() });
            }
        }
        line.own_options(self);
        if is(&[A::Transport, A::Compare, A::Sweep, A::Backtest]) {
            line.switch("forecast", self.transport.forecast);
            line.option("drift", self.transport.drift);
        }
        if is(&[
            A::Evaluate,
            A::Transport,
            A::Sweep,
            A::Backtest,
            A::Missing,
            A::Centers,
            A::Fit,
            A::Update,
            A::Compare,
            A::Samplesize,
        ]) {
            line.option("threshold", self.threshold);
        }
        if self.analysis.has_variants() {
            line.variants(self);
        }
        // A sweep resamples nothing, but has no forecast at --bootstrap 0.
        if self.analysis.has_bootstrap() || is(&[A::Sweep]) {
            line.changed("bootstrap", self.bootstrap, DEFAULT_BOOTSTRAP);
        }
        if self.analysis.has_bootstrap() {
            line.choice("intervals", &self.intervals);
        }
        line.changed("seed", self.seed, DEFAULT_SEED);
        line
    }
}
