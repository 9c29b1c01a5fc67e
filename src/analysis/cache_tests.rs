//! Whatever has been computed before, a workspace must give what a fresh one gives.

use std::path::Path;

use serde_json::Value;

use super::testing::typed;
use super::{Job, Workspace, run};
use crate::stats::impute::Imputer;
use crate::stats::progress::Progress;
use crate::stats::resample::{Random, index_below, normal, random, uniform};
use crate::stats::special::expit;
use crate::study::model::{CENTER_RATE, Model};
use crate::study::population::Target;
use crate::study::settings::{Design, Method, Simulation, Start, WeightPattern};
use crate::study::{Analysis, Prediction, Study};

/// Simulated rows with gaps in `x` and `v`. Their number varies, so a rewritten file has a new length.
fn write_data(path: &Path, random: &mut Random) {
    let mut text = String::from("x,v,z,w,site,ward,y,y2\n");
    for row in 0..150 + index_below(random, 100) {
        let [x, v, z] = [(); 3].map(|()| normal(random));
        let y = u8::from(uniform(random) < expit(x + 0.5 * z));
        let y2 = u8::from(uniform(random) < expit(z));
        let mut recorded = |value: f64| if uniform(random) < 0.15 { String::new() } else { value.to_string() };
        let [x, v] = [recorded(x), recorded(v)];
        text += &format!("{x},{v},{z},{},s{},{},{y},{y2}\n", 1 + row % 3, row % 4, row % 5);
    }
    std::fs::write(path, text).unwrap();
}

fn one_of<T: Clone>(random: &mut Random, choices: &[T]) -> T {
    choices[index_below(random, choices.len())].clone()
}

fn text_or_none(random: &mut Random, texts: &[&str]) -> Option<String> {
    texts.get(index_below(random, texts.len() + 1)).map(ToString::to_string)
}

fn list(random: &mut Random, lists: &[&[&str]]) -> Vec<String> {
    one_of(random, lists).iter().map(ToString::to_string).collect()
}

fn prediction(random: &mut Random) -> Option<Prediction> {
    let rated = |center: &str| {
        let model = Model::from_lines(&format!("z = 1\n{CENTER_RATE} = 2")).unwrap();
        Some(Prediction::Model(Model { center: Some(center.into()), ..model }))
    };
    one_of(
        random,
        &[typed("x = 1\nz = 0.5"), typed("x = 0.7\nv = 0.2\nz = 1"), typed("z = 1"), rated("site"), rated("ward")],
    )
}

fn change(study: &mut Study, folder: &Path, random: &mut Random) {
    let files = [folder.join("a.csv"), folder.join("b.csv")];
    let missing = &mut study.missing;
    match index_below(random, 26) {
        25 => study.by = text_or_none(random, &["site", "ward"]),
        23 => study.rivals = Vec::from_iter(prediction(random)),
        24 => study.cluster = one_of(random, &[None, None, Some("z".into())]),
        0 => write_data(&one_of(random, &files), random),
        1 => study.data = Some(one_of(random, &files)),
        2 => study.transport.actual = files.get(index_below(random, 3)).cloned(),
        3 => study.read.na_in = list(random, &[&[], &["w=3"], &["ward=0"]]),
        4 => study.outcome = Some(one_of(random, &["y", "y2"]).into()),
        5 => study.event = text_or_none(random, &["0"]),
        6 => study.filter = text_or_none(random, &["z > -1", "ward != 2"]),
        7 => study.weights = one_of(random, &[None, None, Some("w".into())]),
        8 => study.center = Some(one_of(random, &["site", "ward"]).into()),
        9 => study.features = list(random, &[&["x", "z"], &["v", "z"], &["z", CENTER_RATE, "x"]]),
        10 => study.threshold = one_of(random, &[None, Some(0.3), Some(0.6)]),
        11 => study.seed = index_below(random, 3) as u64,
        12 => study.prediction = prediction(random),
        13 => missing.method = one_of(random, &[Method::Cc, Method::Ipw1, Method::Ipw2, Method::Mi1, Method::Mi2]),
        14 => missing.pattern = one_of(random, &[WeightPattern::Joint, WeightPattern::Independent]),
        15 => missing.auxiliary = list(random, &[&[], &["site"]]),
        16 => missing.imputations = 2 + index_below(random, 2),
        17 => missing.imputer = one_of(random, &[None, Some(Imputer::Norm), Some(Imputer::Compatible)]),
        18 => missing.impute = list(random, &[&[], &["x=norm"]]),
        19 => missing.truncate = one_of(random, &[None, Some(0.8)]),
        20 => study.centers.start = one_of(random, &[Start::Glm, Start::Robust]),
        21 => study.counts = one_of(random, &[None, None, Some("w".into())]),
        _ => {
            let target = format!("format = 1\nstat = [{{ column = 'z', mean = {} }}]", one_of(random, &[0.2, -0.3]));
            study.transport.target = one_of(random, &[None, Target::parse(&target).ok()]);
        }
    }
}

