//! Steps for PostgreSQL and MySQL, which alter tables in place.
//!
//! On MySQL each statement commits by itself, so every state in between must be one that a new diff can finish from.

use super::{Steps, describe};
use crate::diff::{ColumnChange, Delta, Difference, STAGED};
use crate::token::{self, Kind};
use crate::wanted::mysql::index_bytes;
use crate::wanted::sql_name;
use crate::{Column, Conversion, Counter, Dialect, ForeignKey, Index, StepKind};

impl Steps {
    pub(super) fn for_server(&mut self, difference: &Difference<'_>) {
        let deltas = &difference.deltas;
        for delta in deltas {
            delta.foreign_keys.dropped.iter().for_each(|key| self.drop_foreign_key(&delta.live.name, key));
        }
        deltas.iter().for_each(|delta| self.drop_constraints(delta));
        deltas.iter().for_each(|delta| self.rename_constraints(delta));
        for delta in deltas {
            self.change_columns(delta);
            self.add_constraints(delta);
        }
        for (table, key) in self.create_tables(&difference.created) {
            self.add_foreign_key(&table.name, key);
        }
        for delta in deltas {
            delta.foreign_keys.added.iter().for_each(|key| self.add_foreign_key(&delta.live.name, key));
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

    fn is_mysql(&self) -> bool {
        self.ddl.0.is_mysql_family()
    }

    pub(super) fn drop_foreign_key(&mut self, table: &str, key: &ForeignKey) {
        let noun = if self.is_mysql() { "FOREIGN KEY" } else { "CONSTRAINT" };
        let summary = format!("drop {}", describe::foreign_key(table, key));
        self.alter(StepKind::Drop, table, summary, format!("DROP {noun} {}", self.ddl.name(&key.name)));
    }

    pub(super) fn add_foreign_key(&mut self, table: &str, key: &ForeignKey) {
        let summary = format!("add {}", describe::foreign_key(table, key));
        self.alter(StepKind::Create, table, summary, format!("ADD {}", self.ddl.foreign_key(key)));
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
    }

    pub(super) fn add_index(&mut self, table: &str, index: &Index) {
        let summary = format!("add {}", describe::index(table, index));
        self.push(StepKind::Create, table, summary, self.ddl.add_index(table, index));
    }

    pub(super) fn drop_column(&mut self, table: &str, column: &Column) {
        let summary = format!("drop column {table}.{}", column.name);
        self.alter(StepKind::Drop, table, summary, format!("DROP COLUMN {}", self.ddl.name(&column.name)));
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
        self.push(StepKind::Create, table, format!("add column {table}.{}", column.name), sql);
    }

    /// Sets the quoted `column` in every row. A column that updates itself keeps its value only if it is set too.
    fn fill(&self, delta: &Delta<'_>, column: &str, value: &str) -> String {
        let kept = delta.live.columns.iter().filter(|other| other.updates_itself());
        let kept: String = kept.map(|other| format!(", {0} = {0}", self.ddl.name(&other.name))).collect();
        format!("UPDATE {} SET {column} = {value}{kept}", self.ddl.name(&delta.live.name))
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

    fn comes_with_key(&self, delta: &Delta<'_>, column: &Column) -> bool {
        self.is_mysql() && delta.key_changed && column.counter.is_some() && delta.result.key.contains(&column.name)
    }

    fn change_column(&mut self, delta: &Delta<'_>, change: &ColumnChange<'_>) {
        let table = &delta.live.name;
        let sql = if self.is_mysql() { self.modify(delta, change) } else { self.alter_column(table, change) };
        self.push(StepKind::Alter, table, describe::change(table, change), sql);
    }

    fn modify(&self, delta: &Delta<'_>, change: &ColumnChange<'_>) -> Vec<String> {
        let (ddl, table, name) = (self.ddl, &delta.live.name, self.ddl.name(&change.live.name));
        let mut column = change.result.clone();
        column.counter = column.counter.filter(|_| !self.comes_with_key(delta, &change.result));
        if !change.is_redefined() && ddl.0 == Dialect::MariaDb {
            let action = match column.default_sql(ddl.0) {
                Some(sql) => format!("SET DEFAULT {sql}"),
                None if column.nullable => "SET DEFAULT NULL".into(),
                None => "DROP DEFAULT".into(),
            };
            return vec![ddl.alter(table, format!("ALTER COLUMN {name} {action}"))];
        }
        (later_filling(change, ddl.0).map(|value| self.fill(delta, &name, &value)).into_iter())
            .chain([ddl.alter(table, format!("MODIFY {}", ddl.column(&delta.result, &column)))])
            .collect()
    }

    fn alter_column(&self, table: &str, change: &ColumnChange<'_>) -> Vec<String> {
        let ColumnChange { live, result, .. } = change;
        let (ddl, name) = (self.ddl, self.ddl.name(&live.name));
        let alter = |action: &str| ddl.alter(table, format!("ALTER COLUMN {name} {action}"));
        let is_identity = |column: &Column| column.counter == Some(Counter::Identity);
        let keeps_sequence = result.counter == Some(Counter::Sequence) && result.default == live.default;
        let resets_default = change.default_changed || (change.retyped && !keeps_sequence);
        let default = result.default_sql(ddl.0).filter(|_| resets_default);

        let mut sql = Vec::new();
        sql.extend(change.generation_changed.then(|| alter("DROP EXPRESSION")));
        sql.extend((is_identity(live) && !is_identity(result)).then(|| alter("DROP IDENTITY")));
        if resets_default && live.default.is_some() && (change.retyped || default.is_none()) {
            sql.push(alter("DROP DEFAULT"));
        }
        if let Some(conversion) = Conversion::of(change, ddl.0) {
            let value = conversion.expression(&name);
            let using = if value == name { String::new() } else { format!(" USING {value}") };
            sql.push(alter(&format!("TYPE {}{using}", ddl.column_type(result))));
            // A sequence has a type of its own, and would still stop at the old limit.
            let sequence = live.default.as_deref().filter(|_| keeps_sequence).and_then(sequence_of);
            sql.extend(sequence.map(|sequence| format!("ALTER SEQUENCE {sequence} AS {}", result.sql_type)));
        }
        sql.extend(default.map(|default| alter(&format!("SET DEFAULT {default}"))));
        if change.nullability_changed() {
            sql.push(alter(if result.nullable { "DROP NOT NULL" } else { "SET NOT NULL" }));
        }
        if is_identity(result) && !is_identity(live) {
            let literal = |text: &str| token::string_literal(text, ddl.0);
            let (table, column) = (ddl.name(table), literal(&live.name));
            sql.push(alter(&format!("ADD {}", ddl.counter())));
            sql.push(format!(
                "SELECT setval(pg_get_serial_sequence({}, {column}), max({name})) FROM {table} WHERE {name} > 0",
                literal(&table)
            ));
        }
        sql
    }

    fn add_constraints(&mut self, delta: &Delta<'_>) {
        let (ddl, result, table) = (self.ddl, &delta.result, &delta.live.name);
        if delta.key_changed && !result.key.is_empty() {
            let numbered = result.columns.iter().filter(|column| self.comes_with_key(delta, column)).map(|column| {
                let verb = if delta.live.column(&column.name).is_some() { "MODIFY" } else { "ADD COLUMN" };
                format!("{verb} {}, ", ddl.column(result, column))
            });
            let action = numbered.chain([format!("ADD {}", ddl.primary_key(result))]).collect();
            self.alter(StepKind::Create, table, format!("add {}", describe::key(table, &result.key)), action);
        }
        delta.indexes.added.iter().for_each(|index| self.add_index(table, index));
        for check in &delta.checks.added {
            let mark = ddl.mark_check(table, check).filter(|_| check.managed);
            let sql = [ddl.alter(table, format!("ADD {}", ddl.check(check)))].into_iter().chain(mark);
            self.push(StepKind::Create, table, format!("add {}", describe::check(table, check)), sql);
        }
    }
}

/// The value that an `UPDATE` gives a new column on MySQL, if it needs one. Replicas and cluster nodes each run DDL
/// for themselves, and would fill in different random values.
pub(crate) fn first_filling(column: &Column, dialect: Dialect) -> Option<String> {
    column.default_sql(dialect).filter(|_| dialect.is_mysql_family() && column.default_value(dialect).is_random())
}

/// The value that an `UPDATE` gives a column on MySQL before its type changes, if it needs one.
pub(crate) fn later_filling(change: &ColumnChange<'_>, dialect: Dialect) -> Option<String> {
    let conversion = Conversion::of(change, dialect)?;
    let applies = dialect.is_mysql_family() && change.live.generated.is_none();
    conversion.preparation(&dialect.quote(&change.live.name)).filter(|_| applies)
}

/// Whether a column holds nothing of its own, and may be in the way.
fn goes_early(column: &Column) -> bool {
    column.generated.is_some() || column.name.starts_with(STAGED)
}

/// The sequence in `nextval('game_id_seq'::regclass)`, which the server has quoted where needed.
fn sequence_of(default: &str) -> Option<String> {
    let tokens = token::tokens(default, Dialect::Postgres);
    tokens.iter().find(|token| token.kind == Kind::String).map(|token| token.value().into_owned())
}
