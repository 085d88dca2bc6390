//! Changing and deleting one row.

use orm_query::plan::Assigned;
use orm_query::{Assignments, Insertable, Key, NotNull, PerRow, Queryable, Record, Result, RowWriter, Unique, Value};

use super::layout::{By, Form};
use super::operations::Operations;
use super::read::ambiguous;
use crate::Tx;
use crate::backend::sql::RowVersion;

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
            let operations = Operations::of(self, E::table()).await?;
            self.update_row(operations, operations.layout().key_values(&key)?, change).await
        }
    }

    async fn update_row(
        &mut self,
        operations: &'static Operations,
        key: Vec<Value<'_>>,
        change: Assigned,
    ) -> Result<bool> {
        if change.is_empty() {
            return Ok(!operations.find(self, By::Key, key, RowVersion::Visible, |_| Ok(())).await?.is_empty());
        }
        let change = self.with_real_tables(change).await?;
        operations.update(self, &key, change).await
    }

    /// Overwrites every field of the row with this key. Gives whether there is such a row.
    pub async fn replace<K: Key>(&mut self, key: K, record: &K::Record) -> Result<bool> {
        let operations = Operations::of(self, K::Record::table()).await?;
        let layout = operations.layout();
        let mut out = RowWriter::with_capacity(layout.given(Form::Record).len() + layout.matched(By::Key).len());
        record.write(&mut out);
        let mut values = layout.storable(out, Form::Record)?;
        values.extend(layout.key_values(&key)?);
        operations.replace(self, values).await
    }

    /// Deletes the row with this key. Gives whether there was one.
    pub async fn delete<K: Key>(&mut self, key: K) -> Result<bool> {
        let operations = Operations::of(self, K::Record::table()).await?;
        operations.delete(self, By::Key, operations.layout().key_values(&key)?).await
    }

    /// Deletes the row that [`get_by`](crate::ReadTx::get_by) finds. Gives whether there was one.
    pub async fn delete_by<U: Unique>(&mut self, unique: U) -> Result<bool> {
        let operations = Operations::of(self, U::Record::table()).await?;
        let (by, values) = operations.layout().unique_values(&unique)?;
        if values.iter().any(Value::is_null) {
            // Several rows may match, and deleting them all is not what the caller meant.
            return Box::pin(self.delete_only_match(operations, by, values)).await;
        }
        operations.delete(self, by, values).await
    }

    async fn delete_only_match(
        &mut self,
        operations: &'static Operations,
        by: By,
        values: Vec<Value<'_>>,
    ) -> Result<bool> {
        let layout = operations.layout();
        layout.check_has_key("`delete_by` with a `None` part")?;
        match &operations.find(self, by, values, RowVersion::Visible, |row| row.rest()).await?[..] {
            [] => Ok(false),
            [row] => operations.delete(self, By::Key, layout.key_of(row)?).await,
            _ => Err(ambiguous(layout.table)),
        }
    }
}
