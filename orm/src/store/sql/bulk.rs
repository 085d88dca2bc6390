//! Inserting many rows.

use orm_query::{KeySource, Result};

use super::Statements;
use super::batch::Batch;
use crate::ReadTx;
use crate::clauses::outputs;
use crate::driver::{Discard, Request};
use crate::store::layout::NewRows;
use crate::store::new_key::NewKey;

impl Statements {
    pub async fn insert_many(&'static self, tx: &mut ReadTx, rows: NewRows<'_>) -> Result<Vec<NewKey>> {
        let batch = Batch::new(self, rows);
        if let Some(keys) = batch.each_row().map(|row| NewKey::given(&self.layout, rows.form, row)).collect() {
            insert_parts(tx, batch).await?;
            return Ok(keys);
        }
        let mut keys = Vec::with_capacity(batch.rows);
        let is_counted = self.table.key_source == KeySource::Auto;
        if batch.rows == 1 || !is_counted || !self.dialect.capabilities().has_insert_returning {
            for row in batch.each_row() {
                keys.push(self.insert(tx, rows.form, row.to_vec()).await?);
            }
            return Ok(keys);
        }
        let mut last = None;
        for part in batch.parts() {
            let key = self.table.pick(self.table.key);
            let sql = part.statement_after(&mut last, |out| outputs(out.push(" RETURNING "), key))?;
            // Rows draw their numbers in the order given. The numbers may have gaps, and come back in any order.
            let mut numbers = tx.fetch(sql, |row| row.read::<i64>()).await?;
            numbers.sort_unstable();
            if numbers.len() != part.rows {
                return Err(self.layout.row_not_inserted());
            }
            keys.extend(numbers.into_iter().map(NewKey::Counted));
        }
        Ok(keys)
    }

    pub async fn load(&'static self, tx: &mut ReadTx, rows: NewRows<'_>) -> Result<u64> {
        let (batch, columns) = (Batch::new(self, rows), self.layout.given(rows.form));
        if rows.count > 0 {
            self.layout.check_key_is_given(rows.form)?;
        }
        if let Some(arrays) = batch.as_arrays()
            && let Some(check) = arrays.bulk_load_check(self.table, columns, rows.count)
            && tx.fetch(&check, |row| row.read::<bool>()).await? == [true]
        {
            let statement = &arrays.bulk_load(self.table, columns);
            let copy = Request::Copy { statement, table: self.table, width: columns.len(), values: rows.values };
            return Ok(tx.perform(copy, &mut Discard).await?.rows);
        }
        insert_parts(tx, batch).await
    }
}

async fn insert_parts(tx: &mut ReadTx, batch: Batch<'_>) -> Result<u64> {
    let (mut inserted, mut last) = (0, None);
    for part in batch.parts() {
        inserted += tx.run_sql(part.statement_after(&mut last, |_| {})?).await?.rows;
    }
    Ok(inserted)
}
