//! Keeping what is known of the tables true while a transaction alters them.

use super::ReadTx;
use crate::db::RealTables;
use crate::driver::{Request, Savepoint, may_change_tables};

impl ReadTx {
    /// What is known of the tables, as this connection sees them.
    #[inline]
    pub(crate) fn real_tables(&self) -> &RealTables {
        self.altered_tables.as_deref().unwrap_or(&self.db.shared.real_tables)
    }

    /// Forgets what `request`, which was just answered, may have made untrue.
    #[inline]
    pub(super) fn note_table_changes(&mut self, request: Request<'_>) {
        let changes = match request {
            Request::Script(_) => true,
            Request::Command(command) => may_change_tables(command, self.dialect),
            // Others see the change only now, or else we no longer do.
            Request::Commit | Request::Rollback | Request::Savepoint(Savepoint::RollBack(_)) => {
                self.altered_tables.is_some()
            }
            _ => false,
        };
        if changes {
            self.altered_tables = Some(Box::default());
            self.db.shared.real_tables.forget();
        }
    }
}
