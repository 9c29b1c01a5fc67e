//! The rows of an HTML table, and the paragraphs around it.

use html5gum::{StartTag, Token, Tokenizer};

/// More rows or columns than this under one cell is a fault of the file.
const WIDEST_SPAN: usize = 1000;
const INDENT: &str = "\u{a0}\u{a0}";

/// One place in a table's grid.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Slot {
    /// Line breaks are kept, a superscript is written `^{so}`, and an indent is no-break spaces.
    pub text: String,
    /// Whether the text belongs to a cell above or to the left, which spans this place too.
    pub is_spanned: bool,
}

pub fn is_html(text: &str) -> bool {
    let has = |tag: &[u8]| text.as_bytes().windows(tag.len()).any(|window| window.eq_ignore_ascii_case(tag));
    text.contains('<') && has(b"<tr") && (has(b"<td") || has(b"<th"))
}

#[derive(Default)]
struct OpenCell {
    text: String,
    columns: usize,
    rows: usize,
}

#[derive(Default)]
struct Builder {
    rows: Vec<Vec<Slot>>,
    row: Vec<Slot>,
    /// For each column, the text that reaches down into it, and for how many more rows.
    hanging: Vec<(String, usize)>,
    cell: Option<OpenCell>,
    paragraph: String,
    is_hidden: bool,
}

/// A paragraph outside the table is a row of one slot.
pub fn rows(text: &str) -> Vec<Vec<Slot>> {
    let mut builder = Builder::default();
    for token in Tokenizer::new(text).flatten() {
        match token {
            Token::StartTag(tag) => builder.open(&tag),
            Token::EndTag(tag) => builder.close(&tag.name),
            Token::String(text) if !builder.is_hidden => {
                builder.text().push_str(&String::from_utf8_lossy(&text).replace(['\n', '\r', '\t'], " "));
            }
            _ => {}
        }
    }
    builder.end_row();
    builder.end_paragraph();
    builder.rows
}

fn attribute(tag: &StartTag<()>, name: &str) -> String {
    tag.attributes.get(name.as_bytes()).map(|value| String::from_utf8_lossy(value).to_lowercase()).unwrap_or_default()
}

fn is_indented(tag: &StartTag<()>) -> bool {
    let style = attribute(tag, "style").replace(' ', "");
    let indents = |rule: &str| {
        let length = ["padding-left:", "text-indent:", "margin-left:"].iter().find_map(|name| rule.strip_prefix(name));
        let Some(length) = length else { return false };
        let size: f64 = length.trim_end_matches(char::is_alphabetic).parse().unwrap_or(0.0);
        size >= if length.ends_with("em") { 1.0 } else { 10.0 }
    };
    style.split(';').any(indents) || attribute(tag, "class").contains("indent")
}

fn squeezed(text: &str) -> String {
    let line = |line: &str| line.split(' ').filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ");
    text.split('\n').map(line).collect::<Vec<_>>().join("\n").trim_matches('\n').into()
}

impl Builder {
    fn text(&mut self) -> &mut String {
        self.cell.as_mut().map_or(&mut self.paragraph, |cell| &mut cell.text)
    }

    fn open(&mut self, tag: &StartTag<()>) {
        match tag.name.as_slice() {
            b"tr" => {
                self.end_row();
                self.end_paragraph();
            }
            b"td" | b"th" => {
                self.end_cell();
                let span = |name| attribute(tag, name).trim().parse().unwrap_or(1).clamp(1, WIDEST_SPAN);
                let text = if is_indented(tag) { INDENT.into() } else { String::new() };
                self.cell = Some(OpenCell { text, columns: span("colspan"), rows: span("rowspan") });
            }
            b"br" | b"break" => self.text().push('\n'),
            b"sup" => self.text().push_str("^{"),
            b"style" | b"script" | b"head" => self.is_hidden = true,
            b"body" => self.is_hidden = false,
            _ if self.text().trim().is_empty() && is_indented(tag) => self.text().push_str(INDENT),
            _ => {}
        }
    }

    fn close(&mut self, name: &[u8]) {
        match name {
            b"td" | b"th" => self.end_cell(),
            b"tr" | b"table" => self.end_row(),
            b"sup" => self.text().push('}'),
            b"style" | b"script" | b"head" => self.is_hidden = false,
            b"p" | b"div" if self.cell.is_some() => self.text().push('\n'),
            b"p" | b"div" | b"caption" | b"fn" | b"li" | b"h1" | b"h2" | b"h3" | b"h4" => self.end_paragraph(),
            _ => {}
        }
    }

    fn fill_hanging(&mut self) {
        while let Some((text, rows @ 1..)) = self.hanging.get_mut(self.row.len()) {
            *rows -= 1;
            self.row.push(Slot { text: text.clone(), is_spanned: true });
        }
    }

    fn end_cell(&mut self) {
        let Some(cell) = self.cell.take() else { return };
        self.fill_hanging();
        let text = squeezed(&cell.text);
        for place in 0..cell.columns {
            let column = self.row.len();
            self.hanging.resize(self.hanging.len().max(column + 1), Default::default());
            self.hanging[column] = (text.clone(), cell.rows - 1);
            self.row.push(Slot { text: text.clone(), is_spanned: place > 0 });
        }
    }

    fn end_row(&mut self) {
        self.end_cell();
        if self.row.is_empty() {
            return;
        }
        while self.hanging[self.row.len().min(self.hanging.len())..].iter().any(|(_, rows)| *rows > 0) {
            let before = self.row.len();
            self.fill_hanging();
            if self.row.len() == before {
                self.row.push(Slot::default());
            }
        }
        self.rows.push(std::mem::take(&mut self.row));
    }

    fn end_paragraph(&mut self) {
        let text = squeezed(&std::mem::take(&mut self.paragraph));
        if !text.trim().is_empty() {
            self.rows.push(vec![Slot { text, is_spanned: false }]);
        }
    }
}
