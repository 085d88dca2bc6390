//! Steps for PostgreSQL and MySQL, which alter tables in place.
//!
//! On MySQL each statement commits by itself, so every state in between must be one that a new diff can finish from.

use super::{Steps, describe, first_filling};
use crate::diff::{ColumnChange, Delta, Difference, STAGED};
use crate::wanted::mysql::index_bytes;
use crate::wanted::sql_name;
use crate::{Change, Column, ForeignKey, Index, StepKind, Table};

impl Steps {
    pub(super) fn for_server(&mut self, difference: &Difference<'_>) {
        let deltas = &difference.deltas;
        difference.labels.iter().for_each(|label| self.add_label(label));
        for delta in deltas {
            delta.foreign_keys.dropped.iter().for_each(|key| self.drop_foreign_key(&delta.live.name, key));
        }
        deltas.iter().for_each(|delta| self.drop_constraints(delta));
        deltas.iter().for_each(|delta| self.rename_constraints(delta));
        for delta in deltas {
            self.change_columns(delta);
            self.add_constraints(delta);
        }
        difference.overrides.iter().for_each(|own| self.restore_override(own));
        for (table, key) in self.create_tables(&difference.created) {
            self.add_foreign_key(&table.name, key, None);
        }
        for delta in deltas {
            let mut table = delta.result.clone();
            table.indexes.extend(delta.indexes.added.iter().cloned());
            for key in &delta.foreign_keys.added {
                self.add_foreign_key(&table.name, key, Some(&table).filter(|_| !difference.is_from_model));
            }
            self.validate_constraints(delta);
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

    pub(super) fn is_mysql(&self) -> bool {
        self.ddl.0.is_mysql_family()
    }

    pub(super) fn drop_foreign_key(&mut self, table: &str, key: &ForeignKey) {
        let noun = if self.is_mysql() { "FOREIGN KEY" } else { "CONSTRAINT" };
        let summary = format!("drop {}", describe::foreign_key(table, key));
        self.alter(StepKind::Drop, table, summary, format!("DROP {noun} {}", self.ddl.name(&key.name)));
        self.record(Change::DropForeignKey(Box::new(key.clone())));
    }

    /// `existing` is the table as it is by now, if a database had it before.
    pub(super) fn add_foreign_key(&mut self, table: &str, key: &ForeignKey, existing: Option<&Table>) {
        let (ddl, summary) = (self.ddl, format!("add {}", describe::foreign_key(table, key)));
        let index = existing.map(|table| self.keep_index_of(table, key)).unwrap_or_default();
        let add = ddl.alter(table, format!("{index}ADD {}", ddl.foreign_key(key)));
        let comment = ddl.comment_on_constraint(table, &key.name, key.comment.as_deref());
        self.push(StepKind::Create, table, summary, [add].into_iter().chain(comment));
        self.record(Change::AddForeignKey(Box::new(key.clone())));
    }

    fn validate_constraints(&mut self, delta: &Delta<'_>) {
        let table = &delta.live.name;
        let checks = delta.checks.validated.iter().map(|check| (&check.name, describe::check(table, check)));
        let keys = delta.foreign_keys.validated.iter().map(|key| (&key.name, describe::foreign_key(table, key)));
        for (name, what) in checks.chain(keys) {
            let name = self.ddl.name(name);
            let action = if self.is_mysql() {
                format!("ALTER CHECK {name} ENFORCED")
            } else {
                format!("VALIDATE CONSTRAINT {name}")
            };
            self.alter(StepKind::Alter, table, format!("validate {what}"), action);
        }
    }

    pub(super) fn drop_index(&mut self, table: &str, index: &Index) {
        let name = self.ddl.name(&index.name);
        let sql = match (self.is_mysql(), index.constraint) {
            (true, _) => self.ddl.alter(table, format!("DROP INDEX {name}")),
            (false, true) => self.ddl.alter(table, format!("DROP CONSTRAINT {name}")),
            (false, false) => format!("DROP INDEX {name}"),
        };
        self.push(StepKind::Drop, table, format!("drop {}", describe::index(table, index)), [sql]);
        self.record(Change::DropIndex(Box::new(index.clone())));
    }

    pub(super) fn add_index(&mut self, table: &str, index: &Index) {
        let summary = format!("add {}", describe::index(table, index));
        self.push(StepKind::Create, table, summary, self.ddl.add_index(table, index));
        self.record(Change::AddIndex(Box::new(index.clone())));
    }

    pub(super) fn drop_column(&mut self, table: &str, column: &Column) {
        let summary = format!("drop column {table}.{}", column.name);
        self.alter(StepKind::Drop, table, summary, format!("DROP COLUMN {}", self.ddl.name(&column.name)));
        self.record(Change::DropColumn(Box::new(column.clone())));
    }

    pub(super) fn add_column(&mut self, delta: &Delta<'_>, column: &Column) {
        let (ddl, table) = (self.ddl, &delta.live.name);
        let definition = ddl.column(&delta.result, column);
        let sql = match first_filling(column, ddl.0) {
            Some(default) => {
                let staged = ddl.name(&sql_name(&format!("{STAGED}{}", column.name), ddl.0));
                vec![
                    ddl.alter(table, format!("ADD COLUMN {staged} {} NULL", ddl.column_type(column))),
                    self.fill(delta, &staged, &default),
                    ddl.alter(table, format!("CHANGE COLUMN {staged} {definition}")),
                ]
            }
            None => vec![ddl.alter(table, format!("ADD COLUMN {definition}"))],
        };
        let sql = sql.into_iter().chain(self.restore_settings(table, column));
        self.push(StepKind::Create, table, format!("add column {table}.{}", column.name), sql);
        self.record(Change::AddColumn(Box::new(column.clone())));
    }

    fn drop_constraints(&mut self, delta: &Delta<'_>) {
        let (ddl, live, table) = (self.ddl, delta.live, &delta.live.name);
        for check in &delta.checks.dropped {
            let summary = format!("drop {}", describe::check(table, check));
            let action = match check.column.as_deref().and_then(|name| live.column(name)).cloned() {
                Some(mut column) => {
                    column.remove_check(check);
                    format!("MODIFY {}", ddl.column(live, &column))
                }
                None => format!("DROP CONSTRAINT {}", ddl.name(&check.name)),
            };
            self.alter(StepKind::Drop, table, summary, action);
            self.record(Change::DropCheck((*check).clone()));
        }
        delta.indexes.dropped.iter().for_each(|index| self.drop_index(table, index));
        if delta.key_changed && !live.key.is_empty() {
            let action = match &live.key_name {
                Some(name) => format!("DROP CONSTRAINT {}", ddl.name(name)),
                // MySQL numbers only a column that has a key.
                None => (live
                    .columns
                    .iter()
                    .filter(|column| column.counter.is_some() && live.key.contains(&column.name)))
                .map(|column| format!("MODIFY {}, ", ddl.column(live, &Column { counter: None, ..column.clone() })))
                .chain(["DROP PRIMARY KEY".into()])
                .collect(),
            };
            self.alter(StepKind::Drop, table, format!("drop {}", describe::key(table, &live.key)), action);
            self.record(Change::DropKey);
        }
    }

    fn rename_constraints(&mut self, delta: &Delta<'_>) {
        let (ddl, table) = (self.ddl, &delta.live.name);
        for renamed in &delta.renamed_constraints {
            let (from, to) = (ddl.name(&renamed.from), ddl.name(&renamed.to));
            let sql = match (self.is_mysql(), renamed.is_index) {
                (true, _) => ddl.alter(table, format!("RENAME INDEX {from} TO {to}")),
                (false, true) => format!("ALTER INDEX {from} RENAME TO {to}"),
                (false, false) => ddl.alter(table, format!("RENAME CONSTRAINT {from} TO {to}")),
            };
            self.push(StepKind::Alter, table, format!("rename {} on {table} to {}", renamed.from, renamed.to), [sql]);
            let (from, to, is_index) = (renamed.from.clone(), renamed.to.clone(), renamed.is_index);
            self.record(Change::RenameConstraint { from, to, is_index });
        }
    }

    /// Generated columns get out of the way first and come back last, since they depend on the others.
    fn change_columns(&mut self, delta: &Delta<'_>) {
        let table = &delta.live.name;
        let early = delta.columns.dropped.iter().rev().copied().filter(|column| goes_early(column));
        let recreated = delta.changed_columns.iter().filter(|change| change.recreated).map(|change| change.live);
        early.chain(recreated).for_each(|column| self.drop_column(table, column));

        let is_plain = |change: &&ColumnChange<'_>| change.result.generated.is_none();
        let (freed, mut plain): (Vec<_>, Vec<_>) =
            delta.changed_columns.iter().filter(is_plain).partition(|change| change.generation_changed);
        if self.is_mysql() {
            // An index must fit its limit after every statement, so its columns shrink before any grows.
            plain.sort_by_key(|change| index_bytes(&change.result, self.ddl.0) > index_bytes(change.live, self.ddl.0));
        }
        freed.into_iter().chain(plain).for_each(|change| self.change_column(delta, change));
        for column in delta.columns.added.iter().filter(|column| column.generated.is_none()) {
            if !self.comes_with_key(delta, column) {
                self.add_column(delta, column);
            }
        }
        for column in delta.wanted.columns.iter().filter(|column| column.generated.is_some()) {
            match delta.change_of(&column.name) {
                Some(change) if change.recreated => self.add_column(delta, &change.result),
                Some(change) => self.change_column(delta, change),
                None if delta.live.column(&column.name).is_none() => self.add_column(delta, column),
                None => {}
            }
        }
    }

    pub(super) fn comes_with_key(&self, delta: &Delta<'_>, column: &Column) -> bool {
        self.is_mysql() && delta.key_changed && column.counter.is_some() && delta.result.key.contains(&column.name)
    }

    fn change_column(&mut self, delta: &Delta<'_>, change: &ColumnChange<'_>) {
        let table = &delta.live.name;
        let sql = if self.is_mysql() { self.modify(delta, change) } else { self.alter_column(table, change) };
        self.push(StepKind::Alter, table, describe::change(table, change), sql);
        self.record(change.as_data());
    }

    fn add_constraints(&mut self, delta: &Delta<'_>) {
        let (ddl, result, table) = (self.ddl, &delta.result, &delta.live.name);
        if delta.key_changed && !result.key.is_empty() {
            let numbered = result.columns.iter().filter(|column| self.comes_with_key(delta, column)).map(|column| {
                let verb = if delta.live.column(&column.name).is_some() { "MODIFY" } else { "ADD COLUMN" };
                format!("{verb} {}, ", ddl.column(result, column))
            });
            let action: String = numbered.chain([format!("ADD {}", ddl.primary_key(result))]).collect();
            let (name, options) = (result.key_name.as_deref().unwrap_or_default(), &result.key_options);
            let sql = ([ddl.alter(table, action)].into_iter())
                .chain(ddl.comment_on_constraint(table, name, options.comment.as_deref()))
                .chain(ddl.roles(table, name, options));
            self.push(StepKind::Create, table, format!("add {}", describe::key(table, &result.key)), sql);
            let with_key: Vec<_> = delta.columns.added.iter().filter(|new| self.comes_with_key(delta, new)).collect();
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
