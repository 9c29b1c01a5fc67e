//! The handle through which a long computation reports, and learns that it is cancelled.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::error::{Error, Result};

/// What a computation has reported so far.
#[derive(Debug, Clone, Default)]
pub struct Snapshot {
    pub stage: &'static str,
    pub done: usize,
    /// Zero when the amount of work is not known beforehand.
    pub total: usize,
    /// The running solver's residual at each iteration.
    pub residuals: Vec<f64>,
    /// Each finished imputation chain's mean imputed value, pass by pass.
    pub chains: Vec<Vec<f64>>,
}

/// Clones share their state.
#[derive(Debug, Clone, Default)]
pub struct Progress {
    cancelled: Arc<AtomicBool>,
    snapshot: Arc<Mutex<Snapshot>>,
}

impl Progress {
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    pub fn check(&self) -> Result<()> {
        if self.cancelled.load(Ordering::Relaxed) { Err(Error::cancelled()) } else { Ok(()) }
    }

    /// A handle for inner work: it is cancelled with this one, but nobody sees its reports.
    pub fn nested(&self) -> Self {
        Self { cancelled: self.cancelled.clone(), snapshot: Arc::default() }
    }

    pub fn begin(&self, stage: &'static str, total: usize) {
        *self.lock() = Snapshot { stage, total, ..Snapshot::default() };
    }

    pub fn advance(&self) {
        self.lock().done += 1;
    }

    pub fn record_residual(&self, residual: f64) {
        self.lock().residuals.push(residual);
    }

    pub fn record_chain(&self, means: &[f64]) {
        self.lock().chains.push(means.to_vec());
    }

    pub fn snapshot(&self) -> Snapshot {
        self.lock().clone()
    }

    fn lock(&self) -> MutexGuard<'_, Snapshot> {
        self.snapshot.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
