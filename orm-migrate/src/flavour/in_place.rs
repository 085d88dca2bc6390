//! The order of steps for the servers, which alter a table where it stands.
//!
//! On MySQL each statement commits by itself, so every state in between must be one that a new diff can finish from.

use super::describe;
use super::steps::Steps;
use crate::difference::{ColumnChange, Delta, Difference, RenamedConstraint, STAGED};
use crate::{Change, Check, Column, ForeignKey, StepKind, Table};

/// The statements, and the actions of `ALTER TABLE`, in which such servers differ.
pub(super) trait InPlace {
    /// Adds the steps that follow all changes to columns and come before new tables.
    fn after_columns(&self, steps: &mut Steps, difference: &Difference<'_>);

    /// Whether this change must wait for those that do not.
    fn changes_late(&self, change: &ColumnChange<'_>) -> bool;

    fn change_column(&self, delta: &Delta<'_>, change: &ColumnChange<'_>) -> Vec<String>;

    /// Whether a column is defined by the statement that adds the key.
    fn comes_with_key(&self, delta: &Delta<'_>, column: &Column) -> bool;

    /// The actions before `ADD PRIMARY KEY`, each followed by a comma.
    fn before_key(&self, delta: &Delta<'_>) -> String;

    /// The same for a foreign key that is added to `table`, as a database has it by then.
    fn before_foreign_key(&self, table: &Table, key: &ForeignKey) -> String;

    fn drop_key_action(&self, table: &Table) -> String;

    fn drop_check_action(&self, table: &Table, check: &Check) -> String;

    /// Tests older rows against the constraint with this quoted name.
    fn validate_action(&self, name: &str) -> String;

    fn rename_constraint(&self, table: &str, renamed: &RenamedConstraint) -> String;
}

impl Steps {
    /// Adds every step but the renames.
    pub(super) fn in_place(&mut self, server: &dyn InPlace, difference: &Difference<'_>) {
        let deltas = &difference.deltas;
        for delta in deltas {
            delta.foreign_keys.dropped.iter().for_each(|key| self.drop_foreign_key(&delta.live.name, key));
        }
        deltas.iter().for_each(|delta| self.drop_constraints(server, delta));
        deltas.iter().for_each(|delta| self.rename_constraints(server, delta));
        for delta in deltas {
            self.change_columns(server, delta);
            self.add_constraints(server, delta);
        }
        server.after_columns(self, difference);
        for (table, key) in self.create_tables(&difference.created) {
            self.add_foreign_key(&table.name, key, "");
        }
        for delta in deltas {
            let mut table = delta.result.clone();
            table.indexes.extend(delta.indexes.added.iter().cloned());
            for key in &delta.foreign_keys.added {
                let first =
                    if difference.is_from_model { String::new() } else { server.before_foreign_key(&table, key) };
                self.add_foreign_key(&table.name, key, &first);
            }
            self.validate_constraints(server, delta);
        }
        // What cannot be undone comes after all that may fail.
        for delta in deltas {
            let dropped = delta.columns.dropped.iter().filter(|column| !goes_early(column));
            // A column cannot go while a later one's default uses it.
            let (users, others): (Vec<&&Column>, Vec<_>) =
                dropped.partition(|column| column.has_computed_default(self.ddl.0));
            users.into_iter().rev().chain(others).for_each(|column| self.drop_column(&delta.live.name, column));
        }
    }

    fn validate_constraints(&mut self, server: &dyn InPlace, delta: &Delta<'_>) {
        let table = &delta.live.name;
        let checks = delta.checks.validated.iter().map(|check| (&check.name, describe::check(table, check)));
        let keys = delta.foreign_keys.validated.iter().map(|key| (&key.name, describe::foreign_key(table, key)));
        for (name, what) in checks.chain(keys) {
            let action = server.validate_action(&self.ddl.name(name));
            self.alter(StepKind::Alter, table, format!("validate {what}"), action);
        }
    }

    fn drop_constraints(&mut self, server: &dyn InPlace, delta: &Delta<'_>) {
        let (live, table) = (delta.live, &delta.live.name);
        for check in &delta.checks.dropped {
            let summary = format!("drop {}", describe::check(table, check));
            let action = server.drop_check_action(live, check);
            self.alter(StepKind::Drop, table, summary, action);
            self.record(Change::DropCheck((*check).clone()));
        }
        delta.indexes.dropped.iter().for_each(|index| self.drop_index(table, index));
        if delta.key_changed && !live.key.is_empty() {
            let action = server.drop_key_action(live);
            self.alter(StepKind::Drop, table, format!("drop {}", describe::key(table, &live.key)), action);
            self.record(Change::DropKey);
        }
    }

    fn rename_constraints(&mut self, server: &dyn InPlace, delta: &Delta<'_>) {
        let table = &delta.live.name;
        for renamed in &delta.renamed_constraints {
            let sql = server.rename_constraint(table, renamed);
            self.push(StepKind::Alter, table, format!("rename {} on {table} to {}", renamed.from, renamed.to), [sql]);
            let (from, to, is_index) = (renamed.from.clone(), renamed.to.clone(), renamed.is_index);
            self.record(Change::RenameConstraint { from, to, is_index });
        }
    }

    /// Generated columns get out of the way first and come back last, since they depend on the others.
    fn change_columns(&mut self, server: &dyn InPlace, delta: &Delta<'_>) {
        let table = &delta.live.name;
        let early = delta.columns.dropped.iter().rev().copied().filter(|column| goes_early(column));
        let recreated = delta.changed_columns.iter().filter(|change| change.recreated).map(|change| change.live);
        early.chain(recreated).for_each(|column| self.drop_column(table, column));

        let is_plain = |change: &&ColumnChange<'_>| change.result.generated.is_none();
        let (freed, mut plain): (Vec<_>, Vec<_>) =
            delta.changed_columns.iter().filter(is_plain).partition(|change| change.generation_changed);
        plain.sort_by_key(|change| server.changes_late(change));
        freed.into_iter().chain(plain).for_each(|change| self.change_column(server, delta, change));
        for column in delta.columns.added.iter().filter(|column| column.generated.is_none()) {
            if !server.comes_with_key(delta, column) {
                self.add_column(delta, column);
            }
        }
        for column in delta.wanted.columns.iter().filter(|column| column.generated.is_some()) {
            match delta.change_of(&column.name) {
                Some(change) if change.recreated => self.add_column(delta, &change.result),
                Some(change) => self.change_column(server, delta, change),
                None if delta.live.column(&column.name).is_none() => self.add_column(delta, column),
                None => {}
            }
        }
    }

    fn change_column(&mut self, server: &dyn InPlace, delta: &Delta<'_>, change: &ColumnChange<'_>) {
        let table = &delta.live.name;
        let sql = server.change_column(delta, change);
        self.push(StepKind::Alter, table, describe::change(table, change), sql);
        self.record(change.as_data());
    }

    fn add_constraints(&mut self, server: &dyn InPlace, delta: &Delta<'_>) {
        let (ddl, result, table) = (self.ddl, &delta.result, &delta.live.name);
        if delta.key_changed && !result.key.is_empty() {
            let action = format!("{}ADD {}", server.before_key(delta), ddl.primary_key(result));
            let (name, options) = (result.key_name.as_deref().unwrap_or_default(), &result.key_options);
            let sql = ([ddl.alter(table, action)].into_iter())
                .chain(ddl.comment_on_constraint(table, name, options.comment.as_deref()))
                .chain(ddl.roles(table, name, options));
            self.push(StepKind::Create, table, format!("add {}", describe::key(table, &result.key)), sql);
            let with_key: Vec<_> = delta.columns.added.iter().filter(|new| server.comes_with_key(delta, new)).collect();
            with_key.into_iter().for_each(|column| self.record(Change::AddColumn(Box::new(column.clone()))));
            self.record(Change::AddKey { columns: result.key.clone(), name: result.key_name.clone() });
        }
        delta.indexes.added.iter().for_each(|index| self.add_index(table, index));
        for check in &delta.checks.added {
            let validity = if check.unvalidated { " NOT VALID" } else { "" };
            let add = ddl.alter(table, format!("ADD {}{validity}", ddl.check(check)));
            let sql = [add].into_iter().chain(ddl.comment_on_check(table, check));
            self.push(StepKind::Create, table, format!("add {}", describe::check(table, check)), sql);
            self.record(Change::AddCheck(check.clone()));
        }
    }
}

/// Whether a column holds nothing of its own, and may be in the way.
fn goes_early(column: &Column) -> bool {
    column.generated.is_some() || column.name.starts_with(STAGED)
}
