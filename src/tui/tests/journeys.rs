//! What a user sets out to do, from the keyboard alone.

use std::path::Path;

use super::Bench;
use crate::analysis::testing::Json;
use crate::stats::metrics::Metric;
use crate::stats::testing::assert_near;
use crate::study::population::Value;
use crate::study::{Study, samples};
use crate::tui::home::Home;
use crate::tui::theme::Theme;
use crate::warning::Code;

impl Bench {
    fn estimated_auc(&self) -> f64 {
        self.app.transport().unwrap().metrics[&Metric::Auc].estimate
    }

    fn value(&self, statistic: usize) -> Value {
        self.app.target().unwrap().statistics[statistic].value
    }
}

#[test]
fn a_held_key_moves_the_estimate_and_is_undone_as_one() {
    let mut bench = Bench::sample("breast-study");
    let before = bench.estimated_auc();
    bench.press("Down Down Down Down Down Down Down Down Right Right Right").shows("GBSG trial (edited)");
    assert_eq!(bench.value(8), Value::Point(8.0));
    // More positive nodes among the cases separates them further from the controls.
    assert!(bench.estimated_auc() > before + 0.002);
    assert_near(bench.press("u").estimated_auc(), before, 1e-9);
    assert!(bench.app.unsaved().is_none());
}

#[test]
fn nudging_one_level_keeps_the_shares_whole() {
    let mut bench = Bench::sample("breast-study");
    bench.press("Down Down Down Down L").shows("Every statistic is matched");
    assert_near((4..7).map(|level| bench.value(level).middle()).sum(), 1.0, 1e-12);
}

#[test]
fn an_impossible_value_is_explained_and_one_key_switches_it_off_or_relaxes_it() {
    let mut bench = Bench::sample("breast-study");
    bench.press("Down Enter").answer("old").shows("\"old\" is not a number").press("Ctrl-U").answer("104");
    bench.shows("age mean (cases) is out of reach").shows("!age mean");
    bench.press("Space").shows("Every statistic is matched").press("u r");
    // Halfway back it can be reached, though not yet with the others.
    bench.shows("statistics CONFLICT").press("r r").shows("Every statistic is matched");
}

#[test]
fn an_own_file_goes_from_nothing_to_a_saved_study_that_run_reproduces() {
    let mut bench = Bench::new();
    let data = bench.file(
        "own.csv",
        &samples::content(Path::new("gbsg")).unwrap().replace(",0\n", ",alive\n").replace(",1\n", ",relapsed\n"),
    );
    bench.press("Ctrl-O").answer(&data).shows("623 rows and 9 columns").press("3").shows("No outcome is chosen");
    bench.press("o Enter").shows("Which value of event_2y is the event?").answer("relapsed");
    bench
        .press("m")
        .answer("Fit")
        .paste("age")
        .press("Space")
        .paste("log(nodes + 1)")
        .press("Tab")
        .answer("size")
        .shows("size == '>50'");
    bench.press("End Up Enter 3").shows("the cohort's own summary");
    bench.press("/").answer("age >").shows("at character 6").answer(" 35").shows("where age >35");
    bench
        .press("a")
        .answer("pgr")
        .answer("median")
        .answer("cases")
        .press("Enter")
        .answer("5")
        .shows("Every statistic is matched");
    let path = bench.path("study.toml");
    bench.press("Ctrl-S").answer(&path).shows("Saved");
    assert_near(
        Json::of(&Study::load(Path::new(&path)).unwrap()).number("/metrics/auc/estimate"),
        bench.estimated_auc(),
        1e-9,
    );
}

#[test]
fn a_pasted_table_is_shown_row_by_row_and_corrected() {
    let mut bench = Bench::sample("breast-study");
    bench
        .paste(samples::content(Path::new("gbsg-table1")).unwrap())
        .shows("53.6 (9.8)")
        .shows("age mean, SD")
        .shows("!Past menopause")
        .shows("→ menopause?");
    bench.press("End Enter Esc").shows("How pasted table was read").press("x").shows("skipped").press("u");
    bench.shows("Accept the suggestions").press("a").shows("menopause mean").shows("Use this target");
    bench.press("Enter").shows("Target: pasted table").shows("Every statistic is matched");
    assert_eq!(bench.value(0), Value::Point(165.0 / 623.0));
}

