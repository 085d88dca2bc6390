//! Finding the fields behind a refused write, where the database's error does not say.

use orm_query::{Culprit, Error, Value};

use super::Statements;
use crate::ReadTx;
use crate::backend::sql::RefusedWrite;
use crate::store::layout::Columns;

impl Statements {
    /// `error`, with its fields if they can be found. `row` holds the values that were written to `columns`.
    pub(super) async fn with_violated_fields(
        &self,
        tx: &mut ReadTx,
        error: Error,
        columns: &Columns,
        row: &[Value<'_>],
    ) -> Error {
        let finder = self.backend.column_finder(error.kind()).filter(|_| error.fields().is_empty());
        let Some(find_columns) = finder else { return error };
        // Only the statement was undone, so we can still ask before the transaction is given up.
        let earlier = tx.clear_statement_failure();
        let found = find_columns(tx, RefusedWrite { error: &error, table: self.table, columns, row }).await;
        if let Some(earlier) = earlier {
            tx.restore_statement_failure(&earlier);
        }
        match found {
            // A column that the schema lacks has no field to name.
            Ok(columns) if !columns.is_empty() && columns.iter().all(|name| self.table.position(name).is_some()) => {
                let culprit = Culprit { columns, ..error.culprit().clone() };
                tx.name_fields(error.with_culprit(culprit), self.table)
            }
            _ => error,
        }
    }
}
