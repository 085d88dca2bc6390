//! MySQL's and MariaDB's own part of what the store and the queries send.

use futures_core::future::BoxFuture;
use orm_query::{
    ColumnDef, Effect, Error, ErrorKind, KeySource, Kind, Result, Sql, SqlDialect, SqlWriter, TableDef, Value,
};

use super::MySql;
use crate::ReadTx;
use crate::backend::sql::{ArrayInsert, ColumnFinder, RefusedWrite, RowVersion, SqlBackend, SteppedUpsert};
use crate::clauses::separated;
use crate::driver::Cause;

const INDEX_COLUMNS: &str = "SELECT COLUMN_NAME FROM information_schema.STATISTICS \
    WHERE TABLE_SCHEMA = DATABASE() AND TABLE_NAME = ? AND INDEX_NAME = ? ORDER BY SEQ_IN_INDEX";

impl SqlBackend for MySql {
    fn real_table<'a>(
        &self,
        tx: &'a mut ReadTx,
        table: &'static TableDef,
        dialect: SqlDialect,
    ) -> BoxFuture<'a, Result<Option<&'static TableDef>>> {
        Box::pin(super::columns::real_table(tx, table, dialect))
    }

    fn explain_prefix(&self) -> &'static str {
        "EXPLAIN FORMAT=JSON"
    }

    fn lock_clause(&self, version: RowVersion) -> &'static str {
        match version {
            RowVersion::Visible => "",
            RowVersion::Newest => " LOCK IN SHARE MODE",
            RowVersion::ForUpdate => " FOR UPDATE",
        }
    }

    fn now_expression(&self) -> Option<&'static str> {
        None
    }

    fn default_key(&self, source: KeySource) -> Option<&'static str> {
        Some(if source == KeySource::Auto { "NULL" } else { "DEFAULT" })
    }

    fn select_key_default(&self, expression: &str, kind: Kind) -> String {
        if kind == Kind::Int { format!("SELECT CAST({expression} AS SIGNED)") } else { format!("SELECT {expression}") }
    }

    fn advance_key_counter(&self, _table: &'static TableDef, _key: i64) -> Option<Sql<'static>> {
        None
    }

    fn array_insert(&self) -> Option<&dyn ArrayInsert> {
        None
    }

    fn stepped_upsert(&self) -> Option<&dyn SteppedUpsert> {
        Some(self)
    }

    /// The server names only the index, which need not be called what the schema calls the unique.
    fn column_finder(&self, violation: ErrorKind) -> Option<ColumnFinder> {
        let finder: ColumnFinder = |tx, write| Box::pin(index_columns(tx, write));
        (violation == ErrorKind::UniqueViolation).then_some(finder)
    }
}

async fn index_columns(tx: &mut ReadTx, write: RefusedWrite<'_>) -> Result<Vec<String>> {
    let Some(index) = &write.error.culprit().constraint else { return Ok(Vec::new()) };
    let params = vec![Value::Text(write.table.name.into()), Value::Text(index.as_str().into())];
    tx.fetch(&Sql { effect: Effect::Read, ..Sql::new(INDEX_COLUMNS, params) }, |row| row.read()).await
}

/// `ON DUPLICATE KEY` cannot be told which unique to handle, so it is never left to change a row unchecked.
impl SteppedUpsert for MySql {
    fn write_claim(&self, out: &mut SqlWriter<'_>, by: &[&'static ColumnDef], token: i64) {
        let name = first_name(out, by);
        out.push(&format!(" ON DUPLICATE KEY UPDATE {name} = IF(@orm_claim := ?, {name}, {name})"));
        out.params.push(Value::Int(token));
    }

    /// The counts and the insert id cannot tell, least of all with triggers about.
    fn claim_met_a_row(&self, token: i64) -> Sql<'static> {
        Sql { effect: Effect::Read, ..Sql::new("SELECT @orm_claim <=> ?", vec![Value::Int(token)]) }
    }

    /// A subquery with two rows is the way to raise an error from an expression.
    fn write_overwrite(&self, out: &mut SqlWriter<'_>, by: &[&'static ColumnDef], columns: &[&'static ColumnDef]) {
        let name = first_name(out, by);
        separated(out.push(&format!(" ON DUPLICATE KEY UPDATE {name} = IF(")), " AND ", by, |out, column| {
            out.ident(column.name).push(" = VALUES(").ident(column.name).push(")");
        });
        out.push(&format!(", {name}, (SELECT NULL UNION ALL SELECT NULL))"));
        for column in columns {
            out.push(", ").ident(column.name).push(" = VALUES(").ident(column.name).push(")");
        }
    }

    fn is_other_clash(&self, tx: &ReadTx, error: &Error) -> bool {
        tx.cause_of(error) == Some(Cause::SubqueryGaveSeveralRows)
    }
}

fn first_name(out: &SqlWriter<'_>, columns: &[&ColumnDef]) -> String {
    out.dialect.quote(columns.first().map_or("", |column| column.name))
}
