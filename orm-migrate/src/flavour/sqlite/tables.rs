//! What SQLite asks of a table.

use std::collections::HashMap;

use orm_schema::{Field, Model};

use super::Sqlite;
use crate::difference::Delta;
use crate::flavour::tables::Tables;
use crate::flavour::types::Types;
use crate::{Catalog, Class, Column, Content, Dialect, Index, SqlType, Table};

impl Tables for Sqlite {
    /// Only a key that is spelled INTEGER counts by itself, and such a key ignores its default.
    fn suit_id_type(&self, sql_type: &mut String, counts: bool, has_default: bool) {
        if counts {
            *sql_type = "INTEGER".into();
        } else if has_default && sql_type == "INTEGER" {
            *sql_type = "BIGINT".into();
        }
    }

    fn unshown_class(&self, field: &Field) -> Option<Class> {
        Some(SqlType::parse(&self.standard_type(field.storage, field.element)?, Dialect::Sqlite).class)
    }

    fn suit_tables(&self, _: &mut Catalog, _: &Model) {}

    fn add_implicit_parts(&self, _: &mut Table) {}

    fn suit_to_live(&self, table: &mut Table, live: &HashMap<&str, &Table>) {
        if live.get(table.name.as_str()).is_some_and(|live| live.options.to_ascii_uppercase().contains("STRICT")) {
            table.columns.iter_mut().for_each(make_strict);
        }
    }

    fn needs_exact_type(&self, _: &Delta<'_>, live: &Column, wanted: &Column) -> bool {
        wanted.counter.is_some() && !live.sql_type.eq_ignore_ascii_case("integer")
    }

    fn needs_exact_collation(&self, _: &Delta<'_>, _: &Column, _: &Column) -> bool {
        false
    }

    /// A key that counts is the row id, so the table can no longer go without those.
    fn suit_to_columns(&self, delta: &mut Delta<'_>) {
        if delta.result.columns.iter().any(|column| column.counter.is_some()) {
            let options = delta.live.options.split(',').filter(|option| !option.to_ascii_uppercase().contains("ROWID"));
            delta.result.options = options.collect::<Vec<_>>().join(",");
        }
    }

    fn suit_index(&self, _: &mut Index, _: &Table) {}

    fn index_lasts(&self, _: &Delta<'_>, _: &Index, _: &Index) -> bool {
        true
    }

    fn is_unique_constraint(&self, index: &Index) -> bool {
        index.constraint
    }

    fn disturbs_reference(&self, _: &Delta<'_>, _: &[String], _: bool) -> bool {
        false
    }

    fn drop_implicit_parts(&self, _: &mut Delta<'_>) {}
}

/// A `STRICT` table takes only a few type names.
fn make_strict(column: &mut Column) {
    if ["int", "integer", "real", "text", "blob", "any"].contains(&column.sql_type.to_ascii_lowercase().as_str()) {
        return;
    }
    let class = *column.holds.insert(column.class(Dialect::Sqlite));
    let name = match class {
        Class::Bool | Class::Int { .. } => "INTEGER",
        Class::Float(_) => "REAL",
        Class::Bytes(_) => "BLOB",
        Class::Decimal(_) | Class::Other => "ANY",
        _ => "TEXT",
    };
    column.sql_type = Content::of(&column.sql_type).map_or(name.into(), |content| content.mark(name));
}
