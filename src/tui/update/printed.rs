//! Bringing a target in: from a file, a paste or the keyboard, with a printed table shown row by
//! row for the user to correct.

use std::path::Path;
use std::rc::Rc;

use crate::error::Result;
use crate::printed::{Choices, Reading, RowFormat, is_target_file};
use crate::study::Analysis;
use crate::study::document::read_text;
use crate::study::population::{Group, Target};
use crate::study::settings::word;
use crate::tui::app::App;
use crate::tui::dialog::{Dialog, Item};
use crate::tui::form::{AsText, options};

/// A printed table under review.
#[derive(Clone)]
struct Review {
    text: Rc<str>,
    name: String,
    choices: Choices,
}

impl App {
    pub(super) fn choose_target(&mut self) -> Result<()> {
        let items = vec![
            Item::new("Load a file", "a target file, a printed Table 1, or a vector of moments").worth("file"),
            Item::new("Paste or type a table", "as a paper prints it").worth("paste"),
            Item::new("This cohort's own summary", "a start for what-ifs; f chooses its features").worth("own"),
            Item::new("An empty target", "then add statistics with a").worth("empty"),
        ];
        self.ask(Dialog::pick("Target", items, |app, choice| match choice {
            "file" => {
                app.browse("Target or printed table", |app, path| app.take_target_text(&read_text(path)?, Some(path)))
            }
            "paste" => {
                let note = "A header such as  No event (n=458)  Event (n=165), then rows such as  Age  53.6 (9.8)  \
                            51.9 (11.3)";
                app.ask(
                    Dialog::editor("Paste or type a table", "", |app, text| app.take_target_text(text, None))
                        .noting(note),
                )
            }
            "own" => app.set(|study| study.transport.target = None),
            _ => app.take_target(Target::default()),
        }))
    }

    pub(super) fn take_target_text(&mut self, text: &str, path: Option<&Path>) -> Result<()> {
        let in_file = |error: crate::error::Error| path.map_or(error.clone(), |path| error.within(path.display()));
        if is_target_file(text) {
            return self.take_target(Target { file: path.map(Into::into), ..Target::parse(text).map_err(in_file)? });
        }
        self.table()?;
        let review = Review {
            text: text.into(),
            name: path.map_or("pasted table".into(), |path| path.to_path_buf().text()),
            choices: Choices::default(),
        };
        self.review(review, None).map_err(in_file)
    }

    /// On the Compare view a target joins the others; elsewhere it takes over.
    fn take_target(&mut self, target: Target) -> Result<()> {
        if self.study().analysis == Analysis::Compare {
            return self.pin_target(&target.title(), target);
        }
        // The real metrics of one population say nothing about another.
        self.set(|study| {
            study.transport.target = Some(target);
            study.transport.actual = None;
            study.transport.sweep = Default::default();
        })?;
        self.go_to(Analysis::Transport);
        *self.place_mut() = Default::default();
        Ok(())
    }

    fn review(&mut self, review: Review, at: Option<&str>) -> Result<()> {
        let reading = self.worker.workspace.read_printed(self.study(), &review.text, &review.choices)?;
        let items = review_items(&reading);
        let start = items
            .iter()
            .find(|item| item.is_problem)
            .map(|item| item.value.clone())
            .or(at.filter(|_| reading.target().is_err()).map(Into::into));
        let dialog = Dialog::pick(format!("How {} was read", review.name), items, move |app, choice| {
            let Some((kind, label)) = choice.split_once(':') else {
                return app.take_target(Target { name: Some(review.name.clone()), ..reading.target()? });
            };
            // The review stays underneath, so that Esc leads back to it.
            app.review(review.clone(), Some(choice))?;
            if let Some(dialog) = app.dialogs.pop().map(|dialog| dialog.starting_at(Some(choice))) {
                app.dialogs.push(dialog);
            }
            if kind == "column" {
                app.correct_column(review.clone(), &reading, label)
            } else {
                app.correct_row(review.clone(), label)
            }
        });
        self.ask(
            dialog
                .starting_at(start.as_deref())
                .noting("Enter on a row or a column corrects it. Rows marked ! need your word."),
        )
    }

    /// Replaces the review underneath by one with a further choice.
    fn review_again(&mut self, review: &Review, choose: impl FnOnce(&mut Choices)) -> Result<()> {
        let mut review = review.clone();
        choose(&mut review.choices);
        self.review(review, None)?;
        self.dialogs.drain(..self.dialogs.len() - 1);
        Ok(())
    }

    fn correct_column(&mut self, review: Review, reading: &Reading, place: &str) -> Result<()> {
        let columns = reading.columns.clone();
        let place = place.parse::<usize>().unwrap_or(0);
        let items = options::<Group>().into_iter().chain([Item::new("ignore", "").worth("")]).collect();
        self.ask(Dialog::pick(format!("\"{}\" describes", columns[place].header), items, move |app, chosen| {
            let group = |at: usize| {
                if at == place {
                    chosen.into()
                } else {
                    columns[at].group.as_ref().map(word).filter(|other| other != chosen).unwrap_or_default()
                }
            };
            app.review_again(&review, |choices| {
                choices.table_column = (0..columns.len()).map(|at| format!("column {}={}", at + 1, group(at))).collect()
            })
        }))
    }

    fn correct_row(&mut self, review: Review, label: &str) -> Result<()> {
        let formats = options::<RowFormat>()
            .into_iter()
            .map(|item| Item::new(format!("read as {}", item.label), item.detail).worth(format!("\t{}", item.value)));
        let mut columns = self.column_items(None)?;
        columns.sort_by_cached_key(|item| (-1e6 * crate::wording::likeness(label, &item.label)) as i64);
        let items = columns.into_iter().chain([Item::new("skip this row", "").worth("")]).chain(formats).collect();
        let label = label.to_string();
        let dialog = Dialog::pick(format!("\"{label}\" is"), items, move |app, chosen| {
            app.review_again(&review, |choices| match chosen.strip_prefix('\t') {
                Some(format) => choices.row_format.push(format!("{label}={format}")),
                None => choices.map.push(format!("{label}={chosen}")),
            })
        });
        self.ask(dialog.or_typed("as a level or an expression").noting(
            "Pick a column, or type a level or an expression such as  sex == 'F'. Type  skip  or  read  for more.",
        ))
    }
}

fn review_items(reading: &Reading) -> Vec<Item> {
    let lacks_groups = reading.columns.iter().all(|column| column.group.is_none());
    let columns = reading.columns.iter().enumerate().map(|(place, column)| {
        let meaning =
            column.group.as_ref().map_or(if lacks_groups { "whom does it describe?" } else { "ignored" }.into(), word);
        let size = column.n.map(|n| format!(", n = {n}")).unwrap_or_default();
        Item {
            is_problem: lacks_groups,
            ..Item::new(format!("Column \"{}\"", column.header), meaning + &size).worth(format!("column:{place}"))
        }
    });
    let rows = reading.rows.iter().map(|row| {
        let (Ok(meaning) | Err(meaning)) = &row.meaning;
        Item { is_problem: row.meaning.is_err(), ..Item::new(&row.label, meaning).worth(format!("row:{}", row.label)) }
    });
    std::iter::once(Item::new("Use this target", "").worth("use")).chain(columns).chain(rows).collect()
}
