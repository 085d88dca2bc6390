//! What only PostgreSQL needs in order to alter a table.

use super::Steps;
use crate::diff::{ColumnChange, NewLabel, Override};
use crate::token::{self, Kind};
use crate::{Class, Column, Conversion, Counter, Dialect, StepKind};

impl Steps {
    pub(super) fn alter_column(&self, table: &str, change: &ColumnChange<'_>) -> Vec<String> {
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
            sql.extend(storage_of(result).iter().map(|action| alter(action)));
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

    /// The statements that give a column its comment and tuning again, once it has been dropped and added.
    pub(super) fn restore_settings(&self, table: &str, column: &Column) -> Vec<String> {
        let (ddl, name, settings) = (self.ddl, self.ddl.name(&column.name), &column.settings);
        let actions = settings.statistics.iter().chain(storage_of(column));
        (actions.map(|action| ddl.alter(table, format!("ALTER COLUMN {name} {action}"))))
            .chain(ddl.comment(&format!("COLUMN {}.{name}", ddl.name(table)), settings.comment.as_deref()))
            .collect()
    }

    pub(super) fn add_label(&mut self, new: &NewLabel) {
        let NewLabel { sql_type, label, table } = new;
        let sql = format!("ALTER TYPE {sql_type} ADD VALUE {}", token::string_literal(label, self.ddl.0));
        self.push(StepKind::Alter, table, format!("add label {label} to enum type {sql_type}"), [sql]);
    }

    pub(super) fn restore_override(&mut self, own: &Override) {
        let Override { table, column, restores_default, restores_requirement } = own;
        let default = column.default_sql(self.ddl.0).map_or("DROP DEFAULT".into(), |sql| format!("SET DEFAULT {sql}"));
        let actions = [restores_default.then_some(default), restores_requirement.then(|| "SET NOT NULL".into())];
        let (name, ddl) = (self.ddl.name(&column.name), self.ddl);
        let sql = actions.into_iter().flatten().map(|action| ddl.alter(table, format!("ALTER COLUMN {name} {action}")));
        self.push(StepKind::Alter, table, format!("keep column {table}.{} apart from its parent's", column.name), sql);
    }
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
