//! Something that a reader of a result should know.

mod code;

pub use code::Code;
use serde::Serialize;

use crate::message::{Message, message};
use crate::setting::Setting;

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Warning {
    pub code: Code,
    pub message: Message,
}

impl Warning {
    pub fn new(code: Code, message: impl Into<Message>) -> Self {
        Self { code, message: message.into() }
    }

    /// Says which method or scenario it is about.
    pub fn about(self, name: &str) -> Self {
        Self { code: self.code, message: message![format!("{name}: "), self.message] }
    }

    /// The setting that can mend it: the one that it names, or else its kind's.
    pub fn remedy(&self) -> Option<Setting> {
        self.message.setting().or(self.code.remedy())
    }
}
