//! A lesson is an ordinary study plus captioned steps, each of which changes some settings.

use serde::{Deserialize, Serialize};

use super::Study;
use super::document::explain_serde;
use crate::error::Result;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Step {
    pub caption: String,
    /// The start of the name of the setting or statistic that the cursor moves to.
    pub focus: Option<String>,
    /// Keys of the study file, with their new values.
    #[serde(default, skip_serializing_if = "toml::Table::is_empty")]
    pub set: toml::Table,
}

fn merge(settings: &mut toml::Table, changes: &toml::Table) {
    for (key, change) in changes {
        match (settings.get_mut(key), change) {
            // A prediction is of one kind, so a new one replaces the old whole.
            (Some(toml::Value::Table(inner)), toml::Value::Table(changes)) if key != "prediction" => {
                merge(inner, changes)
            }
            _ => {
                settings.insert(key.clone(), change.clone());
            }
        }
    }
}

impl Study {
    /// The study as it stands at a step: this one, with the changes of every step so far.
    pub fn at_step(&self, step: usize) -> Result<Self> {
        let mut settings = toml::Table::try_from(self).map_err(|error| explain_serde(&error.to_string(), "lesson"))?;
        for step in self.steps.iter().take(step + 1) {
            merge(&mut settings, &step.set);
        }
        settings.try_into().map_err(|error: toml::de::Error| {
            explain_serde(error.message(), "lesson").within(format!("step {}", step + 1))
        })
    }
}
