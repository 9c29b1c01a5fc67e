//! Helpers for tests: studies in, JSON out.

use super::{Answer, Body, Job, Workspace, run};
use crate::error::Result;
use crate::stats::progress::Progress;
use crate::stats::resample::{Random, random, uniform};
use crate::study::model::Model;
use crate::study::settings::Method;
use crate::study::{Analysis, Prediction, Study};

/// A data file that lasts as long as the test.
pub struct Scratch(pub tempfile::TempDir);

impl Scratch {
    pub fn with_data(csv: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("data.csv"), csv).unwrap();
        Self(folder)
    }

    /// With the outcome `y` and no bootstrap.
    pub fn study(&self) -> Study {
        Study {
            data: Some(self.0.path().join("data.csv")),
            outcome: Some("y".into()),
            bootstrap: 0,
            ..Study::default()
        }
    }
}

pub fn typed(model: &str) -> Option<Prediction> {
    Some(Prediction::Model(Model::from_lines(model).unwrap()))
}

pub fn answer(study: &Study) -> Result<Answer<Body>> {
    run(study, Job { workspace: &Workspace::default(), progress: &Progress::default(), observer: None })
}

pub struct Json(pub serde_json::Value);

impl Json {
    #[track_caller]
    pub fn of(study: &Study) -> Self {
        Self(serde_json::to_value(answer(study).unwrap().envelope()).unwrap())
    }

    #[track_caller]
    pub fn at(&self, pointer: &str) -> &serde_json::Value {
        self.0.pointer(pointer).expect(pointer)
    }

    #[track_caller]
    pub fn number(&self, pointer: &str) -> f64 {
        self.at(pointer).as_f64().expect(pointer)
    }

    pub fn verdict(&self) -> &str {
        self.at("/verdict").as_str().unwrap()
    }

    /// The lower limit, estimate and upper limit.
    #[track_caller]
    pub fn interval(&self, pointer: &str) -> [f64; 3] {
        ["lower", "estimate", "upper"].map(|key| self.number(&format!("{pointer}/{key}")))
    }

    pub fn warns(&self, code: &str) -> bool {
        self.0["warnings"].as_array().unwrap().iter().any(|warning| warning["code"] == code)
    }
}

/// The message and hint of a study that must fail.
#[track_caller]
pub fn complaint(study: &Study) -> String {
    let error = answer(study).err().expect("an error");
    format!("{error} / {}", error.hint())
}

/// A built-in study, with no bootstrap.
pub fn sample_study(name: &str, analysis: Analysis) -> Study {
    Study { analysis, bootstrap: 0, ..Study::load(&crate::study::samples::path_of(name)).unwrap() }
}

pub fn simulated(header: &str, rows: usize, mut row: impl FnMut(usize, &mut Random) -> String) -> Scratch {
    let mut random = random(34, 0);
    let lines: Vec<String> = (0..rows).map(|at| row(at, &mut random)).collect();
    Scratch::with_data(&format!("{header}\n{}\n", lines.join("\n")))
}

pub fn event(risk: f64, random: &mut Random) -> u8 {
    u8::from(uniform(random) < risk)
}

pub fn half_missing(value: f64, random: &mut Random) -> String {
    if uniform(random) < 0.5 { String::new() } else { value.to_string() }
}

pub fn imputed(mut study: Study) -> Study {
    study.missing.method = Method::Mi2;
    study.missing.imputations = 5;
    study
}

pub fn evaluating(scratch: &Scratch) -> Study {
    Study { analysis: Analysis::Evaluate, ..scratch.study() }
}

pub fn with_risk(scratch: &Scratch) -> Study {
    Study { prediction: Some(Prediction::Risk("p".into())), ..evaluating(scratch) }
}
