//! What stands in the way of a rebuild.

use super::edit::rewrites_key;
use super::{DDL, Sqlite};
use crate::difference::{ColumnChange, Delta, Difference};
use crate::flavour::obstacles::Obstacles;
use crate::{Column, Finding, Probe, Table, Test};

impl Obstacles for Sqlite {
    /// A key may hold NULL unless it says `NOT NULL`, as every key that we write does.
    fn table_probes(&self, _: &Difference<'_>, delta: &Delta<'_>) -> Vec<Probe> {
        if delta.live.managed || !rewrites_key(delta) {
            return Vec::new();
        }
        let stays_required = |name: &String| delta.result.column(name).is_some_and(|column| !column.nullable);
        let keys = delta.live.key.iter().filter(|name| stays_required(name)).filter_map(|name| delta.live.column(name));
        let probe = |column: &Column| {
            let sql = format!(
                "SELECT count(*) FROM {} AS t WHERE {} IS NULL",
                DDL.name(&delta.live.name),
                DDL.name(&column.name)
            );
            let subject = format!("copying the key {}", delta.describe(column));
            delta.probe(subject, sql, Finding::Nulls.counted("give them a key first"))
        };
        keys.filter(|column| column.counter.is_none()).map(probe).collect()
    }

    fn rename_probes(&self, _: &Difference<'_>) -> Vec<Probe> {
        Vec::new()
    }

    fn ignores_references(&self, _: &Table) -> Option<Test> {
        None
    }

    fn recollated(&self, sql: &str, column: &Column) -> String {
        format!("({sql}) COLLATE {}", DDL.name(column.collation.as_deref().unwrap_or("BINARY")))
    }

    fn as_column_type(&self, sql: &str, _: &Column) -> String {
        sql.into()
    }

    fn stand_in_default(&self, _: &Column) -> Option<&'static str> {
        None
    }

    fn loss_in_passing(&self, _: &ColumnChange<'_>) -> Option<String> {
        None
    }

    fn refusals(&self, _: &Difference<'_>) -> Vec<String> {
        Vec::new()
    }
}
