//! Changing and deleting one row.

use orm_query::plan::Assigned;
use orm_query::{
    Assignments, Effect, Insertable, Key, NotNull, PerRow, Queryable, Result, RowWriter, Sql, Unique, Value,
};

use super::read::Version;
use super::statements::Statements;
use crate::Tx;

impl Tx {
    /// Changes some fields of the row with this key. Gives whether there is such a row.
    ///
    /// `change` returns one assignment, such as `g.stock.set(g.stock - 1)`, or a tuple of them. The database works
    /// them out from the row as it was, so no concurrent change is lost.
    pub fn update<E: Queryable, K: Key<Record = E>, A: Assignments>(
        &mut self,
        key: K,
        change: impl FnOnce(E::Cols<NotNull, PerRow>) -> A,
    ) -> impl Future<Output = Result<bool>> + Send {
        let change = Assigned::new::<E, A>(change);
        async move {
            let statements = Statements::of::<E>(self.dialect());
            self.update_row(statements, statements.key_values(&key)?, change).await
        }
    }

    async fn update_row(
        &mut self,
        statements: &'static Statements,
        key: Vec<Value<'_>>,
        change: Assigned,
    ) -> Result<bool> {
        if change.is_empty() {
            let find = statements.find(&statements.key, key, Version::Visible)?;
            return Ok(!self.fetch(&find, |_| Ok(())).await?.is_empty());
        }
        let (columns, values) = change.plain_references();
        let effect = if change.has_subquery() { Effect::Any } else { Effect::WriteFew };
        let sql = Sql { effect, ..change.update(statements.dialect, statements.table.key, &key, &[])? };
        match self.run_sql(&sql).await {
            Ok(outcome) => Ok(outcome.rows > 0),
            Err(error) => Err(Box::pin(self.blame(error, statements, &columns, &values)).await),
        }
    }

    /// Overwrites every field of the row with this key. Gives whether there is such a row.
    pub async fn replace<K: Key>(&mut self, key: K, record: &K::Record) -> Result<bool> {
        let statements = Statements::of::<K::Record>(self.dialect());
        let columns = &statements.record.columns;
        let mut out = RowWriter::with_capacity(columns.len() + statements.key.columns.len());
        record.write(&mut out);
        let mut params = statements.storable(out, columns)?;
        params.extend(statements.key_values(&key)?);
        let sql = statements.sql(&statements.replace, params, &[], Effect::WriteFew);
        match self.run_sql(&sql).await {
            Ok(outcome) => Ok(outcome.rows > 0),
            Err(error) => Err(Box::pin(self.blame(error, statements, columns, &sql.params)).await),
        }
    }

    /// Deletes the row with this key. Gives whether there was one.
    pub async fn delete<K: Key>(&mut self, key: K) -> Result<bool> {
        let statements = Statements::of::<K::Record>(self.dialect());
        // A cascade may take any time.
        let sql = statements.sql(&statements.key.delete, statements.key_values(&key)?, &[], Effect::Any);
        Ok(self.run_sql(&sql).await?.rows > 0)
    }

    /// Deletes the row that [`get_by`](crate::ReadTx::get_by) finds. Gives whether there was one.
    pub async fn delete_by<U: Unique>(&mut self, unique: U) -> Result<bool> {
        let statements = Statements::of::<U::Record>(self.dialect());
        let values = statements.unique_values(&unique)?;
        if values.iter().any(Value::is_null) {
            // Several rows may match, and deleting them all is not what the caller meant.
            let Some(found) = self.get_by(&unique).await? else { return Ok(false) };
            return self.delete(found.id).await;
        }
        let sql = statements.sql(&statements.unique::<U>()?.delete, values, &[], Effect::Any);
        Ok(self.run_sql(&sql).await?.rows > 0)
    }
}
