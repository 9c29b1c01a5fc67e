//! The last value that a stage computed, kept with the settings that it came from.

use std::sync::{Mutex, PoisonError};

use crate::error::Result;

/// The last value computed, and its key.
pub struct Memo<K, V>(Mutex<Option<(K, V)>>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self(Mutex::new(None))
    }
}

impl<K: Clone + PartialEq, V: Clone> Memo<K, V> {
    pub fn peek(&self, key: &K) -> Option<V> {
        self.0
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .as_ref()
            .filter(|(known, _)| known == key)
            .map(|(_, value)| value.clone())
    }

    /// The value, whatever its key.
    pub fn last(&self) -> Option<V> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).as_ref().map(|(_, value)| value.clone())
    }

    pub fn put(&self, entry: Option<(K, V)>) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = entry;
    }

    /// `compute` cannot capture anything, so it sees only the key and the tools that it is handed.
    pub fn get<T>(&self, key: &K, tools: T, compute: fn(&K, T) -> Result<V>) -> Result<V> {
        if let Some(value) = self.peek(key) {
            return Ok(value);
        }
        // The old value goes first, since it may be most of the memory in use.
        self.put(None);
        let value = compute(key, tools)?;
        self.put(Some((key.clone(), value.clone())));
        Ok(value)
    }
}
