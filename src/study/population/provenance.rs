//! What became of a printed table's numbers, kept with the target that was read from it.

use crate::warning::{Code, Warning};
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

/// A reason to look at the table again, though it could be read.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Concern {
    BandGap,
    CaseControl,
    GroupsSwapped,
    OtherUnits,
    SplitByOther,
    TableInconsistent,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Doubt {
    pub code: Concern,
    pub message: String,
}

impl Doubt {
    pub fn new(code: Concern, message: impl Into<String>) -> Self {
        Self { code, message: message.into() }
    }

    pub fn warning(&self) -> Warning {
        let code = match self.code {
            Concern::BandGap => Code::BandGap,
            Concern::CaseControl => Code::CaseControl,
            Concern::GroupsSwapped => Code::GroupsSwapped,
            Concern::OtherUnits => Code::OtherUnits,
            Concern::SplitByOther => Code::SplitByOther,
            Concern::TableInconsistent => Code::TableInconsistent,
        };
        Warning::new(code, &self.message)
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct TableAccount {
    /// All that the text holds: those that are used and those that are ignored.
    pub numbers: usize,
    pub used: usize,
    /// By reason.
    pub ignored: IndexMap<String, usize>,
    /// The rows that the user chose to leave out.
    pub skipped: Vec<String>,
    pub doubts: Vec<Doubt>,
}