#[test]
fn pinned_scenarios_stand_side_by_side_and_a_sweep_starts_from_its_row() {
    let mut bench = Bench::sample("breast-study");
    bench
        .press("p Enter Down L p Enter v")
        .shows("GBSG trial  ")
        .shows("age mean (cases) 57.0")
        .shows("All are matched");
    bench.press("V s").shows("With age mean (cases) from").shows("unreachable");
}

#[test]
fn saving_asks_before_replacing_and_never_replaces_the_data() {
    let mut bench = Bench::new();
    let data = bench.file("data.csv", "x,y\n1,0\n2,1\n");
    let other = bench.file("report.md", "mine");
    bench.press("Ctrl-O").answer(&data).press("e").answer(&data).shows("never overwrites");
    bench.press("Ctrl-U").answer(&other).shows("report.md exists").press("Enter");
    assert_eq!(std::fs::read_to_string(&other).unwrap(), "mine");
    bench.press("e").answer(&other).press("Down Enter");
    assert!(std::fs::read_to_string(&other).unwrap().contains("SHA-256"));
}

#[test]
fn a_bad_file_is_reported_in_place_and_loses_no_setting() {
    let mut bench = Bench::sample("breast-study");
    let broken = bench.file("broken.csv", "age,y\n1,0\n2,1,7\n3,1\n");
    let before = bench.app.study().prediction.clone();
    bench.press("1 Enter").answer(&broken).shows("line 3 has 3 fields");
    assert_eq!(bench.app.study().prediction, before);
    bench.press("u 3").shows("354 effective rows");
}

#[test]
fn a_bundle_opens_with_no_data_and_its_patients_are_never_saved() {
    let mut bench = Bench::new();
    bench.press("Ctrl-O").answer("sample:breast-bundle").press("End Space").shows("Without 1 term");
    let patient = |nodes| format!("age=61, menopause=1, size='>50', grade3=0, nodes={nodes}, pgr=10");
    bench
        .press("g Down Enter Ctrl-U")
        .answer(&patient(0))
        .press("Down Enter Ctrl-U")
        .answer(&patient(9))
        .shows("Patient 2  ");
    assert!(!bench.app.study().to_toml(Path::new("")).unwrap().contains("61"));
}

#[test]
fn with_no_writable_home_quitting_asks_first() {
    let mut bench = Bench::sample("breast-study");
    bench.app.home = Home::default();
    bench.press("Right q").shows("The study is not saved").press("Enter");
    assert!(!bench.app.has_quit && bench.press("q Down Enter").app.has_quit);
}

#[test]
fn every_step_of_every_lesson_gives_a_result_and_finds_its_row() {
    for (name, _) in samples::FILES.iter().filter(|(name, _)| name.starts_with("lesson-")) {
        let mut bench = Bench::sample(name);
        for step in 1..=bench.app.study().steps.len() {
            let caption = &bench.app.study().steps[step - 1].caption;
            let last_word = caption.rsplit(' ').next().unwrap().to_string();
            assert!(
                bench.app.error.is_none() && bench.app.pending_focus.is_none(),
                "{name}, step {step}: {:?}",
                bench.app.error
            );
            assert!(bench.screen().contains(&last_word), "{name}, step {step} is cut off");
            bench.press("n");
        }
    }
}

#[test]
fn a_config_and_a_theme_of_format_1_open_and_so_do_the_built_in_themes() {
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/format-1");
    let bench = Bench::new();
    let home = &bench.app.home;
    let folder = bench.app.home.config.clone().unwrap();
    std::fs::create_dir_all(folder.join("themes")).unwrap();
    std::fs::copy(fixtures.join("config.toml"), folder.join("config.toml")).unwrap();
    std::fs::copy(fixtures.join("theme.toml"), folder.join("themes/theme.toml")).unwrap();
    let config = home.load_config().unwrap();
    assert!(config.ascii && config.mouse);
    assert_eq!(
        Theme::named(&config.theme.unwrap(), home).unwrap().base.0.fg,
        Some(ratatui::style::Color::Rgb(16, 32, 48))
    );
    assert_eq!(Theme::names(home).iter().filter(|name| Theme::named(name, home).is_ok()).count(), 6);
}