fn result(study: &Study, workspace: &Workspace) -> Value {
    match run(study, Job::unobserved(workspace, &Progress::default())) {
        Ok(answer) => serde_json::to_value(answer.envelope()).unwrap(),
        Err(error) => error.to_string().into(),
    }
}

/// A warm start reaches the same solution by another path, so only the last digits and the
/// solver's trace may differ. Those digits can also tip a row into the next bin or group.
fn assert_same(warm: &Value, fresh: &Value, place: &str) {
    match (warm, fresh) {
        (Value::Object(warm), Value::Object(fresh)) => {
            assert!(warm.keys().eq(fresh.keys()), "{place}");
            for key in warm.keys().filter(|key| !["residuals", "histogram", "curves"].contains(&key.as_str())) {
                assert_same(&warm[key], &fresh[key], &format!("{place}/{key}"));
            }
        }
        (Value::Array(warm), Value::Array(fresh)) => {
            assert_eq!(warm.len(), fresh.len(), "{place}");
            for (warm, fresh) in warm.iter().zip(fresh) {
                assert_same(warm, fresh, place);
            }
        }
        (Value::Number(warm), Value::Number(fresh)) => {
            let [warm, fresh] = [warm, fresh].map(|number| number.as_f64().unwrap());
            assert!((warm - fresh).abs() <= 1e-6 * fresh.abs().max(1.0), "{place}: {warm} against {fresh}");
        }
        _ => assert_eq!(warm, fresh, "{place}"),
    }
}

#[test]
fn after_any_changes_a_warm_workspace_gives_what_a_fresh_one_gives() {
    use Analysis as A;
    let analyses = [A::Evaluate, A::Transport, A::Transport, A::Centers, A::Missing, A::Fit, A::Share, A::Summarize];
    let mut answered = 0;
    for stream in 0..6 {
        let random = &mut random(41, stream);
        let folder = tempfile::tempdir().unwrap();
        for name in ["a.csv", "b.csv"] {
            write_data(&folder.path().join(name), random);
        }
        let mut study = Study {
            data: Some(folder.path().join("a.csv")),
            outcome: Some("y".into()),
            center: Some("site".into()),
            features: vec!["x".into(), "z".into()],
            prediction: prediction(random),
            bootstrap: 0,
            ..Study::default()
        };
        study.missing.imputations = 2;
        study.centers.cv = true;
        study.missing.compare = vec![Method::Mi2];
        let warm = Workspace::default();
        for step in 0..150 {
            // Cross-validation is slow, so it gets one short run.
            if stream == 0 && step < 25 {
                study.analysis = A::Combine;
            } else if step % 5 == 0 {
                study.analysis = one_of(random, &analyses);
            }
            change(&mut study, folder.path(), random);
            let fresh = result(&study, &Workspace::default());
            assert_same(&result(&study, &warm), &fresh, &format!("stream {stream}, step {step}: "));
            answered += usize::from(fresh.is_object());
        }
    }
    assert!(answered > 450, "only {answered} of 900 studies gave a result to compare");
}

#[test]
fn simulated_data_follow_their_design_and_seed() {
    let random = &mut random(42, 0);
    let warm = Workspace::default();
    for step in 0..30 {
        let design = one_of(random, &[Design::Shift, Design::Missing]);
        let simulation = Simulation { design, rows: Some(one_of(random, &[300, 400])), ..Simulation::default() };
        let mut study = Study { analysis: simulation.analysis(), bootstrap: 0, ..Study::default() };
        study.simulation = Some(simulation);
        study.seed = one_of(random, &[1, 2]);
        study.missing.compare = vec![Method::Cc];
        assert_same(&result(&study, &warm), &result(&study, &Workspace::default()), &format!("step {step}: "));
    }
}
