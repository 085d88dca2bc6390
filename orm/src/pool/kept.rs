//! Settings that stay on the pool's one writer, even when its connection is replaced.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::driver::Kept;

/// The statement that last changed each, by name.
#[derive(Default)]
pub(crate) struct KeptSettings(Mutex<BTreeMap<&'static str, String>>);

impl KeptSettings {
    fn lock(&self) -> MutexGuard<'_, BTreeMap<&'static str, String>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Takes note of a statement that has run.
    pub fn note(&self, kept: Kept, statement: &str) {
        match kept {
            Kept::Changed(name) => self.lock().insert(name, statement.to_owned()),
            Kept::Restored(name) => self.lock().remove(name),
        };
    }

    pub fn is_changed(&self, name: &str) -> bool {
        self.lock().contains_key(name)
    }

    pub fn clear(&self) {
        self.lock().clear();
    }

    /// What a new connection has to run.
    pub(super) fn statements(&self) -> Vec<String> {
        self.lock().values().cloned().collect()
    }
}
