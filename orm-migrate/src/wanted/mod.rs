//! The catalog that a model asks for.

pub(crate) mod mysql;
mod types;

use orm_query::{Error, ErrorKind, Result};
use orm_schema::{Entity, Field, Model, Presence, Type, naming};

use crate::catalog::{MARK, collation};
use crate::default::DefaultValue;
use crate::diff::same_set;
use crate::token::{self, Kind};
use crate::{Catalog, Check, Class, Column, Counter, Dialect, ForeignKey, Index, SqlType, Table};

impl Catalog {
    /// The tables that a linked model needs. Fails if it uses something that `dialect` lacks.
    pub fn from_model(model: &Model, dialect: Dialect) -> Result<Self> {
        let mut catalog = Self::new(dialect);
        catalog.tables = model.entities.iter().map(|entity| table(entity, dialect)).collect::<Result<_>>()?;
        if dialect.is_mysql_family() {
            mysql::fit_keys(&mut catalog, model);
        }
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

/// A name as the database will hold it.
pub(crate) fn sql_name(name: &str, dialect: Dialect) -> String {
    const LONGEST_ON_MYSQL: usize = 64;
    match dialect {
        Dialect::Sqlite => name,
        Dialect::Postgres => naming::cut(name),
        _ if name.chars().count() <= LONGEST_ON_MYSQL => name,
        _ => naming::cut(name),
    }
    .into()
}

/// `name` and then `suffix`, cutting the name where the two would be too long for a server.
pub(crate) fn with_suffix(name: &str, suffix: &str) -> String {
    let room = naming::MAX_SQL_NAME.saturating_sub(suffix.len());
    format!("{}{suffix}", &name[..name.floor_char_boundary(room)])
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
        key_name: (dialect == Dialect::Postgres).then(|| with_suffix(&name, "_pkey")),
        foreign_keys: entity.foreign_keys().map(|key| foreign_key(key, dialect)).collect(),
        checks: entity.checks.iter().map(|declared| check(entity, declared, dialect)).collect(),
        managed: dialect == Dialect::Sqlite,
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
    let (mut sql_type, accepts) = types::of(field, dialect);
    let class = SqlType::parse(&sql_type, dialect).class;
    let counts =
        (is_id && entity.has_auto_key() && matches!(class, Class::Int { .. })) || types::is_serial(field, dialect);
    let counts = counts && (is_id || dialect == Dialect::Postgres);
    if dialect == Dialect::Sqlite && is_id {
        // Only a key that is spelled INTEGER counts by itself, and such a key ignores its default.
        if counts {
            sql_type = "INTEGER".into();
        } else if field.default.is_some() && sql_type == "INTEGER" {
            sql_type = "BIGINT".into();
        }
    }
    let holds = (dialect == Dialect::Sqlite && field.sql_type.is_some())
        .then(|| SqlType::parse(&types::standard(field.storage, dialect), dialect).class);
    let value_class = holds.unwrap_or(class);
    let names_collation =
        ["collate", "charset", "character set"].iter().any(|words| sql_type.to_lowercase().contains(words));
    let generated = field.generated.as_deref().map(|sql| expression(entity, sql, dialect));
    // Beside a counting type, `default=` only lets an insert leave the field out.
    let default = field.default.as_deref().filter(|_| generated.is_none() && !types::is_serial(field, dialect));
    Column {
        name: sql_name(&field.column, dialect),
        // MariaDB has no NOT NULL for a generated column.
        nullable: field.is_nullable() || (generated.is_some() && dialect == Dialect::MariaDb),
        default: DefaultValue::parse(default, value_class).to_catalog(value_class, dialect),
        generated,
        counter: counts.then_some(Counter::Identity),
        collation: collation(dialect).filter(|_| matches!(class, Class::Text(_)) && !names_collation).map(Into::into),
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
    // MySQL has no partial index. A whole one finds the same rows, but would refuse more duplicates.
    if dialect.is_mysql_family() && condition.take().is_some() && index.unique {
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
        constraint: index.unique && dialect.is_mysql_family(),
        condition,
        managed: true,
        ..Index::default()
    })
}

fn check(entity: &Entity, check: &orm_schema::Check, dialect: Dialect) -> Check {
    let name = check_name(&check.name, &entity.table, dialect);
    Check { name, sql: expression(entity, &check.sql, dialect), managed: true, ..Check::default() }
}

/// The database's name for a check that the schema calls `name`.
pub(crate) fn check_name(name: &str, table: &str, dialect: Dialect) -> String {
    // A check on MySQL cannot carry a comment, and MySQL 8 wants its name to be unique in the database.
    match dialect {
        Dialect::MariaDb => with_suffix(name, &format!("_{MARK}")),
        Dialect::MySql => with_suffix(&format!("{name}_{table}"), &format!("_{MARK}")),
        _ => sql_name(name, dialect),
    }
}
