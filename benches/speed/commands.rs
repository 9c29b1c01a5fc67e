//! Whole commands, from the start of the process to its last line of JSON.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use crate::data::Features::{Binary, Continuous};
use crate::data::{Cohort, write_model, write_transport};

pub struct Job {
    pub name: &'static str,
    pub write_files: fn(&Path),
    arguments: &'static str,
}

const TRANSPORT: &str = "transport data.parquet --outcome y --risk risk --target target.toml --bootstrap 0";

fn write_centers(folder: &Path, centers: usize, rows: usize) {
    Cohort::new(centers * rows, Continuous(4), 0.0).write(&folder.join("data.parquet"), centers);
}

fn write_gaps(folder: &Path, rows: usize, incomplete: usize) {
    Cohort::new(rows, Continuous(6), 0.0).with_gaps(incomplete).write(&folder.join("data.parquet"), 1);
    write_model(folder, 6);
}

pub const JOBS: &[Job] = &[
    Job {
        name: "solve: 1M rows, 41 statistics",
        write_files: |folder| write_transport(folder, 1_000_000, Continuous(10)),
        arguments: TRANSPORT,
    },
    Job {
        name: "forecast: 1M rows, 41 statistics, analytic intervals",
        write_files: |folder| write_transport(folder, 1_000_000, Continuous(10)),
        arguments: "transport data.parquet --outcome y --risk risk --target target.toml --intervals analytic",
    },
    Job {
        name: "solve: 10M rows, 41 statistics",
        write_files: |folder| write_transport(folder, 10_000_000, Continuous(10)),
        arguments: TRANSPORT,
    },
    Job {
        name: "wide: 100k rows, 501 statistics",
        write_files: |folder| write_transport(folder, 100_000, Binary(250)),
        arguments: TRANSPORT,
    },
    Job {
        name: "bootstrap: 50k rows, 41 statistics, 200 replicates",
        write_files: |folder| write_transport(folder, 50_000, Continuous(10)),
        arguments: "transport data.parquet --outcome y --risk risk --target target.toml --bootstrap 200",
    },
    Job {
        name: "evaluate: 100k rows of CSV, 500 replicates",
        write_files: |folder| Cohort::new(100_000, Continuous(2), 0.0).write(&folder.join("data.csv"), 1),
        arguments: "evaluate data.csv --outcome y --risk risk --bootstrap 500",
    },
    Job {
        name: "evaluate: 1M rows, 100 replicates",
        write_files: |folder| write_centers(folder, 4, 250_000),
        arguments: "evaluate data.parquet --outcome y --risk risk --bootstrap 100",
    },
    Job {
        name: "censored: the same, with a horizon",
        write_files: |folder| write_centers(folder, 4, 250_000),
        arguments: "evaluate data.parquet --outcome y --time t --horizon 1 --risk risk --bootstrap 100",
    },
    Job {
        name: "validation: 100k rows, a rival, 4 subgroups, 500 replicates",
        write_files: |folder| write_centers(folder, 4, 25_000),
        arguments: "evaluate data.parquet --outcome y --risk risk --score x0 --by site --threshold 0.2 --youden",
    },
    Job {
        name: "fit: 20k rows, 6 terms, optimism from 500 replicates",
        write_files: |folder| write_centers(folder, 4, 5000),
        arguments: "fit data.parquet --outcome y --features rcs(x0,4),x1,x2,x3",
    },
    Job {
        name: "combine: 6 centers of 5,000, 4 features",
        write_files: |folder| write_centers(folder, 6, 5000),
        arguments: "combine data.parquet --outcome y --center site --features x0,x1,x2,x3 --start glm --bootstrap 0",
    },
    Job {
        name: "combine: 500 centers of 20",
        write_files: |folder| write_centers(folder, 500, 20),
        arguments: "combine data.parquet --outcome y --center site --features x0,x1,x2,x3 --bootstrap 0",
    },
    Job {
        name: "combine: cross-validation of 6 centers of 200, 50 penalties",
        write_files: |folder| write_centers(folder, 6, 200),
        arguments: "combine data.parquet --outcome y --center site --features x0,x1,x2,x3 --cv --bootstrap 0",
    },
    Job {
        name: "missing: 20 imputations of 20k rows, 2 incomplete columns",
        write_files: |folder| write_gaps(folder, 20_000, 2),
        arguments: "missing data.parquet --outcome y --model model.toml --method mi2 --imputations 20 --bootstrap 0",
    },
    Job {
        name: "missing: AIPW on 1M rows",
        write_files: |folder| write_gaps(folder, 1_000_000, 1),
        arguments: "missing data.parquet --outcome y --model model.toml --method aipw4 --bootstrap 0",
    },
];

impl Job {
    fn command(&self, folder: &Path) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_riskbench"));
        command.args(self.arguments.split(' ')).arg("--json").current_dir(folder);
        command
    }

    pub fn time(&self, folder: &Path) -> Duration {
        let start = Instant::now();
        let output = self.command(folder).output().unwrap();
        let time = start.elapsed();
        // A quick failure is no figure.
        assert!(output.status.success(), "{}: {}", self.name, String::from_utf8_lossy(&output.stderr));
        assert_eq!(
            serde_json::from_slice::<serde_json::Value>(&output.stdout).unwrap()["status"],
            "ok",
            "{}",
            self.name
        );
        time
    }

    /// The kernel's high-water mark of resident memory, as last seen before the process ends.
    pub fn peak_megabytes(&self, folder: &Path) -> u64 {
        let mut child = self.command(folder).stdout(Stdio::null()).spawn().unwrap();
        let mut kilobytes = 0;
        while child.try_wait().unwrap().is_none() {
            let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
            let mark =
                status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next()?.parse().ok());
            kilobytes = mark.unwrap_or(kilobytes);
            std::thread::sleep(Duration::from_millis(1));
        }
        kilobytes * 1024 / 1_000_000
    }
}
