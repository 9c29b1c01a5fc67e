//! The settings of planning and simulation.

use super::{field, simulation_field};
use crate::stats::planning::Family;
use crate::study::settings::{Design, GapPattern, Mechanism, Simulation};
use crate::tui::form::setting::Editor::{Choice, Number};
use crate::tui::form::setting::Step::{By, Ladder};
use crate::tui::form::setting::{AsText, Setting, optional, options};
use crate::tui::form::{Editor, Study};

const WIDTH: Editor = Number { step: By(0.01, 0.01, 5.0), start: 0.1 };

pub static MEAN: Setting = Setting {
    label: "Mean risk",
    help: "The prevalence of the outcome, between 0 and 1.",
    unset: "the data's",
    editor: Number { step: By(0.005, 0.005, 0.995), start: 0.1 },
    ..field!(plan.mean)
};

pub static CSTAT: Setting = Setting {
    label: "c-statistic",
    help: "The AUC, between 0.5 and 1.",
    unset: "the data's",
    editor: Number { step: By(0.005, 0.505, 0.995), start: 0.75 },
    ..field!(plan.cstat)
};

pub static CENSORED: Setting = Setting {
    label: "Censored",
    help: "The share of patients who are lost before the horizon.",
    editor: Number { step: By(0.05, 0.0, 0.8), start: 0.3 },
    ..super::simulation_field!(censored)
};
pub static LP_MEAN: Setting = Setting {
    label: "Log odds: mean",
    help: "The mean of a normal linear predictor. With its SD it gives the distribution of risks, and also the mean \
           risk and the c-statistic unless you then set those.",
    unset: "none",
    editor: Number { step: By(0.1, -20.0, 20.0), start: -2.0 },
    set: |study, text| set_linear_predictor(study, Option::parse(text)?, study.plan.lp_sd.or(Some(1.0))),
    ..field!(plan.lp_mean)
};
pub static LP_SD: Setting = Setting {
    label: "Log odds: SD",
    help: "The SD of that linear predictor.",
    unset: "none",
    editor: Number { step: By(0.1, 0.1, 20.0), start: 1.0 },
    set: |study, text| set_linear_predictor(study, study.plan.lp_mean.or(Some(-2.0)), Option::parse(text)?),
    ..field!(plan.lp_sd)
};
pub static FAMILY: Setting = Setting {
    label: "Family",
    help: "The shape that the implied curves and sizes rest on.",
    unset: "",
    editor: Choice(options::<Family>),
    ..field!(plan.family)
};

pub static OE_WIDTH: Setting = Setting {
    label: "O/E width",
    help: "How wide the 95% interval for O/E may be.",
    unset: "",
    editor: WIDTH,
    ..field!(plan.widths.oe)
};

pub static CSTAT_WIDTH: Setting = Setting {
    label: "c width",
    help: "How wide the 95% interval for the c-statistic may be.",
    unset: "",
    editor: WIDTH,
    ..field!(plan.widths.cstat)
};

pub static SLOPE_WIDTH: Setting = Setting {
    label: "Slope width",
    help: "How wide the 95% interval for the calibration slope may be.",
    unset: "",
    editor: WIDTH,
    ..field!(plan.widths.slope)
};

pub static BENEFIT_WIDTH: Setting = Setting {
    label: "Benefit width",
    help: "How wide the 95% interval for the standardised net benefit may be. It needs a threshold.",
    unset: "",
    editor: WIDTH,
    ..field!(plan.widths.net_benefit)
};

pub static SHIFT: Setting = Setting {
    label: "Shift",
    help: "How much the correlations differ in the external population: 0 is weak, 0.5 medium and 1 strong.",
    unset: "",
    editor: Number { step: By(0.05, 0.0, 3.0), start: 0.5 },
    ..simulation_field!(shift)
};

pub static MECHANISM: Setting = Setting {
    label: "Mechanism",
    help: "Why values are missing.",
    unset: "",
    editor: Choice(options::<Mechanism>),
    ..simulation_field!(mechanism)
};

pub static GAP_PATTERN: Setting = Setting {
    label: "Pattern",
    help: "Which values are missing together.",
    unset: "",
    editor: Choice(options::<GapPattern>),
    ..simulation_field!(pattern)
};

pub static SHARE_MISSING: Setting = Setting {
    label: "Share missing",
    help: "The share of rows that lack the first incomplete column.",
    unset: "the paper's",
    editor: Number { step: By(0.05, 0.0, 0.95), start: 0.45 },
    ..simulation_field!(share_missing)
};

pub static OUTLIERS: Setting = Setting {
    label: "Outliers",
    help: "The share of rows drawn from a much wider distribution.",
    unset: "",
    editor: Number { step: By(0.01, 0.0, 0.5), start: 0.05 },
    ..simulation_field!(outliers)
};

pub static CENTERS: Setting = Setting {
    label: "Centers",
    help: "The number of simulated centers.",
    unset: "",
    editor: Number { step: By(1.0, 1.0, 500.0), start: 6.0 },
    ..simulation_field!(centers)
};

pub static ROWS: Setting = Setting {
    label: "Rows",
    help: "The number of simulated rows; with centers, in each.",
    unset: "the paper's",
    editor: Number { step: Ladder(20.0, 1e6), start: 1000.0 },
    ..simulation_field!(rows)
};

pub static REPEATS: Setting = Setting {
    label: "Repeats",
    help: "How many data sets are drawn and analysed.",
    unset: "100",
    editor: Number { step: Ladder(10.0, 1e4), start: 100.0 },
    ..simulation_field!(repeat)
};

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

/// The two come and go together, and when they come they take over from the mean risk and the c-statistic.
fn set_linear_predictor(study: &mut Study, mean: Option<f64>, sd: Option<f64>) -> crate::error::Result<()> {
    let plan = &mut study.plan;
    if plan.lp_mean.is_none() {
        plan.mean = None;
        plan.cstat = None;
    }
    (plan.lp_mean, plan.lp_sd) = mean.zip(sd).unzip();
    Ok(())
}
