//! The catalog that a model asks for.

use orm_query::{Error, ErrorKind, Result};
use orm_schema::{Entity, Field, Model, Presence, Type};

use crate::difference::same_set;
use crate::flavour::defaults::DefaultValue;
use crate::flavour::{facts, flavour, types};
use crate::token::{self, Kind};
use crate::{Catalog, Check, Class, Column, Counter, Dialect, ForeignKey, Index, SqlType, Table};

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
        }
    }

    /// The tables that a linked model needs. Fails if it uses something that `dialect` lacks.
    pub fn from_model(model: &Model, dialect: Dialect) -> Result<Self> {
        let mut catalog = Self::new(dialect);
        catalog.tables = model.entities.iter().map(|entity| table(entity, dialect)).collect::<Result<_>>()?;
        flavour(dialect).suit_tables(&mut catalog, model);
        for (table, entity) in catalog.tables.iter_mut().zip(&model.entities) {
            for (column, field) in table.columns.iter_mut().zip(entity.columns()) {
                column.variants = variants(model, field);
            }
        }
        let mut entities = model.entities.iter();
        catalog.tables.retain(|_| entities.next().is_some_and(|entity| !entity.no_migrate));
        Ok(catalog)
    }
}

/// The variants of a field's enum, if `sqltype=` may have made its column a native one.
fn variants(model: &Model, field: &Field) -> Vec<String> {
    let (Type::Enum(name), Some(_)) = (&field.ty, &field.sql_type) else { return Vec::new() };
    let declared = model.enums.iter().filter(|declared| declared.name == *name);
    declared.flat_map(|declared| &declared.variants).map(|variant| variant.name.clone()).collect()
}

fn sql_name(name: &str, dialect: Dialect) -> String {
    flavour(dialect).sql_name(name)
}

fn sql_names(names: &[String], dialect: Dialect) -> Vec<String> {
    names.iter().map(|name| sql_name(name, dialect)).collect()
}

fn table(entity: &Entity, dialect: Dialect) -> Result<Table> {
    let name = sql_name(&entity.table, dialect);
    let removed = entity.fields.iter().filter(|field| field.presence == Presence::SafeToRemove);
    let mut table = Table {
        columns: entity.columns().map(|field| column(entity, field, dialect)).collect(),
        key: entity.key_fields().iter().map(|field| sql_name(&field.column, dialect)).collect(),
        key_name: flavour(dialect).key_name(&name),
        foreign_keys: entity.foreign_keys().map(|key| foreign_key(key, dialect)).collect(),
        checks: entity.checks.iter().map(|declared| check(entity, declared, dialect)).collect(),
        // Our mark is a comment in its definition.
        managed: facts(dialect).keeps_definitions_as_written,
        entity: Some(entity.name.clone()),
        former_names: sql_names(&entity.former_tables(), dialect),
        safe_to_remove: removed.map(|field| sql_name(&field.column, dialect)).collect(),
        name,
        ..Table::default()
    };
    for column in table.columns.iter_mut().filter(|column| table.key.contains(&column.name)) {
        column.nullable = false;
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
    for declared in &entity.indexes {
        table.indexes.push(index(entity, declared, dialect)?);
    }
    Ok(table)
}

fn column(entity: &Entity, field: &Field, dialect: Dialect) -> Column {
    let is_id = entity.id().is_some_and(|id| std::ptr::eq(id, field));
    let (mut sql_type, accepts) = types::of_field(field, dialect);
    let class = SqlType::parse(&sql_type, dialect).class;
    let is_serial = field.sql_type.as_deref().is_some_and(|written| flavour(dialect).is_counting_type(written));
    let counts = (is_id && entity.has_auto_key() && matches!(class, Class::Int { .. })) || is_serial;
    if is_id {
        flavour(dialect).suit_id_type(&mut sql_type, counts, field.default.is_some());
    }
    let holds = flavour(dialect).unshown_class(field);
    let value_class = holds.unwrap_or(class);
    let names_collation =
        ["collate", "charset", "character set"].iter().any(|words| sql_type.to_lowercase().contains(words));
    let generated = field.generated.as_deref().map(|sql| expression(entity, sql, dialect));
    // Beside a counting type, `default=` only lets an insert leave the field out.
    let default = field.default.as_deref().filter(|_| generated.is_none() && !is_serial);
    Column {
        name: sql_name(&field.column, dialect),
        nullable: field.is_nullable() || (generated.is_some() && !facts(dialect).can_require_generated_columns),
        default: DefaultValue::parse(default, value_class).to_catalog(value_class, dialect),
        generated,
        counter: counts.then_some(Counter::Identity),
        collation: facts(dialect)
            .collation
            .filter(|_| matches!(class, Class::Text(_)) && !names_collation)
            .map(Into::into),
        field: Some(field.name.clone()),
        former_names: sql_names(&field.former_columns(), dialect),
        sql_type,
        accepts,
        holds,
        ..Column::default()
    }
}

/// The user's SQL, with quoted columns in the dialect's own quotes: MySQL would read `"order"` as a string.
fn expression(entity: &Entity, sql: &str, dialect: Dialect) -> String {
    token::map_columns(token::trimmed(sql, dialect), dialect, |token| {
        let name = token.value();
        let is_column = token.kind == Kind::Quoted && entity.columns().any(|field| field.column == name);
        is_column.then(|| sql_name(&name, dialect))
    })
}

fn foreign_key(key: &orm_schema::ForeignKey, dialect: Dialect) -> ForeignKey {
    ForeignKey {
        name: sql_name(&key.sql_name, dialect),
        columns: sql_names(&key.columns, dialect),
        target_table: sql_name(&key.target_table, dialect),
        target_columns: sql_names(&key.target_columns, dialect),
        on_delete: key.on_delete,
        on_update: key.on_update,
        ..ForeignKey::default()
    }
}

fn index(entity: &Entity, index: &orm_schema::Index, dialect: Dialect) -> Result<Index> {
    let mut condition = index.condition.as_deref().map(|sql| expression(entity, sql, dialect));
    // A whole index finds the same rows, but would refuse more duplicates.
    if !facts(dialect).has_partial_indexes && condition.take().is_some() && index.unique {
        let message = format!(
            "{dialect} has no partial unique index, which `{}` of {} needs; put a unique on a `generated=` field that \
             is NULL for the other rows",
            index.sql_name, entity.name
        );
        return Err(Error::new(ErrorKind::Unsupported, message));
    }
    Ok(Index {
        name: sql_name(&index.sql_name, dialect),
        columns: sql_names(&index.columns, dialect),
        unique: index.unique,
        constraint: index.unique && !facts(dialect).tells_uniques_from_indexes,
        condition,
        managed: true,
        ..Index::default()
    })
}

fn check(entity: &Entity, check: &orm_schema::Check, dialect: Dialect) -> Check {
    let name = flavour(dialect).check_name(&check.name, &entity.table);
    Check { name, sql: expression(entity, &check.sql, dialect), managed: true, ..Check::default() }
}
