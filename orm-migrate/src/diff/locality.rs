//! What a schema leaves to the database that it meets: which schema is the current one, and its own collation.

use std::collections::HashSet;

use crate::flavour::flavour;
use crate::{Catalog, CollationSource, Problem, split_name};

impl Catalog {
    /// What this database's catalog calls a table or a type, whose name may spell out the current schema.
    pub fn local_name<'n>(&self, name: &'n str) -> &'n str {
        match split_name(name) {
            (Some(schema), own) if self.current_schema.as_deref() == Some(schema) => own,
            _ => name,
        }
    }
}

/// Puts `wanted` in the terms of `live`.
pub(crate) fn settle(live: &Catalog, wanted: &mut Catalog) -> Vec<Problem> {
    let shorten = |name: &mut String| {
        let local = live.local_name(name);
        if local.len() < name.len() {
            *name = local.to_owned();
        }
    };
    for table in &mut wanted.tables {
        let targets = table.foreign_keys.iter_mut().map(|key| &mut key.target_table);
        targets.chain(&mut table.former_names).chain([&mut table.name]).for_each(shorten);
        table.former_names.retain(|name| *name != table.name);
        for column in &mut table.columns {
            column.enum_type.iter_mut().for_each(shorten);
            if column.collation_source == CollationSource::Database {
                column.collation.clone_from(&live.default_collation);
            }
        }
    }
    wanted.enums.iter_mut().for_each(|native| shorten(&mut native.name));
    flavour(live.dialect).suit_types(wanted, live);

    let (mut names, mut problems) = (HashSet::new(), Vec::new());
    if let Some(schema) = live.current_schema.as_ref().filter(|schema| wanted.schemas.contains(schema)) {
        wanted.tables.retain(|table| {
            let is_first = names.insert(table.name.clone());
            let message =
                || format!("two entities have the table {}, since {schema} is the current schema", table.name);
            problems.extend((!is_first).then(|| Problem::impossible(message())));
            is_first
        });
    }
    problems
}
