//! Filling a column through an `UPDATE`, and what else that changes.

use super::conversions::preparation;
use crate::difference::{ColumnChange, Delta, Difference};
use crate::{Column, Conversion, Dialect, Finding, Object, ObjectKind, Probe, token};

/// The value that an `UPDATE` gives a new column, if it needs one. Replicas and cluster nodes each run DDL for
/// themselves, and would fill in different random values.
pub(super) fn first_filling(column: &Column, dialect: Dialect) -> Option<String> {
    column.default_sql(dialect).filter(|_| column.default_value(dialect).is_random())
}

/// The value that an `UPDATE` gives a column before its type changes, if it needs one.
pub(super) fn later_filling(change: &ColumnChange<'_>, dialect: Dialect) -> Option<String> {
    let conversion = Conversion::of(change, dialect).filter(|_| change.live.generated.is_none())?;
    preparation(&conversion, &dialect.quote(&change.live.name))
}

pub(super) fn probe(difference: &Difference<'_>, delta: &Delta<'_>) -> Option<Probe> {
    let (dialect, table) = (difference.dialect, &delta.live.name);
    let added = delta.columns.added.iter().filter(|column| first_filling(column, dialect).is_some());
    let changed = delta.changed_columns.iter().filter(|change| later_filling(change, dialect).is_some());
    let filled: Vec<_> = added.chain(changed.map(|change| change.live)).map(|column| column.name.clone()).collect();
    if filled.is_empty() {
        return None;
    }
    let subject = format!("filling {}", delta.result.describe(&filled));
    if difference.is_from_model {
        // SQL that is written with no database cannot name them in order to keep their values.
        let remedy = "add `, name = name` to the UPDATE for each such column, and delete this guard";
        return Some(delta.probe(
            subject,
            self_updating_query(table, dialect),
            Finding::SelfUpdatingColumns.counted(remedy),
        ));
    }
    let fires = |object: &&Object| {
        object.kind == ObjectKind::Trigger
            && object.table.as_ref() == Some(table)
            && object.definition.as_deref() == Some("UPDATE")
    };
    let names: Vec<_> = difference.live.objects.iter().filter(fires).map(|trigger| trigger.name.as_str()).collect();
    let remedy = format!("drop {} until the migration is done, or allow data loss", names.join(" and "));
    let sql = format!("SELECT count(*) FROM {}", dialect.quote(table));
    (!names.is_empty()).then(|| delta.probe(subject, sql, Finding::TriggeredRows.counted(remedy)))
}

/// Counts the columns of `table` that an `UPDATE` of all its rows would overwrite.
fn self_updating_query(table: &str, dialect: Dialect) -> String {
    format!(
        "SELECT count(*) FROM information_schema.columns WHERE table_schema = DATABASE() AND table_name = {} \
         AND lower(extra) LIKE '%on update%' AND EXISTS (SELECT 1 FROM {})",
        token::string_literal(table, dialect),
        dialect.quote(table)
    )
}