#[test]
fn a_validation_goes_from_a_pasted_model_to_a_report() {
    let mut bench = Bench::new();
    let report = bench.path("validation.html");
    bench.press("Ctrl-O").answer("sample:gbsg").press("o Enter 2");
    bench
        .paste("Term\tOR\nIntercept\t0.2\nLymph nodes\t1.1\ngrade3\t2.0")
        .shows("Lymph nodes")
        .shows("1 open question");
    bench.press("Down Down Enter").answer("nodes").press("Up Up Enter").shows("pasted model");
    bench.press("R").answer("scores").answer("age").shows("Against age");
    bench.press("B").answer("size").shows("AUC by subgroup");
    bench.press("Tab Right Right");
    assert_eq!(bench.app.study().threshold, Some(0.21));
    bench.press("e").answer(&report);
    let html = std::fs::read_to_string(report).unwrap();
    for part in ["Against age", "Calibration by subgroup", "Cut-off 0.21", "<polygon"] {
        assert!(html.contains(part), "{part}");
    }
}

#[test]
fn the_outcome_picker_offers_the_times_and_an_arrow_moves_the_horizon() {
    let mut bench = Bench::new();
    bench
        .press("Ctrl-O")
        .answer("sample:gbsg-times")
        .press("o")
        .answer("event")
        .shows("Is days the time to this outcome?");
    bench
        .press("Enter")
        .answer("1000")
        .press("m")
        .answer("scores")
        .answer("nodes")
        .press("2")
        .shows("Kaplan-Meier risk");
    bench.press("Down Down Down Right");
    assert!(bench.app.study().horizon > Some(1000.0));
}

#[test]
fn one_report_holds_several_analyses_and_a_figure_is_saved_alone() {
    let mut bench = Bench::sample("breast-study");
    let [report, figure] = ["all.md", "one.svg"].map(|name| bench.path(name));
    bench.press("E Enter").answer(&report).shows("Saved").shows("Target: GBSG");
    let text = std::fs::read_to_string(report).unwrap();
    assert!(text.starts_with("# Performance") && text.contains("\n# Transport to GBSG"));
    bench.press("Tab Tab Tab S").answer(&figure);
    assert!(std::fs::read_to_string(figure).unwrap().starts_with("<svg"));
}

#[test]
fn a_warning_opens_its_remedy_and_still_counts_once_dismissed() {
    let mut bench = Bench::sample("liver-study");
    bench.press("2");
    while bench.app.warning().unwrap().code != Code::MissingPredictor {
        bench.press("D");
    }
    let count = format!("w: {} warnings", bench.app.shown().unwrap().report.warnings.len());
    bench.shows("\"Missing data\" mi2").shows(&count).press("F").answer("mi2").shows("mi2 imputation");
}

#[test]
fn a_cursor_reads_values_off_a_zoomed_plot() {
    let mut bench = Bench::sample("breast-study");
    bench.press("2");
    while !bench.press("Tab z").screen().contains("┏ ROC curve") {
        bench.press("z");
    }
    bench.press("Right L L L").shows("At false positive rate 1.00:  sensitivity 1.00");
}

#[test]
fn enter_alone_never_turns_the_event_into_its_opposite() {
    let mut bench = Bench::sample("breast-study");
    bench.press("2").press(":").answer("Choose the event").press("Enter").shows("The AUC is 0.75");
}

#[test]
fn a_status_with_three_values_is_suggested_and_its_lists_start_past_censoring() {
    let mut bench = Bench::new();
    let rows =
        (1..=60).map(|row| format!("{},{},{}\n", 40 + row, 10 * row, ["censored", "death", "transplant"][row % 3]));
    let path = bench.file("times.csv", &format!("age,days,status\n{}", rows.collect::<String>()));
    bench.press("Ctrl-O").answer(&path).press("o").shows("(suggested)").press("Enter Enter Enter");
    bench.answer("300").press("Space Enter");
    assert_eq!(bench.app.study().event.as_deref(), Some("death"));
    assert_eq!(bench.app.study().competing, ["transplant"]);
}

#[test]
fn a_model_updated_from_a_table_is_not_validated_by_it() {
    let mut bench = Bench::sample("breast-study");
    bench.press("d Down Down Down Enter 3").shows("only because the model");
    bench.press("w").shows("updated for GBSG trial");
}

