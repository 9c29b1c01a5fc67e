//! A row's label: its name without decoration, and its column.

use super::pattern;
use crate::data::Table;

/// What two spellings of a label share. Comparison signs and ranges stay, since they change the meaning.
pub fn key(text: &str) -> String {
    let text =
        text.to_lowercase().replace('≤', "<=").replace('≥', ">=").replace(['–', '—', '−'], "-").replace(" to ", "-");
    // A comma before three digits separates thousands; any other is a decimal mark.
    let text = pattern!(r"\b(0),(\d)|(\d),(\d{1,2}|\d{4,})(\D|$)").replace_all(&text, "$1$3.$2$4$5");
    let signs: Vec<char> = text.chars().filter(|sign| !sign.is_whitespace()).collect();
    let is_digit = |at: Option<usize>| at.and_then(|at| signs.get(at)).is_some_and(char::is_ascii_digit);
    let counts = |&(at, sign): &(usize, &char)| match sign {
        '<' | '>' | '+' => true,
        '=' => at > 0 && matches!(signs[at - 1], '<' | '>'),
        '-' => is_digit(Some(at + 1)) && (at == 0 || is_digit(at.checked_sub(1))),
        '.' => is_digit(Some(at + 1)) && is_digit(at.checked_sub(1)),
        _ => sign.is_alphanumeric(),
    };
    signs.iter().enumerate().filter(counts).map(|(_, sign)| sign).collect()
}

#[derive(Debug, Clone, Default)]
pub struct Label {
    pub text: String,
    /// The text without "mean (SD)", "n (%)" and the like.
    pub name: String,
    pub indent: usize,
}

impl Label {
    pub fn new(cell: &str) -> Self {
        let decoration = pattern!(
            r"(?i)[\s,;:(\[—–-]*(\b(mean|median)\b(\s*(±|\+/-)\s*s[de]m?|\s*[(\[][^()\[\]]*[)\]])?[)\]]?|\b(no\.?|n|number)(\s*/\s*(total no\.?|n))?\s*[(\[]\s*%\s*[)\]][)\]]?|[(\[]\s*(%|sd|sem?|iqr|range|n|n\s*,\s*%)\s*[)\]]|(^|,\s*)(%|n|no\.|range|iqr|min\s*[,–-]\s*max)\s*$)"
        );
        let text = cell.trim().trim_matches('_').to_string();
        let name = decoration.replace_all(&text, "").trim_matches([' ', ',', ':', ';']).to_string();
        Self { indent: cell.chars().take_while(|sign| sign.is_whitespace()).count(), name, text }
    }

    /// Whether it only says what the numbers are, for the variable above it.
    pub fn is_only_decoration(&self) -> bool {
        key(&self.name).is_empty() && !self.name.contains('-')
    }

    pub fn means_missing(&self) -> bool {
        pattern!(r"^(missing(data|values?)?|nmiss(ing)?|unknown|notknown|not(recorded|reported|available)|na|nan|datamissing)$").is_match(&key(&self.name))
    }

    /// The readings of the name as a variable and a remainder, fullest first. The remainder is a
    /// unit, as in "Age, years", or a level, as in "Sex = M" and "Male sex".
    fn splits(&self) -> Vec<(&str, &str)> {
        let name = self.name.as_str();
        let cuts = pattern!(r"[,(\[:=<>≤≥]|\s[—–-]\s|—|\sin\s")
            .find_iter(name)
            .map(|found| (&name[..found.start()], &name[found.start()..]));
        let mut splits: Vec<(&str, &str)> = cuts.collect();
        splits.extend([(name, ""), (self.text.as_str(), "")]);
        splits.reverse();
        splits
    }

    /// The names by which `--map` may call the row.
    pub fn aliases(&self) -> Vec<String> {
        self.splits().into_iter().map(|(name, _)| name.to_string()).collect()
    }

    /// What is left of the name after the shortest of its aliases.
    pub fn remainder_after(&self, alias: &str) -> &str {
        self.splits().into_iter().find(|(name, _)| *name == alias).map_or("", |(_, rest)| trim_remainder(rest))
    }

    /// The column that the label names, and the remainder. An error if two columns fit equally.
    pub fn column(&self, table: &Table) -> Result<Option<(usize, &str)>, String> {
        let named = |name: &str| {
            let wanted = key(name);
            let plain = |column: &str| Label::new(column).splits().last().map(|(name, _)| key(name));
            let exact: Vec<usize> =
                (0..table.columns.len()).filter(|&index| key(&table.columns[index].name) == wanted).collect();
            let loose = || {
                (0..table.columns.len()).filter(|&index| {
                    table.columns[index].name.ends_with([')', ']'])
                        && plain(&table.columns[index].name).as_ref() == Some(&wanted)
                })
            };
            if wanted.is_empty() {
                Vec::new()
            } else if exact.is_empty() {
                loose().collect()
            } else {
                exact
            }
        };
        for (name, rest) in self.splits() {
            match named(name).as_slice() {
                [] => {}
                [index] => return Ok(Some((*index, trim_remainder(rest)))),
                [first, second, ..] => {
                    return Err(format!(
                        "it fits both `{}` and `{}`",
                        table.columns[*first].name, table.columns[*second].name
                    ));
                }
            }
        }
        let level_first = self.name.split_once(' ').and_then(|(level, name)| Some((*named(name).first()?, level)));
        Ok(level_first.filter(|&(index, level)| {
            table.columns[index].is_categorical() && table.columns[index].code_of(level).is_some()
        }))
    }
}

fn trim_remainder(rest: &str) -> &str {
    let rest = rest.trim_start_matches([',', ':', '=', ' ', '—', '–']).trim_start_matches("- ").trim();
    if rest.starts_with(['(', '[']) { rest.trim_matches(['(', ')', '[', ']']) } else { rest }
}
