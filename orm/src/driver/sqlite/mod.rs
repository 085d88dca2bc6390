//! SQLite, on rusqlite.
//!
//! Work that is known to be short runs on the caller's thread. Anything that may wait, sync a file or run long goes to
//! a blocking thread, where dropping the future stops it.

mod errors;
mod functions;
mod log;
mod open;
mod pace;
mod session;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use futures_core::future::BoxFuture;
use orm_query::{Command, Sql};

pub(super) use open::SqliteConnector;
use session::Session;

use super::{
    About, BatchSender, CommandRef, Condition, Driver, Failure, NotStopped, Profile, Reach, Reply, Request,
    SessionEffect, Sink, Stopper, session_effect,
};

pub(super) const PROFILE: Profile = Profile {
    system_name: "sqlite",
    has_deferred_triggers: false,
    session_rules: session_effect::sqlite::RULES,
    replication: None,
    cause_of: |_| None,
};

struct Sqlite {
    session: Arc<Shared>,
    about: Arc<About>,
}

/// The lock is contended only while an abandoned job winds down.
struct Shared(Mutex<Session>);

impl Shared {
    fn lock(&self) -> MutexGuard<'_, Session> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Sqlite {
    async fn on_thread<T: Send + 'static>(
        &mut self,
        job: impl FnOnce(&mut Session) -> Result<T, Failure> + Send + 'static,
    ) -> Result<T, Failure> {
        let session = Arc::clone(&self.session);
        pace::off_runtime(move || {
            let mut session = session.lock();
            // The connection may have been rolled back while this job was queued.
            if pace::is_abandoned() { Err(errors::abandoned()) } else { job(&mut session) }
        })
        .await
    }
}

impl Driver for Sqlite {
    fn about(&self) -> &Arc<About> {
        &self.about
    }

    fn note_effect(&mut self, effect: &SessionEffect) {
        self.session.lock().note_effect(effect);
    }

    fn condition(&mut self) -> Condition {
        self.session.lock().condition()
    }

    fn try_now(&mut self, request: Request<'_>, sink: &mut dyn Sink) -> Option<Reply> {
        self.session.0.try_lock().ok()?.try_now(request, sink)
    }

    fn run<'a>(&'a mut self, request: Request<'a>, sink: &'a mut dyn Sink) -> BoxFuture<'a, Reply> {
        Box::pin(async move {
            let script = match request {
                Request::Command(CommandRef::Sql(sql)) => {
                    let (sql, mut rows) = (owned(sql), sink.fresh());
                    let job = move |session: &mut Session| Ok((session.run_and_time(&sql, &mut *rows)?, rows));
                    let (outcome, rows) = self.on_thread(job).await?;
                    sink.adopt(rows);
                    return Ok(outcome);
                }
                Request::Begin { access, .. } => return self.on_thread(move |session| session.begin(access)).await,
                Request::Commit => return self.on_thread(Session::commit).await,
                Request::Rollback => return self.on_thread(Session::rollback).await,
                Request::Reset { limit } => return self.on_thread(move |session| session.reset(limit)).await,
                Request::Copy { .. } => return Err(Failure::unsupported("bulk load")),
                Request::Ping => String::new(),
                Request::Script(script) => script.to_owned(),
                Request::Savepoint(savepoint) => savepoint.sql(),
            };
            self.on_thread(move |session| session.script(&script)).await
        })
    }

    fn stream<'a>(&'a mut self, command: &'a Command<'a>, mut batches: BatchSender) -> BoxFuture<'a, Reply> {
        let Command::Sql(sql) = command;
        let sql = owned(sql);
        Box::pin(self.on_thread(move |session| {
            let send = |batches: &mut BatchSender| {
                batches.take().is_none_or(|batch| batches.channel.blocking_send(batch).is_ok())
            };
            let reply = session.run(&sql, &mut |row| {
                batches.batch.push(row, &sql.outputs).map_err(|error| Failure::new(Reach::Nothing, error))?;
                Ok(if batches.is_full() { send(&mut batches) } else { !batches.channel.is_closed() })
            });
            send(&mut batches);
            reply
        }))
    }

    fn stopper(&self) -> Arc<dyn Stopper> {
        Arc::new(Arc::clone(&self.session))
    }

    fn close(self: Box<Self>) -> BoxFuture<'static, ()> {
        // The last connection to close writes the log back to the file.
        Box::pin(async move { drop(tokio::task::spawn_blocking(move || drop(self)).await) })
    }
}

impl Stopper for Arc<Shared> {
    /// The job was told to stop when its future was dropped. This waits for that, and frees the file's lock.
    fn stop(&self, _spare: Option<Box<dyn Driver>>) -> BoxFuture<'_, Result<(), NotStopped>> {
        let session = Arc::clone(self);
        Box::pin(async move {
            let _ = tokio::task::spawn_blocking(move || drop(session.lock().rollback())).await;
            Ok(())
        })
    }
}

fn owned(sql: &Sql<'_>) -> Sql<'static> {
    sql.clone().into_owned()
}
