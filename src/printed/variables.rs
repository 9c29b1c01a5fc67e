//! The body's rows gathered into variables: each a column of the cohort with the rows about it.

use clap::ValueEnum;

use super::cell::{Cell, Tally};
use super::grid::Grid;
use super::headers::{Layout, is_size_label};
use super::label::Label;
use super::legend::stated_format;
use super::levels::{Counted, resolve};
use super::{Assignments, Choices, Context, RowFormat, RowReading};
use crate::data::expression::Expression;
use crate::data::{Column, Rows};
use crate::error::{Result, fail};
use crate::stats::descriptive::is_binary;
use crate::wording::nearest;

pub const SKIPPED: &str = "skipped";
const HEADING: &str = "heading";

/// A row with values.
pub struct Entry {
    pub grid_row: usize,
    /// Its place among the readings.
    pub reading: usize,
    /// `None` for a summary of a number.
    pub counted: Option<Counted>,
    pub format: Option<RowFormat>,
}

pub struct Variable {
    /// Named by its expression.
    pub column: Column,
    pub entries: Vec<Entry>,
    /// Its own label, and the heading of the section that it stands in.
    pub label: String,
    pub section: String,
}

/// A row's column, its level if the mapping gives one, and the rest of its label.
type Subject<'a> = (Column, Option<Counted>, &'a str);

/// The last row that named a variable, which the rows below it may belong to.
struct Parent {
    label: Label,
    reading: usize,
    state: State,
    format: Option<RowFormat>,
    /// Whether unindented rows may be its levels: it had no values, and its levels are not yet whole.
    is_open: bool,
    share_so_far: f64,
}

enum State {
    /// The index of its variable.
    Matched(usize),
    Skipped,
    Unmatched(String),
}

struct Gatherer<'a> {
    grid: &'a Grid,
    layout: &'a Layout,
    context: &'a Context<'a>,
    maps: Assignments<'a>,
    formats: Assignments<'a>,
    variables: Vec<Variable>,
    readings: Vec<RowReading>,
    parent: Option<Parent>,
    section: Option<Section>,
}

/// A heading that names no column, such as "Laboratory values, median (IQR)".
struct Section {
    label: Label,
    /// If its rows are indented, the first that is not ends it.
    is_indented: bool,
}

pub fn gather(
    grid: &Grid,
    layout: &Layout,
    context: &Context,
    choices: &Choices,
) -> Result<(Vec<Variable>, Vec<RowReading>)> {
    let maps = Assignments::new("--map", &choices.map);
    let formats = Assignments::new("--row-format", &choices.row_format);
    let mut gatherer = Gatherer {
        grid,
        layout,
        context,
        maps,
        formats,
        variables: Vec::new(),
        readings: Vec::new(),
        parent: None,
        section: None,
    };
    for row in layout.body.clone().filter(|&row| !is_size_label(&grid.rows[row][0])) {
        gatherer.add_row(row)?;
    }
    for assignments in [&gatherer.maps, &gatherer.formats] {
        assignments.check_all_used(gatherer.readings.iter().map(|reading| reading.label.as_str()))?;
    }
    Ok((gatherer.variables, gatherer.readings))
}

