//! The definitions of MySQL and MariaDB.

use super::MySql;
use crate::flavour::ddl::Definitions;
use crate::token::string_literal;
use crate::{Index, MARK, Table};

impl Definitions for MySql {
    fn counter(&self) -> &'static str {
        "AUTO_INCREMENT"
    }

    fn counter_declares_key(&self) -> bool {
        false
    }

    /// Left unsaid, a TIMESTAMP may be NOT NULL.
    fn declares_null(&self) -> bool {
        true
    }

    fn has_index_clauses(&self) -> bool {
        true
    }

    fn index_clause(&self, index: &Index) -> String {
        let ddl = self.ddl();
        let part = |(at, column): (usize, &String)| match index.prefixes.get(at) {
            Some(Some(length)) => format!("{}({length})", ddl.name(column)),
            _ => ddl.name(column),
        };
        let parts: Vec<_> = index.columns.iter().enumerate().map(part).collect();
        let kind = if index.unique { "UNIQUE KEY" } else { "KEY" };
        let mark = if index.managed { format!(" COMMENT '{MARK}'") } else { String::new() };
        format!("{kind} {} ({}){mark}{}", ddl.name(&index.name), parts.join(", "), ddl.options(&index.options, false))
    }

    fn comment_clause(&self, text: &str) -> Option<String> {
        Some(format!("COMMENT {}", string_literal(text, self.dialect())))
    }

    fn comment_statement(&self, _: &str, _: &str) -> Option<String> {
        None
    }

    fn table_options(&self, _: &Table) -> String {
        format!("ENGINE=InnoDB ROW_FORMAT=DYNAMIC DEFAULT CHARSET=utf8mb4 COLLATE={}", self.collation())
    }
}
