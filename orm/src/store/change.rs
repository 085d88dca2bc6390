//! Changing and deleting one row.

use orm_query::plan::Assigned;
use orm_query::{Assignments, Insertable, Key, NotNull, PerRow, Queryable, Result, RowWriter, Unique, Value};

use super::layout::{By, Form};
use super::operations::Operations;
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
            let operations = Operations::of::<E>(self.dialect());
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
        operations.update(self, &key, change).await
    }

    /// Overwrites every field of the row with this key. Gives whether there is such a row.
    pub async fn replace<K: Key>(&mut self, key: K, record: &K::Record) -> Result<bool> {
        let operations = Operations::of::<K::Record>(self.dialect());
        let layout = operations.layout();
        let mut out = RowWriter::with_capacity(layout.given(Form::Record).len() + layout.matched(By::Key).len());
        record.write(&mut out);
        let mut values = layout.storable(out, Form::Record)?;
        values.extend(layout.key_values(&key)?);
        operations.replace(self, values).await
    }

    /// Deletes the row with this key. Gives whether there was one.
    pub async fn delete<K: Key>(&mut self, key: K) -> Result<bool> {
        let operations = Operations::of::<K::Record>(self.dialect());
        operations.delete(self, By::Key, operations.layout().key_values(&key)?).await
    }

    /// Deletes the row that [`get_by`](crate::ReadTx::get_by) finds. Gives whether there was one.
    pub async fn delete_by<U: Unique>(&mut self, unique: U) -> Result<bool> {
        let operations = Operations::of::<U::Record>(self.dialect());
        let (by, values) = operations.layout().unique_values(&unique)?;
        if values.iter().any(Value::is_null) {
            // Several rows may match, and deleting them all is not what the caller meant.
            let Some(found) = self.get_by(&unique).await? else { return Ok(false) };
            return self.delete(found.id).await;
        }
        operations.delete(self, by, values).await
    }
}
