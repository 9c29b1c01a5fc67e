//! The flags against the table of options that they come from.

use clap::{FromArgMatches, ValueEnum};

use super::arguments::Arguments;
use super::request::Request;
use super::{flags, options_of};
use crate::setting::Setting;
use crate::study::options::{Flag, Input, Spec, Takes, all};
use crate::study::{Analysis, Prediction, Study};

#[track_caller]
fn request(words: &[String]) -> Request {
    let matches = flags::command().try_get_matches_from([&["riskbench".into()], words].concat());
    let matches = matches.unwrap_or_else(|error| panic!("{words:?}: {error}"));
    let command = Arguments::from_arg_matches(&matches).unwrap().command;
    let study = options_of(command.as_ref(), &matches).unwrap();
    Request::new(command.unwrap(), study).unwrap().unwrap()
}

#[test]
fn the_commands_are_well_formed() {
    flags::command().debug_assert();
}

/// Gives an option a value that is not its default.
fn set(spec: &Spec, study: &mut Study) {
    let word = match (spec.input, spec.setting) {
        (_, Setting::Methods) => "mi2".into(),
        (Input::Choice(choices), _) if spec.takes != Takes::Nothing => choices().pop().unwrap().value,
        _ => "7".into(),
    };
    (spec.take)(study, &[word]).unwrap();
}

#[test]
fn the_echoed_command_gives_back_every_option_that_its_analysis_uses() {
    let echoed = |analysis: &&Analysis| !matches!(analysis, Analysis::Compare | Analysis::Simulate);
    for &analysis in Analysis::value_variants().iter().filter(echoed) {
        let mut base = Study { analysis, ..Study::default() };
        if analysis == Analysis::Refit {
            base.refit.bundle = Some("bundle.json".into());
        } else {
            base.data = Some("data.csv".into());
            base.outcome = Some("y".into());
        }
        if analysis.uses(Setting::Model) {
            let model = crate::study::model::Model::load("sample:breast-model".as_ref()).unwrap();
            base.prediction = Some(Prediction::Model(model));
        }
        if analysis.uses(Setting::Features) {
            base.features = vec!["max(a, b)".into(), "c".into()];
        }
        if analysis.uses(Setting::Center) {
            base.center = Some("site".into());
        }
        if analysis == Analysis::Fit {
            base.centers.term = crate::study::settings::CenterTerm::Intercepts;
        }
        for spec in all().filter(|spec| matches!(spec.flag, Flag::Derived) && analysis.uses(spec.setting)) {
            let mut study = base.clone();
            set(spec, &mut study);
            for required in spec.requires {
                set(required.spec(), &mut study);
            }
            assert!(spec.is_set(&study), "{}", spec.label);
            assert_eq!(request(&study.command_line(None).words).study, study, "{}", spec.label);
        }
    }
}
