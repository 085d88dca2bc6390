//! Comparing the columns of one table.

use std::collections::HashMap;

use super::{Comparison, Delta, same_set};
use crate::default::DefaultValue;
use crate::{Catalog, Change, Class, Column, ColumnEdit, Counter, DefaultForm, Dialect, SqlType, Table, token};

/// A column that stays, but changes.
pub(crate) struct ColumnChange<'a> {
    pub live: &'a Column,
    /// What it becomes: the wanted column, but for whatever of the live one is no difference.
    pub result: Column,
    pub retyped: bool,
    pub default_changed: bool,
    pub generation_changed: bool,
    /// PostgreSQL cannot change a generated column in place, so it is dropped and added again.
    pub recreated: bool,
}

impl ColumnChange<'_> {
    pub fn nullability_changed(&self) -> bool {
        self.live.nullable != self.result.nullable
    }

    pub fn counter_changed(&self) -> bool {
        self.live.counter != self.result.counter
    }

    pub fn as_data(&self) -> Change {
        Change::AlterColumn(Box::new(ColumnEdit { before: self.live.clone(), after: self.result.clone() }))
    }

    /// Whether anything but the default changes.
    pub fn is_redefined(&self) -> bool {
        self.retyped
            || self.generation_changed
            || self.recreated
            || self.nullability_changed()
            || self.counter_changed()
    }
}

/// Adjusts wanted columns to what existing tables demand of them.
pub(super) fn suit_to_live(live: &HashMap<&str, &Table>, wanted: &mut Catalog) {
    let dialect = wanted.dialect;
    for table in &mut wanted.tables {
        if live.get(table.name.as_str()).is_some_and(|live| live.options.to_ascii_uppercase().contains("STRICT")) {
            table.columns.iter_mut().for_each(make_strict);
        }
        // MySQL refuses a reference whose collation is not its target's.
        for key in table.foreign_keys.iter().filter(|_| dialect.is_mysql_family()) {
            let Some(parent) = live.get(key.target_table.as_str()) else { continue };
            for (name, target) in key.columns.iter().zip(&key.target_columns) {
                let Some(collation) = parent.column(target).and_then(|target| target.collation.clone()) else {
                    continue;
                };
                if let Some(column) = table.columns.iter_mut().find(|c| c.name == *name && c.collation.is_some()) {
                    column.collation = Some(collation);
                }
            }
        }
    }
}

/// A `STRICT` table of SQLite takes only a few type names.
fn make_strict(column: &mut Column) {
    if ["int", "integer", "real", "text", "blob", "any"].contains(&column.sql_type.to_ascii_lowercase().as_str()) {
        return;
    }
    let class = *column.holds.insert(column.class(Dialect::Sqlite));
    column.sql_type = match class {
        Class::Bool | Class::Int { .. } => "INTEGER",
        Class::Float(_) => "REAL",
        Class::Bytes(_) => "BLOB",
        Class::Decimal(_) | Class::Other => "ANY",
        _ => "TEXT",
    }
    .into();
}

