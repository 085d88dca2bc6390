//! What MySQL and MariaDB ask of a table.

use std::collections::HashMap;

use orm_schema::{Field, Model};

use super::{MySql, keys};
use crate::difference::{Delta, same_set};
use crate::flavour::tables::Tables;
use crate::{Catalog, Class, CollationSource, Column, Index, SqlType, Table};

const COMPRESSED: &str = " /*M!100301 COMPRESSED*/";

impl Tables for MySql {
    fn suit_id_type(&self, _: &mut String, _: bool, _: bool) {}

    fn unshown_class(&self, _: &Field) -> Option<Class> {
        None
    }

    fn suit_tables(&self, catalog: &mut Catalog, model: &Model) {
        keys::fit_keys(catalog, model);
    }

    fn add_implicit_parts(&self, table: &mut Table) {
        keys::add_implicit_indexes(table);
    }

    /// The server refuses a reference whose collation is not its target's.
    fn suit_to_live(&self, table: &mut Table, live: &HashMap<&str, &Table>) {
        for key in &table.foreign_keys {
            let Some(parent) = live.get(key.target_table.as_str()) else { continue };
            for (name, target) in key.columns.iter().zip(&key.target_columns) {
                let Some(collation) = parent.column(target).and_then(|target| target.collation.clone()) else {
                    continue;
                };
                if let Some(column) = table
                    .columns
                    .iter_mut()
                    .find(|c| c.name == *name && c.collation.is_some() && c.collation_source == CollationSource::Unsaid)
                {
                    column.collation = Some(collation);
                }
            }
        }
    }

    /// Persistent puts a unique on a prefix of `TEXT`. That may stay, but a new key needs a `VARCHAR`.
    fn needs_exact_type(&self, delta: &Delta<'_>, live: &Column, wanted: &Column) -> bool {
        let is_large = |column: &Column| SqlType::parse(&column.sql_type, self.dialect()).is_large_object();
        if !is_large(live) || is_large(wanted) {
            return false;
        }
        let exists = |columns| delta.live.indexes.iter().any(|index| index.unique && same_set(&index.columns, columns));
        let mut uniques =
            delta.wanted.indexes.iter().filter(|index| {
                index.unique && keys::held_whole(delta.wanted, index, self.dialect()).contains(&live.name)
            });
        is_reference(delta, wanted)
            || (delta.key_changed && delta.wanted.key.contains(&live.name))
            || uniques.any(|index| index.expressions().next().is_some() || !exists(&index.columns))
    }

    fn needs_exact_collation(&self, delta: &Delta<'_>, live: &Column, wanted: &Column) -> bool {
        is_reference(delta, wanted)
            && live.collation.as_ref().zip(wanted.collation.as_ref()).is_some_and(|(live, wanted)| live != wanted)
    }

    fn suit_to_columns(&self, delta: &mut Delta<'_>) {
        for change in delta.changed_columns.iter_mut().filter(|change| change.retyped) {
            match change.result.class(self.dialect()) {
                // The clock of `ON UPDATE` must be as exact as its column.
                Class::Timestamp(places) if change.live.updates_itself() => {
                    let rest =
                        change.live.extra.splitn(4, ' ').nth(3).map(|rest| format!(" {rest}")).unwrap_or_default();
                    change.result.extra = format!("ON UPDATE CURRENT_TIMESTAMP({places}){rest}");
                }
                // MariaDB shows this as part of the type.
                Class::Text(_) | Class::Bytes(_) if change.live.sql_type.ends_with(COMPRESSED) => {
                    let sql_type = SqlType::parse(&change.result.sql_type, self.dialect());
                    let can_compress = sql_type.is_large_object() || sql_type.name.starts_with("var");
                    change.result.sql_type.extend(can_compress.then_some(COMPRESSED));
                }
                _ => {}
            }
            let namesakes = delta.result.columns.iter_mut().filter(|column| column.name == change.live.name);
            namesakes.for_each(|column| column.clone_from(&change.result));
        }
    }

    fn suit_index(&self, index: &mut Index, table: &Table) {
        index.prefixes = keys::prefixes(table, index, self.dialect());
    }

    fn index_lasts(&self, delta: &Delta<'_>, live: &Index, wanted: &Index) -> bool {
        // The server takes away the index that it made for a foreign key as soon as another one will do.
        let is_implicit = !live.managed
            && !live.unique
            && live.name != wanted.name
            && delta.live.foreign_keys.iter().any(|key| key.name == live.name);
        let is_retyped = |name: &String| delta.change_of(name).is_some_and(|change| change.retyped);
        // Someone chose these lengths, so they stay for as long as the columns allow them.
        let lengths = |index: &Index| index.all_parts().iter().map(|part| part.prefix).collect::<Vec<_>>();
        let prefixes_fit = lengths(live) == lengths(wanted)
            || !wanted.columns.iter().any(is_retyped)
            || (!live.managed && keys::allows_prefixes(&delta.result, live, self.dialect()));
        !is_implicit && prefixes_fit
    }

    /// Only the habit of its name tells Persistent's unique constraint from someone's unique index.
    fn is_unique_constraint(&self, index: &Index) -> bool {
        index.constraint && index.name.to_lowercase().starts_with("unique")
    }

    fn disturbs_reference(&self, delta: &Delta<'_>, columns: &[String], _: bool) -> bool {
        columns.iter().filter_map(|name| delta.change_of(name)).any(|change| change.is_redefined())
            || (delta.key_changed && delta.live.key.starts_with(columns))
            || delta.indexes.dropped.iter().any(|index| keys::serves(index, columns))
    }

    /// The server makes an index for a foreign key, under the same name, and leaves it behind when the key is dropped.
    fn drop_implicit_parts(&self, delta: &mut Delta<'_>) {
        for index in delta.live.indexes.iter().filter(|index| !index.managed && !index.unique) {
            let references = &delta.foreign_keys;
            let comes_back = |key| {
                references.heir_of(key).is_some_and(|heir| heir.name == index.name && heir.columns == index.columns)
            };
            let is_implicit = references
                .dropped
                .iter()
                .any(|key| key.name == index.name && key.columns == index.columns && !comes_back(key));
            let is_needed = delta.result.foreign_keys.iter().any(|key| keys::serves(index, &key.columns))
                || delta.wanted.indexes.iter().any(|wanted| wanted.name == index.name);
            if let Some(at) =
                delta.result.indexes.iter().position(|kept| kept == index).filter(|_| is_implicit && !is_needed)
            {
                delta.result.indexes.remove(at);
                delta.indexes.dropped.push(index);
            }
        }
    }
}

fn is_reference(delta: &Delta<'_>, column: &Column) -> bool {
    delta.wanted.foreign_keys.iter().any(|key| key.columns.contains(&column.name))
}
