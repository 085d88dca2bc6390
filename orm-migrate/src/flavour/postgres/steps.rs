//! How PostgreSQL alters a table.

use super::{DDL, Postgres, groundwork};
use crate::difference::{ColumnChange, Delta, Difference, Override, Rename, RenamedConstraint};
use crate::flavour::ddl::Definitions;
use crate::flavour::in_place::InPlace;
use crate::flavour::steps::{Altering, Steps, drop_enum};
use crate::token::{self, Kind};
use crate::{
    Catalog, Change, Check, Class, Column, Conversion, Counter, Dialect, ForeignKey, Index, StepKind, Table, qualified,
    split_name,
};

impl Altering for Postgres {
    fn add_steps(&self, steps: &mut Steps, difference: &Difference<'_>) {
        groundwork::add_steps(steps, difference);
        steps.in_place(self, difference);
        for rename in &difference.renames {
            match rename.table.is_none() && [&rename.from, &rename.to].iter().any(|name| split_name(name).0.is_some()) {
                true => move_table(steps, rename, difference.live),
                false => steps.rename(rename, &[]),
            }
        }
        let replaced = difference.groundwork.replaced().filter(|_| !difference.is_partial);
        steps.list.extend(replaced.map(|(wanted, _)| drop_enum(&wanted.retired_name(), DDL.0)));
        groundwork::commit_new_labels(steps, difference);
    }

    fn add_column(&self, delta: &Delta<'_>, column: &Column) -> Vec<String> {
        let add = DDL.alter(&delta.live.name, format!("ADD COLUMN {}", DDL.column(&delta.result, column)));
        [add].into_iter().chain(restore_settings(&delta.live.name, column)).collect()
    }

    fn drop_index(&self, table: &str, index: &Index) -> String {
        if index.constraint {
            DDL.alter(table, format!("DROP CONSTRAINT {}", DDL.name(&index.name)))
        } else {
            format!("DROP INDEX {}", DDL.index_name(table, &index.name))
        }
    }

    fn foreign_key_noun(&self) -> &'static str {
        "CONSTRAINT"
    }
}

impl InPlace for Postgres {
    fn after_columns(&self, steps: &mut Steps, difference: &Difference<'_>) {
        difference.overrides.iter().for_each(|own| restore_override(steps, own));
    }

    fn changes_late(&self, _: &ColumnChange<'_>) -> bool {
        false
    }

    fn change_column(&self, delta: &Delta<'_>, change: &ColumnChange<'_>) -> Vec<String> {
        let ColumnChange { live, result, .. } = change;
        let (ddl, table, name) = (DDL, &delta.live.name, DDL.name(&live.name));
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
            sql.extend(storage_of(result).iter().map(|action| alter(action)));
            // A sequence has a type of its own, and would still stop at the old limit. A shared one is not ours.
            let sequence =
                live.default.as_deref().filter(|_| keeps_sequence && live.owns_sequence).and_then(sequence_of);
            sql.extend(sequence.map(|sequence| format!("ALTER SEQUENCE {sequence} AS {}", result.sql_type)));
        }
        sql.extend(default.map(|default| alter(&format!("SET DEFAULT {default}"))));
        for (partition, own) in live.settings.partition_defaults.iter().filter(|_| resets_default) {
            let action = own.as_ref().map_or("DROP DEFAULT".into(), |sql| format!("SET DEFAULT {sql}"));
            sql.push(format!("ALTER TABLE ONLY {partition} ALTER COLUMN {name} {action}"));
        }
        if change.nullability_changed() {
            sql.push(alter(if result.nullable { "DROP NOT NULL" } else { "SET NOT NULL" }));
        }
        if is_identity(result) && !is_identity(live) {
            let literal = |text: &str| token::string_literal(text, ddl.0);
            let (table, column) = (ddl.name(table), literal(&live.name));
            sql.push(alter(&format!("ADD {}", self.counter())));
            sql.push(format!(
                "SELECT setval(pg_get_serial_sequence({}, {column}), max({name})) FROM {table} WHERE {name} > 0",
                literal(&table)
            ));
        }
        sql
    }

    fn comes_with_key(&self, _: &Delta<'_>, _: &Column) -> bool {
        false
    }

    fn before_key(&self, _: &Delta<'_>) -> String {
        String::new()
    }

    fn before_foreign_key(&self, _: &Table, _: &ForeignKey) -> String {
        String::new()
    }

    fn drop_key_action(&self, table: &Table) -> String {
        format!("DROP CONSTRAINT {}", DDL.name(table.key_name.as_deref().unwrap_or_default()))
    }

    fn drop_check_action(&self, _: &Table, check: &Check) -> String {
        format!("DROP CONSTRAINT {}", DDL.name(&check.name))
    }

    fn validate_action(&self, name: &str) -> String {
        format!("VALIDATE CONSTRAINT {name}")
    }

    fn rename_constraint(&self, table: &str, renamed: &RenamedConstraint) -> String {
        let (from, to) = (DDL.name(&renamed.from), DDL.name(&renamed.to));
        match renamed.is_index {
            true => format!("ALTER INDEX {} RENAME TO {to}", DDL.index_name(table, &renamed.from)),
            false => DDL.alter(table, format!("RENAME CONSTRAINT {from} TO {to}")),
        }
    }
}

