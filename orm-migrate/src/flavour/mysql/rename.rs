//! Renaming columns and tables.
//!
//! MySQL alone does not carry a column's new name into the expressions that use it, so those are written again.

use std::collections::HashMap;

use super::keys::keep_index_of;
use crate::difference::{Difference, Rename};
use crate::flavour::columns::rename_columns;
use crate::flavour::ddl::Ddl;
use crate::flavour::steps::Steps;
use crate::{Check, Class, Column, Dialect, ForeignKey, Table, token};

pub(super) fn add_steps(steps: &mut Steps, difference: &Difference<'_>) {
    let mut tables = before_renames(difference);
    for rename in &difference.renames {
        match &rename.table {
            Some(table) => rename_column(steps, &mut tables, table, rename, difference.is_from_model),
            None => steps.rename(rename, &[]),
        }
    }
}

/// `tables` are those whose expressions we must keep right ourselves. They take on the new name.
fn rename_column(steps: &mut Steps, tables: &mut [Table], table: &str, rename: &Rename, is_from_model: bool) {
    let (ddl, Rename { from, to, .. }) = (steps.ddl, rename);
    let leaning = references_at(tables, table, from);
    let mut restated = Vec::new();
    for other in tables.iter_mut() {
        if other.name == table {
            restated.extend(restate(ddl, other, from, to));
        }
        let keys = other.foreign_keys.iter_mut().filter(|key| key.target_table == table);
        keys.flat_map(|key| &mut key.target_columns).filter(|name| *name == from).for_each(|name| name.clone_from(to));
    }
    // Restating copies the table, which MySQL refuses while it renames a column of a foreign key.
    let is_copied = |other: &Table| other.name == table && !is_from_model && checks_a_time(other, ddl.0);
    if restated.is_empty() && !tables.iter().any(is_copied) {
        return steps.rename(rename, &[]);
    }
    leaning.iter().for_each(|(owner, key)| steps.drop_foreign_key(owner, key));
    steps.rename(rename, &restated);
    for (owner, key) in references_at(tables, table, to) {
        let live = tables.iter().find(|table| table.name == owner && !is_from_model);
        steps.add_foreign_key(&owner, &key, &live.map(|live| keep_index_of(live, &key, ddl)).unwrap_or_default());
    }
}

/// MySQL copies such a table whatever is done to it.
fn checks_a_time(table: &Table, dialect: Dialect) -> bool {
    let is_time =
        |column: &&Column| matches!(column.class(dialect), Class::Date | Class::Time(_) | Class::Timestamp(_));
    let is_checked =
        |column: &Column| table.checks.iter().any(|check| token::mentions(&check.sql, &column.name, dialect));
    table.columns.iter().filter(is_time).any(is_checked)
}

/// Renames a column of `table`, and gives the actions that define anew whatever uses it.
fn restate(ddl: Ddl, table: &mut Table, from: &str, to: &str) -> Vec<String> {
    let uses = |sql: &String| token::mentions(sql, to, ddl.0);
    rename_columns(table, &HashMap::from([(from.to_owned(), to.to_owned())]), ddl.0);
    let mut actions = Vec::new();
    for column in &table.columns {
        let default = column.default.iter().filter(|_| column.has_computed_default(ddl.0));
        if default.chain(&column.generated).any(uses) {
            actions.push(format!("MODIFY {}", ddl.column(table, column)));
        }
    }
    for index in &table.indexes {
        let clause =
            index.expressions().any(uses).then(|| index.sql.clone().unwrap_or_else(|| ddl.index_clause(index)));
        let clause = clause.or_else(|| index.sql.clone().filter(uses));
        actions.extend(clause.map(|clause| format!("DROP INDEX {}, ADD {clause}", ddl.name(&index.name))));
    }
    for check in table.checks.iter().filter(|check| uses(&check.sql)) {
        let enforced = if check.unvalidated { " NOT ENFORCED" } else { "" };
        actions.push(format!("DROP CONSTRAINT {}, ADD {}{enforced}", ddl.name(&check.name), ddl.check(check)));
    }
    actions
}

/// The foreign keys that the database has now, and that a rename drops and adds again. Each comes with its table.
pub(super) fn references_in_the_way(difference: &Difference<'_>) -> Vec<(String, ForeignKey)> {
    let (tables, mut found) = (before_renames(difference), Vec::new());
    for Rename { table, from, to } in &difference.renames {
        let Some(table) = tables.iter().find(|other| Some(&other.name) == table.as_ref()) else { continue };
        let is_copied = !difference.is_from_model && checks_a_time(table, difference.dialect);
        if is_copied || !restate(Ddl(difference.dialect), &mut table.clone(), from, to).is_empty() {
            found.extend(references_at(&tables, &table.name, from));
        }
    }
    let is_new = |owner: &String, key: &ForeignKey| {
        let mut deltas = difference.deltas.iter().filter(|delta| delta.live.name == *owner);
        difference.live.table(owner).is_none() || deltas.any(|delta| delta.foreign_keys.added.contains(key))
    };
    found.retain(|(owner, key)| !is_new(owner, key));
    found.dedup();
    found
}

/// Every table as the other steps leave it, if a rename may have to restate anything.
fn before_renames(difference: &Difference<'_>) -> Vec<Table> {
    if difference.dialect != Dialect::MySql || difference.renames.iter().all(|rename| rename.table.is_none()) {
        return Vec::new();
    }
    let deltas: HashMap<_, _> = difference.deltas.iter().map(|delta| (&delta.live.name, delta)).collect();
    let changed = |live: &Table| {
        let Some(delta) = deltas.get(&live.name) else { return live.clone() };
        let mut table = delta.result.clone();
        let is_validated = |check: &Check| delta.checks.validated.iter().any(|other| other.name == check.name);
        table.checks.iter_mut().for_each(|check| check.unvalidated &= !is_validated(check));
        for index in &mut table.indexes {
            let renamed = delta.renamed_constraints.iter().find(|renamed| renamed.from == index.name);
            if let Some(renamed) = renamed.filter(|_| index.exotic) {
                // Its clause has the former name.
                (index.name, index.sql) = (renamed.to.clone(), None);
            }
        }
        table.indexes.extend(delta.indexes.added.iter().filter(|index| index.exotic).cloned());
        table.checks.extend(delta.checks.added.iter().cloned());
        table.foreign_keys.extend(delta.foreign_keys.added.iter().cloned());
        table
    };
    difference.live.tables.iter().map(changed).chain(difference.created.iter().cloned()).collect()
}

/// The foreign keys that have this column at either end, each with its table.
fn references_at(tables: &[Table], table: &str, column: &str) -> Vec<(String, ForeignKey)> {
    let has = |names: &[String]| names.iter().any(|name| name == column);
    let all = tables.iter().flat_map(|owner| owner.foreign_keys.iter().map(move |key| (&owner.name, key)));
    // One into another database could not be written again.
    all.filter(|(_, key)| key.target_namespace.is_none())
        .filter(|(owner, key)| {
            (*owner == table && has(&key.columns)) || (key.target_table == table && has(&key.target_columns))
        })
        .map(|(owner, key)| (owner.clone(), key.clone()))
        .collect()
}
