//! A table printed in each of the shapes that users paste.

/// A table with every row as long as its header. A label that starts with spaces is a level.
pub struct Sheet {
    pub title: Option<String>,
    /// For each column, its name and the line under that.
    pub header: Vec<[String; 2]>,
    pub rows: Vec<Vec<String>>,
    pub footnotes: Vec<String>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Shape {
    Tabs,
    Csv,
    Markdown,
    AsciiGrid,
    BoxGrid,
    Console,
    DataFrame,
    Html,
    Latex,
    Pdf,
    CellPerLine,
}

impl Shape {
    pub const ALL: [Self; 11] = [
        Self::Tabs,
        Self::Csv,
        Self::Markdown,
        Self::AsciiGrid,
        Self::BoxGrid,
        Self::Console,
        Self::DataFrame,
        Self::Html,
        Self::Latex,
        Self::Pdf,
        Self::CellPerLine,
    ];
}

impl Sheet {
    pub fn print(&self, shape: Shape) -> String {
        let header: Vec<String> = self.header.iter().map(|lines| lines.join(" ").trim().into()).collect();
        let all: Vec<Vec<String>> = std::iter::once(header).chain(self.rows.clone()).collect();
        let joined = |separator: &str, cell: &dyn Fn(&str) -> String| -> Vec<String> {
            all.iter().map(|row| row.iter().map(|text| cell(text)).collect::<Vec<_>>().join(separator)).collect()
        };
        let lines = match shape {
            Shape::Tabs => joined("\t", &|cell| cell.into()),
            Shape::Csv => joined(",", &|cell| format!("\"{cell}\"")),
            Shape::Markdown => {
                let mut lines = joined(" | ", &|cell| cell.replace("  ", "&nbsp;&nbsp;"));
                lines.insert(1, vec![":---"; self.header.len()].join(" | "));
                lines.iter().map(|line| format!("| {line} |")).collect()
            }
            Shape::AsciiGrid => ruled(&all, ["|", "-", "+"]),
            Shape::BoxGrid => ruled(&all, ["│", "─", "┼"]),
            Shape::Console => self.console(),
            Shape::DataFrame => {
                let number = |at: usize| if at == 0 { String::new() } else { at.to_string() };
                let lines = padded(&all).into_iter().enumerate();
                lines.map(|(at, cells)| format!("{:<3}{}", number(at), cells.join("  "))).collect()
            }
            Shape::Html => {
                let escaped = |cell: &str| cell.replace('<', "&lt;").replace("  ", "&nbsp;&nbsp;");
                let rows = joined("", &|cell| format!("<td>{}</td>", escaped(cell)));
                vec![format!("<table><tr>{}</tr></table>", rows.join("</tr>\n<tr>"))]
            }
            Shape::Latex => {
                let signs = [("%", "\\%"), ("±", "$\\pm$"), ("<", "$<$"), ("–", "--"), ("  ", "\\quad ")];
                let escaped =
                    |cell: &str| signs.iter().fold(cell.into(), |text: String, sign| text.replace(sign.0, sign.1));
                let rows = joined(" & ", &escaped).join(" \\\\\n");
                vec![format!("\\begin{{tabular}}{{lrrr}}\n\\toprule\n{rows} \\\\\n\\bottomrule\n\\end{{tabular}}")]
            }
            Shape::Pdf => joined(" ", &|cell| cell.into())
                .iter()
                .map(|line| line.split_whitespace().collect::<Vec<_>>().join(" "))
                .collect(),
            Shape::CellPerLine => all.iter().flatten().map(|cell| cell.trim().into()).collect(),
        };
        let title = self.title.iter().cloned();
        title.chain(lines).chain(self.footnotes.iter().cloned()).collect::<Vec<_>>().join("\n")
    }

    /// With the sizes on a line of their own.
    fn console(&self) -> Vec<String> {
        let header = [0, 1].map(|line| self.header.iter().map(|lines| lines[line].clone()).collect::<Vec<_>>());
        padded(&[&header[..], &self.rows].concat()).iter().map(|cells| cells.join("  ")).collect()
    }
}

/// Labels flush left, and the rest flush right.
fn padded(rows: &[Vec<String>]) -> Vec<Vec<String>> {
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap();
    let pad = |(column, cell): (usize, &String)| match column {
        0 => format!("{cell:<0$}", width(column)),
        _ => format!("{cell:>0$}", width(column)),
    };
    rows.iter().map(|row| row.iter().enumerate().map(pad).collect()).collect()
}

fn ruled(rows: &[Vec<String>], [upright, level, crossing]: [&str; 3]) -> Vec<String> {
    let mut lines = Vec::new();
    for cells in padded(rows) {
        let rule: Vec<String> = cells.iter().map(|cell| level.repeat(cell.chars().count() + 2)).collect();
        lines.push(format!("{crossing}{}{crossing}", rule.join(crossing)));
        lines.push(format!("{upright} {} {upright}", cells.join(&format!(" {upright} "))));
    }
    lines
}
