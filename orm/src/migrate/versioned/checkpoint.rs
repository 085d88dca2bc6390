//! How far one SQL file has got, and keeping the history true to that whatever happens.

use orm_migrate::versioned::{Direction, Kind, Record, Statement};

use super::job::Job;
use crate::migrate::Session;
use crate::migrate::history::History;
use crate::{Error, ErrorKind, Result};

/// The point at which another run would take up the file.
pub(super) struct Checkpoint<'a> {
    history: &'a mut History,
    job: &'a Job,
    /// Statements whose effect is committed.
    pub done: usize,
    /// Whether nobody knows what became of the next statement.
    pub in_doubt: bool,
}

impl<'a> Checkpoint<'a> {
    pub fn new(history: &'a mut History, job: &'a Job) -> Self {
        let in_doubt = job.resumed.as_ref().is_some_and(|progress| progress.in_doubt);
        Self { history, job, done: job.done(), in_doubt }
    }

    /// Where the lock ends with each transaction, another process may have got in between.
    pub async fn history_has_changed(&mut self, session: &mut Session) -> Result<bool> {
        if session.holds_lock() {
            return Ok(false);
        }
        self.history.refresh(session.tx()).await?;
        let progress = |record: Option<&Record>| record.map(|record| record.progress.clone());
        let expected = self.job.record_at(self.done, self.in_doubt);
        Ok(progress(self.history.find(Kind::Sql, self.job.name())) != progress(expected.as_ref()))
    }

    /// Commits, with the record that `done` statements have run, or that the whole file has.
    pub async fn commit(&mut self, session: &mut Session, done: usize, is_finished: bool) -> Result<()> {
        // Guards alone are no progress, and settle no doubt about the statement after them.
        let has_advanced = done > self.done;
        if is_finished {
            self.finish(session).await?;
        } else if has_advanced {
            self.save(session, done, false).await?;
        }
        session.commit().await?;
        (self.done, self.in_doubt) = (done, self.in_doubt && !has_advanced);
        Ok(())
    }

    /// Commits, with a note that the statement after the first `done` is under way. True if it was so already.
    pub async fn leave_transaction(&mut self, session: &mut Session, done: usize) -> Result<bool> {
        let was_in_doubt = self.in_doubt && done == self.done;
        if session.backend().repeating_may_harm() {
            self.save(session, done, true).await?;
            self.in_doubt = true;
        }
        session.commit().await?;
        self.done = done;
        Ok(was_in_doubt)
    }

    /// Takes back that note, if `error` is the database's answer and so shows that the statement took no effect.
    pub async fn clear_doubt_if_refused(&mut self, session: &mut Session, error: &Error) {
        let was_answered =
            error.code().is_some() && !matches!(error.kind(), ErrorKind::Connection | ErrorKind::CommitUnknown);
        if was_answered && self.in_doubt && self.save(session, self.done, false).await.is_ok() {
            self.in_doubt = false;
        }
    }

    async fn finish(&self, session: &mut Session) -> Result<()> {
        if self.job.script.statements().any(Statement::sets_session) {
            session.reset_settings().await?;
        }
        if self.job.direction == Direction::Up {
            return self.write(session, Some(self.job.applied.clone())).await;
        }
        // Otherwise the other tool's row would make it applied again.
        for row in &self.job.foreign {
            session.tx().run_sql(&self.history.table.delete_foreign(row)).await?;
        }
        self.write(session, None).await
    }

    async fn save(&self, session: &mut Session, done: usize, in_doubt: bool) -> Result<()> {
        self.write(session, self.job.record_at(done, in_doubt)).await
    }

    async fn write(&self, session: &mut Session, record: Option<Record>) -> Result<()> {
        let table = &self.history.table;
        let sql = record.map_or_else(|| table.delete(Kind::Sql, self.job.name()), |record| table.save(&record));
        session.tx().run_sql(&sql).await.map(drop)
    }
}
