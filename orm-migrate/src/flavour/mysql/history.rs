//! The history table on MySQL and MariaDB.

use orm_query::{Sql, Value};

use super::MySql;
use crate::flavour::history::{History, HistorySql};

impl History for MySql {
    fn history_sql(&self) -> HistorySql {
        HistorySql {
            namespace_query: "SELECT DATABASE()",
            text_type: "CHAR",
            instant_type: "TIMESTAMP",
            bytes_type: "BLOB",
            table_options: Some("ENGINE=InnoDB CHARSET=utf8mb4 COLLATE=utf8mb4_bin"),
        }
    }

    fn table_names_query(&self, namespace: &str) -> Sql<'static> {
        let text = "SELECT CAST(table_name AS CHAR) FROM information_schema.tables WHERE table_schema = ?";
        Sql::new(text, vec![Value::Text(namespace.to_owned().into())])
    }

    fn history_placeholder(&self, _: usize) -> String {
        "?".to_owned()
    }

    fn upsert_clause(&self, _: &str, columns: &[String]) -> String {
        let sets: Vec<String> = columns.iter().map(|column| format!("{column} = VALUES({column})")).collect();
        format!("ON DUPLICATE KEY UPDATE {}", sets.join(", "))
    }
}
