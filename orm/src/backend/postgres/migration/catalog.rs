//! PostgreSQL's catalog, for the current schema and any others that are asked for.

use orm_migrate::{
    Action, Catalog, Check, Column, ColumnSettings, Counter, Coverage, DefaultForm, Extension, ForeignKey, Index,
    IndexOptions, MARK, MARK_WITH_PARAMETERS, Namesake, NativeEnum, Object, ObjectKind, Table, qualified,
};
use orm_query::{Sql, Value};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::queries::{database_query, objects_query, tables_query};
use crate::backend::migration::{Tables, read_only_sql};
use crate::{Dialect, Error, ErrorKind, ReadTx, Result};

/// A schema, unless it is the current one, and a name in it.
#[derive(Deserialize)]
pub(super) struct Name(Option<String>, String);

impl Name {
    pub fn qualified(self) -> String {
        qualified(self.0.as_deref(), &self.1)
    }
}

#[derive(Deserialize)]
struct DatabaseRow {
    current_schema: Option<String>,
    schemas: Vec<String>,
    extensions: Option<Vec<Name>>,
    enums: Option<Vec<EnumRow>>,
    namesakes: Option<Vec<NamesakeRow>>,
}

#[derive(Deserialize)]
struct EnumRow {
    name: Name,
    sql_type: String,
    base: String,
    labels: Vec<String>,
    extension: Option<String>,
    comment: Option<String>,
    users: Option<Vec<(Option<Name>, String)>>,
    has_privileges: bool,
}

#[derive(Deserialize)]
struct NamesakeRow {
    name: Name,
    columns: Vec<String>,
}

#[derive(Deserialize)]
struct TableRow {
    name: Name,
    partitioned: bool,
    extension: Option<String>,
    parents: Option<Vec<Option<Name>>>,
    columns: Option<Vec<ColumnRow>>,
    indexes: Option<Vec<IndexRow>>,
    constraints: Option<Vec<ConstraintRow>>,
}

#[derive(Deserialize)]
struct ColumnRow {
    name: String,
    sql_type: String,
    required: bool,
    expression: Option<String>,
    generated: String,
    identity: bool,
    owns_sequence: bool,
    dependents: Vec<String>,
    collated: Option<String>,
    inherited: bool,
    local: bool,
    comment: Option<String>,
    statistics: Vec<String>,
    storage: Vec<String>,
    attachments: Vec<String>,
    partition_defaults: Option<Vec<(String, Option<String>)>>,
}

#[derive(Deserialize)]
struct IndexRow {
    name: String,
    columns: Vec<String>,
    /// How the definition of an ordinary index over these columns would end.
    ordinary: Option<String>,
    collations: Vec<Option<String>>,
    classes: Vec<Option<String>>,
    is_unique: bool,
    valid: bool,
    constraint_kind: Option<String>,
    condition: Option<String>,
    definition: String,
    comment: Option<String>,
    included: Vec<String>,
    parameters: Option<String>,
    tablespace: Option<String>,
    timing: Option<String>,
    is_clustered: bool,
    is_replica_identity: bool,
}

#[derive(Deserialize)]
struct ConstraintRow {
    name: String,
    kind: String,
    columns: Vec<String>,
    condition: Option<String>,
    target_namespace: Option<String>,
    target_table: Option<String>,
    /// The same table, if its schema is read.
    read_target: Option<Name>,
    target_columns: Vec<String>,
    on_delete: String,
    on_update: String,
    is_deferred: bool,
    is_deferrable: bool,
    matches_full: bool,
    cleared_columns: Option<Vec<String>>,
    inherited: bool,
    spares_children: bool,
    valid: bool,
    comment: Option<String>,
}

#[derive(Deserialize)]
struct ObjectRow {
    kind: String,
    name: Name,
    owner: Option<Name>,
    definition: Option<String>,
}

