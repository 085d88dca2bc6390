//! PostgreSQL's catalog, for the current schema.
//!
//! Details come from correlated subqueries on indexed columns, so the time stays linear even while the catalog's
//! statistics are stale.

use orm_migrate::{Action, Catalog, Check, Column, Counter, ForeignKey, Index, MARK, Object, ObjectKind, Table};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::Tables;
use crate::migrate::session::read;
use crate::{Dialect, Error, ErrorKind, ReadTx, Result};

const HERE: &str = "(SELECT oid FROM pg_namespace WHERE nspname = current_schema())";

#[derive(Deserialize)]
struct TableRow {
    name: String,
    partitioned: bool,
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
}

#[derive(Deserialize)]
struct IndexRow {
    name: String,
    columns: Vec<String>,
    /// How the definition of an ordinary index over these columns would end.
    ordinary: Option<String>,
    is_unique: bool,
    valid: bool,
    constraint_kind: Option<String>,
    condition: Option<String>,
    definition: String,
    comment: Option<String>,
}

#[derive(Deserialize)]
struct ConstraintRow {
    name: String,
    kind: String,
    columns: Vec<String>,
    condition: Option<String>,
    target_namespace: Option<String>,
    target_table: Option<String>,
    target_columns: Vec<String>,
    on_delete: String,
    on_update: String,
    is_deferred: bool,
    valid: bool,
    comment: Option<String>,
}

#[derive(Deserialize)]
struct ObjectRow {
    kind: String,
    name: String,
    owner: Option<String>,
    definition: Option<String>,
}

/// The names of the columns of `table` that have these `numbers`, in their order.
fn column_names(table: &str, numbers: &str) -> String {
    format!(
        "array_remove(ARRAY(
            SELECT (SELECT attname::text FROM pg_attribute WHERE attrelid = {table} AND attnum = k.number)
            FROM unnest({numbers}) WITH ORDINALITY AS k (number, place) ORDER BY k.place), NULL)"
    )
}

fn tables_query() -> String {
    let indexed = column_names("c.oid", "(i.indkey::int2[])[0:i.indnkeyatts - 1]");
    let (constrained, referred) = (column_names("c.oid", "n.conkey"), column_names("n.confrelid", "n.confkey"));
    let on_column = "(SELECT classid, objid, deptype FROM pg_depend
        WHERE refclassid = 'pg_class'::regclass AND refobjid = c.oid AND refobjsubid = a.attnum OFFSET 0) d";
    format!(
        "SELECT c.relname AS name, c.relkind = 'p' AS partitioned,
            (SELECT json_agg(x ORDER BY x.attnum) FROM (
                SELECT a.attnum, a.attname AS name, format_type(a.atttypid, a.atttypmod) AS sql_type,
                    a.attnotnull AS required, a.attgenerated AS generated, a.attidentity <> '' AS identity,
                    (SELECT pg_get_expr(adbin, adrelid) FROM pg_attrdef
                     WHERE a.atthasdef AND adrelid = c.oid AND adnum = a.attnum) AS expression,
                    a.atthasdef AND EXISTS (
                        SELECT FROM {on_column} WHERE classid = 'pg_class'::regclass AND deptype = 'a'
                            AND (SELECT relkind FROM pg_class WHERE oid = objid) = 'S') AS owns_sequence,
                    ARRAY(
                        SELECT DISTINCT coalesce(
                            (SELECT pg_describe_object('pg_class'::regclass, ev_class, 0) FROM pg_rewrite
                             WHERE classid = 'pg_rewrite'::regclass AND oid = objid AND rulename = '_RETURN'),
                            pg_describe_object(classid, objid, 0), '')
                        FROM {on_column}
                        WHERE classid IN ('pg_rewrite'::regclass, 'pg_policy'::regclass, 'pg_trigger'::regclass)
                    ) AS dependents,
                    (SELECT collname FROM pg_collation WHERE oid = a.attcollation AND collname <> 'default') AS collated
                FROM pg_attribute a WHERE a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped) x) AS columns,
            (SELECT json_agg(x) FROM (
                SELECT (SELECT relname FROM pg_class WHERE oid = i.indexrelid) AS name, {indexed} AS columns,
                    (SELECT ' USING btree (' || string_agg(quote_ident(part), ', ') || ')'
                     FROM unnest({indexed}) AS part) AS ordinary,
                    i.indisunique AS is_unique, i.indisvalid AS valid,
                    (SELECT contype FROM (SELECT * FROM pg_constraint WHERE conrelid = c.oid OFFSET 0) own
                     WHERE conindid = i.indexrelid AND contype IN ('p', 'u', 'x')) AS constraint_kind,
                    pg_get_expr(i.indpred, c.oid) AS condition, pg_get_indexdef(i.indexrelid) AS definition,
                    obj_description(i.indexrelid, 'pg_class') AS comment
                FROM pg_index i WHERE i.indrelid = c.oid) x) AS indexes,
            (SELECT json_agg(x) FROM (
                SELECT n.conname AS name, n.contype AS kind, {constrained} AS columns,
                    pg_get_expr(n.conbin, c.oid) AS condition, {referred} AS target_columns,
                    (SELECT relname FROM pg_class WHERE oid = n.confrelid) AS target_table,
                    (SELECT relnamespace::regnamespace::text FROM pg_class
                     WHERE oid = n.confrelid AND relnamespace <> c.relnamespace) AS target_namespace,
                    n.confdeltype AS on_delete, n.confupdtype AS on_update, n.condeferred AS is_deferred,
                    n.convalidated AS valid, obj_description(n.oid, 'pg_constraint') AS comment
                FROM (SELECT * FROM pg_constraint WHERE conrelid = c.oid OFFSET 0) n
                WHERE n.contype IN ('f', 'c') AND n.conparentid = 0) x) AS constraints
        FROM pg_class c WHERE c.relnamespace = {HERE} AND c.relkind IN ('r', 'p') AND NOT c.relispartition"
    )
}

