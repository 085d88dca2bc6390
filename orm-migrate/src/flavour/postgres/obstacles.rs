//! What stands in the way of a change on PostgreSQL.

use super::{DDL, Postgres};
use crate::difference::{ColumnChange, Delta, Difference};
use crate::flavour::obstacles::Obstacles;
use crate::{Column, Probe, Table, Test};

impl Obstacles for Postgres {
    fn table_probes(&self, _: &Difference<'_>, _: &Delta<'_>) -> Vec<Probe> {
        Vec::new()
    }

    fn rename_probes(&self, _: &Difference<'_>) -> Vec<Probe> {
        Vec::new()
    }

    fn ignores_references(&self, _: &Table) -> Option<Test> {
        None
    }

    fn recollated(&self, sql: &str, column: &Column) -> String {
        format!("({sql}) COLLATE {}", DDL.name(column.collation.as_deref().unwrap_or("default")))
    }

    fn as_column_type(&self, sql: &str, column: &Column) -> String {
        format!("CAST({sql} AS {})", column.sql_type)
    }

    fn stand_in_default(&self, _: &Column) -> Option<&'static str> {
        None
    }

    fn loss_in_passing(&self, change: &ColumnChange<'_>) -> Option<String> {
        let lost = change.live.settings.attachments.join(" and ");
        (change.recreated && !lost.is_empty())
            .then(|| format!("the column must be dropped and added again, which would lose {lost}; remove that first"))
    }

    fn refusals(&self, _: &Difference<'_>) -> Vec<String> {
        Vec::new()
    }
}
