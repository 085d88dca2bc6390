//! The statements of a migration's file on SQLite.

use orm_query::{Dialect, Sql};

use super::Sqlite;
use crate::flavour::script::{DumpPart, Grammar, Scripts};
use crate::words::Words;

impl Scripts for Sqlite {
    fn name_in_files(&self) -> &'static str {
        "sqlite"
    }

    fn shares_files_of(&self) -> Option<Dialect> {
        None
    }

    fn grammar(&self) -> Grammar {
        Grammar {
            has_delimiter_command: false,
            end_is_a_statement: true,
            has_statements_in_parentheses: false,
            body_begins_atomic: false,
            has_control_flow: false,
            changes_joined_tables: false,
            tables_are_types: false,
            trigger_table_ignores_case: true,
        }
    }

    fn accepts_rebuilds(&self) -> bool {
        true
    }

    fn has_one_writer(&self) -> bool {
        true
    }

    fn commits_implicitly(&self, _: &Words) -> bool {
        false
    }

    fn fails_in_a_transaction(&self, statement: &Words) -> bool {
        let changes_journal =
            statement.starts_with(&["PRAGMA"]) && statement.mentions(&["journal_mode", "synchronous"]);
        changes_journal || statement.starts_with(&["VACUUM"])
    }

    fn may_mind_a_transaction(&self, statement: &Words) -> bool {
        statement.starts_with_any(&["VACUUM", "PRAGMA", "ATTACH", "DETACH"])
    }

    fn why_unsupported(&self, _: &Words) -> Option<&'static str> {
        None
    }

    fn dump_part(&self, _: &Words) -> Option<DumpPart> {
        None
    }

    /// With foreign keys on, DROP TABLE deletes every row first, and that cascades to other tables.
    fn needs_foreign_keys_off(&self, statement: &Words) -> bool {
        let turns_them_off =
            statement.starts_with(&["PRAGMA", "foreign_keys"]) && statement.mentions(&["OFF", "0", "FALSE", "NO"]);
        turns_them_off || statement.starts_with(&["DROP", "TABLE"])
    }

    fn invalid_index_query(&self, _: &Words) -> Option<Sql<'static>> {
        None
    }
}
