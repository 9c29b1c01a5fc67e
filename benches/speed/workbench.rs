//! The workbench in a pseudo-terminal, from a key's bytes to the screen that answers them.

use std::path::Path;
use std::time::{Duration, Instant};

use crate::data::Features::Continuous;
use crate::data::write_transport;
use crate::terminal::Terminal;

/// Gives the time of each try, in an empty folder.
pub type Trial = fn(&Path) -> Vec<Duration>;

pub const TRIALS: &[(&str, Trial)] = &[
    ("workbench: first screen", first_screen),
    ("workbench: nudge to new estimate, sample", |folder| nudges(&mut opened(folder, "sample:breast-study"))),
    ("workbench: nudge to new estimate, 100k rows", |folder| nudges(&mut simulated(folder, 100_000))),
    ("workbench: nudge to new forecast, 100k rows", |folder| forecasts(&mut simulated(folder, 100_000))),
    ("workbench: key during a solve, 1M rows", keys_during_a_solve),
    ("workbench: cancel, 1M rows", cancellations),
];

const TRIES: usize = 21;
const CONTROL_C: &str = "\x03";

fn opened(folder: &Path, study: &str) -> Terminal {
    let mut terminal = Terminal::start(folder, &[study], &[]);
    terminal.expect("Expect an AUC");
    terminal
}

fn simulated(folder: &Path, rows: usize) -> Terminal {
    write_transport(folder, rows, Continuous(10));
    opened(folder, "study.toml")
}

/// Reads for as long as a person would leave between two presses.
fn pause(terminal: &mut Terminal, time: Duration) {
    let start = Instant::now();
    while let Some(left) = time.checked_sub(start.elapsed()) {
        terminal.read(left);
    }
}

fn answered(terminal: &mut Terminal, keys: &str, is_answer: impl Fn(&Terminal) -> bool) -> Duration {
    assert!(!is_answer(terminal), "the answer is there before the key:\n{}", terminal.text());
    let start = Instant::now();
    terminal.send(keys).until(is_answer);
    start.elapsed()
}

fn first_screen(folder: &Path) -> Vec<Duration> {
    let once = |_| {
        let start = Instant::now();
        Terminal::start(folder, &[], &[]).expect("Breast cancer");
        start.elapsed()
    };
    (0..TRIES).map(once).collect()
}

fn estimated_oe(terminal: &Terminal) -> Option<String> {
    terminal.text().split("│O/E").nth(1)?.split_whitespace().nth(1).map(String::from)
}

/// Moves the prevalence by ten steps and back, each time in the middle of the last one's bootstrap.
fn nudges(terminal: &mut Terminal) -> Vec<Duration> {
    let once = |key| {
        pause(terminal, Duration::from_millis(100));
        let before = estimated_oe(terminal);
        answered(terminal, key, |terminal| estimated_oe(terminal) != before)
    };
    ["L", "H"].into_iter().cycle().take(TRIES).map(once).collect()
}

/// The same, until the forecast has taken the estimate's place.
fn forecasts(terminal: &mut Terminal) -> Vec<Duration> {
    let once = |key| {
        pause(terminal, Duration::from_millis(500));
        let before = estimated_oe(terminal);
        answered(terminal, key, |terminal| estimated_oe(terminal) != before && terminal.text().contains("fcst"))
    };
    ["L", "H"].into_iter().cycle().take(TRIES).map(once).collect()
}

fn keys_during_a_solve(folder: &Path) -> Vec<Duration> {
    let mut terminal = simulated(folder, 1_000_000);
    let once = |_| {
        pause(terminal.send("l"), Duration::from_millis(50));
        let time = answered(&mut terminal, "j", |terminal| terminal.text().contains(">x0 mean"));
        terminal.send("k").expect(">preval");
        time
    };
    (0..TRIES).map(once).collect()
}

/// The processor time that the program has used, in clock ticks.
fn ticks(terminal: &Terminal) -> u64 {
    let stat = std::fs::read_to_string(format!("/proc/{}/stat", terminal.child.process_id().unwrap())).unwrap();
    stat.split(' ').skip(13).take(2).map(|ticks| ticks.parse::<u64>().unwrap()).sum()
}

/// Until the screen says so and the work has stopped, at moments spread over a solve and its bootstrap.
fn cancellations(folder: &Path) -> Vec<Duration> {
    let mut terminal = simulated(folder, 1_000_000);
    let once = |attempt| {
        pause(terminal.send("l"), Duration::from_millis(50 + 37 * attempt as u64));
        let start = Instant::now();
        let mut time = answered(&mut terminal, CONTROL_C, |terminal| terminal.text().contains("Cancelled"));
        let mut used = ticks(&terminal);
        while start.elapsed() < time + Duration::from_millis(200) {
            pause(&mut terminal, Duration::from_millis(5));
            if ticks(&terminal) != used {
                used = ticks(&terminal);
                time = start.elapsed();
            }
        }
        time
    };
    (0..TRIES).map(once).collect()
}
