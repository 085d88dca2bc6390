//! The queries with which the migrator looks at a database.

use std::borrow::Cow;

use orm_query::{Effect, Sql};

use crate::{ErrorKind, Result, Tx, backend};

/// A query without parameters.
pub(crate) fn read_only_sql(text: impl Into<Cow<'static, str>>) -> Sql<'static> {
    Sql { effect: Effect::Read, ..Sql::new(text, Vec::new()) }
}

/// Runs a query that the database may refuse, so that the transaction can go on. The inner error is that refusal.
pub(crate) async fn try_query<T>(tx: &mut Tx, query: impl AsyncFnOnce(&mut Tx) -> Result<T>) -> Result<Result<T>> {
    let needs_savepoint = backend::of(tx.dialect()).failure_aborts_transaction();
    let result = if needs_savepoint { tx.savepoint(query).await } else { query(tx).await };
    match result {
        Err(error) if !matches!(error.kind(), ErrorKind::Database | ErrorKind::InvalidValue) => Err(error),
        result => {
            tx.clear_statement_failure();
            Ok(result)
        }
    }
}