pub(super) async fn rows<T: DeserializeOwned + Send + 'static>(
    tx: &mut ReadTx,
    query: String,
    params: Vec<Value<'static>>,
) -> Result<Vec<T>> {
    let sql = Sql { params, ..read_only_sql(format!("SELECT row_to_json(r)::text FROM ({query}) r")) };
    let rows = tx.fetch(&sql, |row| {
        serde_json::from_str(&row.read::<String>()?)
            .map_err(|cause| Error::new(ErrorKind::Migration, cause.to_string()))
    });
    rows.await
}

fn list(names: &[String]) -> Vec<Value<'static>> {
    vec![Value::Text(serde_json::Value::from(names).to_string().into())]
}

pub(super) async fn catalog(tx: &mut ReadTx, coverage: &Coverage) -> Result<Catalog> {
    let whole = rows::<DatabaseRow>(tx, database_query(), list(&coverage.tables)).await?.pop();
    let mut catalog = whole.map_or_else(|| Catalog::new(Dialect::Postgres), database);
    let mut tables = Tables::default();
    for row in rows::<TableRow>(tx, tables_query(), list(&coverage.schemas)).await? {
        let columns = row.columns.into_iter().flatten().map(column).collect();
        let mut table = Table {
            name: row.name.qualified(),
            partitioned: row.partitioned,
            extension: row.extension,
            parents: row.parents.into_iter().flatten().flatten().map(Name::qualified).collect(),
            columns,
            ..Table::default()
        };
        for found in row.indexes.into_iter().flatten() {
            match found.constraint_kind.as_deref() {
                Some("p") => {
                    let key = index(found, &table.columns);
                    (table.key, table.key_name, table.key_options) = (key.columns, Some(key.name), key.options);
                }
                Some("x") => {
                    let (table, definition) = (Some(table.name.clone()), Some(found.definition));
                    catalog.objects.push(Object { kind: ObjectKind::Exclusion, name: found.name, table, definition });
                }
                _ => table.indexes.push(index(found, &table.columns)),
            }
        }
        for found in row.constraints.into_iter().flatten() {
            if found.kind == "f" {
                table.foreign_keys.push(foreign_key(found));
            } else {
                table.checks.push(check(found));
            }
        }
        tables.add(table);
    }
    catalog.tables = tables.sorted();
    catalog.objects.extend(rows(tx, objects_query(), list(&coverage.schemas)).await?.into_iter().map(object));
    Ok(catalog)
}

fn database(row: DatabaseRow) -> Catalog {
    let namesake = |NamesakeRow { name, columns }| Namesake { name: name.qualified(), columns };
    Catalog {
        current_schema: row.current_schema,
        schemas: row.schemas,
        extensions: row.extensions.into_iter().flatten().map(|Name(schema, name)| Extension { name, schema }).collect(),
        enums: row.enums.into_iter().flatten().map(native_enum).collect(),
        namesakes: row.namesakes.into_iter().flatten().map(namesake).collect(),
        ..Catalog::new(Dialect::Postgres)
    }
}

fn native_enum(row: EnumRow) -> NativeEnum {
    let EnumRow { name, sql_type, base, labels, extension, comment, users, has_privileges } = row;
    let users = users.into_iter().flatten().map(|(table, user)| (table.map(Name::qualified), user));
    let users = users.chain(has_privileges.then(|| (None, "the privileges on it".into()))).collect();
    NativeEnum { name: name.qualified(), sql_type, base, labels, extension, comment, users, may_have_others: false }
}

fn column(row: ColumnRow) -> Column {
    let (default, generated) = if row.generated.is_empty() { (row.expression, None) } else { (None, row.expression) };
    let calls_sequence =
        default.as_ref().is_some_and(|sql| sql.starts_with("nextval('") && sql.ends_with("'::regclass)"));
    Column {
        name: row.name,
        sql_type: row.sql_type,
        nullable: !row.required,
        counter: if row.identity { Some(Counter::Identity) } else { calls_sequence.then_some(Counter::Sequence) },
        default,
        generated,
        is_virtual: row.generated == "v",
        owns_sequence: row.owns_sequence,
        dependents: row.dependents,
        collation: row.collated,
        default_form: DefaultForm::Expression,
        is_inherited: row.inherited,
        is_also_local: row.inherited && row.local,
        settings: ColumnSettings {
            comment: row.comment,
            statistics: row.statistics,
            storage: row.storage,
            partition_defaults: row.partition_defaults.unwrap_or_default(),
            attachments: row.attachments,
        },
        ..Column::default()
    }
}

