//! SQLite's own part of what the store and the queries send.

use futures_core::future::BoxFuture;
use orm_query::{
    ColumnDef, Effect, ErrorKind, ForeignKeyDef, KeySource, Result, Sql, SqlDialect, SqlWriter, TableDef, Value,
};

use super::Sqlite;
use crate::ReadTx;
use crate::backend::sql::{ArrayInsert, ColumnFinder, RefusedWrite, RowVersion, SqlBackend, SteppedUpsert};
use crate::clauses::equal;

impl SqlBackend for Sqlite {
    fn real_table<'a>(
        &self,
        tx: &'a mut ReadTx,
        table: &'static TableDef,
        dialect: SqlDialect,
    ) -> BoxFuture<'a, Result<Option<&'static TableDef>>> {
        Box::pin(super::columns::real_table(tx, table, dialect))
    }

    fn explain_prefix(&self) -> &'static str {
        "EXPLAIN QUERY PLAN"
    }

    /// The one writer sees the newest version of every row.
    fn lock_clause(&self, _version: RowVersion) -> &'static str {
        ""
    }

    /// In the layout of bound times. A table that Persistent made has a default with another layout.
    fn now_expression(&self) -> Option<&'static str> {
        Some("rtrim(rtrim(strftime('%Y-%m-%dT%H:%M:%f', 'now'), '0'), '.')")
    }

    fn default_key(&self, source: KeySource) -> Option<&'static str> {
        (source == KeySource::Auto).then_some("NULL")
    }

    fn advance_key_counter(&self, _table: &'static TableDef, _key: i64) -> Option<Sql<'static>> {
        None
    }

    fn array_insert(&self) -> Option<&dyn ArrayInsert> {
        None
    }

    fn stepped_upsert(&self) -> Option<&dyn SteppedUpsert> {
        None
    }

    /// SQLite does not say which reference was broken.
    fn column_finder(&self, violation: ErrorKind) -> Option<ColumnFinder> {
        let finder: ColumnFinder = |tx, write| Box::pin(dangling_reference(tx, write));
        (violation == ErrorKind::ForeignKeyViolation).then_some(finder)
    }
}

/// The columns of the first reference in the row that has no parent.
async fn dangling_reference(tx: &mut ReadTx, write: RefusedWrite<'_>) -> Result<Vec<String>> {
    for reference in write.table.foreign_keys {
        let Some(parent) = reference.parent else { continue };
        if let Some(sql) = find_parent(tx.real_table(parent()).await?, reference, write)
            && tx.fetch(&sql, |_| Ok(())).await?.is_empty()
        {
            return Ok(write.table.pick(reference.columns).map(|column| column.name.to_owned()).collect());
        }
    }
    Ok(Vec::new())
}

/// `None` if the row does not give the whole reference.
fn find_parent<'a>(parent: &'static TableDef, reference: &ForeignKeyDef, write: RefusedWrite<'a>) -> Option<Sql<'a>> {
    let RefusedWrite { table, columns, row, .. } = write;
    let value_of = |column: &ColumnDef| row.get(columns.iter().position(|given| given.name == column.name)?);
    let given = |column| value_of(column).filter(|value| !value.is_null()).map(Value::borrowed);
    let values = table.pick(reference.columns).map(given).collect::<Option<Vec<_>>>()?;
    let targets = if reference.parent_columns.is_empty() { parent.key } else { reference.parent_columns };
    let mut out = SqlWriter::new(SqlDialect::Sqlite);
    out.push("SELECT 1 FROM ").ident(parent.name).push(" WHERE ");
    equal(&mut out, &parent.pick(targets).collect::<Vec<_>>(), &values);
    out.finish(Some(parent), Effect::Read).ok()
}
