//! What surrounds the panels: the title, the tabs, a lesson's caption, the verdict and the hints.

use ratatui::layout::Rect;
use ratatui::style::Style;

use super::canvas;
use super::canvas::{Canvas, SELECTED, span, wrap};
use crate::analysis::Status;
use crate::study::Prediction;
use crate::tui::app::App;
use crate::tui::hints::{Hints, hints};
use crate::tui::layout;
use crate::tui::layout::Regions;
use crate::tui::views::{SCREENS, place_of};
use crate::wording::{capitalised, count, percent, plural};

type Line = (String, Style);

fn context(app: &App) -> String {
    let study = app.completed();
    let counts = app.shown().and_then(|shown| shown.answer.rows.as_ref());
    if study.analysis == crate::study::Analysis::Refit {
        return study.refit.bundle.map(|bundle| bundle.display().to_string()).unwrap_or_default();
    }
    let mut parts = Vec::new();
    if let Some(table) = app.loaded.as_ref().map(|loaded| &loaded.table) {
        let used = counts
            .map(|counts| counts.used)
            .filter(|&used| used != table.rows)
            .map(|used| format!("{} of ", count(used)));
        parts.extend([table.source.clone(), used.unwrap_or_default() + &plural(table.rows, "row")]);
    }
    let rate = counts.filter(|counts| counts.cases > 0).map(|counts| {
        match study.horizon().filter(|_| counts.censored.is_some()) {
            Some(horizon) => format!(" by {}", crate::wording::plain(horizon)),
            None => format!(" {}", percent(counts.cases as f64 / counts.used as f64)),
        }
    });
    parts.extend(study.outcome.map(|outcome| outcome + &rate.unwrap_or_default()));
    parts.extend(study.prediction.map(|prediction| match prediction {
        Prediction::Risk(text) | Prediction::Score(text) => text,
        Prediction::Model(model) => model.title(),
    }));
    parts.extend(study.filter.map(|filter| format!("where {filter}")));
    parts.join(" · ")
}

pub fn header(canvas: &mut Canvas, regions: &Regions) {
    let app = canvas.app;
    let theme = &canvas.app.theme;
    let mut line = canvas.write(
        regions.title,
        if app.unsaved().is_some() { " riskbench* " } else { " riskbench  " },
        theme.accent.0,
    );
    let warnings = app.shown().filter(|_| app.error.is_none()).map_or(0, |shown| shown.report.warnings.len());
    if let Some(seen) = app.job.as_ref().map(|job| &job.seen) {
        let (done, empty) = if app.ascii { ("#", "-") } else { ("█", "░") };
        let filled = (8 * seen.done).checked_div(seen.total).map(|filled| filled.min(8));
        let bar = filled.map_or("…".into(), |filled| format!(" {}{}", done.repeat(filled), empty.repeat(8 - filled)));
        line = canvas.write_right(
            line,
            &format!(" {}{bar} ", if seen.stage.is_empty() { "working" } else { seen.stage }),
            theme.series(0),
        );
    } else if warnings > 0 {
        line = canvas.write_right(line, &format!(" w: {} ", plural(warnings, "warning")), theme.warning.0);
    }
    canvas.write(line, &context(app), Style::new());
    let (current, view) = place_of(app.study().analysis);
    let tabs = layout::tabs(regions.tabs);
    for (index, (screen, &tab)) in SCREENS.iter().zip(&tabs).enumerate() {
        let (text, style) = if index == current {
            (format!("[{} {}]", index + 1, screen.name), theme.accent.0)
        } else {
            (format!(" {} {} ", index + 1, screen.name), Style::new())
        };
        canvas.write(tab, &text, style);
    }
    let mut rest = span(regions.tabs, tabs.iter().map(|tab| tab.width).sum(), u16::MAX);
    let views = SCREENS[current].views;
    if views.len() > 1 && usize::from(rest.width) > views.iter().map(|view| view.1.len() + 2).sum::<usize>() + 4 {
        for (index, (_, name)) in views.iter().enumerate().rev() {
            rest = canvas.write_right(rest, &format!(" {name} "), if index == view { SELECTED } else { Style::new() });
        }
        canvas.write_right(rest, "v: ", theme.faint.0);
    } else if views.len() > 1 {
        let long = format!("v: {} {}/{} ", views[view].1, view + 1, views.len());
        let short = format!("v:{}", views[view].1);
        canvas.write_right(rest, if canvas::width(app, &long) <= rest.width { &long } else { &short }, theme.accent.0);
    }
}

