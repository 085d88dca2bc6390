//! Row locks.

use super::EntityCols;
use crate::tree::{LockTree, Strength, Wait};

/// A lock on the rows that a query reads, held until the transaction ends.
///
/// On SQLite it adds nothing to the SQL: a transaction that writes has the whole database to itself.
#[derive(Clone, Debug)]
#[must_use = "pass it to `lock`"]
pub struct Lock(pub(crate) LockTree);

impl Lock {
    fn new(strength: Strength) -> Self {
        Self(LockTree { strength, wait: Wait::Block, of: Vec::new() })
    }

    /// `FOR UPDATE`: nobody else may change or lock the rows.
    pub fn update() -> Self {
        Self::new(Strength::Update)
    }

    /// `FOR SHARE`: nobody may change the rows, but others may share the lock.
    pub fn share() -> Self {
        Self::new(Strength::Share)
    }

    /// `FOR NO KEY UPDATE`, which still lets others refer to the rows. MySQL takes the stronger [`update`](Self::update).
    pub fn no_key_update() -> Self {
        Self::new(Strength::NoKeyUpdate)
    }

    /// `FOR KEY SHARE`, which only keeps the rows' keys as they are. MySQL takes the stronger [`share`](Self::share).
    pub fn key_share() -> Self {
        Self::new(Strength::KeyShare)
    }

    /// Fails with `ErrorKind::Locked` instead of waiting for a row.
    pub fn nowait(mut self) -> Self {
        self.0.wait = Wait::Fail;
        self
    }

    /// Leaves out the rows that others have locked, as a job queue wants.
    pub fn skip_locked(mut self) -> Self {
        self.0.wait = Wait::Skip;
        self
    }

    /// Locks the rows of this table only, and of any others that are named this way. Not on MariaDB.
    pub fn of(mut self, table: impl EntityCols) -> Self {
        self.0.of.push(table.anchor().0.source);
        self
    }

    /// A lock on chosen tables is added to the others; a lock on everything replaces them.
    pub(crate) fn add_to(self, locks: &mut Vec<LockTree>) {
        locks.retain(|earlier| !earlier.of.is_empty() && !self.0.of.is_empty());
        locks.push(self.0);
    }
}
