//! Each view's list of settings: the panel on the left. On the Transport view it is the target.

pub mod catalogue;
mod setting;

use catalogue as c;
pub use setting::{AsText, Editor, Setting, Step, options};

use super::app::App;
use super::commands::Action;
use crate::analysis::Body;
use crate::analysis::transport::balance::BalanceRow;
use crate::study::population::{Group, Measure, Statistic, Value};
use crate::study::settings::{Design, word};
use crate::study::{Analysis, Study};

#[derive(Clone)]
pub enum Control {
    Heading,
    Setting(&'static Setting),
    /// By its index in the target.
    Statistic(usize),
    /// A term of a bundle.
    Term(String),
    Pin(usize),
    Button(Action),
}

impl Control {
    pub fn is_adjustable(&self) -> bool {
        match self {
            Self::Setting(setting) => matches!(setting.editor, Editor::Choice(_) | Editor::Number { .. }),
            other => matches!(other, Self::Statistic(_)),
        }
    }

    pub fn is_switchable(&self) -> bool {
        match self {
            Self::Setting(setting) => matches!(setting.editor, Editor::Choice(options) if options().len() == 2),
            other => matches!(other, Self::Statistic(_) | Self::Term(_)),
        }
    }

    pub fn is_removable(&self, study: &Study) -> bool {
        match self {
            Self::Setting(setting) => !setting.unset.is_empty() && !(setting.get)(study).is_empty(),
            other => matches!(other, Self::Statistic(_) | Self::Pin(_)),
        }
    }
}

#[derive(Clone)]
pub struct Row {
    pub label: String,
    /// One value; or, for a statistic, its value here, in the target and weighted.
    pub values: Vec<String>,
    pub control: Control,
    /// Switched off, or not set.
    pub is_faint: bool,
    /// Out of reach, or in a conflict.
    pub is_problem: bool,
}

impl Row {
    fn new(label: impl Into<String>, values: Vec<String>, control: Control) -> Self {
        Self { label: label.into(), values, control, is_faint: false, is_problem: false }
    }

    pub fn is_heading(&self) -> bool {
        matches!(self.control, Control::Heading)
    }
}

struct Form {
    study: Study,
    rows: Vec<Row>,
}

impl Form {
    fn heading(&mut self, label: &str) -> &mut Self {
        self.rows.push(Row::new(label, Vec::new(), Control::Heading));
        self
    }

