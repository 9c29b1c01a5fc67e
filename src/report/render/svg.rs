//! Charts and forest plots as SVG, drawn with plotters, which escapes all text.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::report::chart::{Axis, Chart, Mark};
use crate::report::table::Table;
use crate::report::{Content, Panel};
use crate::wording::{excerpt, printable};

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;
type Pixel = (i32, i32);

/// Okabe and Ito's colours, which stay apart for colour-blind readers.
const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];
const GREY: RGBColor = RGBColor(140, 140, 140);
const FAINT: RGBColor = RGBColor(232, 232, 232);
const WIDTH: i32 = 500;
const ROW_HEIGHT: i32 = 18;

/// The plotting area, in pixels.
struct Frame<'a> {
    area: Area<'a>,
    left: i32,
    top: i32,
    bottom: i32,
}

impl Frame<'_> {
    fn at(&self, (x, y): (f64, f64)) -> Pixel {
        let along =
            |from: i32, to: i32, fraction: f64| from + (f64::from(to - from) * fraction.clamp(0.0, 1.0)).round() as i32;
        (along(self.left, WIDTH - 20, x), along(self.bottom, self.top, y))
    }

    fn text(&self, text: &str, at: Pixel, side: HPos) -> Drawn {
        self.area.draw(&Text::new(
            printable(text),
            at,
            TextStyle::from(("sans-serif", 15)).pos(Pos::new(side, VPos::Center)),
        ))
    }

    fn line(&self, points: Vec<Pixel>, style: ShapeStyle) -> Drawn {
        self.area.draw(&PathElement::new(points, style))
    }

    fn x_axis(&self, axis: &Axis) -> Drawn {
        for (value, label) in axis.ticks(7) {
            let (x, _) = self.at((axis.fraction(value), 0.0));
            self.line(vec![(x, self.top), (x, self.bottom + 4)], FAINT.into())?;
            self.text(&label, (x, self.bottom + 15), HPos::Center)?;
        }
        self.line(vec![self.at((0.0, 0.0)), self.at((1.0, 0.0))], BLACK.into())?;
        self.text(&axis.label, (self.at((0.5, 0.0)).0, self.bottom + 35), HPos::Center)
    }

    fn upright(&self, fraction: f64) -> Drawn {
        self.area.draw(&plotters::element::DashedPathElement::new(
            vec![self.at((fraction, 0.0)), self.at((fraction, 1.0))],
            3,
            3,
            GREY,
        ))
    }

    fn marks(&self, mark: Mark, colour: RGBColor, points: Vec<Pixel>) -> Drawn {
        match mark {
            Mark::Line => self.line(points, colour.stroke_width(2)),
            Mark::Dashed => {
                self.area.draw(&plotters::element::DashedPathElement::new(points, 7, 4, colour.stroke_width(2)))
            }
            Mark::Guide => self.line(points, GREY.into()),
            Mark::Band => self.area.draw(&Polygon::new(points, colour.mix(0.18).filled())),
            Mark::Intervals => points.chunks_exact(2).try_for_each(|ends| self.line(ends.to_vec(), colour.into())),
            Mark::Dots | Mark::Rings => {
                let style = ShapeStyle { filled: mark == Mark::Dots, ..colour.into() };
                for at in points {
                    self.area.draw(&Circle::new(at, 4, style))?;
                }
                Ok(())
            }
            Mark::Bars | Mark::Shade => {
                for top in points.chunks_exact(2) {
                    let corners = [top[0], (top[1].0 - 1, self.bottom)];
                    self.area.draw(&Rectangle::new(corners, colour.mix(0.5).filled()))?;
                }
                Ok(())
            }
        }
    }

    /// Entries from the top right corner leftwards, and then in further lines inside the plot.
    fn legend<'n>(&self, entries: impl DoubleEndedIterator<Item = (&'n str, Mark, RGBColor)>) -> Drawn {
        let mut x = WIDTH - 20;
        let mut y = 12;
        for (name, mark, colour) in entries.rev().filter(|entry| !entry.0.is_empty()) {
            let width = 7 * name.chars().count() as i32 + 36;
            if x - width < self.left + 60 && x < WIDTH - 20 {
                x = WIDTH - 20;
                y += ROW_HEIGHT;
            }
            x -= width;
            match mark {
                Mark::Bars | Mark::Shade | Mark::Band => {
                    self.area.draw(&Rectangle::new([(x + 10, y - 5), (x + 26, y + 5)], colour.mix(0.5).filled()))?
                }
                Mark::Dots | Mark::Rings => self.marks(mark, colour, vec![(x + 20, y)])?,
                _ => self.marks(mark, colour, vec![(x + 6, y), (x + 26, y)])?,
            }
            self.text(name, (x + 30, y), HPos::Left)?;
        }
        Ok(())
    }
}

