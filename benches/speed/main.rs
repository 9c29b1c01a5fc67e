//! Prints the table of `docs/performance.md`. `cargo bench -- WORD` runs the rows that contain WORD.

mod commands;
mod data;
#[expect(dead_code, reason = "the tests use the rest")]
#[path = "../../tests/binary/terminal.rs"]
mod terminal;
mod workbench;

use std::hint::black_box;
use std::time::{Duration, Instant};

use riskbench::{Family, RiskDistribution};
use tempfile::tempdir;

const RUNS: usize = 7;

fn print_row(name: &str, mut times: Vec<Duration>, megabytes: Option<u64>) {
    times.sort();
    let shown = |time: Duration| {
        let milliseconds = time.as_secs_f64() * 1e3;
        format!("{milliseconds:.*}", if milliseconds < 10.0 { 2 } else { 0 })
    };
    let memory = megabytes.map(|megabytes| megabytes.to_string()).unwrap_or_default();
    println!("| {name} | {} | {} | {memory} |", shown(times[times.len() / 2]), shown(times[times.len() - 1]));
}

/// One solve at each point of the paper's grid.
fn risk_distributions(family: Family) -> Vec<Duration> {
    let once = |(mean, cstat): (u8, u8)| {
        let start = Instant::now();
        black_box(RiskDistribution::solve(family, f64::from(mean) / 100.0, f64::from(cstat) / 100.0).unwrap());
        start.elapsed()
    };
    (1..=50).flat_map(|mean| (51..=99).map(move |cstat| (mean, cstat))).map(once).collect()
}

fn main() {
    let word = std::env::args().skip(1).find(|argument| !argument.starts_with('-')).unwrap_or_default();
    println!("| Job | Median, ms | Slowest, ms | Peak memory, MB |\n|---|--:|--:|--:|");
    for job in commands::JOBS.iter().filter(|job| job.name.contains(&word)) {
        let folder = tempdir().unwrap();
        (job.write_files)(folder.path());
        let memory = job.peak_megabytes(folder.path());
        print_row(job.name, (0..RUNS).map(|_| job.time(folder.path())).collect(), Some(memory));
    }
    for (name, trial) in workbench::TRIALS.iter().filter(|(name, _)| name.contains(&word)) {
        print_row(name, trial(tempdir().unwrap().path()), None);
    }
    let families = [
        ("riskdist: beta", Family::Beta),
        ("riskdist: logit-normal", Family::Logitnorm),
        ("riskdist: probit-normal", Family::Probitnorm),
    ];
    for (name, family) in families.into_iter().filter(|(name, _)| name.contains(&word)) {
        print_row(name, risk_distributions(family), None);
    }
}
