//! The real types of a table's columns.

use orm_query::sql::postgres::ColumnType;
use orm_query::types::Json;
use orm_query::{Result, RowReader, SqlDialect, SqlWriter, TableDef, Value};

use crate::ReadTx;
use crate::backend::lookup::{adapted, lookup};

/// Each layer takes a domain, or the one array, off a column's type. An extension's operators are found only where its
/// type is visible, so elsewhere the type counts as having no order.
const COLUMNS: &str = "WITH RECURSIVE layer AS (\
        SELECT attnum, attname, attcollation, atttypid AS type_id, atttypmod AS modifier, \
            false AS is_array, false AS is_domain, 0 AS depth \
        FROM pg_catalog.pg_attribute WHERE attrelid = to_regclass($1) AND attnum > 0 AND NOT attisdropped \
        UNION ALL \
        SELECT attnum, attname, attcollation, CASE typtype WHEN 'd' THEN typbasetype ELSE typelem END, \
            CASE typtype WHEN 'd' THEN typtypmod ELSE modifier END, \
            is_array OR typtype <> 'd', is_domain OR typtype = 'd', depth + 1 \
        FROM layer JOIN pg_catalog.pg_type AS t ON t.oid = type_id \
        WHERE typtype = 'd' \
            OR (NOT is_array AND t.oid = (SELECT e.typarray FROM pg_catalog.pg_type AS e WHERE e.oid = t.typelem))) \
    SELECT DISTINCT ON (attnum) attname::text, typname::text, format_type(type_id, -1), format_type(type_id, modifier), \
        is_array, is_domain, typtype = 'c', \
        typtype IN ('e', 'r', 'm') OR (pg_type_is_visible(type_id) AND EXISTS (\
            SELECT FROM pg_catalog.pg_opclass JOIN pg_catalog.pg_am AS m ON m.oid = opcmethod \
            JOIN pg_catalog.pg_amop ON amopfamily = opcfamily JOIN pg_catalog.pg_operator AS o ON o.oid = amopopr \
            WHERE amname = 'btree' AND opcdefault AND oprname = '<' AND (opcintype = type_id OR opcintype IN (\
                SELECT casttarget FROM pg_catalog.pg_cast \
                WHERE castsource = type_id AND castmethod = 'b' AND castcontext = 'i')))), \
        CASE typtype WHEN 'e' THEN to_jsonb(ARRAY(\
            SELECT enumlabel FROM pg_catalog.pg_enum WHERE enumtypid = type_id ORDER BY enumsortorder)) END, \
        CASE WHEN collname NOT IN ('C', 'POSIX', 'ucs_basic') \
            THEN collnamespace::regnamespace || '.' || quote_ident(collname) END, \
        collisdeterministic IS FALSE, scale(0::money::numeric) \
    FROM layer JOIN pg_catalog.pg_type AS t ON t.oid = type_id \
    LEFT JOIN pg_catalog.pg_collation AS c ON c.oid = attcollation ORDER BY attnum, depth DESC";

pub(super) async fn real_table(
    tx: &mut ReadTx,
    table: &'static TableDef,
    dialect: SqlDialect,
) -> Result<Option<&'static TableDef>> {
    let found = tx.fetch(&lookup(COLUMNS, vec![name_of(table)]), read_column).await?;
    Ok(adapted(table, &found, dialect, ColumnType::adapt))
}

/// A table's name as the catalog's functions take it.
pub(super) fn name_of(table: &TableDef) -> Value<'static> {
    let mut name = SqlWriter::new(SqlDialect::Postgres);
    name.table(table);
    Value::Text(name.text.into())
}

fn read_column(row: &mut RowReader<'_>) -> Result<(String, ColumnType)> {
    let column = row.read()?;
    let real = ColumnType {
        name: row.read()?,
        sql: row.read()?,
        modified: row.read()?,
        is_array: row.read()?,
        is_domain: row.read()?,
        is_composite: row.read()?,
        has_order: row.read()?,
        labels: row.read::<Option<Json<Vec<String>>>>()?.map(|labels| labels.0),
        collation: row.read()?,
        collation_folds: row.read()?,
        money_places: row.read()?,
    };
    Ok((column, real))
}
