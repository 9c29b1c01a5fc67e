//! A value that is worked out when it is first needed, from any thread of the pool.

use std::sync::OnceLock;

pub struct Once<T>(OnceLock<T>);

impl<T> Default for Once<T> {
    fn default() -> Self {
        Self(OnceLock::new())
    }
}

impl<T> Once<T> {
    pub fn get(&self) -> Option<&T> {
        self.0.get()
    }

    /// Two threads may both compute it. One that waited instead could be handed a job that needs it too.
    pub fn get_or(&self, compute: impl FnOnce() -> T) -> &T {
        self.get().unwrap_or_else(|| {
            let value = compute();
            self.0.get_or_init(|| value)
        })
    }
}
