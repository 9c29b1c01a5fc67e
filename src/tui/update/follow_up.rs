//! Making the outcome a censored one: its times, its horizon and its competing events.

use crate::analysis::describe::roles::Role;
use crate::cohort::time_columns::looks_like_times;
use crate::data::outcome::reads_as_no_event;
use crate::error::{Result, fail};
use crate::study::options::AsText;
use crate::tui::app::App;
use crate::tui::dialog::{Dialog, Item};

impl App {
    /// Asks whether a column that looks like follow-up times is that, if there is one.
    pub(super) fn offer_times(&mut self) -> Result<()> {
        let likely = self.table()?.columns.iter().find(|column| looks_like_times(column));
        let Some(name) = likely.map(|column| column.name.clone()).filter(|_| self.study().time.is_none()) else {
            return Ok(());
        };
        let items = vec![
            Item::new("Yes", "judge the risk by a horizon, and allow for censoring"),
            Item::new("No", "the outcome is known for everyone"),
        ];
        self.ask(Dialog::pick(format!("Is {name} the time to this outcome?"), items, move |app, answer| {
            if answer == "Yes" { app.ask_horizon(name.clone()) } else { Ok(()) }
        }))
    }

    pub(super) fn choose_time(&mut self) -> Result<()> {
        self.ask_for_column("Follow-up time", Some(Role::Time), self.study().time.clone(), Self::ask_horizon)
    }

    fn ask_horizon(&mut self, time: String) -> Result<()> {
        let longest = crate::stats::descriptive::extent(&self.whole_column(&time)?.values).1;
        let note =
            format!("The time by which the risk is judged, in the units of {time}. The longest is {}.", longest.text());
        let offered = self.study().horizon().text();
        let dialog = Dialog::line("Horizon", &offered, move |app, text| {
            let horizon = f64::parse(text)?;
            app.set(|study| {
                study.time = Some(time.clone());
                study.horizon = Some(horizon);
            })?;
            let has_others = app.statuses().is_ok_and(|others| others.len() > 1) && app.study().competing.is_empty();
            if has_others { app.choose_competing() } else { Ok(()) }
        });
        self.ask(dialog.noting(note))
    }

    /// The outcome's values other than the event, with those that look like censoring last.
    fn statuses(&self) -> Result<Vec<Item>> {
        let Some(outcome) = self.completed().outcome else { fail!("no outcome is chosen", "press o first") };
        let column = self.whole_column(&outcome)?;
        let event = column.code_of(self.study().event.as_deref().unwrap_or("1"));
        let others = column.levels(12)?.into_iter().filter(|&level| Some(level) != event);
        let mut labels: Vec<String> = others.map(|level| column.label_of(level)).collect();
        labels.sort_by_key(|label| reads_as_no_event(label));
        Ok(labels.into_iter().map(|label| Item::new(label, "")).collect())
    }

    pub(super) fn choose_competing(&mut self) -> Result<()> {
        let accept = |app: &mut App, values: &[String]| app.set(|study| study.competing = values.to_vec());
        let dialog = Dialog::pick_several("Competing events", self.statuses()?, self.study().competing.clone(), accept);
        self.ask(
            dialog.noting("Tick those after which the event cannot happen. The value that is left means censored."),
        )
    }
}
