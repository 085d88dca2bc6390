//! Inserting many rows.

use orm_query::{Insertable, Record, Result};

use super::insert::Id;
use super::layout::{Form, NewRows};
use super::operations::Operations;
use crate::Tx;

impl Tx {
    /// Inserts any number of records, all or none, and gives their keys in the same order.
    pub fn insert_many<I: Insertable>(
        &mut self,
        records: impl IntoIterator<Item = I>,
    ) -> impl Future<Output = Result<Vec<Id<I>>>> + Send {
        let records: Vec<I> = records.into_iter().collect();
        async move {
            let operations = Operations::of(self, I::Record::table()).await?;
            let values = operations.layout().record_values(&records)?;
            let rows = NewRows { form: Form::of::<I>(), values: &values, count: records.len() };
            let keys = self.atomically(async |tx| operations.insert_many(tx, rows).await).await?;
            keys.iter().map(|key| key.decode::<I::Record>(operations.layout())).collect()
        }
    }

    /// Inserts any number of records, all or none, the fastest way that the back end has. Gives how many, and no keys.
    pub fn copy_in<I: Insertable>(
        &mut self,
        records: impl IntoIterator<Item = I>,
    ) -> impl Future<Output = Result<u64>> + Send {
        let records: Vec<I> = records.into_iter().collect();
        async move {
            let operations = Operations::of(self, I::Record::table()).await?;
            let values = operations.layout().record_values(&records)?;
            let rows = NewRows { form: Form::of::<I>(), values: &values, count: records.len() };
            self.atomically(async |tx| operations.load(tx, rows).await).await
        }
    }
}