fn objects_query() -> String {
    let name_here =
        |table: &str| format!("(SELECT relname FROM pg_class WHERE oid = {table} AND relnamespace = {HERE})");
    format!(
        "SELECT CASE WHEN c.relispartition THEN 'partition' ELSE c.relkind::text END AS kind, c.relname AS name,
            (SELECT {parent} FROM pg_inherits WHERE inhrelid = c.oid LIMIT 1) AS owner, NULL AS definition
        FROM pg_class c
        WHERE c.relnamespace = {HERE} AND (c.relkind IN ('v', 'm', 'f') OR c.relispartition AND c.relkind IN ('r', 'p')
            OR c.relkind = 'S' AND (SELECT true FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = c.oid
                                    AND deptype IN ('a', 'i') LIMIT 1) IS NULL)
        UNION ALL
        SELECT 'trigger', tgname, {triggered}, NULL FROM pg_trigger WHERE NOT tgisinternal AND {triggered} IS NOT NULL
        UNION ALL
        SELECT typtype::text, typname, NULL, CASE typtype WHEN 'd' THEN format_type(typbasetype, typtypmod)
            ELSE (SELECT string_agg(quote_literal(enumlabel), ', ' ORDER BY enumsortorder)
                  FROM pg_enum WHERE enumtypid = t.oid) END
        FROM pg_type t WHERE typnamespace = {HERE} AND typtype IN ('e', 'd')
        ORDER BY 1, 2",
        parent = name_here("inhparent"),
        triggered = name_here("tgrelid"),
    )
}

async fn rows<T: DeserializeOwned + Send + 'static>(tx: &mut ReadTx, query: String) -> Result<Vec<T>> {
    let sql = read(format!("SELECT row_to_json(r)::text FROM ({query}) r"));
    let rows = tx.fetch(&sql, |row| {
        serde_json::from_str(&row.read::<String>()?)
            .map_err(|cause| Error::new(ErrorKind::Migration, cause.to_string()))
    });
    rows.await
}

pub(super) async fn catalog(tx: &mut ReadTx) -> Result<Catalog> {
    let mut catalog = Catalog::new(Dialect::Postgres);
    let mut tables = Tables::default();
    for row in rows::<TableRow>(tx, tables_query()).await? {
        let columns = row.columns.into_iter().flatten().map(column).collect();
        let mut table = Table { name: row.name.clone(), partitioned: row.partitioned, columns, ..Table::default() };
        for found in row.indexes.into_iter().flatten() {
            match found.constraint_kind.as_deref() {
                Some("p") => (table.key, table.key_name) = (found.columns, Some(found.name)),
                Some("x") => {
                    let (table, definition) = (Some(row.name.clone()), Some(found.definition));
                    catalog.objects.push(Object { kind: ObjectKind::Exclusion, name: found.name, table, definition });
                }
                _ => table.indexes.push(index(found)),
            }
        }
        for found in row.constraints.into_iter().flatten() {
            if found.kind == "f" {
                table.foreign_keys.push(foreign_key(found));
            } else {
                let (sql, managed) = (found.condition.unwrap_or_default(), found.comment.as_deref() == Some(MARK));
                table.checks.push(Check { name: found.name, sql, managed, column: None, unvalidated: !found.valid });
            }
        }
        tables.add(table);
    }
    catalog.tables = tables.sorted();
    catalog.objects.extend(rows(tx, objects_query()).await?.into_iter().map(object));
    Ok(catalog)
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
        ..Column::default()
    }
}

fn index(row: IndexRow) -> Index {
    let condition = row.condition.as_ref().map(|sql| format!(" WHERE {sql}")).unwrap_or_default();
    Index {
        exotic: row.ordinary.is_none_or(|ending| !row.definition.ends_with(&(ending + &condition))),
        name: row.name,
        columns: row.columns,
        unique: row.is_unique,
        constraint: row.constraint_kind.is_some(),
        condition: row.condition,
        invalid: !row.valid,
        managed: row.comment.as_deref() == Some(MARK),
        sql: Some(row.definition),
        prefixes: Vec::new(),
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
        target_namespace: row.target_namespace,
        target_table: row.target_table.unwrap_or_default(),
        target_columns: row.target_columns,
        on_delete: action(&row.on_delete),
        on_update: action(&row.on_update),
        deferred: row.is_deferred,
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
    Object { kind, name: row.name, table: row.owner, definition: row.definition }
}
