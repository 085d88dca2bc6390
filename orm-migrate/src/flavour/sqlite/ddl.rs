//! SQLite's definitions.

use super::{DDL, Sqlite};
use crate::flavour::ddl::Definitions;
use crate::{Index, Table};

impl Definitions for Sqlite {
    fn counter(&self) -> &'static str {
        "AUTOINCREMENT"
    }

    fn counter_declares_key(&self) -> bool {
        true
    }

    fn declares_null(&self) -> bool {
        false
    }

    fn has_index_clauses(&self) -> bool {
        false
    }

    fn index_clause(&self, index: &Index) -> String {
        index.sql.clone().unwrap_or_else(|| DDL.unique(index))
    }

    fn comment_clause(&self, _: &str) -> Option<String> {
        None
    }

    fn comment_statement(&self, _: &str, _: &str) -> Option<String> {
        None
    }

    fn table_options(&self, table: &Table) -> String {
        table.options.clone()
    }
}
