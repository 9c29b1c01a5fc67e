//! A sentence that names options: by their flags on the command line, and by their settings in the workbench.

use std::fmt::{Display, Formatter};

use serde::{Serialize, Serializer};

use crate::setting::Setting;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Piece {
    Text(String),
    /// `--weights`, or `"Weights"`.
    Name(Setting),
    /// `pass --na VALUE`, or `set "Missing codes" to VALUE`.
    Give(Setting, Option<String>),
    /// What is done another way in the workbench, such as by a key. The setting is the one that it is about.
    Either {
        on_command_line: String,
        in_workbench: String,
        setting: Option<Setting>,
    },
}

/// It displays as the command line words it.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Message {
    pub pieces: Vec<Piece>,
}

/// Joins texts, settings and other messages into one message.
macro_rules! message {
    ($($part:expr),+ $(,)?) => {
        $crate::message::Message { pieces: [$($crate::message::Message::from($part).pieces),+].concat() }
    };
}
pub(crate) use message;

impl Message {
    /// The first setting that it names.
    pub fn setting(&self) -> Option<Setting> {
        self.pieces.iter().find_map(|piece| match piece {
            Piece::Text(_) => None,
            Piece::Name(setting) | Piece::Give(setting, _) => Some(*setting),
            Piece::Either { setting, .. } => *setting,
        })
    }
}

pub fn either(on_command_line: impl Into<String>, in_workbench: impl Into<String>) -> Message {
    Piece::Either { on_command_line: on_command_line.into(), in_workbench: in_workbench.into(), setting: None }.into()
}

impl Setting {
    pub fn give(self) -> Message {
        Piece::Give(self, None).into()
    }

    pub fn give_as(self, value: impl Into<String>) -> Message {
        Piece::Give(self, Some(value.into())).into()
    }

    pub fn either(self, on_command_line: impl Into<String>, in_workbench: impl Into<String>) -> Message {
        let setting = Some(self);
        Piece::Either { on_command_line: on_command_line.into(), in_workbench: in_workbench.into(), setting }.into()
    }
}

impl Display for Message {
    fn fmt(&self, formatter: &mut Formatter) -> std::fmt::Result {
        self.pieces.iter().try_for_each(|piece| match piece {
            Piece::Text(text) | Piece::Either { on_command_line: text, .. } => formatter.write_str(text),
            Piece::Name(setting) => write!(formatter, "--{}", setting.flag()),
            Piece::Give(setting, None) => write!(formatter, "pass --{}", setting.flag()),
            Piece::Give(setting, Some(value)) => write!(formatter, "pass --{} {value}", setting.flag()),
        })
    }
}

impl Serialize for Message {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl From<Piece> for Message {
    fn from(piece: Piece) -> Self {
        Self { pieces: vec![piece] }
    }
}

impl From<Setting> for Message {
    fn from(setting: Setting) -> Self {
        Piece::Name(setting).into()
    }
}

impl From<String> for Message {
    fn from(text: String) -> Self {
        Piece::Text(text).into()
    }
}

impl From<&str> for Message {
    fn from(text: &str) -> Self {
        text.to_string().into()
    }
}

impl From<&String> for Message {
    fn from(text: &String) -> Self {
        text.clone().into()
    }
}