/// The statements that give a column its comment and tuning again, once it has been dropped and added.
fn restore_settings(table: &str, column: &Column) -> Vec<String> {
    let (ddl, name, settings) = (DDL, DDL.name(&column.name), &column.settings);
    let actions = settings.statistics.iter().chain(storage_of(column));
    (actions.map(|action| ddl.alter(table, format!("ALTER COLUMN {name} {action}"))))
        .chain(ddl.comment(&format!("COLUMN {}.{name}", ddl.name(table)), settings.comment.as_deref()))
        .collect()
}

/// Gives a table another schema, another name within its schema, or both.
fn move_table(steps: &mut Steps, Rename { from, to, .. }: &Rename, live: &Catalog) {
    let ((old_schema, old_name), (schema, name)) = (split_name(from), split_name(to));
    // A file is written with no database, and is fitted to one whose current schema is another.
    let target = schema.or(live.current_schema.as_deref()).unwrap_or("public");
    let moving =
        |table: &str| (schema != old_schema).then(|| DDL.alter(table, format!("SET SCHEMA {}", DDL.name(target))));
    let renaming = |table: &str| (name != old_name).then(|| DDL.alter(table, format!("RENAME TO {}", DDL.name(name))));
    let renamed = qualified(old_schema, name);
    let sql = match live.table(&renamed) {
        Some(_) => [moving(from), renaming(&qualified(schema, old_name))],
        None => [renaming(from), moving(&renamed)],
    };
    let verb = if schema == old_schema { "rename" } else { "move" };
    steps.push(StepKind::Alter, from, format!("{verb} table {from} to {to}"), sql.into_iter().flatten());
    steps.record(Change::RenameTable { to: to.clone() });
}

fn restore_override(steps: &mut Steps, own: &Override) {
    let Override { table, column, restores_default, restores_requirement } = own;
    let default = column.default_sql(DDL.0).map_or("DROP DEFAULT".into(), |sql| format!("SET DEFAULT {sql}"));
    let actions = [restores_default.then_some(default), restores_requirement.then(|| "SET NOT NULL".into())];
    let (name, ddl) = (DDL.name(&column.name), DDL);
    let sql = actions.into_iter().flatten().map(|action| ddl.alter(table, format!("ALTER COLUMN {name} {action}")));
    steps.push(StepKind::Alter, table, format!("keep column {table}.{} apart from its parent's", column.name), sql);
}

/// A type of fixed length has no choice of storage.
fn storage_of(column: &Column) -> &[String] {
    let varies =
        matches!(column.class(Dialect::Postgres), Class::Text(_) | Class::Bytes(_) | Class::Json | Class::Decimal(_));
    if varies || column.sql_type.ends_with("[]") { &column.settings.storage } else { &[] }
}

/// The sequence in `nextval('game_id_seq'::regclass)`, which the server has quoted where needed.
fn sequence_of(default: &str) -> Option<String> {
    let tokens = token::tokens(default, Dialect::Postgres);
    tokens.iter().find(|token| token.kind == Kind::String).map(|token| token.value().into_owned())
}
