//! Where the SQL back ends differ in what the store and the queries send.

use futures_core::future::BoxFuture;
use orm_query::{ColumnDef, Error, ErrorKind, KeySource, Kind, Result, Sql, SqlDialect, SqlWriter, TableDef, Value};

use crate::ReadTx;

/// What a back end that speaks SQL supplies to the store and to queries.
pub(crate) trait SqlBackend: Sync {
    /// `table`, adapted to the types that its columns really have. `None` if the catalog lacks it.
    fn real_table<'a>(
        &self,
        tx: &'a mut ReadTx,
        table: &'static TableDef,
        dialect: SqlDialect,
    ) -> BoxFuture<'a, Result<Option<&'static TableDef>>>;

    /// What to put before a query to get its plan in the last column of the result.
    fn explain_prefix(&self) -> &'static str;

    /// What ends a `SELECT` that must see this version of a row.
    fn lock_clause(&self, version: RowVersion) -> &'static str;

    /// What an insert gives a `default=now()` column, if the table's own default cannot be relied on.
    fn now_expression(&self) -> Option<&'static str>;

    /// What stands in `VALUES` for a key that the database is to make, if anything can.
    fn default_key(&self, source: KeySource) -> Option<&'static str>;

    /// The query for the value of a key's default, in the key's type.
    fn select_key_default(&self, expression: &str, _kind: Kind) -> String {
        format!("SELECT {expression}")
    }

    /// What keeps the counter of `table` from giving out `key` later, unless inserting that key does so.
    fn advance_key_counter(&self, table: &'static TableDef, key: i64) -> Option<Sql<'static>>;

    /// How rows go in as arrays, where lists can be bound.
    fn array_insert(&self) -> Option<&dyn ArrayInsert>;

    /// How to upsert, where an insert cannot name the unique whose clash it handles.
    fn stepped_upsert(&self) -> Option<&dyn SteppedUpsert>;

    /// How to find the columns of such a violation, if the database's error may leave them out. The transaction must
    /// outlive the failed statement for that.
    fn column_finder(&self, violation: ErrorKind) -> Option<ColumnFinder>;
}

/// Whether a read sees the transaction's snapshot, or waits for and holds the newest version of the row.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum RowVersion {
    Visible,
    Newest,
    ForUpdate,
}

/// Inserting many rows faster than a `VALUES` list does.
pub(crate) trait ArrayInsert: Sync {
    /// Appends the query that gives `values`, which are whole rows of `columns`, to an `INSERT`.
    fn write_rows<'a>(&self, out: &mut SqlWriter<'a>, columns: &[&'static ColumnDef], values: &'a [Value<'a>]);

    /// Asks, for each row of `values`, how many rows up to it the columns take for equal to it. `None` if they take
    /// only the same values for equal.
    fn count_repeats<'a>(&self, columns: &[&'static ColumnDef], values: &'a [Value<'a>]) -> Option<Result<Sql<'a>>>;

    /// Asks whether a bulk load does just what an `INSERT` would. `None` if there are too few rows for one to pay.
    fn bulk_load_check(&self, table: &TableDef, columns: &[&'static ColumnDef], rows: usize) -> Option<Sql<'static>>;

    /// The statement that starts that load.
    fn bulk_load(&self, table: &TableDef, columns: &[&'static ColumnDef]) -> String;
}

/// The pieces of an upsert by the unique columns `by`, for a conflict clause that fires on any unique.
pub(crate) trait SteppedUpsert: Sync {
    /// Appends a clause that locks a clashing row, changes nothing in it, and leaves `token` as a sign of it.
    fn write_claim(&self, out: &mut SqlWriter<'_>, by: &[&'static ColumnDef], token: i64);

    /// Asks whether the claim with this token met a row.
    fn claim_met_a_row(&self, token: i64) -> Sql<'static>;

    /// Appends a clause that overwrites `columns` of a row that clashes on `by`, and fails at any other clash.
    fn write_overwrite(&self, out: &mut SqlWriter<'_>, by: &[&'static ColumnDef], columns: &[&'static ColumnDef]);

    /// Whether `error` is that failure.
    fn is_other_clash(&self, tx: &ReadTx, error: &Error) -> bool;
}

/// A write that the database refused.
#[derive(Clone, Copy)]
pub(crate) struct RefusedWrite<'a> {
    pub error: &'a Error,
    pub table: &'static TableDef,
    pub columns: &'a [&'static ColumnDef],
    /// What was written to `columns`.
    pub row: &'a [Value<'a>],
}

/// Gives the SQL names of the columns that a write was refused for, or none.
pub(crate) type ColumnFinder = for<'a> fn(&'a mut ReadTx, RefusedWrite<'a>) -> BoxFuture<'a, Result<Vec<String>>>;
