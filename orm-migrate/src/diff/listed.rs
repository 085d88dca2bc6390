//! The constraints that a migration removes, as one database has them.

use std::collections::HashMap;

use crate::difference::RenamedConstraint;
use crate::{Check, ForeignKey, Index};

/// By the name of the table.
pub(crate) type Listing = HashMap<String, Listed>;

#[derive(Clone, Default)]
pub(crate) struct Listed {
    pub indexes: Vec<Removal<Index>>,
    pub checks: Vec<Removal<Check>>,
    pub foreign_keys: Vec<Removal<ForeignKey>>,
    pub renamed: Vec<RenamedConstraint>,
}

#[derive(Clone)]
pub(crate) struct Removal<T> {
    /// As the database has it.
    pub live: T,
    /// As the migration has it.
    pub declared: T,
    /// What the migration calls it.
    pub called: String,
    /// Among its like in the live table; `None` once an earlier part of the migration has dropped it.
    pub position: Option<usize>,
}

impl<T> Removal<T> {
    pub fn at(removals: &[Self], position: usize) -> Option<&Self> {
        removals.iter().find(|removal| removal.position == Some(position))
    }

    /// Whether adding it back as `added` is meant to rename it. A name that the migration did not know stays.
    pub fn is_renamed(&self, live: &str, added: &str) -> bool {
        self.called == live && added != live
    }

    /// Whether the constraint at `position` may stand for one that is to be added. A namesake was added by a run that
    /// was interrupted. Any other that is not listed is someone else's, which undoing the migration must not drop.
    pub fn may_stay_as(removals: &[Self], position: usize, live: &str, added: &str) -> bool {
        live == added || Self::at(removals, position).is_some_and(|removal| !removal.is_renamed(live, added))
    }
}

impl Listed {
    /// The same constraints, once they are gone.
    pub fn into_past(mut self) -> Self {
        let positions = (self.indexes.iter_mut().map(|removal| &mut removal.position))
            .chain(self.checks.iter_mut().map(|removal| &mut removal.position))
            .chain(self.foreign_keys.iter_mut().map(|removal| &mut removal.position));
        positions.for_each(|position| *position = None);
        Self { renamed: Vec::new(), ..self }
    }
}
