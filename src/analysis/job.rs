//! What a running analysis is given besides its study.

use super::{Answer, Workspace};
use crate::stats::progress::Progress;

/// What a running analysis is given besides its study.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub workspace: &'a Workspace,
    pub progress: &'a Progress,
    /// Receives each unfinished result, such as the point estimates before their intervals.
    pub observer: Option<&'a (dyn Fn(Answer) + Sync)>,
}

impl Job<'_> {
    pub fn publish(&self, so_far: impl FnOnce() -> Answer) {
        if let Some(observer) = self.observer {
            observer(so_far());
        }
    }
}
