//! The warning on show: dismissing it, and opening its remedy.

use crate::error::Result;
use crate::setting::Setting;
use crate::study::options::Spec;
use crate::tui::app::App;
use crate::warning::Warning;

impl App {
    /// The first that has not been dismissed.
    pub fn warning(&self) -> Option<&Warning> {
        let shown = self.shown().filter(|_| self.error.is_none() && self.welcome.is_none())?;
        shown.answer.warnings.iter().find(|warning| !self.dismissed.contains(&warning.message))
    }

    /// For the error, or else for the warning on show.
    pub fn remedy(&self) -> Option<&'static Spec> {
        let setting = match &self.error {
            Some(error) => error.remedy().setting().filter(|_| self.welcome.is_none()),
            None => self.warning().and_then(Warning::remedy),
        };
        setting.map(Setting::spec)
    }

    pub(super) fn dismiss_warning(&mut self) {
        if let Some(message) = self.warning().map(|warning| warning.message.clone()) {
            self.dismissed.insert(message);
        }
    }

    pub(super) fn open_remedy(&mut self) -> Result<()> {
        let Some(setting) = self.remedy() else { return Ok(()) };
        let warning = self.warning().map(|warning| crate::tui::remedies::reworded(&warning.message));
        self.edit(setting)?;
        // A narrow screen shows only the start of a warning.
        if let Some((dialog, warning)) = self.dialogs.last_mut().zip(warning) {
            dialog.note = format!("{warning} {}", dialog.note);
        }
        Ok(())
    }
}