fn index(row: IndexRow, columns: &[Column]) -> Index {
    let condition = row.condition.as_ref().map(|sql| format!(" WHERE {sql}")).unwrap_or_default();
    let are_parameters_ours = row.comment.as_deref() == Some(MARK_WITH_PARAMETERS);
    let managed = are_parameters_ours || row.comment.as_deref() == Some(MARK);
    let roles = [(row.is_clustered, "CLUSTER ON"), (row.is_replica_identity, "REPLICA IDENTITY USING INDEX")];
    let options = IndexOptions {
        comment: row.comment.filter(|_| !managed),
        nulls_not_distinct: row
            .definition
            .strip_suffix(&condition)
            .is_some_and(|sql| sql.contains(") NULLS NOT DISTINCT")),
        included: row.included,
        parameters: row.parameters.unwrap_or_default(),
        are_parameters_ours,
        tablespace: row.tablespace,
        ending: row.timing.unwrap_or_default(),
        roles: roles.into_iter().filter(|(has, _)| *has).map(|(_, role)| role.to_owned()).collect(),
    };
    let mut index = Index {
        exotic: row.ordinary.is_none_or(|ending| !row.definition.ends_with(&(ending + &condition))),
        name: row.name,
        columns: row.columns,
        unique: row.is_unique,
        constraint: row.constraint_kind.is_some(),
        condition: row.condition,
        invalid: !row.valid,
        managed,
        options,
        ..Index::default()
    };
    index.read_parts(&row.definition, columns, Dialect::Postgres);
    for (part, actual) in index.parts.iter_mut().zip(row.collations.into_iter().zip(row.classes)) {
        (part.actual_collation, part.actual_class) = actual;
    }
    Index { sql: Some(row.definition), ..index }
}

fn check(row: ConstraintRow) -> Check {
    let managed = row.comment.as_deref() == Some(MARK);
    Check {
        name: row.name,
        sql: row.condition.unwrap_or_default(),
        managed,
        column: None,
        comment: row.comment.filter(|_| !managed),
        spares_children: row.spares_children,
        is_inherited: row.inherited,
        unvalidated: !row.valid,
    }
}

fn foreign_key(row: ConstraintRow) -> ForeignKey {
    let action = |letter: &str| match letter {
        "r" => Action::Restrict,
        "c" => Action::Cascade,
        "n" => Action::SetNull,
        "d" => Action::SetDefault,
        _ => Action::NoAction,
    };
    ForeignKey {
        name: row.name,
        columns: row.columns,
        target_namespace: row.target_namespace.filter(|_| row.read_target.is_none()),
        target_table: row.read_target.map(Name::qualified).or(row.target_table).unwrap_or_default(),
        target_columns: row.target_columns,
        on_delete: action(&row.on_delete),
        on_update: action(&row.on_update),
        deferred: row.is_deferred,
        deferrable: row.is_deferrable,
        matches_full: row.matches_full,
        cleared_columns: row.cleared_columns.unwrap_or_default(),
        is_deferral_ours: row.is_deferred && row.comment.as_deref() == Some(MARK),
        comment: row.comment.filter(|text| text != MARK),
        unvalidated: !row.valid,
    }
}

fn object(row: ObjectRow) -> Object {
    let kind = match row.kind.as_str() {
        "partition" => ObjectKind::Partition,
        "trigger" => ObjectKind::Trigger,
        "S" => ObjectKind::Sequence,
        "f" => ObjectKind::VirtualTable,
        "e" => ObjectKind::Enum,
        "d" => ObjectKind::Domain,
        _ => ObjectKind::View,
    };
    Object { kind, name: row.name.qualified(), table: row.owner.map(Name::qualified), definition: row.definition }
}
