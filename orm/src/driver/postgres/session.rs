//! Putting a PostgreSQL session back as it was when we got it.

use sqlx_core::executor::Executor;
use sqlx_core::row::Row;
use sqlx_postgres::{PgConnectOptions, PgConnection, PgRow};

use super::start_up;
use crate::driver::functions::{Functions, TAG};
use crate::driver::server::TextRow;
use crate::driver::session_effect::postgres::is_harmless_body;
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

/// For [`Functions`]. The server takes an author's word that a function is immutable, and says so of every aggregate.
const BODY: &str = "CASE \
    WHEN provolatile = 'v' OR EXISTS (SELECT FROM pg_catalog.pg_aggregate JOIN pg_catalog.pg_proc step \
        ON step.oid IN (aggtransfn, aggfinalfn) WHERE aggfnoid = p.oid AND step.provolatile = 'v') THEN NULL \
    WHEN lanname IN ('c', 'internal') OR pronamespace = 'pg_catalog'::regnamespace THEN '' \
    WHEN provolatile = 'i' AND pg_catalog.pg_get_functiondef(p.oid) !~* 'set_config|advisory' THEN '' \
    WHEN lanname IN ('sql', 'plpgsql') THEN nullif(prosrc, '') END";

pub(super) struct Session {
    /// Puts back what was `SET` before the first borrower came.
    set_up: String,
    is_shared: bool,
    needs_reset: bool,
    is_altered: bool,
    pub functions: Functions,
}

impl Session {
    /// Gives the row that [`start`](Self::start) takes. A login trigger can `SET` things.
    pub const INQUIRY: &str = "SELECT current_setting('client_connection_check_interval', true) = '0', \
        (SELECT string_agg(format('; SELECT pg_catalog.set_config(%L, %L, false)', name, setting), '') FROM ( \
            SELECT name, setting FROM pg_catalog.pg_settings WHERE source = 'session' \
            UNION ALL SELECT 'role', current_setting('role') WHERE current_setting('role') <> 'none') AS given)";

    pub async fn start(
        connection: &mut PgConnection,
        row: &PgRow,
        is_shared: bool,
        ours: &PgConnectOptions,
        functions: Functions,
    ) -> Result<Self, sqlx_core::Error> {
        let mut set_up = match is_shared {
            true => start_up::restoring(connection, ours).await?,
            false => row.try_get::<Option<String>, _>(1)?.unwrap_or_default(),
        };
        if !is_shared && row.try_get::<Option<bool>, _>(0)? == Some(true) {
            match connection.execute(WATCH_CLIENT).await {
                Ok(_) => set_up.extend(["; ", WATCH_CLIENT]),
                // A server on Windows cannot.
                Err(sqlx_core::Error::Database(_)) => {}
                Err(error) => return Err(error),
            }
        }
        Ok(Self { set_up, is_shared, needs_reset: false, is_altered: false, functions })
    }

    pub fn note_effect(&mut self, effect: &SessionEffect) {
        self.needs_reset |= self.functions.note_calls(effect) || effect.change != Change::None;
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
        let question = self.functions.to_ask().map(|names| {
            format!(
                "; SELECT '{TAG}', proname, {BODY} FROM pg_catalog.pg_proc p \
                 JOIN pg_catalog.pg_language l ON l.oid = prolang WHERE proname IN ({names})"
            )
        });
        self.needs_reset.then(|| [RESET, prepared, &self.set_up, &question.unwrap_or_default()].concat())
    }

    /// Notes how that script ended, and the rows that it gave.
    pub fn settle(&mut self, is_reset: bool, rows: &[TextRow]) {
        self.functions.learn(is_reset.then_some(rows), is_harmless_body);
        self.needs_reset = false;
        self.is_altered |= !is_reset;
    }
}
