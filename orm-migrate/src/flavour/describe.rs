//! The words of step summaries.

use crate::catalog::shown_type;
use crate::difference::ColumnChange;
use crate::{Check, Column, ForeignKey, Index};

pub(crate) fn index(table: &str, index: &Index) -> String {
    let noun = if index.unique { "unique" } else { "index" };
    format!("{} on {table} ({})", named(noun, &index.name), parts(index).join(", "))
}

/// The column or the expression of each part.
pub(crate) fn parts(index: &Index) -> Vec<String> {
    index.all_parts().into_iter().filter_map(|part| part.column.or(part.expression)).collect()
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
    let [old_type, new_type] = [live, result].map(|column| shown_type(&column.sql_type));
    let collation = |column: &Column| column.collation.clone().or(change.recollated.then(|| "default".into()));
    let parts = [
        (change.retyped && !(change.recollated && old_type == new_type))
            .then(|| format!("type {old_type} to {new_type}")),
        (collation(live).zip(collation(result)))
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