impl Comparison<'_> {
    pub(super) fn columns(&mut self, delta: &mut Delta<'_>) {
        let (live, wanted) = (delta.live, delta.wanted);
        delta.columns.dropped = live.columns.iter().filter(|column| wanted.column(&column.name).is_none()).collect();
        let mut changes = Vec::new();
        for column in &wanted.columns {
            match live.column(&column.name) {
                Some(found) => changes.push(self.column(delta, found, column)),
                None => delta.columns.added.push(column.clone()),
            }
        }
        if self.dialect == Dialect::Postgres {
            let retyped: Vec<_> = changes.iter().filter(|change| change.retyped).map(|change| change.live).collect();
            for change in &mut changes {
                let Some(sql) = &change.result.generated else { continue };
                let uses_retyped = retyped.iter().any(|column| token::mentions(sql, &column.name, self.dialect));
                change.recreated = change.generation_changed || change.retyped || uses_retyped;
            }
        }
        let results: HashMap<_, _> = changes.iter().map(|change| (&change.live.name, &change.result)).collect();
        let kept = live.columns.iter().filter_map(|column| results.get(&column.name).copied());
        delta.result.columns = kept.chain(&delta.columns.added).cloned().collect();
        if self.dialect == Dialect::Sqlite && delta.result.columns.iter().any(|column| column.counter.is_some()) {
            let options = live.options.split(',').filter(|option| !option.to_ascii_uppercase().contains("ROWID"));
            delta.result.options = options.collect::<Vec<_>>().join(",");
        }
        changes.retain(|change| change.is_redefined() || change.default_changed);
        delta.changed_columns = changes;
    }

    fn column<'a>(&mut self, delta: &Delta<'_>, live: &'a Column, wanted: &Column) -> ColumnChange<'a> {
        let dialect = self.dialect;
        let mut result = Column { field: wanted.field.clone(), nullable: wanted.nullable, ..live.clone() };

        let is_reference = delta.wanted.foreign_keys.iter().any(|key| key.columns.contains(&wanted.name));
        let recollated = dialect.is_mysql_family()
            && is_reference
            && live.collation.as_ref().zip(wanted.collation.as_ref()).is_some_and(|(live, wanted)| live != wanted);
        let needs_rowid = dialect == Dialect::Sqlite && wanted.counter.is_some();
        let retyped = recollated
            || (needs_rowid && !live.sql_type.eq_ignore_ascii_case("integer"))
            || !wanted.is_satisfied_by(live, delta.live, dialect)
            || self.needs_whole_index(delta, live, wanted, is_reference);
        if retyped {
            result.sql_type = wanted.sql_type.clone();
            result.holds = wanted.holds;
            result.accepts = wanted.accepts.clone();
            let keeps_collation = match self.has_exact_names() {
                true => [live, wanted].iter().all(|column| matches!(column.class(dialect), Class::Text(_))),
                false => {
                    live.is_collatable(dialect)
                        && wanted.is_collatable(dialect)
                        && !wanted.type_names_collation(dialect)
                }
            };
            if recollated || !keeps_collation {
                result.collation = wanted.collation.clone();
            }
            if let (true, Class::Timestamp(places)) = (live.updates_itself(), wanted.class(dialect)) {
                // The server wants the clock to be as exact as the column.
                let rest = live.extra.splitn(4, ' ').nth(3).map(|rest| format!(" {rest}")).unwrap_or_default();
                result.extra = format!("ON UPDATE CURRENT_TIMESTAMP({places}){rest}");
            }
        }

        // A counter that the schema does not ask for is harmless, as long as nothing around it changes.
        let leaves_key = delta.key_changed && delta.live.key.contains(&live.name);
        let is_key = delta.wanted.key.contains(&wanted.name);
        result.counter = match (live.counter, wanted.counter) {
            (Some(Counter::RowId), Some(_)) | (Some(Counter::Identity), None) if delta.live.managed => wanted.counter,
            (Some(_), Some(_)) => live.counter,
            (None, counter) => counter,
            (Some(_), None) if retyped || leaves_key || wanted.generated.is_some() => None,
            (Some(Counter::Sequence), None) if !is_key => None,
            (Some(Counter::Identity), None) if wanted.default.is_some() => None,
            (counter, None) => counter,
        };
        let default_is_counter = result.counter == Some(Counter::Sequence) && wanted.default.is_none();
        let is_implied = wanted.default.is_none() && live.has_implied_default(dialect);
        let default_changed = !default_is_counter && !is_implied && !self.same_default(delta.live, live, wanted);
        if !default_is_counter && (default_changed || is_implied || (retyped && !default_suits(live, wanted, dialect)))
        {
            result.set_default(wanted);
        }
        if live.counter == Some(Counter::Sequence) {
            // It is only a default, and changes as one.
            result.counter = if default_changed { wanted.counter } else { live.counter };
        }

        let generation_changed = match (&live.generated, &wanted.generated) {
            (Some(found), Some(sql)) => {
                !self.spellings.are_same([found, sql], Some(&live.sql_type), delta.live, dialect)
            }
            (found, sql) => found.is_some() != sql.is_some(),
        };
        result.generated =
            if generation_changed || dialect != Dialect::Sqlite { &wanted.generated } else { &live.generated }.clone();
        ColumnChange { live, result, retyped, default_changed, generation_changed, recreated: false }
    }

    /// On MySQL, Persistent puts a unique on a prefix of `TEXT`. That may stay, but a new key needs a `VARCHAR`.
    fn needs_whole_index(&self, delta: &Delta<'_>, live: &Column, wanted: &Column, is_reference: bool) -> bool {
        let is_large = |column: &Column| SqlType::parse(&column.sql_type, self.dialect).is_large_object();
        if !self.dialect.is_mysql_family() || !is_large(live) || is_large(wanted) {
            return false;
        }
        let exists = |columns| delta.live.indexes.iter().any(|index| index.unique && same_set(&index.columns, columns));
        let mut uniques =
            delta.wanted.indexes.iter().filter(|index| index.unique && index.columns.contains(&live.name));
        is_reference
            || (delta.key_changed && delta.wanted.key.contains(&live.name))
            || uniques.any(|index| !exists(&index.columns))
    }

    fn same_default(&mut self, table: &Table, live: &Column, wanted: &Column) -> bool {
        let dialect = self.dialect;
        let class = wanted.class(dialect);
        let (found, value) = (DefaultValue::parse(live.default.as_deref(), class), wanted.default_value(dialect));
        let is_open = |value: &DefaultValue| matches!(value, DefaultValue::Expression(_));
        match (&found, &value) {
            _ if found == value => true,
            _ if live.exact_default.is_some() && DefaultValue::parse(live.exact_default.as_deref(), class) == value => {
                true
            }
            (DefaultValue::Text(found), DefaultValue::Text(text)) if dialect.is_mysql_family() => {
                // The catalog of these servers cannot hold characters of four bytes.
                let shown = |marks: &str| text.replace(|letter: char| letter.len_utf8() == 4, marks);
                *found == shown("?") || *found == shown("????")
            }
            // Only the server knows how it prints JSON, an array or a type of its own.
            _ if is_open(&found) || is_open(&value) || matches!(class, Class::Json | Class::Other) => {
                let (Some(found), Some(sql)) = (found.to_sql(class, dialect), value.to_sql(class, dialect)) else {
                    return false;
                };
                self.spellings.are_same([&found, &sql], Some(&live.sql_type), table, dialect)
            }
            _ => false,
        }
    }
}

/// Whether the default that a server has can be written again as it is, for the type of `wanted`.
fn default_suits(live: &Column, wanted: &Column, dialect: Dialect) -> bool {
    let sort = |column: &Column| std::mem::discriminant(&column.class(dialect));
    let is_alike = sort(live) == sort(wanted) || (live.is_collatable(dialect) && wanted.is_collatable(dialect));
    let value = live.default_value(dialect);
    is_alike
        && match live.default_form {
            DefaultForm::Declared => false,
            // PostgreSQL has cast these to the old type.
            _ if !dialect.is_mysql_family() => !value.is_constant() && !matches!(value, DefaultValue::Expression(_)),
            DefaultForm::Expression => true,
            // The clock's precision must be the column's, and MySQL takes no plain default for a large object.
            DefaultForm::Literal => {
                let is_large = SqlType::parse(&wanted.sql_type, dialect).is_large_object();
                value != DefaultValue::Now && !(dialect == Dialect::MySql && is_large)
            }
        }
}
