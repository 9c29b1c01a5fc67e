//! Every setting that a view can list, with its help.

mod centers;
mod missing;
mod planning;
mod reading;
mod shared;
mod transport;
mod validation;

pub use centers::*;
pub use missing::*;
pub use planning::*;
pub use reading::*;
pub use shared::*;
pub use transport::*;
pub use validation::*;

use super::setting::options;
use crate::tui::dialog::Item;

/// A nameless setting that reads and writes one field of the study, to complete a `Setting` with.
macro_rules! field {
    ($($field:ident).+ $([$index:literal])?) => {
        Setting {
            label: "",
            help: "",
            unset: "",
            editor: $crate::tui::form::Editor::Text,
            get: |study| study.$($field).+$([$index])?.text(),
            set: |study, text| AsText::parse(text).map(|value| study.$($field).+$([$index])? = value),
        }
    };
}
use field;

/// As `field!`, for a field of the study's simulation.
macro_rules! simulation_field {
    ($field:ident) => {
        Setting {
            label: "",
            help: "",
            unset: "",
            editor: $crate::tui::form::Editor::Text,
            get: |study| study.simulation.as_ref().map(|simulation| simulation.$field.text()).unwrap_or_default(),
            set: |study, text| AsText::parse(text).map(|value| study.simulation.get_or_insert_default().$field = value),
        }
    };
}
use simulation_field;

/// The first few of some choices.
fn first<T: clap::ValueEnum, const COUNT: usize>() -> Vec<Item> {
    options::<T>().into_iter().take(COUNT).collect()
}
