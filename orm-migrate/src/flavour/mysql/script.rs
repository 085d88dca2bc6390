//! The statements of a migration's file on MySQL and MariaDB.

use orm_query::{Dialect, Sql};

use super::MySql;
use crate::flavour::script::{CHANGES_OF_ROWS, DumpPart, Grammar, Scripts};
use crate::words::Words;

impl Scripts for MySql {
    fn name_in_files(&self) -> &'static str {
        if self.is_mariadb { "mariadb" } else { "mysql" }
    }

    fn shares_files_of(&self) -> Option<Dialect> {
        self.is_mariadb.then_some(Dialect::MySql)
    }

    fn grammar(&self) -> Grammar {
        Grammar {
            has_delimiter_command: true,
            end_is_a_statement: false,
            has_statements_in_parentheses: false,
            body_begins_atomic: false,
            has_control_flow: true,
            changes_joined_tables: true,
            tables_are_types: false,
            trigger_table_ignores_case: false,
        }
    }

    fn accepts_rebuilds(&self) -> bool {
        false
    }

    fn has_one_writer(&self) -> bool {
        false
    }

    /// It does around nearly everything that is not a query or a change of rows.
    fn commits_implicitly(&self, statement: &Words) -> bool {
        let stays = [
            "INSERT",
            "UPDATE",
            "DELETE",
            "REPLACE",
            "SELECT",
            "WITH",
            "SET",
            "DO",
            "SAVEPOINT",
            "RELEASE",
            "ROLLBACK",
        ];
        !statement.starts_with_any(&stays)
    }

    fn fails_in_a_transaction(&self, _: &Words) -> bool {
        false
    }

    fn may_mind_a_transaction(&self, statement: &Words) -> bool {
        !statement.starts_with_any(&CHANGES_OF_ROWS)
    }

    fn why_unsupported(&self, statement: &Words) -> Option<&'static str> {
        statement.starts_with_any(&["LOCK", "UNLOCK"]).then_some(
            "LOCK TABLES would shut out the history table; remove it, and lock rows with SELECT ... FOR UPDATE",
        )
    }

    /// As mysqldump writes it.
    fn dump_part(&self, statement: &Words) -> Option<DumpPart> {
        if statement.starts_with(&["LOCK"]) {
            Some(DumpPart::Lock)
        } else if statement.starts_with(&["UNLOCK"]) {
            Some(DumpPart::Unlock)
        } else {
            let is_plain =
                statement.starts_with_any(&["INSERT", "REPLACE", "SET", "COMMIT"]) && !statement.mentions(&["SELECT"]);
            (is_plain || statement.sql.starts_with("/*!40000 ALTER TABLE")).then_some(DumpPart::Load)
        }
    }

    fn needs_foreign_keys_off(&self, _: &Words) -> bool {
        false
    }

    fn invalid_index_query(&self, _: &Words) -> Option<Sql<'static>> {
        None
    }
}
