//! The one error type: what went wrong, where, and what to do about it.

use std::path::Path;

use crate::message::{Message, message};

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a computation gave no result.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    message: Message,
    remedy: Message,
    /// The remedy as the command line words it.
    hint: String,
    /// A whole command that would succeed instead.
    command: Option<String>,
    cancelled: bool,
}

impl Error {
    pub(crate) fn new(message: impl Into<Message>, remedy: impl Into<Message>) -> Self {
        let remedy = remedy.into();
        Self { message: message.into(), hint: remedy.to_string(), remedy, command: None, cancelled: false }
    }

    pub(crate) fn message(&self) -> &Message {
        &self.message
    }

    pub(crate) fn remedy(&self) -> &Message {
        &self.remedy
    }

    pub(crate) fn cancelled() -> Self {
        Self { cancelled: true, ..Self::new("cancelled", "change a setting to start again") }
    }

    pub(crate) fn reading(path: &Path, cause: &std::io::Error) -> Self {
        Self::new(format!("cannot read {}: {cause}", path.display()), "check the path, and that you may read the file")
    }

    /// What the user can do about it.
    pub fn hint(&self) -> &str {
        &self.hint
    }

    pub(crate) fn command(&self) -> Option<&str> {
        self.command.as_deref()
    }

    pub(crate) fn offering(self, hint: &str, command: String) -> Self {
        Self { command: Some(command), ..Self::new(self.message, hint) }
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.cancelled
    }

    /// Prefixes the place, such as a file name, where the fault lies.
    pub(crate) fn within(mut self, place: impl std::fmt::Display) -> Self {
        self.message = message![format!("{place}: "), self.message];
        self
    }
}

/// Returns early with an error made of a cause and a remedy. Each is a `Message`, a `String`, or a literal
/// that may name variables in braces.
macro_rules! fail {
    ($cause:literal, $($remedy:tt)+) => {
        $crate::error::fail!(format!($cause), $($remedy)+)
    };
    ($cause:expr, $remedy:literal $(,)?) => {
        return Err($crate::error::Error::new($cause, format!($remedy)))
    };
    ($cause:expr, $remedy:expr $(,)?) => {
        return Err($crate::error::Error::new($cause, $remedy))
    };
}
pub(crate) use fail;

/// Runs code that may panic on a damaged file, and gives the panic's text instead.
pub(crate) fn contain<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    use std::sync::atomic::Ordering::SeqCst;
    CONTAINING.fetch_add(1, SeqCst);
    let result = std::panic::catch_unwind(std::panic::AssertUnwindSafe(work));
    CONTAINING.fetch_sub(1, SeqCst);
    result.map_err(|payload| {
        let text = payload.downcast_ref::<&str>().map(|text| text.to_string());
        text.or_else(|| payload.downcast_ref::<String>().cloned()).unwrap_or_default()
    })
}

// Not thread-local: a reader's panic may start on a pool thread.
static CONTAINING: std::sync::atomic::AtomicUsize = std::sync::atomic::AtomicUsize::new(0);

/// Whether a panic now will be turned into an error, so that a panic hook should keep quiet.
pub(crate) fn is_containing() -> bool {
    CONTAINING.load(std::sync::atomic::Ordering::SeqCst) > 0
}
