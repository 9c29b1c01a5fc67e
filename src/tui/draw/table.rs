//! A table of results, squeezed to fit, with its whiskers and sparklines drawn.

use ratatui::layout::Rect;
use ratatui::style::Style;
use unicode_width::UnicodeWidthStr;

use super::canvas::{ACROSS, BOLD, Canvas, DOT, Focus, RING, SELECTED, UPRIGHT, bar, first_visible, span};
use crate::report::chart::Axis;
use crate::report::table::{Cell, Table, Whisker};
use crate::wording::plain;

/// Only so many rows are measured, so that a frame costs the same for any number of centers.
const MEASURED: usize = 600;
/// Columns more expendable than this go before anything is squeezed.
const WORTH_SQUEEZING_FOR: u8 = 2;

/// The room for the number at each end of a whisker's own span.
const END_LABEL: u16 = 4;

/// The columns that show, and how wide.
pub struct Fit {
    columns: Vec<(usize, u16)>,
    spacing: Spacing,
    has_header: bool,
    has_axis: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Spacing {
    Roomy,
    Tight,
}

fn cell_text(cell: &Cell, spacing: Spacing) -> String {
    let text = cell.text();
    if spacing == Spacing::Tight && matches!(cell, Cell::Interval(..)) {
        text.replace(" to ", if text.contains('-') { "," } else { "–" })
    } else {
        text
    }
}

fn header_text(header: &str, spacing: Spacing) -> &str {
    match (header, spacing) {
        ("estimate", Spacing::Tight) => "est.",
        ("forecast", Spacing::Tight) => "fcst",
        ("reweighted", Spacing::Tight) => "rewtd",
        ("remodelled", Spacing::Tight) => "remod",
        ("95% interval", Spacing::Tight) => "95% CI",
        _ => header,
    }
}

fn longest(table: &Table, column: usize) -> u16 {
    table.rows.iter().take(MEASURED).map(|row| row.cells[column].text().width()).max().unwrap_or(0).min(60) as u16
}

impl Fit {
    /// While `awaits_intervals`, their columns keep their place though they are empty.
    pub fn new(table: &Table, room: u16, awaits_intervals: bool) -> Self {
        let cells = |column: usize| table.rows.iter().take(MEASURED).map(move |row| &row.cells[column]);
        let is_awaited =
            |column: usize| awaits_intervals && cells(column).any(|cell| matches!(cell, Cell::Interval(..)));
        let width_of = |column: usize, spacing: Spacing| {
            let is_tight = spacing == Spacing::Tight;
            let cell_width = |cell: &Cell| match cell {
                Cell::Whisker(_) if table.axis.is_some() => {
                    if is_tight {
                        13
                    } else {
                        24
                    }
                }
                Cell::Whisker(_) => 17 + 2 * usize::from(END_LABEL),
                Cell::Spark(_) => 10,
                Cell::Interval(estimate, decimals) if !estimate.has_interval() => {
                    2 * decimals + if is_tight { 5 } else { 8 }
                }
                _ => cell_text(cell, spacing).width(),
            };
            let content = cells(column).map(cell_width).max().unwrap_or(0);
            let header = header_text(&table.columns[column].header, spacing).width();
            let is_prose = cells(column).all(|cell| matches!(cell, Cell::Text(_)));
            let tight = content.max(header).min(match (is_prose, column) {
                (true, 0) => 10,
                (true, _) => 16,
                (false, _) => 24,
            });
            (if is_tight { tight } else { content.max(header).min(44) }) as u16
        };
        let filled = table.filled_columns();
        let shown: Vec<usize> =
            (0..table.columns.len()).filter(|&column| filled.contains(&column) || is_awaited(column)).collect();
        let [roomy_widths, tight_widths] = [Spacing::Roomy, Spacing::Tight]
            .map(|spacing| shown.iter().map(|&column| (column, width_of(column, spacing))).collect::<Vec<_>>());
        let has_header = table.columns.iter().any(|column| !column.header.is_empty()) || table.legend.is_some();
        let mut kept = shown;
        loop {
            let rank = |&column: &usize| (table.columns[column].expendability, column);
            let weakest = kept.iter().map(rank).max().filter(|weakest| weakest.0 > 0);
            let fit = |widths: &[(usize, u16)], spacing| {
                let columns = widths.iter().filter(|column| kept.contains(&column.0)).copied().collect();
                Self { columns, spacing, has_header, has_axis: table.axis.is_some() }
            };
            match (fit(&roomy_widths, Spacing::Roomy), fit(&tight_widths, Spacing::Tight), weakest) {
                (roomy, ..) if roomy.width() <= room => return roomy,
                (_, tight, Some((rank, column)))
                    if (rank <= WORTH_SQUEEZING_FOR
                        || !table.is_numeric(column) && table.text_columns().contains(&column))
                        && tight.width() <= room =>
                {
                    return tight;
                }
                (_, tight, None) => return tight,
                (.., Some((_, column))) => kept.retain(|&other| other != column),
            }
        }
    }

