//! What a running analysis is given besides its study.

use super::{Answer, Workspace};
use crate::stats::progress::Progress;

/// What a running analysis is given besides its study.
pub struct Job<'a, T> {
    pub workspace: &'a Workspace,
    pub progress: &'a Progress,
    /// Receives each unfinished result, such as the point estimates before their intervals.
    pub observer: Option<&'a (dyn Fn(Answer<T>) + Sync)>,
}

impl<'a, T> Job<'a, T> {
    /// A job whose unfinished results nobody watches.
    pub fn unobserved(workspace: &'a Workspace, progress: &'a Progress) -> Self {
        Self { workspace, progress, observer: None }
    }
    pub(super) fn publish(&self, so_far: impl FnOnce() -> Answer<T>) {
        if let Some(observer) = self.observer {
            observer(so_far());
        }
    }
}
