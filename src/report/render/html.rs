//! A report as one HTML file, with no script and nothing to fetch.

use super::{Provenance, svg};
use crate::report::table::Table;
use crate::report::{Content, Panel, Report};
use crate::wording::printable;

const STYLE: &str = "\
body{font:15px/1.5 system-ui,sans-serif;color:#1c1c1c;background:#fff;max-width:68rem;margin:2rem auto;padding:0 \
     1rem}h2{font-size:1.05rem;margin:1.4rem 0 .3rem}.verdict{border-left:5px solid \
     #1a7f4b;background:#f4f6f8;padding:.7rem \
     1rem}.approximate{border-color:#b7791f}.unreliable{border-color:#c0392b}main{display:flex;flex-wrap:wrap;gap:0 \
     3rem}section{max-width:100%;overflow-x:auto}figure{margin:0;break-inside:avoid}table{border-collapse:collapse;\
     font-variant-numeric:tabular-nums}th,td{padding:.15rem .7rem;text-align:left;border-bottom:1px solid \
     #e3e3e3}.n{text-align:right;white-space:nowrap}svg{max-width:100%;height:auto}small{display:block;color:#555;\
     max-width:31rem;margin-top:.3rem}pre{background:#f4f6f8;padding:1rem;white-space:pre-wrap}dd{overflow-wrap:\
     anywhere}dt{font-weight:600}";

fn escaped(text: &str) -> String {
    printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

fn table(table: &Table) -> String {
    let columns = table.text_columns();
    let row = |tag: &str, text: &dyn Fn(usize) -> String| {
        let cell = |&column: &usize| {
            format!(
                "<{tag}{}>{}</{tag}>",
                if table.is_numeric(column) { " class=\"n\"" } else { "" },
                escaped(&text(column))
            )
        };
        format!("<tr>{}</tr>\n", columns.iter().map(cell).collect::<String>())
    };
    let body: String = table.rows.iter().map(|line| row("td", &|column| line.cells[column].text())).collect();
    format!("<table>\n{}{body}</table>", row("th", &|column| table.columns[column].header.clone()))
}

fn section(panel: &Panel) -> String {
    let figure = |svg: Option<String>| svg.map(|svg| format!("<figure>{svg}</figure>")).unwrap_or_default();
    let content = match &panel.content {
        Content::Table(rows) => table(rows) + &figure(svg::forest(rows)),
        Content::Plot(rows) => figure(svg::forest(rows)),
        Content::Chart(chart) => {
            figure(svg::chart(chart)) + &format!("<small>{}</small>", escaped(panel.topic.entry().meaning))
        }
    };
    format!("<section><h2>{}</h2>\n{content}</section>\n", escaped(&panel.title))
}

pub(super) fn render(report: &Report, provenance: &Provenance) -> String {
    let title = escaped(&report.title);
    let status = report.status.word();
    let notes: String = report
        .warnings
        .iter()
        .map(String::as_str)
        .chain(report.caveat)
        .map(|note| format!("<li>{}</li>", escaped(note)))
        .collect();
    let facts: String =
        provenance.facts.iter().map(|(name, value)| format!("<dt>{name}</dt><dd>{}</dd>", escaped(value))).collect();
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n<meta \
         http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n<meta \
         name=\"viewport\" content=\"width=device-width, \
         initial-scale=1\">\n<title>{title}</title><style>{STYLE}</style></head>\n<body><h1>{title}</h1>\n<p \
         class=\"verdict {status}\"><strong>Status: {status}.</strong> \
         {}</p>\n<ul>{notes}</ul>\n<main>\n{}</main>\n<h2>Methods</h2><p>{}</p>\n<h2>Provenance</h2><dl>{facts}</dl>\n\
         <h2>Settings</h2><pre>{}</pre>\n</body></html>\n",
        escaped(&report.verdict),
        report.panels.iter().map(section).collect::<String>(),
        escaped(&provenance.methods),
        provenance.settings.lines().map(escaped).collect::<Vec<_>>().join("\n"),
    )
}