    fn gap(&self) -> u16 {
        if self.spacing == Spacing::Tight { 1 } else { 2 }
    }

    pub fn width(&self) -> u16 {
        self.columns
            .iter()
            .fold(0u16, |total, column| total.saturating_add(column.1 + self.gap()))
            .saturating_sub(self.gap())
    }

    /// A table that would lose no column by it can be squeezed a little.
    pub fn least_width(&self, table: &Table) -> u16 {
        let keeps_all = table.columns.iter().all(|column| column.expendability <= WORTH_SQUEEZING_FOR);
        let gaps = if keeps_all && self.spacing == Spacing::Roomy { self.columns.len().saturating_sub(1) } else { 0 };
        self.width().saturating_sub(gaps as u16)
    }

    /// How much wider it would have to be to cut no text.
    pub fn lacking(&self, table: &Table) -> u16 {
        let of_text = self.columns.iter().filter(|&&(column, _)| !table.is_numeric(column));
        of_text.map(|&(column, width)| longest(table, column).saturating_sub(width)).fold(0, u16::saturating_add)
    }

    pub fn extra_lines(&self) -> usize {
        usize::from(self.has_header) + usize::from(self.has_axis)
    }

    /// Each column's start and width. Spare room goes to cut-off names first, then to the whiskers.
    fn spans(&self, table: &Table, room: u16) -> Vec<(usize, u16, u16)> {
        let mut spare = room.saturating_sub(self.width());
        let mut x = 0u16;
        let for_whiskers = spare.saturating_sub(self.lacking(table));
        let span = |&(column, width): &(usize, u16)| {
            let is_whisker = table.rows.first().is_some_and(|row| matches!(row.cells[column], Cell::Whisker(_)));
            let gain = if is_whisker {
                for_whiskers
            } else if table.is_numeric(column) {
                0
            } else {
                longest(table, column).saturating_sub(width).min(spare)
            };
            spare -= gain;
            let start = x;
            x = x.saturating_add(width + gain + self.gap());
            (column, start, width + gain)
        };
        self.columns.iter().map(span).collect()
    }
}

pub fn draw(canvas: &mut Canvas, table: &Table, area: Rect, cursor: usize, focus: Focus) {
    let theme = &canvas.app.theme;
    let fit = Fit::new(table, area.width, canvas.app.awaits_intervals());
    let spans = fit.spans(table, area.width);
    let cursor = cursor.min(table.rows.len().saturating_sub(1));
    let visible = usize::from(area.height).saturating_sub(fit.extra_lines()).min(table.rows.len());
    let first = first_visible(cursor, table.rows.len(), visible);
    let whiskers =
        spans.iter().find(|span| table.rows.first().is_some_and(|row| matches!(row.cells[span.0], Cell::Whisker(_))));
    let is_numeric: Vec<bool> = spans.iter().map(|span| table.is_numeric(span.0)).collect();
    let text = |canvas: &mut Canvas, place: Rect, text: &str, is_numeric: bool, style| {
        if is_numeric { canvas.write_right(place, text, style) } else { canvas.write(place, text, style) }
    };
    let mut lines = area.rows();
    if let Some(line) = fit.has_header.then(|| lines.next()).flatten() {
        for (&(column, x, width), &is_numeric) in spans.iter().zip(&is_numeric) {
            let header = &table.columns[column].header;
            text(canvas, span(line, x, width), header_text(header, fit.spacing), is_numeric, theme.faint.0);
        }
        if let Some((&(_, x, width), names)) = whiskers.zip(table.legend) {
            let mut rest = span(line, x, width);
            for (name, glyph, colour) in [(names[0], DOT, 0), (names[1], RING, 1)] {
                rest = canvas.write(
                    rest,
                    &String::from(if canvas.app.ascii { glyph.1 } else { glyph.0 }),
                    theme.series(colour),
                );
                rest =
                    span(canvas.write(span(rest, u16::from(width > 18), u16::MAX), name, theme.faint.0), 1, u16::MAX);
            }
        }
    }
    for ((index, row), line) in table.rows.iter().enumerate().skip(first).take(visible).zip(&mut lines) {
        for (&(column, x, width), &is_numeric) in spans.iter().zip(&is_numeric) {
            let place = span(line, x, width);
            match &row.cells[column] {
                Cell::Whisker(whisker) => draw_whisker(canvas, place, *whisker, table),
                Cell::Spark(heights) => draw_spark(canvas, place, heights),
                // A number is never cut, since its start could pass for another number.
                Cell::Number(_, shown) if shown.width() > place.width.into() => {
                    canvas.write(place, "…", theme.faint.0);
                }
                cell => {
                    let style = if row.is_highlighted { BOLD } else { Style::new() };
                    text(canvas, place, &cell_text(cell, fit.spacing), is_numeric, style);
                }
            }
        }
        if focus == Focus::Held && index == cursor {
            canvas.restyle(line, SELECTED.fg(theme.base.0.fg.unwrap_or_default()));
        }
    }
    if let (Some(line), Some(&(_, x, width)), Some(axis)) = (lines.next(), whiskers, &table.axis) {
        super::chart::tick_labels(canvas, axis, span(line, x, width), line);
        canvas.write_right(
            span(line, 0, x.saturating_sub(4)),
            if usize::from(x) > axis.label.width() + 4 { &axis.label } else { "" },
            theme.faint.0,
        );
    }
    canvas.scroll_tag(area, first, visible, table.rows.len());
}

fn draw_spark(canvas: &mut Canvas, place: Rect, heights: &[f64]) {
    let merged: Vec<f64> = heights
        .chunks(heights.len().div_ceil(usize::from(place.width.max(1))).max(1))
        .map(|bins| bins.iter().sum())
        .collect();
    let tallest = merged.iter().copied().fold(0.0, f64::max);
    for (height, x) in merged.iter().zip(place.left()..place.right()) {
        canvas.glyph(x, place.y, bar((7.0 * height / tallest).ceil() as usize), canvas.app.theme.series(0));
    }
}

/// A whisker with a span of its own has that span's ends beside it.
fn draw_whisker(canvas: &mut Canvas, mut place: Rect, whisker: Whisker, table: &Table) {
    let theme = &canvas.app.theme;
    let Whisker { estimate, other, .. } = whisker;
    let axis = match (&table.axis, whisker.span) {
        (Some(shared), _) => shared.clone(),
        (None, Some((low, high))) if !estimate.estimate.is_nan() => {
            let width = place.width.saturating_sub(2 * END_LABEL + 1);
            canvas.write_right(span(place, 0, END_LABEL - 1), &plain(low), theme.faint.0);
            canvas.write(span(place, END_LABEL + width + 1, END_LABEL), &plain(high), theme.faint.0);
            place = span(place, END_LABEL, width);
            Axis::new("").between(low, high)
        }
        (None, _) => return,
    };
    let column = |value: f64| {
        (!value.is_nan() && place.width > 0)
            .then(|| place.x + (axis.fraction(value).clamp(0.0, 1.0) * f64::from(place.width - 1)).round() as u16)
    };
    let mut mark = |value: f64, glyph, style| {
        let beyond = [(axis.fraction(value) < -1e-6, ('<', '<')), (axis.fraction(value) > 1.0 + 1e-6, ('>', '>'))]
            .into_iter()
            .find(|side| side.0);
        if let Some(x) = column(value) {
            canvas.glyph(x, place.y, beyond.map_or(glyph, |side| side.1), style);
        }
    };
    mark(table.reference.unwrap_or(f64::NAN), UPRIGHT, theme.faint.0);
    if let Some((from, to)) = column(estimate.lower).zip(column(estimate.upper)) {
        let value_at = |x: u16| {
            axis.range.0 + (axis.range.1 - axis.range.0) * f64::from(x - place.x) / f64::from(place.width.max(2) - 1)
        };
        for x in from..to {
            mark(value_at(x), ACROSS, theme.series(0));
        }
        if let Some(reference) = table.reference.filter(|&reference| estimate.covers(reference)) {
            mark(reference, ('┼', '+'), theme.series(0));
        }
        mark(estimate.lower, ('├', '['), theme.series(0));
        mark(estimate.upper, ('┤', ']'), theme.series(0));
    }
    mark(other, RING, theme.series(1));
    mark(estimate.estimate, DOT, theme.series(0));
}
