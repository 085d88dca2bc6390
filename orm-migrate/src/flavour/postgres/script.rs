//! The statements of a migration's file on PostgreSQL.

use orm_query::{Dialect, Sql, Value};

use super::Postgres;
use crate::flavour::script::{CHANGES_OF_ROWS, DumpPart, Grammar, Scripts};
use crate::words::Words;

impl Scripts for Postgres {
    fn name_in_files(&self) -> &'static str {
        "postgres"
    }

    fn shares_files_of(&self) -> Option<Dialect> {
        None
    }

    fn grammar(&self) -> Grammar {
        Grammar {
            has_delimiter_command: false,
            end_is_a_statement: true,
            has_statements_in_parentheses: true,
            body_begins_atomic: true,
            has_control_flow: false,
            changes_joined_tables: false,
            tables_are_types: true,
            trigger_table_ignores_case: false,
        }
    }

    fn accepts_rebuilds(&self) -> bool {
        false
    }

    fn has_one_writer(&self) -> bool {
        false
    }

    fn commits_implicitly(&self, _: &Words) -> bool {
        false
    }

    fn fails_in_a_transaction(&self, _: &Words) -> bool {
        false
    }

    fn may_mind_a_transaction(&self, statement: &Words) -> bool {
        !statement.starts_with_any(&CHANGES_OF_ROWS)
    }

    fn why_unsupported(&self, _: &Words) -> Option<&'static str> {
        None
    }

    fn dump_part(&self, _: &Words) -> Option<DumpPart> {
        None
    }

    fn needs_foreign_keys_off(&self, _: &Words) -> bool {
        false
    }

    /// An index that is built concurrently stays behind when the build fails.
    fn invalid_index_query(&self, statement: &Words) -> Option<Sql<'static>> {
        let mut words = statement.clone();
        let builds = words.eat(&["CREATE", "INDEX", "CONCURRENTLY"])
            || words.eat(&["CREATE", "UNIQUE", "INDEX", "CONCURRENTLY"]);
        words.eat(&["IF", "NOT", "EXISTS"]);
        let name = (builds && !words.eat(&["ON"])).then(|| words.name())??;
        let text =
            "SELECT indexrelid::regclass::text FROM pg_index WHERE indexrelid = to_regclass($1) AND NOT indisvalid";
        Some(Sql::new(text, vec![Value::Text(name.sql.into())]))
    }
}
