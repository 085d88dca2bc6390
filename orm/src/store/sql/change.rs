//! Updating and deleting one row.

use orm_query::plan::Assigned;
use orm_query::{Effect, Result, Sql, Value};

use super::Statements;
use crate::ReadTx;
use crate::store::layout::{By, Form};

impl Statements {
    pub async fn update(&self, tx: &mut ReadTx, key: &[Value<'_>], change: Assigned) -> Result<bool> {
        let (columns, values) = change.plain_references();
        let effect = if change.has_subquery() { Effect::Any } else { Effect::WriteFew };
        let sql = Sql { effect, ..change.update(self.dialect, self.table.key, key, &[])? };
        match tx.run_sql(&sql).await {
            Ok(outcome) => Ok(outcome.rows > 0),
            Err(error) => Err(Box::pin(self.with_violated_fields(tx, error, &columns, &values)).await),
        }
    }

    pub async fn replace(&'static self, tx: &mut ReadTx, record_and_key: Vec<Value<'_>>) -> Result<bool> {
        let sql = self.finding(&self.replace, record_and_key, &[], Effect::WriteFew);
        let columns = self.layout.given(Form::Record);
        match tx.run_sql(&sql).await {
            Ok(outcome) => Ok(outcome.rows > 0),
            Err(error) => Err(Box::pin(self.with_violated_fields(tx, error, columns, &sql.params)).await),
        }
    }

    pub async fn delete(&'static self, tx: &mut ReadTx, by: By, values: Vec<Value<'_>>) -> Result<bool> {
        // A cascade may take any time.
        let sql = self.finding(&self.lookup(by).delete, values, &[], Effect::Any);
        Ok(tx.run_sql(&sql).await?.rows > 0)
    }
}