pub fn caption_lines(app: &App, width: u16) -> Vec<String> {
    let Some((lesson, step)) = app.document.lesson.as_ref().filter(|_| app.welcome.is_none()) else {
        return Vec::new();
    };
    wrap(
        app,
        &format!("Step {} of {}. {}", step + 1, lesson.steps.len(), lesson.steps[*step].caption),
        width.saturating_sub(2),
    )
}

/// The answer to the last key, or else the verdict and as many warnings as fit.
pub fn verdict_lines(app: &App, width: u16, most: usize) -> Vec<Line> {
    let theme = &app.theme;
    let width = width.saturating_sub(2);
    let styled = |text: &str, style: Style| {
        wrap(app, text, width).into_iter().map(move |line| (line, style)).collect::<Vec<Line>>()
    };
    let mut lines = match (&app.notice, &app.error, app.shown().filter(|_| app.welcome.is_none())) {
        (Some(Ok(notice)), ..) => styled(notice, theme.accent.0),
        (Some(Err(error)), ..) => {
            styled(&format!("{}. {}", capitalised(&error.to_string()), super::in_workbench(error.hint())), theme.bad.0)
        }
        // The error has a panel of its own, unless the screen is too narrow for two.
        (None, Some(error), _) if width < 58 || app.place().is_zoomed => {
            styled(&format!("{error}: {}", error.hint()), theme.bad.0)
        }
        (None, None, Some(shown)) => {
            let style = match shown.report.status {
                _ if app.is_stale() => theme.faint.0,
                Status::Ok => theme.good.0,
                Status::Approximate => theme.warning.0,
                Status::Unreliable => theme.bad.0,
            };
            let mut lines = styled(&shown.report.verdict, style);
            let notes = shown.report.warnings.iter().map(|warning| (format!("! {warning}"), Style::new()));
            for (note, style) in notes.chain(shown.report.caveat.map(|caveat| (caveat.into(), theme.faint.0))) {
                let note = styled(&note, style);
                if lines.len() + note.len() <= if most > 3 { most } else { 2 } {
                    lines.extend(note);
                }
            }
            lines
        }
        _ => Vec::new(),
    };
    if lines.len() > most && most > 0 {
        lines.truncate(most);
        lines[most - 1].0 += &" ".repeat(width.into());
    }
    lines
}

pub fn footer(canvas: &mut Canvas, regions: &Regions) {
    let app = canvas.app;
    let theme = &canvas.app.theme;
    let indented = |row: Rect| span(row, 1, row.width.saturating_sub(2));
    for (line, row) in caption_lines(app, regions.caption.width).iter().zip(regions.caption.rows()) {
        canvas.glyph(row.x, row.y, ('▌', '|'), theme.accent.0);
        canvas.write(indented(row), line, canvas::BOLD);
    }
    let most = usize::from(regions.verdict.height);
    for ((line, style), row) in verdict_lines(app, regions.verdict.width, most).into_iter().zip(regions.verdict.rows())
    {
        canvas.write(indented(row), &line, style);
    }
    let Hints { optional, essential } = hints(app);
    let needed = |hint: &str| canvas::width(app, hint) + 2;
    let mut room = regions.hints.width.saturating_sub(essential.iter().map(|hint| needed(hint)).sum());
    let fitting =
        optional.into_iter().take_while(|hint| room.checked_sub(needed(hint)).map(|left| room = left).is_some());
    let mut line = span(regions.hints, 1, u16::MAX);
    for (key, what) in fitting.chain(essential).collect::<Vec<_>>().into_iter().filter_map(|hint| hint.split_once(' '))
    {
        line = canvas.write(line, key, theme.accent.0);
        line = span(canvas.write(span(line, 1, u16::MAX), what, Style::new()), 2, u16::MAX);
    }
}
