//! Putting a PostgreSQL session back as it was when we got it.

use sqlx_core::executor::Executor;
use sqlx_core::row::Row;
use sqlx_postgres::{PgConnection, PgRow};

use crate::driver::{Change, Condition, SessionEffect};

/// `DISCARD ALL`, less what would cost us our prepared statements and their plans. A setting goes back to what the
/// start-up packet, the role or the database gave it.
const RESET: &str = "RESET SESSION AUTHORIZATION; RESET ROLE; RESET ALL; CLOSE ALL; UNLISTEN *; DISCARD TEMP; \
    SELECT pg_catalog.pg_advisory_unlock_all()";

/// After a `COMMIT` that fails, a pooler lends the session to others before we can reset it. So deferred checks run
/// first. A serializable transaction can fail even then, so the session's advisory locks become the transaction's.
pub(super) const SHARED_COMMIT: [&str; 4] = [
    "SET CONSTRAINTS ALL IMMEDIATE",
    "SELECT CASE \
         WHEN objsubid = 1 AND mode = 'ShareLock' THEN pg_try_advisory_xact_lock_shared(classid::int8 << 32 | objid::int8) \
         WHEN objsubid = 1 THEN pg_try_advisory_xact_lock(classid::int8 << 32 | objid::int8) \
         WHEN mode = 'ShareLock' THEN pg_try_advisory_xact_lock_shared(classid::int4, objid::int4) \
         ELSE pg_try_advisory_xact_lock(classid::int4, objid::int4) END \
     FROM pg_catalog.pg_locks WHERE locktype = 'advisory' AND pid = pg_backend_pid() \
         AND current_setting('transaction_isolation') = 'serializable'",
    "SELECT pg_advisory_unlock_all() WHERE current_setting('transaction_isolation') = 'serializable'",
    "COMMIT",
];

/// Makes the server end a statement whose client has hung up, which needs no second connection.
const WATCH_CLIENT: &str = "SET client_connection_check_interval = 250";

pub(super) struct Session {
    /// Puts back what was `SET` before the first borrower came.
    set_up: String,
    is_shared: bool,
    needs_reset: bool,
    is_altered: bool,
}

impl Session {
    /// Gives the row that [`start`](Self::start) takes. A pooler `SET`s our start-up parameters, and perhaps more.
    pub const INQUIRY: &str = "SELECT current_setting('client_connection_check_interval', true) = '0', \
        (SELECT string_agg(format('; SELECT pg_catalog.set_config(%L, %L, false)', name, setting), '') FROM ( \
            SELECT name, setting FROM pg_catalog.pg_settings WHERE source = 'session' \
            UNION ALL SELECT 'role', current_setting('role') WHERE current_setting('role') <> 'none') AS given)";

    pub async fn start(connection: &mut PgConnection, row: &PgRow, is_shared: bool) -> Result<Self, sqlx_core::Error> {
        let mut set_up = row.try_get::<Option<String>, _>(1)?.unwrap_or_default();
        if !is_shared && row.try_get::<Option<bool>, _>(0)? == Some(true) {
            match connection.execute(WATCH_CLIENT).await {
                Ok(_) => set_up.extend(["; ", WATCH_CLIENT]),
                // A server on Windows cannot.
                Err(sqlx_core::Error::Database(_)) => {}
                Err(error) => return Err(error),
            }
        }
        Ok(Self { set_up, is_shared, needs_reset: false, is_altered: false })
    }

    pub fn note_effect(&mut self, effect: &SessionEffect) {
        self.needs_reset = true;
        self.is_altered |= effect.change == Change::Lasting;
    }

    pub fn condition(&self) -> Condition {
        match (self.needs_reset, self.is_altered) {
            (true, _) => Condition::NeedsReset,
            (false, true) => Condition::Altered,
            (false, false) => Condition::Clean,
        }
    }

    /// The script that is due, if any.
    pub fn reset(&self) -> Option<String> {
        // A pooler keeps the session when we close the connection.
        let prepared = if self.is_altered && self.is_shared { "; DEALLOCATE ALL" } else { "" };
        self.needs_reset.then(|| [RESET, prepared, &self.set_up].concat())
    }

    /// Notes how that script ended.
    pub fn settle(&mut self, is_reset: bool) {
        self.needs_reset = false;
        self.is_altered |= !is_reset;
    }
}
