//! PostgreSQL's own part of what the store and the queries send.

use orm_query::{ColumnDef, Effect, ErrorKind, KeySource, Kind, Sql, SqlDialect, SqlWriter, TableDef, Value};

use super::Postgres;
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
    FROM pg_class AS c WHERE c.oid = to_regclass(quote_ident($1))";

impl SqlBackend for Postgres {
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
        let (table, column) = (SqlDialect::Postgres.quote(table.name), table.columns.first()?.name);
        Some(Sql::new(ADVANCE_SEQUENCE, vec![Value::Text(table.into()), Value::Text(column.into()), Value::Int(key)]))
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
            match column.cast(out.dialect) {
                Some(sql_type) => out.push(&format!("CAST(c{index} AS {sql_type})")),
                None => out.push(&format!("c{index}")),
            };
        });
        // `unnest` in a select list yields its rows in order, and without first copying them as it does in `FROM`.
        separated(out.push(" FROM (SELECT "), ", ", columns.iter().enumerate(), |out, (index, column)| {
            let items = values.iter().skip(index).step_by(columns.len()).map(Value::borrowed).collect();
            out.params.push(Value::List(column.kind, items));
            out.push("unnest(").placeholder(index + 1).push(&format!(") AS c{index}"));
        });
        out.push(") AS given");
    }

    fn bulk_load_check(&self, table: &TableDef, columns: &[&'static ColumnDef], rows: usize) -> Option<Sql<'static>> {
        (rows >= WORTH_COPYING).then(|| {
            let columns = columns.iter().map(|column| Value::Text(column.name.into())).collect();
            let params = vec![Value::Text(table.name.into()), Value::List(Kind::Text, columns)];
            Sql { effect: Effect::Read, ..Sql::new(COPY_IS_INSERT, params) }
        })
    }

    fn bulk_load(&self, table: &TableDef, columns: &[&'static ColumnDef]) -> String {
        let mut out = SqlWriter::new(SqlDialect::Postgres);
        names(out.push("COPY ").ident(table.name).push(" ("), columns.iter().copied());
        out.push(") FROM STDIN");
        out.text
    }
}