impl Gatherer<'_> {
    fn add_row(&mut self, row: usize) -> Result<()> {
        let cells = &self.grid.rows[row];
        let label = Label::new(&cells[0]);
        let has_values = self.layout.columns.iter().any(|column| self.grid.cell(row, column.index) != Cell::Blank);
        let level =
            self.layout.level_column.map(|column| Label::new(&cells[column])).filter(|level| !level.text.is_empty());
        if let Some(level) = level {
            if !label.text.is_empty() && self.parent.as_ref().is_none_or(|parent| parent.label.text != label.text) {
                self.start_variable(label, None)?;
            }
            return self.add_child(&level, row);
        }
        if has_values && self.is_child(&label, row) {
            self.add_child(&label, row)
        } else {
            self.start_variable(label, has_values.then_some(row))
        }
    }

    fn is_child(&mut self, label: &Label, row: usize) -> bool {
        let is_mapped = self.maps.get(&label.aliases()).is_some();
        let Some(parent) = &self.parent else { return false };
        let is_indented = label.indent > parent.label.indent;
        let names_column = || label.column(self.context.table) != Ok(None);
        let is_counted = || self.share_in(row).is_some();
        match &parent.state {
            _ if label.is_only_decoration() || label.means_missing() => true,
            State::Matched(index)
                if (parent.is_open || is_indented) && resolve(&label.name, &self.variables[*index].column).is_ok() =>
            {
                true
            }
            // Under a section heading that names no column, a row that is mapped stands for itself.
            State::Unmatched(_) if is_mapped => false,
            _ => (is_indented || (parent.is_open && is_counted())) && !names_column(),
        }
    }

    /// Roughly the share that a row counts, in the first column that tells.
    fn share_in(&self, row: usize) -> Option<f64> {
        self.layout.columns.iter().find_map(|column| match self.grid.cell(row, column.index) {
            Cell::Pair(count, percent) if count.value.fract() == 0.0 => Some(percent.value / 100.0),
            Cell::Tally(Tally { percent: Some(percent), .. }) => Some(percent.value / 100.0),
            Cell::Tally(Tally { count: Some(count), of, .. }) => Some(count / of.or(column.n.map(|n| n as f64))?),
            Cell::Number(count) if count.value.fract() == 0.0 => Some(count.value / column.n? as f64),
            _ => None,
        })
    }

    fn chosen_format(&mut self, names: &[String]) -> Result<Option<RowFormat>> {
        let Some(choice) = self.formats.get(names) else { return Ok(None) };
        match RowFormat::from_str(choice, true) {
            Ok(format) => Ok(Some(format)),
            Err(_) => {
                fail!(
                    "\"{choice}\" is not a row format",
                    "use mean-sd, mean-se, mean-ci, mean-range, median-iqr, median-range, median, count, percent or \
                     percent-count"
                )
            }
        }
    }

    fn record(&mut self, label: String, meaning: Result<String, String>) -> usize {
        self.readings.push(RowReading { label, meaning });
        self.readings.len() - 1
    }

    /// The column that the user mapped a row to, and the level if the mapping names one.
    fn mapped_column(&self, text: &str) -> Result<(Column, Option<Counted>), String> {
        let table = self.context.table;
        let expression = Expression::parse(text, table).map_err(|error| format!("{error}; {}", error.hint()))?;
        if let Some((index, level)) = expression.as_level() {
            return Ok((table.columns[index].clone(), Some(Counted::Level(level.into()))));
        }
        expression
            .evaluate_leniently(table, Rows::All)
            .map(|(column, _)| (column, None))
            .map_err(|error| error.to_string())
    }

    /// `None` if the user skips the row.
    fn identify<'l>(&mut self, label: &'l Label) -> Result<Option<Subject<'l>>, String> {
        let table = self.context.table;
        let aliases = label.aliases();
        let mapped = aliases
            .iter()
            .find_map(|alias| Some((self.maps.get(std::slice::from_ref(alias))?, label.remainder_after(alias))));
        match mapped {
            Some(("", _)) => Ok(None),
            Some((text, rest)) => self
                .mapped_column(text)
                .map(|(column, level)| Some((column, level, if table.position(text).is_some() { rest } else { "" }))),
            None => {
                let guess = || {
                    nearest(&label.name, table.columns.iter().map(|column| column.name.as_str())).unwrap_or_default()
                };
                let (index, rest) = label
                    .column(table)?
                    .ok_or_else(|| format!("no column has this name (the nearest is `{}`)", guess()))?;
                Ok(Some((table.columns[index].clone(), None, rest)))
            }
        }
    }

    fn start_variable(&mut self, label: Label, values: Option<usize>) -> Result<()> {
        let format = self.chosen_format(&label.aliases())?.or_else(|| stated_format(&label.text));
        let reading = self.readings.len();
        self.section.take_if(|section| section.is_indented && label.indent <= section.label.indent);
        if let Some(section) = &mut self.section {
            section.is_indented |= label.indent > section.label.indent;
        }
        let (state, meaning) = match self.identify(&label) {
            Ok(None) => (State::Skipped, Ok(SKIPPED.into())),
            Err(problem) => {
                if values.is_none() {
                    self.section = Some(Section { label: label.clone(), is_indented: false });
                }
                (State::Unmatched(problem.clone()), if values.is_some() { Err(problem) } else { Ok(HEADING.into()) })
            }
            Ok(Some((column, level, rest))) => {
                let counts_gaps = |section: &&Section| section.is_indented && section.label.means_missing();
                let level = self.section.as_ref().filter(counts_gaps).map(|_| Counted::Missing).or(level);
                let entry = values.map(|grid_row| {
                    let counted =
                        if level.is_some() { level } else { self.own_level(&column, rest, grid_row, format)? };
                    Ok(Entry { grid_row, reading, counted, format })
                });
                let meaning = entry.as_ref().map_or(Ok(column.name.clone()), |entry| {
                    entry.as_ref().map(|_| String::new()).map_err(String::clone)
                });
                self.variables.push(Variable {
                    column,
                    entries: entry.into_iter().flatten().collect(),
                    label: label.text.clone(),
                    section: self.section.as_ref().map(|section| section.label.text.clone()).unwrap_or_default(),
                });
                (State::Matched(self.variables.len() - 1), meaning)
            }
        };
        self.record(label.name.clone(), meaning);
        self.parent = Some(Parent { label, reading, state, format, is_open: values.is_none(), share_so_far: 0.0 });
        Ok(())
    }

    /// What a variable's own row counts; `None` if it summarises a number.
    fn own_level(
        &self,
        column: &Column,
        rest: &str,
        row: usize,
        format: Option<RowFormat>,
    ) -> Result<Option<Counted>, String> {
        let cells = || self.layout.columns.iter().map(|column| self.grid.cell(row, column.index));
        let is_measured = |cell| {
            matches!(cell, Cell::PlusMinus(..) | Cell::Triple(..))
                || matches!(cell, Cell::Pair(first, _) if first.value.fract() != 0.0)
        };
        let is_flag = column.numbers(Rows::All).is_ok_and(|values| is_binary(&values));
        let is_counted = match format {
            _ if cells().any(|cell| matches!(cell, Cell::Tally(_))) => true,
            Some(format) => matches!(format, RowFormat::Count | RowFormat::Percent | RowFormat::PercentCount),
            None => {
                !cells().any(is_measured)
                    && (is_flag || column.is_categorical() || rest.starts_with(['<', '>', '≤', '≥']))
            }
        };
        match (is_counted, rest) {
            (false, _) if column.is_categorical() && !is_flag => {
                Err(format!("it summarises a number, but `{}` holds levels", column.name))
            }
            (false, _) if rest.starts_with(['<', '>', '≤', '≥']) => {
                Err("it summarises a number, but its label sets a limit".into())
            }
            (false, _) => Ok(None),
            (true, "") if is_flag && column.is_text() => resolve("yes", column).map(Some),
            (true, "") if is_flag => Ok(Some(Counted::Expression(column.name.clone()))),
            (true, "") => {
                Err(format!("it counts one level of `{0}` without saying which; map it to {0} == 'LEVEL'", column.name))
            }
            (true, level) => resolve(level, column).map(Some),
        }
    }

    fn add_child(&mut self, label: &Label, grid_row: usize) -> Result<()> {
        let Some(mut parent) = self.parent.take() else {
            self.record(label.text.clone(), Err("it is a level with no variable above it".into()));
            return Ok(());
        };
        let name =
            format!("{}: {}", parent.label.name, if label.is_only_decoration() { &label.text } else { &label.name });
        let short_parent = parent.label.aliases().pop().unwrap_or_default();
        let names = [name.clone(), format!("{short_parent}: {}", label.name), label.text.clone(), label.name.clone()];
        let format = self.chosen_format(&names)?.or_else(|| stated_format(&label.text)).or(parent.format);
        let meaning = match (&parent.state, self.maps.get(&names)) {
            (State::Skipped, _) | (_, Some("")) => Ok(SKIPPED.into()),
            (State::Unmatched(problem), _) => {
                self.readings[parent.reading].meaning = Err(problem.clone());
                Ok("waits for the row above".into())
            }
            (State::Matched(index), mapped) => {
                let counted = self.child_level(label, mapped, &self.variables[*index].column, grid_row, format);
                let reading = self.readings.len();
                counted
                    .map(|counted| self.variables[*index].entries.push(Entry { grid_row, reading, counted, format }))
                    .map(|()| String::new())
            }
        };
        self.record(name, meaning);
        parent.share_so_far += self.share_in(grid_row).unwrap_or(0.0);
        parent.is_open &=
            parent.share_so_far < 0.985 || matches!(parent.state, State::Matched(index) if self.lacks_levels(index));
        self.parent = Some(parent);
        Ok(())
    }

    /// Whether the cohort has levels of a variable that the table has not yet listed.
    fn lacks_levels(&self, index: usize) -> bool {
        let Variable { column, entries, .. } = &self.variables[index];
        column.levels(crate::limits::LEVELS).is_ok_and(|levels| levels.len() > entries.len())
    }

    fn child_level(
        &self,
        label: &Label,
        mapped: Option<&str>,
        column: &Column,
        row: usize,
        format: Option<RowFormat>,
    ) -> Result<Option<Counted>, String> {
        match mapped {
            Some(text) => match (resolve(text, column), self.mapped_column(text)) {
                (Ok(level), _) => Ok(Some(level)),
                (_, Ok((other, Some(level)))) if other.name == column.name => Ok(Some(level)),
                (_, Ok(_)) => Ok(Some(Counted::Expression(text.into()))),
                (Err(problem), Err(_)) => Err(problem),
            },
            None if label.is_only_decoration() => self.own_level(column, "", row, format),
            None => resolve(&label.name, column)
                .or_else(|problem| if label.means_missing() { Ok(Counted::Missing) } else { Err(problem) })
                .map(Some),
        }
    }
}
