//! A report as text, or as a file to take away. Users' text stays text in every one of them.

mod html;
mod markdown;
mod spreadsheet;
mod svg;
#[cfg(test)]
mod tests;
pub mod text;

use std::path::Path;

use super::{Panel, Report};
use crate::data::Table;
use crate::error::{Result, fail};
use crate::study::Study;

#[derive(Debug, Clone, Copy)]
pub enum FileFormat {
    Html,
    Markdown,
    Csv,
    /// One figure alone.
    Svg,
}

impl FileFormat {
    pub fn of(path: &Path) -> Result<Self> {
        Ok(match path.extension().map(|extension| extension.to_string_lossy().to_lowercase()).as_deref() {
            Some("html" | "htm") => Self::Html,
            Some("md" | "markdown") => Self::Markdown,
            Some("csv") => Self::Csv,
            Some("svg") => Self::Svg,
            _ => {
                fail!(
                    format!("{} does not say what kind of report to write", path.display()),
                    "end the name in .html, .md or .csv, or in .svg for one figure"
                )
            }
        })
    }
}

/// What a reader needs to check or repeat a result.
struct Provenance {
    title: String,
    facts: Vec<(&'static str, String)>,
    /// The study, as TOML.
    settings: String,
}

/// One analysis of a report.
pub struct Chapter<'a> {
    pub report: &'a Report,
    pub study: &'a Study,
}

/// The content of a report file at `path`, of one or more analyses of a study. `table` is the data, if they read any.
pub fn file(chapters: &[Chapter], table: Option<&Table>, path: &Path) -> Result<String> {
    let Chapter { report, study } = chapters[0];
    let commands =
        chapters.iter().map(|chapter| chapter.study.command_line(None)).filter(|command| command.unsaved.is_empty());
    let facts = [
        ("Version", Some(format!("riskbench {}", env!("CARGO_PKG_VERSION")))),
        ("Data", table.map(|table| table.source.clone())),
        ("SHA-256", table.and_then(|table| table.checksum.clone())),
        ("Rows", report.rows.clone()),
        ("Seed", Some(study.seed.to_string())),
    ];
    let facts = facts.into_iter().filter_map(|(name, value)| Some((name, value?)));
    let provenance = Provenance {
        title: if chapters.len() == 1 {
            report.title.clone()
        } else {
            study.title.clone().unwrap_or("Validation report".into())
        },
        facts: facts.chain(commands.map(|command| ("Command", command.to_string()))).collect(),
        settings: Study { steps: Vec::new(), ..study.clone() }.to_toml(path.parent().unwrap_or(Path::new("")))?,
    };
    Ok(match FileFormat::of(path)? {
        FileFormat::Html => html::render(chapters, &provenance),
        FileFormat::Markdown => markdown::render(chapters, &provenance),
        FileFormat::Csv => spreadsheet::render(chapters, &provenance),
        FileFormat::Svg => named_figure(chapters, "")?,
    })
}

/// A panel's figure as an SVG file.
pub fn figure(panel: &Panel) -> Result<String> {
    match svg::figure(panel) {
        Some(svg) => Ok(svg::standalone(&svg)),
        None => fail!(format!("\"{}\" is a table, with no figure", panel.title), "choose a plot, or export a report"),
    }
}

/// The first figure whose title holds some words.
pub fn named_figure(chapters: &[Chapter], words: &str) -> Result<String> {
    let figures = chapters
        .iter()
        .flat_map(|chapter| &chapter.report.panels)
        .filter(|panel| panel.content.table().is_none_or(|table| table.axis.is_some()));
    match figures.clone().find(|panel| panel.title.to_lowercase().contains(&words.to_lowercase())) {
        Some(panel) => figure(panel),
        None => fail!(
            "no figure's title holds \"{words}\"",
            format!("the figures are: {}", figures.map(|panel| panel.title.as_str()).collect::<Vec<_>>().join("; "))
        ),
    }
}
