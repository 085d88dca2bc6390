//! What only MySQL and MariaDB need in order to alter a table.

use super::Steps;
use crate::diff::{ColumnChange, Delta};
use crate::wanted::mysql::serves;
use crate::{Column, Conversion, Dialect, ForeignKey, Index, Table};

impl Steps {
    /// Sets the quoted `column` in every row. A column that updates itself keeps its value only if it is set too.
    pub(super) fn fill(&self, delta: &Delta<'_>, column: &str, value: &str) -> String {
        let kept = delta.live.columns.iter().filter(|other| other.updates_itself());
        let kept: String = kept.map(|other| format!(", {0} = {0}", self.ddl.name(&other.name))).collect();
        format!("UPDATE {} SET {column} = {value}{kept}", self.ddl.name(&delta.live.name))
    }

    pub(super) fn modify(&self, delta: &Delta<'_>, change: &ColumnChange<'_>) -> Vec<String> {
        let (ddl, table, name) = (self.ddl, &delta.live.name, self.ddl.name(&change.live.name));
        let mut column = change.result.clone();
        column.counter = column.counter.filter(|_| !self.comes_with_key(delta, &change.result));
        // MariaDB takes `ON UPDATE` for part of the default.
        if !change.is_redefined() && ddl.0 == Dialect::MariaDb && !column.updates_itself() {
            let action = match column.default_sql(ddl.0) {
                Some(sql) => format!("SET DEFAULT {sql}"),
                None if column.nullable => "SET DEFAULT NULL".into(),
                None => "DROP DEFAULT".into(),
            };
            return vec![ddl.alter(table, format!("ALTER COLUMN {name} {action}"))];
        }
        (later_filling(change, ddl.0).map(|value| self.fill(delta, &name, &value)).into_iter())
            .chain([ddl.alter(table, format!("MODIFY {}", ddl.column(&delta.result, &column)))])
            .collect()
    }

    /// The actions that go before adding `key` back to `table`, so that its index keeps its name.
    ///
    /// The server names a key that has no name `table_ibfk_1`, and its index after the column. Whenever a key is added,
    /// it replaces any index that it once made for those columns by one with the key's name.
    pub(super) fn keep_index_of(&self, table: &Table, key: &ForeignKey) -> String {
        let is_server_named = key.name.contains("_ibfk_") || key.name.bytes().all(|byte| byte.is_ascii_digit());
        let Some(column) = key.columns.first().filter(|_| self.is_mysql()) else { return String::new() };
        let is_own = |index: &&Index| {
            let suffix = index.name.strip_prefix(column.as_str()).map(|rest| rest.trim_start_matches('_'));
            let is_named_so = suffix.is_some_and(|digits| digits.bytes().all(|byte| byte.is_ascii_digit()));
            is_named_so && index.columns == key.columns && !index.unique && !index.managed && !index.exotic
        };
        let is_served = table.key.starts_with(&key.columns) || table.indexes.iter().any(|i| serves(i, &key.columns));
        let is_free = !table.indexes.iter().any(|index| index.name.eq_ignore_ascii_case(column));
        match table.indexes.iter().find(is_own) {
            Some(index) => format!("DROP INDEX {}, ADD {}, ", self.ddl.name(&index.name), self.ddl.index_clause(index)),
            None if is_server_named && !is_served && is_free => {
                let index = Index { name: column.clone(), columns: key.columns.clone(), ..Index::default() };
                format!("ADD {}, ", self.ddl.index_clause(&index))
            }
            None => String::new(),
        }
    }
}

/// The value that an `UPDATE` gives a new column on MySQL, if it needs one. Replicas and cluster nodes each run DDL
/// for themselves, and would fill in different random values.
pub(crate) fn first_filling(column: &Column, dialect: Dialect) -> Option<String> {
    column.default_sql(dialect).filter(|_| dialect.is_mysql_family() && column.default_value(dialect).is_random())
}

/// The value that an `UPDATE` gives a column on MySQL before its type changes, if it needs one.
pub(crate) fn later_filling(change: &ColumnChange<'_>, dialect: Dialect) -> Option<String> {
    let conversion = Conversion::of(change, dialect)?;
    let applies = dialect.is_mysql_family() && change.live.generated.is_none();
    conversion.preparation(&dialect.quote(&change.live.name)).filter(|_| applies)
}
