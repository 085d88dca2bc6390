//! Steps that rename columns and tables. They come after all others.
//!
//! MySQL alone does not carry a column's new name into the expressions that use it, so those are written again.

use std::collections::HashMap;

use super::Steps;
use crate::default::DefaultValue;
use crate::diff::{Difference, Rename, rename_columns};
use crate::{Check, Dialect, ForeignKey, StepKind, Table, token};

impl Steps {
    pub(super) fn renames(&mut self, difference: &Difference<'_>) {
        let restates = self.ddl.0 == Dialect::MySql && difference.renames.iter().any(|rename| rename.table.is_some());
        let mut tables = if restates { before_renames(difference) } else { Vec::new() };
        for Rename { table, from, to } in &difference.renames {
            match table {
                Some(table) => self.rename_column(&mut tables, table, from, to),
                None => {
                    let action = format!("RENAME TO {}", self.ddl.name(to));
                    self.alter(StepKind::Alter, from, format!("rename table {from} to {to}"), action);
                }
            }
        }
    }

    /// `tables` are those whose expressions we must keep right ourselves. They take on the new name.
    fn rename_column(&mut self, tables: &mut [Table], table: &str, from: &str, to: &str) {
        let ddl = self.ddl;
        let leaning = references_at(tables, table, from);
        let mut actions = vec![format!("RENAME COLUMN {} TO {}", ddl.name(from), ddl.name(to))];
        for other in tables.iter_mut() {
            if other.name == table {
                actions.extend(self.restate(other, from, to));
            }
            let keys = other.foreign_keys.iter_mut().filter(|key| key.target_table == table);
            keys.flat_map(|key| &mut key.target_columns)
                .filter(|name| *name == from)
                .for_each(|name| *name = to.into());
        }
        // Restating copies the table, which MySQL refuses while it renames a column of a foreign key.
        let makes_way = actions.len() > 1;
        for (owner, key) in leaning.iter().filter(|_| makes_way) {
            self.drop_foreign_key(owner, key);
        }
        self.alter(StepKind::Alter, table, format!("rename column {table}.{from} to {to}"), actions.join(", "));
        for (owner, key) in references_at(tables, table, to).iter().filter(|_| makes_way) {
            self.add_foreign_key(owner, key);
        }
    }

    /// Renames a column of `table`, and gives the actions that define anew whatever uses it.
    fn restate(&self, table: &mut Table, from: &str, to: &str) -> Vec<String> {
        let (ddl, dialect) = (self.ddl, self.ddl.0);
        let uses = |sql: &str| token::mentions(sql, to, dialect);
        rename_columns(table, &HashMap::from([(from.to_owned(), to.to_owned())]), dialect);
        let mut actions = Vec::new();
        for at in 0..table.columns.len() {
            let column = &mut table.columns[at];
            let mut is_user = column.generated.as_deref().is_some_and(uses);
            if let DefaultValue::Expression(sql) = column.default_value(dialect)
                && token::mentions(&sql, from, dialect)
            {
                let renamed = |token: &token::Token<'_>| token.value().eq_ignore_ascii_case(from).then(|| to.into());
                (column.default, is_user) = (Some(token::map_columns(&sql, dialect, renamed)), true);
            }
            actions.extend(is_user.then(|| format!("MODIFY {}", ddl.column(table, &table.columns[at]))));
        }
        for check in table.checks.iter().filter(|check| uses(&check.sql)) {
            let enforced = if check.unvalidated { " NOT ENFORCED" } else { "" };
            actions.push(format!("DROP CONSTRAINT {}, ADD {}{enforced}", ddl.name(&check.name), ddl.check(check)));
        }
        actions
    }
}

/// Every table as the other steps leave it.
fn before_renames(difference: &Difference<'_>) -> Vec<Table> {
    let deltas: HashMap<_, _> = difference.deltas.iter().map(|delta| (&delta.live.name, delta)).collect();
    let changed = |live: &Table| {
        let Some(delta) = deltas.get(&live.name) else { return live.clone() };
        let mut table = delta.result.clone();
        let is_validated = |check: &Check| delta.checks.validated.iter().any(|other| other.name == check.name);
        table.checks.iter_mut().for_each(|check| check.unvalidated &= !is_validated(check));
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