fn drawing(left: i32, height: i32, draw: impl FnOnce(&Frame) -> Drawn) -> Option<String> {
    let mut svg = String::new();
    {
        let area = SVGBackend::with_string(&mut svg, (WIDTH as u32, height as u32)).into_drawing_area();
        draw(&Frame { area, left, top: 30, bottom: height - 48 }).ok()?;
    }
    // HTML knows the namespace, and a report should hold no address at all.
    Some(svg.replacen(" xmlns=\"http://www.w3.org/2000/svg\"", " role=\"img\"", 1))
}

/// `None` for a table with nothing to draw.
pub fn figure(panel: &Panel) -> Option<String> {
    match &panel.content {
        Content::Chart(content) => chart(content),
        Content::Table(table) | Content::Plot(table) => forest(table),
    }
}

/// A file of its own needs the namespace, and a background.
pub fn standalone(svg: &str) -> String {
    svg.replacen(" role=\"img\"", " xmlns=\"http://www.w3.org/2000/svg\" style=\"background:#fff\"", 1)
}

fn chart(chart: &Chart) -> Option<String> {
    drawing(56, if chart.is_square { WIDTH - 20 } else { 340 }, |frame| {
        for &(from, to) in &chart.shaded {
            frame.area.draw(&Rectangle::new(
                [frame.at((chart.x.fraction(from), 0.0)), frame.at((chart.x.fraction(to), 1.0))],
                FAINT.filled(),
            ))?;
        }
        for (value, label) in chart.y.ticks(6) {
            let (x, y) = frame.at((0.0, chart.y.fraction(value)));
            frame.line(vec![(x - 4, y), (WIDTH - 20, y)], FAINT.into())?;
            frame.text(&label, (x - 8, y), HPos::Right)?;
        }
        frame.x_axis(&chart.x)?;
        frame.text(&chart.y.label, (4, 12), HPos::Left)?;
        chart
            .cursor
            .filter(|&cursor| (0.0..=1.0).contains(&chart.x.fraction(cursor)))
            .map_or(Ok(()), |cursor| frame.upright(chart.x.fraction(cursor)))?;
        for series in &chart.series {
            let fractions: Vec<(f64, f64)> = match series.mark {
                Mark::Line | Mark::Dashed | Mark::Guide | Mark::Intervals => chart.segments(series).flatten().collect(),
                _ => series.points.iter().map(|&(x, y)| (chart.x.fraction(x), chart.y.fraction(y))).collect(),
            };
            let mut points: Vec<Pixel> = fractions.into_iter().map(|fraction| frame.at(fraction)).collect();
            points.dedup_by(|a, b| a == b && !matches!(series.mark, Mark::Bars | Mark::Shade | Mark::Intervals));
            frame.marks(series.mark, COLOURS[series.colour % COLOURS.len()], points)?;
        }
        let series = chart
            .series
            .iter()
            .map(|series| (series.name.as_str(), series.mark, COLOURS[series.colour % COLOURS.len()]));
        frame.legend(series.chain(chart.shaded.first().map(|_| (chart.shading, Mark::Bars, RGBColor(200, 200, 200)))))
    })
}

/// `None` unless the table's whiskers share an axis.
fn forest(table: &Table) -> Option<String> {
    let axis = table.axis.as_ref()?;
    let rows = table.rows.len() as i32;
    let longest = table.rows.iter().map(|row| row.cells[0].text().chars().count()).max()?;
    drawing((7 * longest as i32 + 20).min(WIDTH / 2), ROW_HEIGHT * rows + 78, |frame| {
        frame.x_axis(axis)?;
        table
            .reference
            .filter(|value| value.is_finite())
            .map_or(Ok(()), |value| frame.upright(axis.fraction(value)))?;
        for ((row, whisker), place) in table.whiskers().zip(0..) {
            let y = frame.top + ROW_HEIGHT * place + ROW_HEIGHT / 2;
            let at = |values: &[f64]| {
                values
                    .iter()
                    .filter(|value| !value.is_nan())
                    .map(|&value| (frame.at((axis.fraction(value), 0.0)).0, y))
                    .collect()
            };
            frame.text(&excerpt(&row.cells[0].text()), (frame.left - 10, y), HPos::Right)?;
            frame.marks(Mark::Line, COLOURS[0], at(&[whisker.estimate.lower, whisker.estimate.upper]))?;
            frame.marks(Mark::Rings, COLOURS[1], at(&[whisker.other]))?;
            frame.marks(Mark::Dots, COLOURS[0], at(&[whisker.estimate.estimate]))?;
        }
        frame.legend(
            table
                .legend
                .into_iter()
                .flat_map(|[dot, ring]| [(dot, Mark::Dots, COLOURS[0]), (ring, Mark::Rings, COLOURS[1])]),
        )
    })
}
