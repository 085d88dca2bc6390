//! Running a closure in a transaction, and lending connections outside one.

use orm_query::{Error, ErrorKind, Result};
use tracing::Instrument;

use super::{ReadTx, Tx};
use crate::driver::Access;
use crate::timer::within;
use crate::{Db, trace};

impl Db {
    /// Runs `work` in a transaction, which commits if it returns `Ok`.
    ///
    /// It rolls back if `work` returns an error or panics, or if this future is dropped. A statement that the database
    /// refuses spoils the transaction on every back end, even if `work` ignores the error; to go on after one, put it
    /// in a [`savepoint`](Tx::savepoint).
    pub async fn run<T>(&self, work: impl AsyncFnOnce(&mut Tx) -> Result<T>) -> Result<T> {
        self.try_run(work).await
    }

    /// As [`run`](Self::run), for a closure with an error type of its own. That error rolls back too.
    pub async fn try_run<T, E: From<Error>>(&self, work: impl AsyncFnOnce(&mut Tx) -> Result<T, E>) -> Result<T, E> {
        self.transaction(Access::Write, work).await
    }

    /// Runs `work` in a transaction that sees one snapshot and cannot write.
    ///
    /// On SQLite it runs beside the writer, and with replicas it runs on one that is up to date.
    pub async fn read<T>(&self, work: impl AsyncFnOnce(&mut ReadTx) -> Result<T>) -> Result<T> {
        self.transaction(Access::Read, async |tx| work(tx).await).await
    }

    async fn transaction<T, E: From<Error>>(
        &self,
        access: Access,
        work: impl AsyncFnOnce(&mut Tx) -> Result<T, E>,
    ) -> Result<T, E> {
        let span = trace::transaction(self, access);
        let transaction = async {
            let mut tx = self.begin(access).await?;
            let outcome = within(self.options.timeout, work(&mut tx)).await;
            match outcome {
                Some(Ok(value)) => {
                    tx.commit().await?;
                    Ok(value)
                }
                Some(Err(error)) => {
                    tx.rollback().await;
                    Err(error)
                }
                None => {
                    tx.rollback().await;
                    Err(self.out_of_time().into())
                }
            }
        };
        let result = transaction.instrument(span.clone()).await;
        trace::transaction_ended(&span, result.is_ok());
        result
    }

    async fn begin(&self, access: Access) -> Result<Tx> {
        let mut tx = Tx::lease(self, access).await?;
        tx.begin().await?;
        Ok(tx)
    }

    fn out_of_time(&self) -> Error {
        let limit = self.options.timeout.unwrap_or_default();
        Error::new(ErrorKind::Timeout, format!("the transaction took longer than {limit:?} and was rolled back"))
    }

    /// A connection for reading, outside any transaction.
    pub(crate) async fn reader(&self) -> Result<ReadTx> {
        ReadTx::lease(self, Access::Read).await
    }

    /// A connection to the primary, outside any transaction.
    pub(crate) async fn writer(&self) -> Result<Tx> {
        Tx::lease(self, Access::Write).await
    }
}
