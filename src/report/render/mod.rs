//! A report as text, or as a file to take away. Users' text stays text in every one of them.

mod html;
mod markdown;
mod spreadsheet;
mod svg;
#[cfg(test)]
mod tests;
pub mod text;

use std::path::Path;

use super::Report;
use crate::data::Table;
use crate::error::{Result, fail};
use crate::study::Study;

#[derive(Debug, Clone, Copy)]
pub enum FileFormat {
    Html,
    Markdown,
    Csv,
}

impl FileFormat {
    pub fn of(path: &Path) -> Result<Self> {
        Ok(match path.extension().map(|extension| extension.to_string_lossy().to_lowercase()).as_deref() {
            Some("html" | "htm") => Self::Html,
            Some("md" | "markdown") => Self::Markdown,
            Some("csv") => Self::Csv,
            _ => {
                fail!(
                    format!("{} does not say what kind of report to write", path.display()),
                    "end the name in .html, .md or .csv"
                )
            }
        })
    }
}

/// What a reader needs to check or repeat a result.
struct Provenance {
    facts: Vec<(&'static str, String)>,
    methods: String,
    /// The study, as TOML.
    settings: String,
}

/// The content of a report file at `path`. `table` is the data, if the analysis read any.
pub fn file(report: &Report, study: &Study, table: Option<&Table>, path: &Path) -> Result<String> {
    let command = study.command_line(None);
    let facts = [
        ("Version", Some(format!("riskbench {}", env!("CARGO_PKG_VERSION")))),
        ("Data", table.map(|table| table.source.clone())),
        ("SHA-256", table.and_then(|table| table.checksum.clone())),
        ("Rows", report.rows.clone()),
        ("Seed", Some(study.seed.to_string())),
        ("Command", command.unsaved.is_empty().then(|| command.to_string())),
    ];
    let provenance = Provenance {
        facts: facts.into_iter().filter_map(|(name, value)| Some((name, value?))).collect(),
        methods: report.methods.clone(),
        settings: Study { steps: Vec::new(), ..study.clone() }.to_toml(path.parent().unwrap_or(Path::new("")))?,
    };
    Ok(match FileFormat::of(path)? {
        FileFormat::Html => html::render(report, &provenance),
        FileFormat::Markdown => markdown::render(report, &provenance),
        FileFormat::Csv => spreadsheet::render(report, &provenance),
    })
}
