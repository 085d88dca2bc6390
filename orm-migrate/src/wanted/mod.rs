//! The catalog that a model asks for.

mod arrays;
mod columns;
mod indexes;
pub(crate) mod names;
mod problems;
mod types;

use orm_query::Result;
use orm_schema::{Action, Entity, Model, Presence};

use self::names::{expression, former_tables, name_in, sql_name, sql_names, table_name};
pub(crate) use self::problems::require_migratable;
use self::types::FieldTypes;
use crate::difference::same_set;
use crate::flavour::{facts, flavour};
use crate::{Catalog, Check, Dialect, Extension, ForeignKey, Index, Table, split_name};

impl Catalog {
    /// An empty database.
    pub fn new(dialect: Dialect) -> Self {
        let folds_table_names = facts(dialect).folds_table_names;
        Self {
            dialect,
            tables: Vec::new(),
            objects: Vec::new(),
            enums: Vec::new(),
            folds_table_names,
            current_schema: None,
            schemas: Vec::new(),
            extensions: Vec::new(),
            namesakes: Vec::new(),
            default_collation: None,
            omissions: Vec::new(),
        }
    }

    /// As [`from_model`](Self::from_model), for a schema that is about to be migrated to.
    pub fn to_migrate(model: &Model, dialect: Dialect) -> Result<Self> {
        require_migratable(model, dialect)?;
        Self::from_model(model, dialect)
    }

    /// The tables that a linked model needs. Fails if it uses something that `dialect` lacks.
    pub fn from_model(model: &Model, dialect: Dialect) -> Result<Self> {
        let (mut catalog, types) = (Self::new(dialect), FieldTypes::new(model));
        for entity in &model.entities {
            let table = table(entity, &types, dialect, &mut catalog.omissions)?;
            catalog.tables.push(table);
        }
        columns::share_collations(&mut catalog, model);
        flavour(dialect).suit_tables(&mut catalog, model);

        // A table that is not migrated is not renamed either.
        let unmigrated = model.entities.iter().filter(|entity| entity.no_migrate);
        let unmigrated: Vec<_> = unmigrated.map(|entity| table_name(entity, dialect)).collect();
        let mut entities = model.entities.iter();
        catalog.tables.retain(|_| entities.next().is_some_and(|entity| !entity.no_migrate));
        catalog.tables.iter_mut().for_each(|table| table.former_names.retain(|name| !unmigrated.contains(name)));

        if facts(dialect).names.has_enum_types {
            catalog.enums = types.migrated_enums(dialect);
        }
        if facts(dialect).has_extensions {
            let extension = |line: &orm_schema::Extension| Extension { name: line.name.clone(), schema: None };
            catalog.extensions = model.extensions.iter().map(extension).collect();
        }
        let names = catalog.tables.iter().map(|table| &table.name).chain(catalog.enums.iter().map(|one| &one.name));
        catalog.schemas = names.filter_map(|name| split_name(name).0).map(Into::into).collect();
        catalog.schemas.sort();
        catalog.schemas.dedup();
        Ok(catalog)
    }
}

/// Adds to `omissions` what the back end goes without.
fn table(entity: &Entity, types: &FieldTypes<'_>, dialect: Dialect, omissions: &mut Vec<String>) -> Result<Table> {
    let name = table_name(entity, dialect);
    let removed = entity.fields.iter().filter(|field| field.presence == Presence::SafeToRemove);
    let key: Vec<_> = entity.key_fields().iter().map(|field| sql_name(&field.column, dialect)).collect();
    let mut table = Table {
        key_name: flavour(dialect).key_name(split_name(&name).1).filter(|_| !key.is_empty()),
        key,
        foreign_keys: entity.foreign_keys().map(|key| foreign_key(key, dialect)).collect(),
        checks: entity.checks.iter().map(|declared| check(entity, declared, dialect)).collect(),
        // Our mark is a comment in its definition.
        managed: facts(dialect).keeps_definitions_as_written,
        collation: facts(dialect).collation.filter(|_| facts(dialect).tables_have_collations).map(Into::into),
        entity: Some(entity.name.clone()),
        former_names: former_tables(entity, dialect),
        safe_to_remove: removed.map(|field| sql_name(&field.column, dialect)).collect(),
        name,
        ..Table::default()
    };
    for field in entity.columns() {
        match columns::column(entity, field, types, dialect) {
            Ok(mut column) => {
                column.nullable &= !table.key.contains(&column.name);
                table.checks.extend(flavour(dialect).check_of_labels(&table.name, &column));
                table.columns.push(column);
            }
            Err(_) if entity.no_migrate => table.columns.push(columns::stand_in(field, dialect)),
            Err(error) => return Err(error),
        }
    }
    for unique in &entity.uniques {
        let columns = sql_names(&unique.columns, dialect);
        // PostgreSQL would silently leave out one that repeats another.
        if !same_set(&columns, &table.key) && !table.indexes.iter().any(|index| same_set(&index.columns, &columns)) {
            let name = sql_name(&unique.sql_name, dialect);
            table.indexes.push(Index {
                name,
                columns,
                unique: true,
                constraint: true,
                managed: true,
                ..Index::default()
            });
        }
    }
    if entity.no_migrate {
        let line = |line| indexes::index(entity, line, &table.columns, dialect, &mut Vec::new()).ok().flatten();
        table.indexes.extend(entity.indexes.iter().filter_map(line));
        return Ok(table);
    }
    for line in &entity.indexes {
        table.indexes.extend(indexes::index(entity, line, &table.columns, dialect, omissions)?);
    }
    for key in entity.foreign_keys().filter(|key| key.deferred && !facts(dialect).defers_references) {
        omissions.push(format!("{dialect} defers no reference, so {}.{} is checked at once", entity.name, key.name));
    }
    Ok(table)
}

fn foreign_key(key: &orm_schema::ForeignKey, dialect: Dialect) -> ForeignKey {
    let deferred = key.deferred && facts(dialect).defers_references;
    // `RESTRICT` is checked at once, even in a deferred constraint.
    let action = |action| if deferred && action == Action::Restrict { Action::NoAction } else { action };
    ForeignKey {
        name: sql_name(&key.sql_name, dialect),
        columns: sql_names(&key.columns, dialect),
        target_table: name_in(key.target_schema.as_deref(), &key.target_table, dialect),
        target_columns: sql_names(&key.target_columns, dialect),
        on_delete: action(key.on_delete),
        on_update: action(key.on_update),
        deferred,
        deferrable: deferred,
        is_deferral_ours: deferred,
        ..ForeignKey::default()
    }
}

fn check(entity: &Entity, check: &orm_schema::Check, dialect: Dialect) -> Check {
    let name = flavour(dialect).check_name(&check.name, &entity.table);
    Check { name, sql: expression(entity, &check.sql, dialect), managed: true, ..Check::default() }
}