    fn settings(&mut self, settings: &[&'static Setting]) -> &mut Self {
        for &setting in settings {
            let mut value = (setting.get)(&self.study);
            if std::ptr::eq(setting, &c::MISSING) {
                let words = self.study.missing.method.in_words();
                value = if self.study.missing.method == crate::study::settings::Method::Cc {
                    words.into()
                } else {
                    format!("{value} {words}")
                };
            }
            let row = Row::new(
                setting.label,
                vec![if value.is_empty() { setting.unset.into() } else { value.clone() }],
                Control::Setting(setting),
            );
            self.rows.push(Row { is_faint: value.is_empty(), ..row });
        }
        self
    }

    fn settings_if(&mut self, applies: bool, settings: &[&'static Setting]) -> &mut Self {
        self.settings(if applies { settings } else { &[] })
    }

    fn button(&mut self, label: &str, action: Action) -> &mut Self {
        self.rows.push(Row::new(label, Vec::new(), Control::Button(action)));
        self
    }

    fn roles(&mut self) -> &mut Self {
        self.outcome().settings(&[&c::PREDICTION, &c::FILTER, &c::WEIGHTS, &c::MISSING])
    }

    fn outcome(&mut self) -> &mut Self {
        let is_timed = self.study.time.is_some();
        self.settings(&[&c::OUTCOME, &c::EVENT, &c::TIME]).settings_if(is_timed, &[&c::HORIZON, &c::COMPETING])
    }

    fn rivals_and_subgroups(&mut self) -> &mut Self {
        let has_subgroups = self.study.by.is_some();
        self.settings(&[&c::RIVALS, &c::SUBGROUPS]).settings_if(has_subgroups, &[&c::REFERENCE])
    }

    fn cutoffs(&mut self) -> &mut Self {
        self.heading("Cut-offs").settings(&[
            &c::THRESHOLD,
            &c::MORE_THRESHOLDS,
            &c::WANTED_SENSITIVITY,
            &c::WANTED_SPECIFICITY,
            &c::YOUDEN,
        ])
    }

    fn intervals(&mut self) -> &mut Self {
        let may_be_analytic = matches!(
            self.study.analysis,
            Analysis::Evaluate | Analysis::Transport | Analysis::Compare | Analysis::Backtest
        );
        self.settings_if(may_be_analytic || self.study.wants_analytic(), &[&c::INTERVALS]).settings(&[
            &c::BOOTSTRAP,
            &c::CLUSTER,
            &c::SEED,
        ])
    }

    fn formulation(&mut self) -> &mut Self {
        let is_relaxed = self.study.transport.relax.is_some();
        self.settings(&[&c::DIVERGENCE, &c::RELAX]).settings_if(is_relaxed, &[&c::RELAX_LAMBDA])
    }

    fn knobs(&mut self) -> &mut Self {
        match self.study.simulation.as_ref().map(|simulation| simulation.design) {
            Some(Design::Shift) => self.settings(&[&c::SHIFT, &c::ROWS]),
            Some(Design::Missing) => self.settings(&[&c::MECHANISM, &c::SHARE_MISSING, &c::GAP_PATTERN, &c::ROWS]),
            Some(Design::Censoring) => self.settings(&[&c::CENSORED, &c::ROWS]),
            Some(Design::Centers) => self.settings(&[&c::OUTLIERS, &c::CENTERS, &c::ROWS]),
            None => self,
        }
    }

    fn statistics(&mut self, app: &App) -> &mut Self {
        let mut group = None;
        for (index, statistic) in app.target().iter().flat_map(|target| target.statistics.iter().enumerate()) {
            if group.replace(statistic.group) != Some(statistic.group) {
                let name = if statistic.group == Group::All {
                    "Everyone".into()
                } else {
                    crate::wording::capitalised(&word(&statistic.group))
                };
                self.rows.push(Row::new(name, ["here", "target", "wtd"].map(String::from).into(), Control::Heading));
            }
            let measured = balance_of(app, index, statistic);
            let is_share = measured.map_or(statistic.measure.is_share(), |row| row.is_share);
            let shown = |value: Option<f64>| value.map_or(String::new(), |value| Value::Point(value).show(is_share));
            let wanted = if statistic.on { statistic.value.show(is_share) } else { "off".into() };
            let label = if is_share && statistic.measure == Measure::Mean {
                statistic.column.clone()
            } else {
                statistic.short_name()
            };
            let row = Row::new(
                label,
                vec![shown(measured.map(|row| row.here)), wanted, shown(measured.map(|row| row.weighted))],
                Control::Statistic(index),
            );
            let is_named = |diagnostics: &crate::analysis::transport::result::Diagnostics| {
                diagnostics
                    .positivity
                    .iter()
                    .map(|entry| &entry.statistic)
                    .chain(&diagnostics.conflicting_statistics)
                    .any(|name| *name == statistic.name())
            };
            self.rows.push(Row {
                is_faint: !statistic.on,
                is_problem: statistic.on && app.transport().is_some_and(|result| is_named(&result.diagnostics)),
                ..row
            });
        }
        self
    }

    fn pins(&mut self) -> &mut Self {
        let pins = self.study.transport.pins.iter().enumerate();
        self.rows.extend(pins.map(|(index, pin)| Row::new(&pin.name, Vec::new(), Control::Pin(index))));
        self
    }

    fn terms(&mut self, app: &App) -> &mut Self {
        let Some(Body::Refit(result)) = app.shown().map(|shown| &shown.answer.body) else { return self };
        self.heading("Terms");
        for term in result.original_coefficients.keys() {
            let is_off = self
                .study
                .refit
                .drop
                .iter()
                .any(|name| crate::analysis::models::refit::find_term(std::slice::from_ref(term), name).is_some());
            self.rows.push(Row {
                is_faint: is_off,
                ..Row::new(term, vec![if is_off { "off" } else { "on" }.into()], Control::Term(term.clone()))
            });
        }
        self
    }
}

/// The latest result's account of a statistic, if it had one.
pub fn balance_of<'a>(app: &'a App, index: usize, statistic: &Statistic) -> Option<&'a BalanceRow> {
    app.transport()?
        .balance
        .get(index)
        .filter(|row| row.source.is_beside(statistic) && row.source.measure == statistic.measure)
}

pub fn rows(app: &App) -> Vec<Row> {
    let mut form = Form { study: app.completed(), rows: Vec::new() };
    let analysis = form.study.analysis;
    let is_simulated = form.study.data.is_none() && form.study.simulation.is_some();
    if is_simulated && !matches!(analysis, Analysis::Simulate | Analysis::Refit) {
        form.heading("Simulated data").knobs();
        if analysis != Analysis::Transport {
            form.heading("Analysis");
        }
    }
    // What a form has no result for yet is most likely a missing role, so the roles then come first.
    let lacks_roles = form.study.outcome.is_none() || form.study.prediction.is_none();
    let has_sheets = app.loaded.as_ref().is_none_or(|loaded| !loaded.table.sheets.is_empty());
    match analysis {
        Analysis::Describe => {
            form.settings(&[&c::DATA]).outcome().settings(&[
                &c::PREDICTION,
                &c::FEATURES,
                &c::CENTER,
                &c::FILTER,
                &c::WEIGHTS,
                &c::COUNTS,
                &c::IMPUTATION,
            ]);
            if !is_simulated {
                form.heading("Reading the file").settings_if(has_sheets, &[&c::SHEET]).settings(&[
                    &c::NA,
                    &c::NA_IN,
                    &c::DELIMITER,
                    &c::DECIMAL,
                    &c::PERCENT,
                ]);
                form.settings(&[&c::ENCODING, &c::HEADER_LINE, &c::DATA_LINE, &c::PAD_ROWS, &c::KEEP_CASE]);
            }
            &mut form
        }
        Analysis::Evaluate => form.roles().rivals_and_subgroups().cutoffs().heading("Intervals").intervals(),
        Analysis::Transport if lacks_roles => form.roles(),
        Analysis::Transport => {
            form.statistics(app).heading("Target").button("Add a statistic", Action::AddStatistic).settings(&[
                &c::TARGET,
                &c::TARGET_SIZE,
                &c::ACTUAL,
            ]);
            form.heading("Method")
                .formulation()
                .settings(&[&c::DRIFT, &c::BOUND])
                .intervals()
                .cutoffs()
                .heading("Cohort")
                .roles()
                .rivals_and_subgroups()
        }
        Analysis::Compare => form
            .button("Add a target", Action::Target)
            .button("Pin the current one", Action::Pin)
            .heading("Pinned")
            .pins()
            .heading("Method")
            .settings(&[&c::THRESHOLD])
            .intervals(),
        Analysis::Sweep => form
            .settings(&[&c::SWEEP_STATISTIC, &c::SWEEP_METRIC, &c::SWEEP_FROM, &c::SWEEP_TO, &c::THRESHOLD])
            .formulation(),
        Analysis::Backtest => form
            .settings(&[&c::CENTER, &c::FEATURES, &c::MIN_SIZE, &c::DRIFT])
            .formulation()
            .intervals()
            .heading("Cohort")
            .roles(),
        Analysis::Summarize => form
            .settings(&[
                &c::FEATURES,
                &c::OVERALL,
                &c::MIN_CELL,
                &c::QUANTILES,
                &c::MISSING_SHARES,
                &c::PRODUCTS,
                &c::MODEL_TERMS,
            ])
            .outcome()
            .settings(&[&c::FILTER])
            .button("Save the target", Action::SaveProduct),
        Analysis::Missing => form
            .settings(&[
                &c::METHODS,
                &c::PATTERN,
                &c::AUXILIARY,
                &c::TRUNCATE,
                &c::SEQUENTIAL,
                &c::IMPUTATIONS,
                &c::IMPUTER,
                &c::IMPUTERS,
                &c::THRESHOLD,
            ])
            .intervals()
            .heading("Cohort")
            .roles(),
        Analysis::Centers => form
            .settings(&[&c::CENTER, &c::SORT, &c::RESAMPLE])
            .intervals()
            .heading("Cohort")
            .roles()
            .rivals_and_subgroups()
            .cutoffs(),
        Analysis::Combine => form
            .settings(&[
                &c::FEATURES,
                &c::CENTER,
                &c::PENALTY,
                &c::CROSS_VALIDATE,
                &c::START,
                &c::COMPARE_STARTS,
                &c::RESAMPLE,
            ])
            .intervals()
            .settings(&[&c::OUTCOME, &c::FILTER])
            .button("Use as the prediction", Action::UseModel)
            .button("Save the model", Action::SaveProduct),
        Analysis::Fit => form
            .settings(&[&c::FEATURES, &c::CENTER_TERM, &c::CENTER])
            .outcome()
            .settings(&[&c::FILTER, &c::WEIGHTS, &c::MISSING, &c::SHRINK])
            .intervals()
            .button("Use as the prediction", Action::UseModel)
            .button("Save the model", Action::SaveProduct),
        Analysis::Update => form
            .settings(&[&c::UPDATE_METHOD, &c::TARGET, &c::THRESHOLD])
            .button("Use as the prediction", Action::UseModel)
            .button("Save the model", Action::SaveProduct)
            .heading("Cohort")
            .roles(),
        Analysis::Share => {
            form.settings(&[&c::PREDICTION, &c::MIN_CELL, &c::FILTER]).button("Save the bundle", Action::SaveProduct)
        }
        Analysis::Refit => form
            .settings(&[&c::BUNDLE, &c::FIRST_PATIENT, &c::SECOND_PATIENT])
            .button("Use as the prediction", Action::UseModel)
            .button("Save the model", Action::SaveProduct)
            .terms(app),
        Analysis::Riskdist => form.settings(&[&c::MEAN, &c::CSTAT, &c::FAMILY, &c::LP_MEAN, &c::LP_SD]),
        Analysis::Samplesize => form
            .settings(&[&c::MEAN, &c::CSTAT, &c::FAMILY, &c::LP_MEAN, &c::LP_SD])
            .heading("95% intervals")
            .settings(&[&c::OE_WIDTH, &c::CSTAT_WIDTH, &c::SLOPE_WIDTH, &c::THRESHOLD, &c::BENEFIT_WIDTH]),
        Analysis::Simulate => {
            let has_design = form.study.simulation.is_some();
            form.settings(&[&c::DESIGN])
                .knobs()
                .settings_if(has_design, &[&c::REPEATS, &c::BOOTSTRAP, &c::SEED])
                .button("Explore one data set", Action::Simulation)
        }
    };
    form.rows
}

/// The index of the selected row, which is never a heading.
pub fn cursor(app: &App, rows: &[Row]) -> usize {
    let wanted = app.place().cursor(None).min(rows.len().saturating_sub(1));
    (wanted..rows.len()).chain((0..wanted).rev()).find(|&index| !rows[index].is_heading()).unwrap_or(0)
}

pub fn selected(app: &App) -> Option<Row> {
    let rows = rows(app);
    rows.get(cursor(app, &rows)).cloned()
}

pub fn title(app: &App) -> String {
    match app.target().filter(|_| app.study().analysis == Analysis::Transport) {
        Some(target) => format!("Target: {}", target.title()),
        None => "Settings".into(),
    }
}
