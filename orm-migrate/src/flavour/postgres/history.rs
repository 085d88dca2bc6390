//! The history table on PostgreSQL.

use orm_query::{Sql, Value};

use super::Postgres;
use crate::flavour::history::{History, HistorySql, on_conflict};

impl History for Postgres {
    fn history_sql(&self) -> HistorySql {
        HistorySql {
            namespace_query: "SELECT CAST(current_schema() AS text)",
            text_type: "text",
            instant_type: "TIMESTAMPTZ",
            bytes_type: "BYTEA",
            table_options: None,
        }
    }

    fn table_names_query(&self, namespace: &str) -> Sql<'static> {
        let text = "SELECT CAST(tablename AS text) FROM pg_catalog.pg_tables WHERE schemaname = $1";
        Sql::new(text, vec![Value::Text(namespace.to_owned().into())])
    }

    fn history_placeholder(&self, number: usize) -> String {
        format!("${number}")
    }

    fn upsert_clause(&self, key: &str, columns: &[String]) -> String {
        on_conflict(key, columns)
    }
}
