//! The commands that write something other than a result.

use std::path::Path;

use super::Console;
use super::arguments::Simulate;
use crate::analysis::Workspace;
use crate::error::{Error, Result, fail};
use crate::study::save::{Access, write_file};
use crate::study::{Study, samples};

pub fn samples(name: Option<&str>, console: Console) -> Result<()> {
    let Some(name) = name else {
        let title =
            |name: &str| Study::load(&samples::path_of(name)).ok().and_then(|study| study.title).unwrap_or_default();
        let line = |&(name, _): &(&str, &str)| {
            format!("{:<30} {}", samples::path_of(name).display(), console.clean(&title(name))).trim_end().to_string()
                + "\n"
        };
        return console.print(&samples::FILES.iter().map(line).collect::<String>());
    };
    console.print(samples::content(Path::new(name))?)
}

pub fn completions(shell: clap_complete::Shell, console: Console) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut super::flags::command(), "riskbench", &mut script);
    console.print(&String::from_utf8_lossy(&script))
}

fn in_folder(folder: &Path, write: impl FnOnce() -> std::io::Result<()>) -> Result<()> {
    let written = std::fs::create_dir_all(folder).and_then(|()| write());
    written.map_err(|cause| {
        Error::new(format!("cannot write to {}: {cause}", folder.display()), "choose a folder that you may write to")
    })
}

pub fn manual(folder: &Path) -> Result<()> {
    in_folder(folder, || clap_mangen::generate_to(super::flags::command().disable_help_subcommand(true), folder))
}

/// Writes one simulated data set, with its model, its target and a study that opens them.
pub fn simulated_files(flags: Simulate, options: Study, console: Console) -> Result<()> {
    if flags.printed.json || !flags.printed.report.is_empty() {
        fail!(
            "--json and --report are for the table that --repeat gives",
            "add --repeat N, or leave them out to get the data"
        );
    }
    let design = options.simulation.unwrap_or_default();
    let study = Study { analysis: design.analysis(), simulation: Some(design), seed: options.seed, ..Study::default() };
    crate::analysis::check(&study)?;
    let Some(simulated) = Workspace::default().simulated(&study)? else { return Ok(()) };
    let Some(folder) = &flags.output else { return console.print(&simulated.to_csv()) };
    in_folder(folder, || Ok(()))?;
    let saved = Study {
        title: Some("Simulated data".into()),
        data: Some(folder.join("simulated-data.csv")),
        simulation: None,
        ..simulated.complete(&study)
    };
    let files = [
        ("data.csv", Some(simulated.to_csv())),
        ("model.toml", simulated.model.as_ref().map(|model| model.to_toml()).transpose()?),
        ("target.toml", simulated.target.as_ref().map(|target| target.to_toml()).transpose()?),
        ("study.toml", Some(saved.to_toml(folder)?)),
    ];
    for (path, content) in
        files.into_iter().filter_map(|(name, content)| Some((folder.join(format!("simulated-{name}")), content?)))
    {
        write_file(&path, content.as_bytes(), Access::Usual)?;
        console.print(&format!("{}\n", console.clean(&path.display().to_string())))?;
    }
    Ok(())
}
