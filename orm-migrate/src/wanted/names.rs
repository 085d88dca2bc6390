//! A schema's names as a database has them.

use orm_schema::{Entity, Model, Naming};

use crate::flavour::{facts, flavour};
use crate::token::{self, Kind};
use crate::{Dialect, qualified, split_name};

pub(super) fn sql_name(name: &str, dialect: Dialect) -> String {
    flavour(dialect).sql_name(name)
}

pub(super) fn sql_names(names: &[String], dialect: Dialect) -> Vec<String> {
    names.iter().map(|name| sql_name(name, dialect)).collect()
}

/// The [`qualified`] name of a table or a type. A back end with no schemas ignores `schema`.
pub(super) fn name_in(schema: Option<&str>, name: &str, dialect: Dialect) -> String {
    let schema = schema.filter(|_| facts(dialect).names.has_schemas).map(|schema| sql_name(schema, dialect));
    qualified(schema.as_deref(), &sql_name(name, dialect))
}

pub(crate) fn table_name(entity: &Entity, dialect: Dialect) -> String {
    name_in(entity.schema.as_deref(), &entity.table, dialect)
}

/// A `was=` that can only mean the table of `entity`. No schema can write it.
pub(crate) fn exact_was(entity: &Entity) -> String {
    qualified(Some(entity.schema.as_deref().unwrap_or_default()), &entity.table)
}

/// The tables that `was=` may stand for: in the entity's own schema, in the current one, or in the one before a dot.
pub(crate) fn former_tables(entity: &Entity, dialect: Dialect) -> Vec<String> {
    let Some(was) = entity.was.as_deref() else { return Vec::new() };
    let spellings = |schema: Option<&str>, name: &str| {
        [&Naming::LowerCase.sql_name(name), name].map(|name| name_in(schema, name, dialect))
    };
    let candidates = match split_name(was) {
        (Some(schema), table) => vec![name_in(Some(schema).filter(|schema| !schema.is_empty()), table, dialect)],
        (None, _) => {
            let dotted = was.split_once('.').map(|(schema, name)| spellings(Some(schema), name));
            [spellings(entity.schema.as_deref(), was), spellings(None, was)]
                .into_iter()
                .chain(dotted)
                .flatten()
                .collect()
        }
    };
    let (own, mut names) = (table_name(entity, dialect), Vec::new());
    for name in candidates {
        if name != own && !names.contains(&name) {
            names.push(name);
        }
    }
    names
}

/// `after`, with a `was=` on each entity whose table `before` has in another schema.
pub(crate) fn with_moves(before: &Model, after: &Model, dialect: Dialect) -> Option<Model> {
    let has_schemas = |model: &Model| model.entities.iter().any(|entity| entity.schema.is_some());
    if !facts(dialect).names.has_schemas || !(has_schemas(before) || has_schemas(after)) {
        return None;
    }
    let has = |model: &Model, entity: &Entity| {
        model.entities.iter().any(|other| other.table == entity.table && other.schema == entity.schema)
    };
    let claimed: Vec<_> = after.entities.iter().flat_map(|entity| former_tables(entity, dialect)).collect();
    let mut left: Vec<_> = before.entities.iter().filter(|old| !has(after, old)).collect();
    left.retain(|old| !claimed.contains(&table_name(old, dialect)));
    let mut moved = after.clone();
    // Where tables of one name move out of several schemas, the entities' names tell which is which.
    for needs_same_name in [true, false] {
        for entity in moved.entities.iter_mut().filter(|entity| !has(before, entity)) {
            let former = former_tables(entity, dialect);
            let is_renamed = before.entities.iter().any(|old| former.contains(&table_name(old, dialect)));
            let is_source = |old: &&Entity| {
                (old.table == entity.table || entity.former_tables().contains(&old.table))
                    && (old.name == entity.name || !needs_same_name)
            };
            if let Some(at) = left.iter().position(is_source).filter(|_| !is_renamed) {
                entity.was = Some(exact_was(left.remove(at)));
            }
        }
    }
    Some(moved)
}

/// The user's SQL, with quoted columns in the dialect's own quotes: MySQL would read `"order"` as a string.
pub(super) fn expression(entity: &Entity, sql: &str, dialect: Dialect) -> String {
    token::map_columns(token::trimmed(sql, dialect), dialect, |token| {
        let name = token.value();
        let is_column = token.kind == Kind::Quoted && entity.columns().any(|field| field.column == name);
        is_column.then(|| sql_name(&name, dialect))
    })
}
