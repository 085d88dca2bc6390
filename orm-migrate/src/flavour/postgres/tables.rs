//! What PostgreSQL asks of a table.

use std::collections::HashMap;

use orm_schema::{Field, Model};

use super::Postgres;
use crate::difference::{Delta, same_set};
use crate::flavour::tables::Tables;
use crate::{Catalog, Class, Column, Index, Table};

impl Tables for Postgres {
    fn suit_id_type(&self, _: &mut String, _: bool, _: bool) {}

    fn unshown_class(&self, _: &Field) -> Option<Class> {
        None
    }

    fn suit_tables(&self, _: &mut Catalog, _: &Model) {}

    fn add_implicit_parts(&self, _: &mut Table) {}

    fn suit_to_live(&self, _: &mut Table, _: &HashMap<&str, &Table>) {}

    fn needs_exact_type(&self, _: &Delta<'_>, _: &Column, _: &Column) -> bool {
        false
    }

    fn needs_exact_collation(&self, _: &Delta<'_>, _: &Column, _: &Column) -> bool {
        false
    }

    fn suit_to_columns(&self, _: &mut Delta<'_>) {}

    fn suit_index(&self, _: &mut Index, _: &Table) {}

    fn index_lasts(&self, _: &Delta<'_>, _: &Index, _: &Index) -> bool {
        true
    }

    fn is_unique_constraint(&self, index: &Index) -> bool {
        index.constraint
    }

    fn disturbs_reference(&self, delta: &Delta<'_>, columns: &[String], is_target: bool) -> bool {
        let mut changes = columns.iter().filter_map(|name| delta.change_of(name));
        let loses_key = delta.key_changed && same_set(&delta.live.key, columns);
        let loses_unique = delta.indexes.dropped.iter().any(|index| index.unique && same_set(&index.columns, columns));
        changes.any(|change| change.retyped || change.recreated) || (is_target && (loses_key || loses_unique))
    }

    fn drop_implicit_parts(&self, _: &mut Delta<'_>) {}
}
