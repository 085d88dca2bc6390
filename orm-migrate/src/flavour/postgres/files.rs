//! PostgreSQL's generated files.

use super::{DDL, Postgres};
use crate::flavour::files::{Files, UniqueDrop};
use crate::token::string_literal;
use crate::{Step, Table};

impl Files for Postgres {
    fn for_file(&self, sql: &str) -> String {
        sql.into()
    }

    fn drop_unique(&self, table: &str, name: &str) -> Option<UniqueDrop> {
        let [index, owner] = [name, table].map(|name| string_literal(&DDL.name(name), DDL.0));
        let name = DDL.name(name);
        Some(UniqueDrop {
            guard: format!(
                "SELECT 1 - count(*) FROM pg_index WHERE indexrelid = to_regclass({index}) AND indrelid = to_regclass({owner})"
            ),
            statements: vec![
                DDL.alter(table, format!("DROP CONSTRAINT IF EXISTS {name}")),
                format!("DROP INDEX IF EXISTS {name}"),
            ],
        })
    }

    fn rebuild_argument(&self, _: &Table, _: &Step) -> Option<String> {
        None
    }
}
