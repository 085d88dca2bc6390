//! Changing and deleting one row.

use orm_query::{Effect, Insertable, Key, Result, RowWriter, Unique, Value};

use super::statements::Statements;
use crate::Tx;

impl Tx {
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
