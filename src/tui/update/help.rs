//! Help on the focused number, the palette, the warnings, the command line and the themes.

use crate::error::Result;
use crate::report::Content;
use crate::report::glossary::Topic;
use crate::tui::app::App;
use crate::tui::commands::{Action, Command};
use crate::tui::dialog::{Dialog, Item, Paragraph};
use crate::tui::form::Control;
use crate::tui::layout::Pane;
use crate::tui::theme::Theme;
use crate::tui::views::SCREENS;
use crate::tui::{commands, form, layout, remedies};
use crate::wording::capitalised;

fn explanation(title: String, topic: Topic) -> Vec<Paragraph> {
    let entry = topic.entry();
    let details =
        [("Formula", entry.formula), ("Source", entry.source)].into_iter().filter(|(_, text)| !text.is_empty());
    [(title, String::new()), ("Meaning".into(), entry.meaning.into())]
        .into_iter()
        .chain(topic.best().map(|best| ("Better is".into(), best)))
        .chain(details.map(|(name, text)| (name.into(), text.into())))
        .collect()
}

impl App {
    fn focused_explanation(&self) -> Vec<Paragraph> {
        let place = self.place();
        let Some(panel) = place.panel else {
            return match form::selected(self).map(|row| (row.label, row.control)) {
                Some((label, Control::Setting(setting))) => {
                    vec![(label, String::new()), ("Meaning".into(), setting.help.into())]
                }
                Some((label, Control::Statistic(_))) => explanation(label, Topic::Target),
                Some((label, Control::Term(_))) => explanation(label, Topic::Bundle),
                Some((label, Control::Pin(_))) => explanation(label, Topic::Scenarios),
                _ => Vec::new(),
            };
        };
        let panes = layout::panes(self);
        let Some(Pane::Panel(panel)) = panes.get(panel) else { return explanation("Rows".into(), Topic::Columns) };
        let row =
            if let Content::Table(table) = &panel.content { table.rows.get(place.cursor(place.panel)) } else { None };
        row.and_then(|row| Some(explanation(row.cells[0].text(), row.topic?)))
            .unwrap_or_else(|| explanation(panel.title.clone(), panel.topic))
    }

    pub(super) fn show_help(&mut self) -> Result<()> {
        let mut paragraphs = if self.welcome.is_some() { Vec::new() } else { self.focused_explanation() };
        paragraphs.push(("Keys".into(), String::new()));
        // Of the commands that share a key, the first takes it.
        let mut taken = std::collections::HashSet::new();
        let keyed = commands::available(self).filter(|command| !command.keys.is_empty() && taken.insert(command.keys));
        paragraphs.extend(keyed.map(|command| (command.keys.replace(' ', ", "), command.name.into())));
        self.ask(Dialog::page("Help", paragraphs))
    }

    pub(super) fn show_palette(&mut self) -> Result<()> {
        let is_listed = |command: &&Command| {
            !matches!(
                command.action,
                Action::Move(_)
                    | Action::Nudge(_)
                    | Action::Activate
                    | Action::Palette
                    | Action::Screen(_)
                    | Action::Back
            )
        };
        let commands: Vec<&Command> = commands::available(self).filter(is_listed).collect();
        let views: Vec<_> = SCREENS
            .iter()
            .flat_map(|screen| {
                screen.views.iter().map(|&(analysis, name)| (format!("Go to {}: {name}", screen.name), analysis))
            })
            .collect();
        let has_study = self.welcome.is_none();
        let on_screen = form::rows(self).into_iter().filter_map(|row| match row.control {
            Control::Setting(setting) => Some(setting),
            _ => None,
        });
        let mut settings = indexmap::IndexMap::new();
        for setting in on_screen.chain(crate::study::options::all()).filter(|_| has_study) {
            settings.entry(format!("Set {}", setting.label)).or_insert(setting);
        }
        let items = commands
            .iter()
            .map(|command| Item::new(command.name, command.keys.replace(' ', ", ")))
            .chain(views.iter().map(|(name, _)| Item::new(name, "")))
            .chain(settings.keys().map(|name| Item::new(name, "")))
            .collect();
        self.ask(Dialog::pick("Commands", items, move |app, name| {
            if let Some(setting) = settings.get(name) {
                return app.edit(setting);
            }
            for view in views.iter().filter(|view| view.0 == name) {
                app.go_to(view.1);
            }
            commands.iter().find(|command| command.name == name).map_or(Ok(()), |command| app.perform(command.action))
        }))
    }

    pub(super) fn show_warnings(&mut self) -> Result<()> {
        let mut paragraphs: Vec<Paragraph> = self
            .error
            .iter()
            .flat_map(|error| [("Error".into(), remedies::cause(error)), ("Hint".into(), remedies::hint(error))])
            .collect();
        if let Some(report) = self.shown().filter(|_| self.error.is_none()).map(|shown| &shown.report) {
            paragraphs.push((capitalised(report.status.word()), remedies::reworded(&report.verdict)));
            paragraphs.extend(report.rows.iter().map(|rows| ("Rows".into(), rows.clone())));
            paragraphs.extend(report.warnings.iter().map(|warning| ("Warning".into(), remedies::reworded(warning))));
            paragraphs.extend(report.caveat.map(|caveat| ("Note".into(), caveat.into())));
        }
        self.ask(Dialog::page("Verdict and warnings", paragraphs))
    }

    pub(super) fn show_command_line(&mut self) -> Result<()> {
        let mut line = self.study().command_line(self.document.path.as_deref());
        if line.words[0] == "run" && line.unsaved.is_empty() && self.unsaved().is_some() {
            line.unsaved.push("the study");
        }
        let mut paragraphs = vec![(String::new(), line.to_string())];
        if !line.unsaved.is_empty() {
            paragraphs
                .push((String::new(), format!("\nFirst save {}: press : and type save.", line.unsaved.join(" and "))));
        }
        self.ask(Dialog::page("The same from the command line", paragraphs))
    }

    pub(super) fn choose_theme(&mut self) -> Result<()> {
        let dialog = Dialog::pick(
            "Theme",
            Theme::names(&self.home).into_iter().map(|name| Item::new(name, "")).collect(),
            |app, name| {
                app.theme = Theme::named(name, &app.home)?;
                if let Err(error) = app.home.save_theme(name) {
                    app.say(format!("The theme lasts until you quit, since {error}."));
                }
                Ok(())
            },
        );
        self.ask(dialog.starting_at(Some(&self.theme.name)))
    }
}
