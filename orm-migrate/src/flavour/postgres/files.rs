//! PostgreSQL's generated files.

use super::types::is_built_in;
use super::{DDL, Postgres};
use crate::flavour::files::{Files, UniqueDrop};
use crate::token::string_literal;
use crate::{Step, Table};

impl Files for Postgres {
    fn for_file(&self, sql: &str) -> String {
        sql.into()
    }

    fn drop_unique(&self, table: &str, name: &str) -> Option<UniqueDrop> {
        let in_full = DDL.index_name(table, name);
        let [index, owner] = [&in_full, &DDL.name(table)].map(|name| string_literal(name, DDL.0));
        let name = DDL.name(name);
        Some(UniqueDrop {
            guard: format!(
                "SELECT 1 - count(*) FROM pg_index WHERE indexrelid = to_regclass({index}) AND indrelid = to_regclass({owner})"
            ),
            statements: vec![
                DDL.alter(table, format!("DROP CONSTRAINT IF EXISTS {name}")),
                format!("DROP INDEX IF EXISTS {in_full}"),
            ],
        })
    }

    fn is_left_open(&self, snapshot: &str) -> bool {
        snapshot.split("native=").skip(1).filter_map(|rest| rest.split_whitespace().next()).any(is_built_in)
    }

    fn rebuild_argument(&self, _: &Table, _: &Step) -> Option<String> {
        None
    }
}
