//! The definitions of MySQL and MariaDB.

use super::MySql;
use crate::flavour::ddl::Definitions;
use crate::token::string_literal;
use crate::{Index, IndexPart, MARK, Table};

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
        // A collation can only be part of an expression.
        let part = |part: &IndexPart| match &part.collation {
            Some(name) => {
                let expression = Some(format!("({}) COLLATE {name}", part.subject(ddl.0)));
                IndexPart { expression, descending: part.descending, ..IndexPart::default() }.to_ddl(ddl.0)
            }
            None => part.to_ddl(ddl.0),
        };
        let parts: Vec<_> = index.all_parts().iter().map(part).collect();
        let (kind, method) = match index.method.as_deref() {
            _ if index.unique => ("UNIQUE KEY", ""),
            Some("fulltext") => ("FULLTEXT KEY", ""),
            Some("spatial") => ("SPATIAL KEY", ""),
            Some("hash") => ("KEY", " USING HASH"),
            _ => ("KEY", ""),
        };
        let mark = if index.managed { format!(" COMMENT '{MARK}'") } else { String::new() };
        format!(
            "{kind} {} ({}){method}{mark}{}",
            ddl.name(&index.name),
            parts.join(", "),
            ddl.options(&index.options, false)
        )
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
