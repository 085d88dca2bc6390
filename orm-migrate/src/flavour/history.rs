//! What the SQL of the history table needs to know of a back end.

use orm_query::Sql;

/// The words in which back ends differ.
#[derive(Clone, Copy)]
pub(crate) struct HistorySql {
    /// Gives the schema or database in which tables are created, or NULL.
    pub namespace_query: &'static str,
    /// What to cast to for text.
    pub text_type: &'static str,
    /// Of sqlx's column of instants.
    pub instant_type: &'static str,
    /// Of sqlx's column of checksums.
    pub bytes_type: &'static str,
    /// What follows the columns of our table.
    pub table_options: Option<&'static str>,
}

/// The tables that record migrations: ours, and those of other tools.
pub(crate) trait History {
    fn history_sql(&self) -> HistorySql;

    /// Gives the name of every table in `namespace`.
    fn table_names_query(&self, namespace: &str) -> Sql<'static>;

    /// For the bound value with this number, from 1.
    fn history_placeholder(&self, number: usize) -> String;

    /// What follows an `INSERT` so that it sets the quoted `columns` of a row that has the same `key`.
    fn upsert_clause(&self, key: &str, columns: &[String]) -> String;
}

/// An [`upsert_clause`](History::upsert_clause) with `ON CONFLICT`.
pub(super) fn on_conflict(key: &str, columns: &[String]) -> String {
    let sets: Vec<String> = columns.iter().map(|column| format!("{column} = excluded.{column}")).collect();
    format!("ON CONFLICT ({key}) DO UPDATE SET {}", sets.join(", "))
}
