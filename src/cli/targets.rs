//! The files after `--target`: target files, and printed tables with the flags that settle them.

use std::path::Path;

use super::request::Request;
use crate::analysis;
use crate::analysis::Workspace;
use crate::cohort::cache::Extent;
use crate::error::{Error, Result, fail};
use crate::printed::{Choices, Reading, is_target_file};
use crate::study::Analysis;
use crate::study::document::read_text;
use crate::study::population::Target;
use crate::study::settings::Scenario;

/// Puts the targets into the study, and gives the workspace that suits it.
pub fn read_targets(request: &mut Request) -> Result<Workspace> {
    let texts: Vec<String> = request.targets.iter().map(|path| read_text(path)).collect::<Result<_>>()?;
    let checksum = !request.output.report.is_empty();
    let has_printed = texts.iter().any(|text| !is_target_file(text));
    if !has_printed && !request.choices.is_empty() {
        fail!(
            "--map, --table-column and --row-format are for a printed table, and no target is one",
            "leave them out, or edit the target file's `column` keys"
        );
    }
    // A printed table's labels may name any column, so all must be read.
    let whole = Workspace::new(Extent { wanted: None, checksum });
    let readings = read_printed(request, &texts, &whole)?;
    let mut suggestions = Choices::default();
    for reading in readings.iter().flatten() {
        suggestions.extend(reading.suggestions.clone());
    }
    let study = &mut request.study;
    for ((path, text), reading) in request.targets.iter().zip(&texts).zip(readings) {
        let target = match reading {
            Some(reading) => reading.target().map(|target| Target { name: Some(file_name(path)), ..target }),
            None => Target::parse(text).map(|target| Target { file: Some(path.clone()), ..target }),
        };
        let target = target.map_err(|error| with_command(error.within(path.display()), suggestions.flags()))?;
        let settings = &mut study.transport;
        if study.analysis == Analysis::Compare {
            settings.pins.push(Scenario {
                name: target.title(),
                divergence: settings.divergence,
                relax: settings.relax,
                lambda: settings.lambda,
                target,
            });
        } else {
            settings.target = Some(target);
        }
    }
    Ok(if has_printed || !request.also.is_empty() {
        whole
    } else {
        Workspace::new(Extent { wanted: analysis::columns_needed(study), checksum })
    })
}

/// The reading of each text that is a printed table. Every choice must be of use to one of them.
fn read_printed(request: &Request, texts: &[String], workspace: &Workspace) -> Result<Vec<Option<Reading>>> {
    let mut readings = Vec::new();
    for (path, text) in request.targets.iter().zip(texts) {
        if is_target_file(text) {
            readings.push(None);
            continue;
        }
        workspace.table(&request.study)?;
        let reading = workspace.read_printed(&request.study, text, &request.choices);
        readings.push(Some(reading.map_err(|error| error.within(path.display()))?));
    }
    for choice in request.choices.flags() {
        let mut printed = readings.iter().flatten();
        let is_unused = printed.clone().all(|reading| reading.unused.flags().any(|unused| unused == choice));
        if is_unused && let Some(reading) = printed.next() {
            return Err(reading.unknown_choice(choice.0, choice.1));
        }
    }
    Ok(readings)
}

/// Ends an error with the command that was given, and the suggested flags after it.
pub fn with_command<'a>(error: Error, suggestions: impl Iterator<Item = (&'static str, &'a String)>) -> Error {
    let mut words: Vec<String> = std::env::args_os().map(|word| word.to_string_lossy().into_owned()).collect();
    let mut added = Vec::new();
    for (flag, entry) in suggestions {
        // Otherwise a label that starts with a dash would be taken for a flag.
        if entry.starts_with('-') {
            added.push(format!("{flag}={entry}"));
        } else {
            added.extend([flag.to_string(), entry.clone()]);
        }
    }
    if added.is_empty() {
        return error;
    }
    let end = words.iter().position(|word| word == "--").unwrap_or(words.len());
    words.splice(end..end, added);
    let quoted: Vec<_> = words.iter().map(|word| shlex::try_quote(word).unwrap_or_default()).collect();
    let hint = "check the suggestions after the arrows. This command accepts them all; LABEL= skips a row:";
    error.offering(hint, quoted.join(" "))
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}
