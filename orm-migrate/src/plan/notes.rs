//! What a reader of a plan should know that is not a change.

use std::collections::{HashMap, HashSet};

use crate::difference::{Delta, Difference};
use crate::flavour::columns::index_uses;
use crate::flavour::{describe, facts};
use crate::{Action, Dialect, Index, Namesake, Table, qualified, readable, split_name};

pub(crate) fn of(difference: &Difference<'_>) -> Vec<String> {
    let mut notes = likely_renames(difference);
    notes.extend(difference.deltas.iter().flat_map(|delta| undeclared_constraints(delta, difference.dialect)));
    notes.extend(difference.deltas.iter().flat_map(|delta| losses_in_passing(delta, difference.dialect)));
    if !facts(difference.dialect).has_set_default_action {
        let existing = difference.deltas.iter().map(|delta| (delta.wanted, &delta.foreign_keys.added));
        for (table, keys) in difference.created.iter().map(|table| (table, &table.foreign_keys)).chain(existing) {
            for key in keys.iter().filter(|key| [key.on_delete, key.on_update].contains(&Action::SetDefault)) {
                let (dialect, fields) = (difference.dialect, table.describe(&key.columns));
                notes.push(format!(
                    "{dialect} has no SetDefault action, so the reference of {fields} restricts instead"
                ));
            }
        }
    }
    notes
}

/// Whoever deleted such a line from the schema would expect the constraint to go.
fn undeclared_constraints(delta: &Delta<'_>, dialect: Dialect) -> Vec<String> {
    let table = &delta.live.name;
    let indexes = delta.indexes.undeclared.iter();
    let checks =
        delta.checks.undeclared.iter().filter(|check| !check.unvalidated || facts(dialect).unvalidated_checks_bind);
    (indexes.map(|index| format!("unique index {} on {table} ({})", index.name, index.columns.join(", "))))
        .chain(checks.map(|check| format!("{} ({})", describe::check(table, check), check.sql)))
        .chain(delta.foreign_keys.undeclared.iter().map(|key| describe::foreign_key(table, key)))
        .map(|what| format!("the {what} is not in the schema, but still binds; declare it, or drop it by hand"))
        .collect()
}

/// What the schema does not say, and cannot outlive a change that it asks for.
fn losses_in_passing(delta: &Delta<'_>, dialect: Dialect) -> Vec<String> {
    let (table, mut notes) = (&delta.live.name, Vec::new());
    for change in delta.changed_columns.iter().filter(|change| change.result.collation.is_none() && !change.recollated)
    {
        let own = change.live.collation.as_deref().filter(|&name| Some(name) != facts(dialect).collation);
        notes
            .extend(own.map(|name| format!("the collation {name} of {table}.{} goes with its type", change.live.name)));
    }
    for column in &delta.columns.dropped {
        let with_it = |what: String| format!("dropping {table}.{} also drops {what}", column.name);
        notes.extend(column.settings.attachments.iter().cloned().map(with_it));
        let is_shared = |index: &&&Index| {
            let has_others = index.exotic || index.columns.len() > 1;
            !index.managed
                && has_others
                && delta.indexes.heir_of(index).is_none()
                && index_uses(index, &column.name, dialect)
        };
        let indexes = delta.indexes.dropped.iter().filter(is_shared);
        notes.extend(indexes.map(|index| with_it(format!("the {}", describe::index(table, index)))));
    }
    notes
}

/// Tables that the schema has left behind, though an entity seems to be their heir.
fn likely_renames(difference: &Difference<'_>) -> Vec<String> {
    let shape = |table: &Table| sorted(table.columns.iter().map(|column| &column.name));
    let declared: HashSet<_> = difference.deltas.iter().map(|delta| &delta.live.name).collect();
    let left_behind = || difference.live.tables.iter().filter(|table| !declared.contains(&table.name));
    let by_shape: HashMap<_, _> = left_behind().map(|table| (shape(table), &table.name)).collect();
    let unhinted = difference.created.iter().filter_map(|table| {
        let entity = table.label();
        if let Some(old) = former_place(table, difference, &declared) {
            return Some(format!(
                "{entity} starts empty, and the table {old} is left alone; if it was moved, write `{entity} {}`",
                was(&old)
            ));
        }
        let old = by_shape.get(&shape(table))?;
        Some(format!(
            "{entity} starts empty, and the table {old} with the same columns is left alone; if it was renamed, write \
             `{entity} {}`",
            was(old)
        ))
    });
    let names: HashSet<_> = left_behind().map(|table| &table.name).collect();
    let too_late = difference.deltas.iter().filter_map(|delta| {
        let (old, new) = (delta.wanted.former_names.iter().find(|name| names.contains(name))?, &delta.live.name);
        Some(format!("{old} is not renamed, because the table {new} exists too; to rename it, drop {new} first"))
    });
    unhinted.chain(too_late).collect()
}

fn sorted<'a>(names: impl Iterator<Item = &'a String>) -> Vec<String> {
    let mut names: Vec<_> = names.map(|name| name.to_lowercase()).collect();
    names.sort();
    names
}

/// The table of another schema that a new one seems to be, with that schema. Several are more likely one per tenant.
fn former_place(table: &Table, difference: &Difference<'_>, declared: &HashSet<&String>) -> Option<String> {
    let (live, name) = (difference.live, split_name(&table.name).1);
    let is_alike = |other: &&Namesake| {
        let shared = other.columns.iter().filter(|name| table.column(name).is_some()).count();
        split_name(&other.name).1 == name && !declared.contains(&other.name) && 2 * shared > other.columns.len()
    };
    let mut alike = live.namesakes.iter().filter(is_alike);
    let only = alike.next().filter(|_| alike.next().is_none())?;
    Some(qualified(split_name(&only.name).0.or(live.current_schema.as_deref()), name))
}

/// The attribute that renames from `name`.
pub(crate) fn was(name: &str) -> String {
    let is_word = name.chars().all(|letter| letter.is_alphanumeric() || matches!(letter, '_' | '\0'));
    let name = readable(name);
    if is_word { format!("was={name}") } else { format!("was={name:?}") }
}
