//! Putting a MySQL session back as it was when we had set it up.
//!
//! The protocol's own reset would cost us our prepared statements, and sqlx does not offer it. So we undo what SQL
//! can undo, and close the connection after anything else.

use std::collections::BTreeSet;
use std::fmt::Write;

use orm_query::Dialect;
use sqlx_core::executor::Executor;
use sqlx_core::row::Row;
use sqlx_core::sql_str::AssertSqlSafe;
use sqlx_mysql::MySqlConnection;

use crate::driver::functions::{Functions, TAG};
use crate::driver::server::TextRow;
use crate::driver::session_effect::mysql::{RESTORED_SETTINGS, is_harmless_body};
use crate::driver::{Change, Condition, SessionEffect};

/// How many statements that change a session have run in this one, those inside routines included.
const COUNTERS: &str = "SHOW SESSION STATUS WHERE Variable_name IN \
    ('Com_set_option', 'Com_create_table', 'Com_create_temporary_table', 'Com_prepare_sql', 'Com_set_role')";

pub(super) struct Session {
    /// The `SET` that puts [`RESTORED_SETTINGS`] back.
    restore: String,
    /// What [`COUNTERS`] add up to, unless a routine has added to them.
    counted: u64,
    /// What has been done since the last reset.
    change: Change,
    has_called_routine: bool,
    variables: BTreeSet<String>,
    pub functions: Functions,
}

impl Session {
    /// Runs `set_up`, and notes what that leaves.
    pub async fn start(
        connection: &mut MySqlConnection,
        set_up: &str,
        functions: Functions,
    ) -> Result<Self, sqlx_core::Error> {
        let script = format!("{set_up}; SELECT @@{}; {COUNTERS}", RESTORED_SETTINGS.join(", @@"));
        let rows = connection.fetch_all(AssertSqlSafe(script)).await?;
        let (settings, counters) = rows.split_first().ok_or(sqlx_core::Error::RowNotFound)?;
        let assignment = |(at, name)| {
            let value: String = settings.try_get_unchecked(at)?;
            Ok(if value.parse::<u64>().is_ok() { format!("{name} = {value}") } else { format!("{name} = '{value}'") })
        };
        let assignments: Result<Vec<_>, sqlx_core::Error> =
            RESTORED_SETTINGS.iter().enumerate().map(assignment).collect();
        Ok(Self {
            restore: format!("SET SESSION {}", assignments?.join(", ")),
            counted: counters.iter().map(|row| row.try_get_unchecked::<u64, _>(1)).sum::<Result<_, _>>()?,
            change: Change::None,
            has_called_routine: false,
            variables: BTreeSet::new(),
            functions,
        })
    }

    pub fn count_own_set(&mut self) {
        self.counted += 1;
    }

    pub fn note_effect(&mut self, effect: &SessionEffect) {
        self.counted += u64::from(effect.only_sets);
        self.change = self.change.max(effect.change);
        self.has_called_routine |= self.functions.note_calls(effect);
        self.variables.extend(effect.variables.iter().cloned());
    }

    pub fn condition(&self) -> Condition {
        match self.change {
            Change::Lasting => Condition::Altered,
            Change::None if !self.has_called_routine => Condition::Clean,
            Change::None | Change::Resettable => Condition::NeedsReset,
        }
    }

    /// The script that is due, if any. Others should not have to wait for a lock until the connection is closed.
    pub fn reset(&self) -> Option<String> {
        let mut script = String::from(match self.condition() {
            Condition::Clean => return None,
            Condition::Altered => return Some("UNLOCK TABLES; DO RELEASE_ALL_LOCKS()".to_owned()),
            Condition::NeedsReset => "DO RELEASE_ALL_LOCKS()",
        });
        if self.has_called_routine {
            script.extend(["; ", COUNTERS]);
        }
        if self.change == Change::Resettable {
            script.extend(["; ", &self.restore]);
            for name in &self.variables {
                // Writing to a string cannot fail.
                let _ = write!(script, ", @{name} = NULL");
            }
        }
        // A name that no stored function has is that of a built-in one.
        if let Some(names) = self.functions.to_ask() {
            let _ = write!(
                script,
                "; SELECT '{TAG}', ROUTINE_NAME, nullif(ROUTINE_DEFINITION, '') FROM information_schema.ROUTINES \
                 WHERE ROUTINE_SCHEMA = DATABASE() AND ROUTINE_TYPE = 'FUNCTION' AND ROUTINE_NAME IN ({names})"
            );
        }
        Some(script)
    }

    /// Notes how that script ended, and the rows that it gave.
    pub fn settle(&mut self, is_reset: bool, rows: &[TextRow], dialect: Dialect) {
        let was_answered = is_reset && self.change != Change::Lasting;
        self.functions.learn(was_answered.then_some(rows), |body| is_harmless_body(body, dialect));
        let counter = |row: &TextRow| if let [_, Some(count)] = &row[..] { count.parse::<u64>().ok() } else { None };
        let routine_left_something =
            self.has_called_routine && rows.iter().filter_map(counter).sum::<u64>() != self.counted;
        self.counted += u64::from(self.change == Change::Resettable);
        let is_clean = is_reset && !routine_left_something && self.change != Change::Lasting;
        self.change = if is_clean { Change::None } else { Change::Lasting };
        self.has_called_routine = false;
        self.variables.clear();
    }
}
