//! Running a transaction again after a conflict.

use std::time::Duration;

use orm_query::{Error, Result};

use crate::{Db, Tx};

/// Why an attempt failed.
struct Failed<E> {
    error: E,
    is_conflict: bool,
}

impl<E: From<Error>> From<Error> for Failed<E> {
    fn from(error: Error) -> Self {
        Self { is_conflict: error.is_retryable(), error: error.into() }
    }
}

impl Db {
    /// As [`run`](Self::run), and again after a deadlock, a serialization failure or a cluster conflict.
    ///
    /// `work` may run several times, so it should do nothing outside the database. It never runs again after a commit
    /// whose outcome is unknown. [`Options::attempts`](crate::Options::attempts) bounds the attempts.
    pub async fn retry<T>(&self, work: impl AsyncFnOnce(&mut Tx) -> Result<T> + Clone) -> Result<T> {
        self.attempt_until_done(work, Error::is_retryable).await
    }

    /// As [`retry`](Self::retry), for a closure with an error type of its own.
    ///
    /// It runs again if one of the transaction's statements met a conflict, whatever error `work` made of that.
    pub async fn try_retry<T, E: From<Error>>(
        &self,
        work: impl AsyncFnOnce(&mut Tx) -> Result<T, E> + Clone,
    ) -> Result<T, E> {
        self.attempt_until_done(work, |_| false).await
    }

    async fn attempt_until_done<T, E: From<Error>>(
        &self,
        work: impl AsyncFnOnce(&mut Tx) -> Result<T, E> + Clone,
        is_conflict: fn(&E) -> bool,
    ) -> Result<T, E> {
        let mut attempt = 1;
        loop {
            let again = work.clone();
            let judged = async move |tx: &mut Tx| {
                again(tx).await.map_err(|error| {
                    let met_conflict = tx.check_unspoiled().is_err_and(|cause| cause.is_retryable());
                    Failed { is_conflict: met_conflict || is_conflict(&error), error }
                })
            };
            match self.try_run(judged).await {
                Err(Failed { is_conflict: true, .. }) if attempt < self.options.most_attempts() => {
                    tracing::debug!(target: "orm", attempt, "running the transaction again after a conflict");
                }
                done => return done.map_err(|failed| failed.error),
            }
            tokio::time::sleep(back_off(attempt)).await;
            attempt += 1;
        }
    }
}

/// A random pause below a ceiling that doubles from 4 ms to about half a second, so that rivals drift apart.
fn back_off(attempt: u32) -> Duration {
    Duration::from_micros(fastrand::u64(..=2_000 << attempt.min(8)))
}
