//! What makes one back end refuse a step that is sound in itself, or do more than the step asks.

use super::ddl::Ddl;
use crate::difference::{ColumnChange, Delta, Difference};
use crate::{Column, ForeignKey, Probe, Table, Test};

pub(crate) trait Obstacles {
    /// Its own questions about the changes to one table.
    fn table_probes(&self, difference: &Difference<'_>, delta: &Delta<'_>) -> Vec<Probe>;

    /// Its own questions about the renames.
    fn rename_probes(&self, difference: &Difference<'_>) -> Vec<Probe>;

    /// The test that always fails, if `table` would take a foreign key and not enforce it.
    fn ignores_references(&self, table: &Table) -> Option<Test>;

    /// `sql` as a value of the column's type, where a probe would otherwise get another.
    fn as_column_type(&self, sql: &str, column: &Column) -> String;

    /// The converted value `sql`, so that it compares by the new collation of `column`.
    fn recollated(&self, sql: &str, column: &Column) -> String;

    /// What stands in a probe for the default of a new column, if that default itself cannot.
    fn stand_in_default(&self, column: &Column) -> Option<&'static str>;

    /// What defining the column again would take from it.
    fn loss_in_passing(&self, change: &ColumnChange<'_>) -> Option<String>;

    /// What else stands in the way, whatever the rows are.
    fn refusals(&self, difference: &Difference<'_>) -> Vec<String>;
}

impl Delta<'_> {
    pub fn probe(&self, subject: String, sql: String, test: Test) -> Probe {
        Probe { table: self.live.name.clone(), sql, test, subject }
    }
}

/// Whether the row `t` refers to none of the rows of `parent`.
pub(crate) fn is_orphan(key: &ForeignKey, parent: Option<String>, ddl: Ddl) -> String {
    let mut conditions: Vec<_> = key.columns.iter().map(|name| format!("t.{} IS NOT NULL", ddl.name(name))).collect();
    if let Some(parent) = parent {
        let pairs = key.columns.iter().zip(&key.target_columns);
        let equal: Vec<_> =
            pairs.map(|(own, theirs)| format!("p.{} = t.{}", ddl.name(theirs), ddl.name(own))).collect();
        conditions.push(format!("NOT EXISTS (SELECT 1 FROM {parent} AS p WHERE {})", equal.join(" AND ")));
    }
    conditions.join(" AND ")
}