#[test]
fn a_subgroup_with_high_risks_is_in_its_plot_and_in_the_finding() {
    let mut bench = Bench::new();
    // Of the few frail patients, four in five have the event, at risks near 0.4.
    let line = |row: usize| match row % 10 {
        0 => format!("frail,{},{}\n", u8::from(!row.is_multiple_of(50)), 0.35 + (row % 97) as f64 / 1000.0),
        _ => format!("fit,{},{}\n", u8::from(row.is_multiple_of(11)), 0.04 + (row % 97) as f64 / 1000.0),
    };
    let path = bench.file("groups.csv", &format!("state,dead,risk\n{}", (0..3000).map(line).collect::<String>()));
    bench
        .press("Ctrl-O")
        .answer(&path)
        .press("o Enter m Enter Enter 2 B")
        .answer("state")
        .shows("In frail, risks are too low");
    let panels = &bench.app.shown().unwrap().report.panels;
    let panel = panels.iter().find(|panel| panel.title == "Calibration by subgroup").unwrap();
    let crate::report::Content::Chart(chart) = &panel.content else { panic!("it is no chart") };
    assert!(chart.y.range.1 >= 0.8 && chart.series.iter().any(|series| series.name == "frail"));
}

#[test]
fn a_plan_says_which_rows_and_which_patients_it_counts() {
    Bench::sample("liver-study").press("6 v").shows("Complete rows only");
    Bench::sample("five-year-study").press("6 v").shows("whose outcome at the horizon");
}

#[test]
fn pins_are_named_apart_and_say_when_they_hold_more_than_one_edit() {
    let mut bench = Bench::sample("breast-study");
    bench.press("p Enter p Enter").shows("already has that name").press("Esc Down Right p Enter Up Right p Enter");
    let names: Vec<&str> = bench.app.study().transport.pins.iter().map(|pin| pin.name.as_str()).collect();
    assert_eq!(names.iter().map(|name| name.ends_with("and more")).collect::<Vec<_>>(), [false, false, true]);
    bench.press("Down r").shows("Its SD is now off too");
    bench.press("v Down Down Enter").shows("u takes that back");
}

#[test]
fn a_threshold_that_moves_from_a_panel_is_named_and_subgroups_differ_in_their_marks() {
    let mut bench = Bench::sample("breast-study");
    bench.press("2 Tab Tab Right");
    let threshold = crate::wording::plain(bench.app.study().threshold.unwrap());
    bench.shows(&format!("The threshold is now {threshold}."));
    bench.press("B").answer("size");
    let panels = &bench.app.shown().unwrap().report.panels;
    assert!(panels.iter().any(|panel| panel.title.starts_with("Net benefit at 0.")));
    let panel = panels.iter().find(|panel| panel.title == "Calibration by subgroup").unwrap();
    let crate::report::Content::Chart(chart) = &panel.content else { panic!("it is no chart") };
    let marks: Vec<_> =
        chart.series.iter().filter(|series| !series.name.is_empty()).map(|series| series.mark).collect();
    assert!(marks.len() == 3 && marks[0] != marks[1] && marks[1] != marks[2] && marks[0] != marks[2]);
}

#[test]
fn a_column_of_risks_points_to_the_features_for_a_what_if() {
    let mut bench = Bench::new();
    let line =
        |row: usize| format!("{},{},{}\n", row % 40, u8::from(row.is_multiple_of(5)), 0.1 + (row % 7) as f64 / 20.0);
    let path = bench.file("risks.csv", &format!("age,dead,risk\n{}", (0..300).map(line).collect::<String>()));
    bench.press("Ctrl-O").answer(&path).press("o Enter m Enter Enter 3").shows("Press f to add features.");
    bench.press("f").paste("age").press("Space Enter").shows("age mean");
}

#[test]
fn a_table_of_hospitals_leads_to_a_forecast_for_each() {
    let table = "Variable\tHospital A (n = 300)\tHospital B (n = 400)\nAge, mean (SD)\t52.5 (11.5)\t58.5 (12.5)\n";
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("hospitals.txt");
    std::fs::write(&path, table).unwrap();
    let mut bench = Bench::sample("breast-study");
    bench.press("t Enter").answer(&path.display().to_string()).shows("a population of its own?");
    bench.press("Enter").shows("Compare these 2 populations").press("Enter").shows("the line is 0.746 here");
    assert_eq!(
        Vec::from_iter(bench.app.study().transport.pins.iter().map(|pin| &pin.name)),
        ["Hospital A", "Hospital B"]
    );
}

#[test]
fn a_forecast_offers_a_request_and_a_what_if_shows_that_it_has_no_drift() {
    let mut bench = Bench::sample("breast-study");
    bench.press("A").shows("riskbench summarize your-data.csv").press("Esc b").shows("What-if");
    assert!(
        crate::tui::form::rows(&bench.app).iter().any(|row| row.label == "Drift" && row.values == ["0: a what-if"])
    );
}
