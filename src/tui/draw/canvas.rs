//! The only way onto the screen. It clips, disarms control characters and, if need be, keeps to
//! ASCII, so that no other drawing code has to.

use ratatui::buffer::Buffer;
use ratatui::layout::{Margin, Position, Rect};
use ratatui::style::{Modifier, Style};
use ratatui::symbols::border;
use ratatui::widgets::{Block, Widget};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::report::render::text::for_terminal;
use crate::tui::app::App;

const fn plain_border(corner: &'static str, across: &'static str) -> border::Set<'static> {
    border::Set {
        top_left: corner,
        top_right: corner,
        bottom_left: corner,
        bottom_right: corner,
        vertical_left: "|",
        vertical_right: "|",
        horizontal_top: across,
        horizontal_bottom: across,
    }
}

/// A symbol, and what stands for it in ASCII.
pub type Glyph = (char, char);
pub const DOT: Glyph = ('●', '*');
pub const RING: Glyph = ('○', 'o');
pub const UPRIGHT: Glyph = ('┊', ':');
pub const ACROSS: Glyph = ('─', '-');

pub const SELECTED: Style = Style::new().add_modifier(Modifier::REVERSED);
pub const BOLD: Style = Style::new().add_modifier(Modifier::BOLD);

/// The eighths of a bar, from none to whole.
pub fn bar(eighths: usize) -> Glyph {
    [(' ', ' '), ('▁', '_'), ('▂', '_'), ('▃', '.'), ('▄', ':'), ('▅', ':'), ('▆', '#'), ('▇', '#'), ('█', '#')]
        [eighths.min(8)]
}

pub fn width(app: &App, text: &str) -> u16 {
    for_terminal(text, app.ascii).width().min(10_000) as u16
}

pub fn wrap(app: &App, text: &str, width: u16) -> Vec<String> {
    let options =
        textwrap::Options::new(usize::from(width.max(1))).word_splitter(textwrap::WordSplitter::NoHyphenation);
    text.split('\n')
        .flat_map(|line| {
            textwrap::wrap(&for_terminal(line, app.ascii), &options).into_iter().map(String::from).collect::<Vec<_>>()
        })
        .collect()
}

/// The first of `visible` rows to show so that the cursor stays near the middle.
pub fn first_visible(cursor: usize, rows: usize, visible: usize) -> usize {
    cursor.saturating_sub(visible / 2).min(rows.saturating_sub(visible))
}

/// A part of one line: `width` cells from `x`, counted from the line's start.
pub fn span(line: Rect, x: u16, width: u16) -> Rect {
    Rect { x: line.x + x.min(line.width), width: width.min(line.width.saturating_sub(x)), ..line }
}

pub struct Canvas<'a> {
    buffer: &'a mut Buffer,
    pub app: &'a App,
}

impl<'a> Canvas<'a> {
    pub fn new(buffer: &'a mut Buffer, app: &'a App) -> Self {
        Self { buffer, app }
    }

    pub fn clear(&mut self, area: Rect) {
        ratatui::widgets::Clear.render(area.intersection(self.buffer.area), self.buffer);
        self.restyle(area, self.app.theme.base.0);
    }

    pub fn restyle(&mut self, area: Rect, style: Style) {
        self.buffer.set_style(area, style);
    }

    /// Leaves an area faint and plain, behind what is drawn next.
    pub fn recede(&mut self, area: Rect) {
        let emphasis = Modifier::BOLD | Modifier::REVERSED;
        self.restyle(area, self.app.theme.faint.0.remove_modifier(emphasis));
    }

    pub fn glyph(&mut self, x: u16, y: u16, glyph: Glyph, style: Style) {
        if let Some(cell) = self.buffer.cell_mut(Position::new(x, y)) {
            cell.set_char(if self.app.ascii { glyph.1 } else { glyph.0 }).set_style(style);
        }
    }

    /// Text that fits a width, its end marked if it was cut.
    fn fitted(&self, text: &str, width: u16) -> String {
        let text = for_terminal(text, self.app.ascii);
        let mut room = usize::from(width);
        if text.width() <= room {
            return text;
        }
        let fits = |sign: &char| {
            room.checked_sub(sign.width().unwrap_or(0)).filter(|&left| left > 0).map(|left| room = left).is_some()
        };
        text.chars().take_while(fits).chain((width > 0).then_some(if self.app.ascii { '~' } else { '…' })).collect()
    }

    /// Writes from the left of a line, and gives what is left of the line.
    pub fn write(&mut self, line: Rect, text: &str, style: Style) -> Rect {
        let line = line.intersection(self.buffer.area);
        if line.is_empty() {
            return line;
        }
        let (end, _) = self.buffer.set_stringn(line.x, line.y, self.fitted(text, line.width), line.width.into(), style);
        span(line, end - line.x, u16::MAX)
    }

    /// Writes flush right, and gives what is left of the line.
    pub fn write_right(&mut self, line: Rect, text: &str, style: Style) -> Rect {
        let start = line.width.saturating_sub(width(self.app, text));
        self.write(span(line, start, u16::MAX), text, style);
        span(line, 0, start)
    }

    /// Draws a titled border, and gives the area inside it. The focus shows in its shape too.
    pub fn frame(&mut self, area: Rect, title: &str, focus: Focus) -> Rect {
        let is_focused = focus == Focus::Held;
        let theme = &self.app.theme;
        let area = area.intersection(self.buffer.area);
        let set = match (self.app.ascii, is_focused) {
            (true, _) => plain_border("+", if is_focused { "=" } else { "-" }),
            (false, true) => border::THICK,
            (false, false) => border::PLAIN,
        };
        Block::bordered()
            .border_set(set)
            .border_style(if is_focused { theme.accent.0 } else { theme.border.0 })
            .render(area, self.buffer);
        let line = span(Rect { height: area.height.min(1), ..area }, 1, area.width.saturating_sub(2));
        let style = if is_focused { theme.accent.0 } else { BOLD.fg(theme.base.0.fg.unwrap_or_default()) };
        self.write(
            line,
            &if width(self.app, title) + 2 <= line.width { format!(" {title} ") } else { title.into() },
            style,
        );
        area.inner(Margin::new(1, 1))
    }

    /// A small note in the bottom border of a frame.
    pub fn tag(&mut self, frame: Rect, text: &str, side: Side) {
        let line = span(
            Rect { y: frame.bottom().saturating_sub(1), height: frame.height.min(1), ..frame },
            1,
            frame.width.saturating_sub(2),
        );
        let text = format!(" {text} ");
        let style = self.app.theme.faint.0;
        match side {
            Side::Left => self.write(line, &text, style),
            Side::Right => self.write_right(line, &text, style),
        };
    }

    /// Says in the bottom border which rows show, if not all do.
    pub fn scroll_tag(&mut self, inner: Rect, first: usize, visible: usize, rows: usize) {
        if visible < rows && visible > 0 {
            let count = crate::wording::count;
            let frame = Rect {
                x: inner.x.saturating_sub(1),
                y: inner.y.saturating_sub(1),
                width: inner.width + 2,
                height: inner.height + 2,
            };
            self.tag(frame, &format!("{}–{} of {}", count(first + 1), count(first + visible), count(rows)), Side::Left);
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Left,
    Right,
}

/// Whether keys go to a panel.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Focus {
    Held,
    Elsewhere,
}
