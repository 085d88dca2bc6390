//! Finding the fields behind a refused write, where the database's error does not say.

use orm_query::{ColumnDef, Culprit, Effect, Error, ErrorKind, ForeignKeyDef, Result, Sql, SqlWriter, Value};

use super::statements::{Statements, equal};
use crate::ReadTx;
use crate::tx::name_fields;

/// MySQL names only the index, which need not be called what the schema calls the unique.
const INDEX_COLUMNS: &str = "SELECT COLUMN_NAME FROM information_schema.STATISTICS \
    WHERE TABLE_SCHEMA = DATABASE() AND TABLE_NAME = ? AND INDEX_NAME = ? ORDER BY SEQ_IN_INDEX";

impl ReadTx {
    /// `error`, with its fields if they can be found. `row` holds the values that were written to `columns`.
    pub(super) async fn blame(
        &mut self,
        error: Error,
        statements: &Statements,
        columns: &[&'static ColumnDef],
        row: &[Value<'_>],
    ) -> Error {
        let Statements { table, dialect, .. } = statements;
        let is_open_question = match error.kind() {
            ErrorKind::ForeignKeyViolation => dialect.is_embedded(),
            ErrorKind::UniqueViolation => dialect.is_mysql_family(),
            _ => false,
        };
        if !is_open_question || !error.fields().is_empty() {
            return error;
        }
        // These back ends undo only the statement, so we can still ask before the transaction is given up.
        let earlier = self.clear_statement_failure();
        let found = match &error.culprit().constraint {
            Some(index) => {
                let params = vec![Value::Text(table.name.into()), Value::Text(index.as_str().into())];
                self.fetch(&Sql { effect: Effect::Read, ..Sql::new(INDEX_COLUMNS, params) }, |row| row.read()).await
            }
            None => self.dangling_reference(statements, columns, row).await,
        };
        if let Some(earlier) = earlier {
            self.restore_statement_failure(&earlier);
        }
        match found {
            Ok(columns) if !columns.is_empty() => {
                let culprit = Culprit { columns, ..error.culprit().clone() };
                name_fields(error.with_culprit(culprit), table)
            }
            _ => error,
        }
    }

    /// The columns of the first reference in `row` that has no parent.
    async fn dangling_reference(
        &mut self,
        statements: &Statements,
        columns: &[&'static ColumnDef],
        row: &[Value<'_>],
    ) -> Result<Vec<String>> {
        for reference in statements.table.foreign_keys {
            if let Some(sql) = find_parent(statements, reference, columns, row)
                && self.fetch(&sql, |_| Ok(())).await?.is_empty()
            {
                return Ok(statements.table.pick(reference.columns).map(|column| column.name.to_owned()).collect());
            }
        }
        Ok(Vec::new())
    }
}

/// `None` if the row does not give the whole reference.
fn find_parent<'a>(
    statements: &Statements,
    reference: &ForeignKeyDef,
    columns: &[&'static ColumnDef],
    row: &'a [Value<'_>],
) -> Option<Sql<'a>> {
    let value_of = |column: &ColumnDef| row.get(columns.iter().position(|given| given.name == column.name)?);
    let given = |column| value_of(column).filter(|value| !value.is_null()).map(Value::borrowed);
    let values = statements.table.pick(reference.columns).map(given).collect::<Option<Vec<_>>>()?;
    let parent = reference.parent?();
    let targets = if reference.parent_columns.is_empty() { parent.key } else { reference.parent_columns };
    let mut out = SqlWriter::new(statements.dialect);
    equal(
        out.push("SELECT 1 FROM ").ident(parent.name).push(" WHERE "),
        &parent.pick(targets).collect::<Vec<_>>(),
        Some(&values),
    );
    out.finish(Some(parent), Effect::Read).ok()
}
