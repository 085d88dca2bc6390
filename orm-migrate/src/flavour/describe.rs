//! The words of step summaries.

use crate::difference::ColumnChange;
use crate::{Check, ForeignKey, Index};

pub(crate) fn index(table: &str, index: &Index) -> String {
    let noun = if index.unique { "unique" } else { "index" };
    format!("{} on {table} ({})", named(noun, &index.name), index.columns.join(", "))
}

pub(crate) fn check(table: &str, check: &Check) -> String {
    format!("{} on {table}", named("check", &check.name))
}

pub(crate) fn foreign_key(table: &str, key: &ForeignKey) -> String {
    format!("foreign key from {table} ({}) to {}", key.columns.join(", "), key.target_table)
}

pub(super) fn key(table: &str, columns: &[String]) -> String {
    format!("primary key on {table} ({})", columns.join(", "))
}

pub(super) fn change(table: &str, change: &ColumnChange<'_>) -> String {
    let ColumnChange { live, result, .. } = change;
    let either = |condition: bool, yes: &str, no: &str| String::from(if condition { yes } else { no });
    let parts = [
        change.retyped.then(|| format!("type {} to {}", live.sql_type.to_lowercase(), result.sql_type.to_lowercase())),
        (live.collation.as_ref().zip(result.collation.as_ref()))
            .and_then(|(old, new)| (old != new).then(|| format!("collation {old} to {new}"))),
        change.nullability_changed().then(|| either(result.nullable, "optional", "required")),
        change.default_changed.then(|| either(result.default.is_some(), "new default", "no default")),
        change.counter_changed().then(|| either(result.counter.is_some(), "numbered", "not numbered")),
        (change.generation_changed || change.recreated)
            .then(|| either(result.generated.is_some(), "generated anew", "not generated")),
    ];
    format!("alter column {table}.{}: {}", live.name, parts.into_iter().flatten().collect::<Vec<_>>().join(", "))
}

fn named(noun: &str, name: &str) -> String {
    if name.is_empty() { noun.into() } else { format!("{noun} {name}") }
}
