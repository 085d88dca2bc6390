//! PostgreSQL's own part of what the store and the queries send.

use futures_core::future::BoxFuture;
use orm_query::{ColumnDef, Effect, ErrorKind, KeySource, Kind, Result, Sql, SqlDialect, SqlWriter, TableDef, Value};

use super::Postgres;
use super::columns::name_of;
use crate::ReadTx;
use crate::backend::sql::{ArrayInsert, ColumnFinder, RowVersion, SqlBackend, SteppedUpsert};
use crate::clauses::{names, separated};

/// Moves a PostgreSQL sequence past a key. A short way is walked, because `setval` could set back what others drew
/// meanwhile, and needs a right that applications often lack.
const ADVANCE_SEQUENCE: &str = "SELECT CASE \
    WHEN gap > 1000000 OR (gap > 1000 AND has_sequence_privilege(seq, 'UPDATE')) \
    THEN setval(seq, greatest($3, nextval(seq))) \
    ELSE (SELECT max(drawn) FROM (SELECT nextval(seq) AS drawn FROM generate_series(1, gap)) AS d) END \
    FROM (SELECT seq, $3 - coalesce(pg_sequence_last_value(seq), nextval(seq)) AS gap \
    FROM (SELECT pg_get_serial_sequence($1, $2::name)::regclass AS seq) AS s OFFSET 0) AS g WHERE gap > 0";

/// Below this, the two further round trips of `COPY` cost more than it saves.
const WORTH_COPYING: usize = 500;

/// Whether `COPY` into these columns of this table does what `INSERT` does. It refuses views and row security, passes
/// over rules, and overwrites a key that is always generated. Any of that can change at any time.
const COPY_IS_INSERT: &str = "SELECT relkind IN ('r', 'p') AND NOT relhasrules AND NOT row_security_active(c.oid) \
    AND NOT EXISTS (SELECT FROM pg_attribute WHERE attrelid = c.oid AND attidentity = 'a' AND attname = ANY ($2)) \
    FROM pg_class AS c WHERE c.oid = to_regclass($1)";

impl SqlBackend for Postgres {
    fn real_table<'a>(
        &self,
        tx: &'a mut ReadTx,
        table: &'static TableDef,
        dialect: SqlDialect,
    ) -> BoxFuture<'a, Result<Option<&'static TableDef>>> {
        Box::pin(super::columns::real_table(tx, table, dialect))
    }

    fn explain_prefix(&self) -> &'static str {
        "EXPLAIN"
    }

    /// The server refuses by itself to go on with a snapshot that lacks the row.
    fn lock_clause(&self, _version: RowVersion) -> &'static str {
        ""
    }

    fn now_expression(&self) -> Option<&'static str> {
        None
    }

    fn default_key(&self, _source: KeySource) -> Option<&'static str> {
        Some("DEFAULT")
    }

    fn advance_key_counter(&self, table: &'static TableDef, key: i64) -> Option<Sql<'static>> {
        let column = Value::Text(table.columns.first()?.name.into());
        Some(Sql::new(ADVANCE_SEQUENCE, vec![name_of(table), column, Value::Int(key)]))
    }

    fn array_insert(&self) -> Option<&dyn ArrayInsert> {
        Some(self)
    }

    fn stepped_upsert(&self) -> Option<&dyn SteppedUpsert> {
        None
    }

    fn column_finder(&self, _violation: ErrorKind) -> Option<ColumnFinder> {
        None
    }
}

impl ArrayInsert for Postgres {
    /// One array for each column, so that the text is the same for any number of rows.
    fn write_rows<'a>(&self, out: &mut SqlWriter<'a>, columns: &[&'static ColumnDef], values: &'a [Value<'a>]) {
        separated(out.push(" SELECT "), ", ", columns.iter().enumerate(), |out, (index, column)| {
            out.stored(column, |out| _ = out.push(&format!("c{index}")));
        });
        write_arrays(out, columns, values);
    }

    fn count_repeats<'a>(&self, columns: &[&'static ColumnDef], values: &'a [Value<'a>]) -> Option<Result<Sql<'a>>> {
        let folds = |column: &&ColumnDef| column.handling.and_then(|it| it.own.as_ref()).is_some_and(|own| own.folds);
        columns.iter().any(folds).then(|| {
            let mut out = SqlWriter::new(SqlDialect::Postgres);
            out.push("SELECT row_number() OVER (PARTITION BY ");
            separated(&mut out, ", ", columns.iter().enumerate(), |out, (index, column)| {
                out.in_own_type(column, |out| _ = out.push(&format!("c{index}")));
            });
            write_arrays(out.push(" ORDER BY place) FROM (SELECT *, row_number() OVER () AS place"), columns, values);
            out.push(") AS placed ORDER BY place");
            out.finish(None, Effect::Read)
        })
    }

    fn bulk_load_check(&self, table: &TableDef, columns: &[&'static ColumnDef], rows: usize) -> Option<Sql<'static>> {
        let loads_as_text = |column: &&ColumnDef| column.handling.is_none_or(|handling| handling.loads_as_text);
        (rows >= WORTH_COPYING && columns.iter().all(loads_as_text)).then(|| {
            let columns = columns.iter().map(|column| Value::Text(column.name.into())).collect();
            let params = vec![name_of(table), Value::List(Kind::Text, columns)];
            Sql { effect: Effect::Read, ..Sql::new(COPY_IS_INSERT, params) }
        })
    }

    fn bulk_load(&self, table: &TableDef, columns: &[&'static ColumnDef]) -> String {
        let mut out = SqlWriter::new(SqlDialect::Postgres);
        names(out.push("COPY ").table(table).push(" ("), columns.iter().copied());
        out.push(") FROM STDIN");
        out.text
    }
}

/// A `FROM` clause that gives `values`, which are whole rows of `columns`, as `c0`, `c1`, ….
fn write_arrays<'a>(out: &mut SqlWriter<'a>, columns: &[&'static ColumnDef], values: &'a [Value<'a>]) {
    // `unnest` in a select list yields its rows in order, and without first copying them as it does in `FROM`.
    separated(out.push(" FROM (SELECT "), ", ", columns.iter().enumerate(), |out, (index, column)| {
        let items = values.iter().skip(index).step_by(columns.len()).map(Value::borrowed).collect();
        out.push("unnest(").bind_unchecked(Value::List(column.kind, items));
        out.push(&format!(") AS c{index}"));
    });
    out.push(") AS given");
}
