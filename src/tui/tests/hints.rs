//! Every hint names a key that does something there.

use super::Bench;
use crate::tui::commands::COMMANDS;
use crate::tui::hints::hints;

/// The keys that a hint's first word stands for.
fn keys_of(hint: &str) -> Vec<&str> {
    match hint.split(' ').next().unwrap() {
        "←→" => vec!["Right", "Left"],
        "type" => vec!["z"],
        keys if keys.len() > 1 => keys.split('/').collect(),
        key => vec![key],
    }
}

#[test]
fn a_commands_hint_names_its_own_key() {
    for command in COMMANDS.iter().filter(|command| !command.hint.is_empty()) {
        assert!(command.keys.split(' ').any(|key| key == keys_of(command.hint)[0]), "{}", command.hint);
    }
}

#[test]
fn every_hint_on_show_has_an_effect() {
    let places = [
        "1",
        "2",
        "2 Tab",
        "2 Tab Tab z",
        "3 V",
        "Down",
        "6",
        "7",
        "Esc",
        "o",
        "f",
        "f a g",
        "f a g *",
        "/ x",
        "?",
        ": x x",
        "m Down Down Down Enter",
        "Table",
        "Table Down",
        "Table Down Down Down Down",
    ];
    for place in places {
        let arrive = || {
            let mut bench = Bench::new();
            let study = crate::analysis::testing::sample_study("breast-study", crate::study::Analysis::Transport);
            bench.app.replace(crate::tui::app::Document { study, ..Default::default() });
            bench.settle();
            for step in place.split(' ') {
                match step {
                    "Table" => bench.paste(crate::study::samples::content("gbsg-table1".as_ref()).unwrap()),
                    key => bench.press(key),
                };
            }
            bench
        };
        let shown = hints(&arrive().app);
        // Nothing in a review has been chosen yet, so there is nothing to undo.
        let hints = shown
            .optional
            .iter()
            .chain(&shown.essential)
            .filter(|hint| !(place.starts_with("Table") && **hint == "u undo"));
        for hint in hints {
            let has_effect = |key: &str| {
                let mut bench = arrive();
                let before = bench.buffer(80, 24);
                bench.press(key).buffer(80, 24) != before || bench.app.has_quit
            };
            assert!(keys_of(hint).into_iter().any(has_effect), "\"{hint}\" does nothing after {place}");
        }
    }
}

#[test]
fn space_ticks_and_enter_finishes_after_typing_too() {
    let mut bench = Bench::sample("breast-study");
    let study = crate::study::Study { features: Vec::new(), ..bench.app.study().clone() };
    bench.app.replace(crate::tui::app::Document { study, ..Default::default() });
    bench.settle();
    bench.press("1 f a g Space n o d Enter");
    assert!(bench.app.dialogs.is_empty());
    assert_eq!(bench.app.study().features, ["age", "nodes"]);
}

#[test]
fn a_lessons_last_step_offers_no_next() {
    let mut bench = Bench::sample("lesson-censoring");
    assert!(hints(&bench.app).optional.contains(&"n next"));
    bench.press("n n n n n n n n n n");
    assert!(!hints(&bench.app).optional.contains(&"n next"));
}

#[test]
fn a_list_offers_to_add_only_what_it_can_take() {
    let mut bench = Bench::sample("breast-study");
    assert!(hints(&bench.press("f").app).optional.contains(&"type to filter or add"));
    assert!(hints(&bench.press("Esc E").app).optional.contains(&"type to filter"));
}

#[test]
fn the_keys_that_a_lone_scenario_names_lead_to_a_second() {
    let mut bench = Bench::sample("breast-study");
    bench.press("v").shows("Pin it, press V").press("Down Enter Enter V Down Right v").shows("B: GBSG trial (edited)");
}
