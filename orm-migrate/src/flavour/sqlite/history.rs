//! The history table on SQLite.

use orm_query::Sql;

use super::Sqlite;
use crate::flavour::history::{History, HistorySql, on_conflict};

impl History for Sqlite {
    fn history_sql(&self) -> HistorySql {
        HistorySql {
            namespace_query: "SELECT 'main'",
            text_type: "text",
            instant_type: "TIMESTAMP",
            bytes_type: "BLOB",
            table_options: None,
        }
    }

    fn table_names_query(&self, _: &str) -> Sql<'static> {
        Sql::new("SELECT name FROM sqlite_master WHERE type = 'table'", Vec::new())
    }

    fn history_placeholder(&self, _: usize) -> String {
        "?".to_owned()
    }

    fn upsert_clause(&self, key: &str, columns: &[String]) -> String {
        on_conflict(key, columns)
    }
}
