//! The way of one request to the driver and back: timed, traced, and accounted for if it fails.

use std::time::{Duration, Instant};

use orm_query::{Command, Decode, Effect, Error, ErrorKind, Result, Sql};
use tracing::{Instrument, Span};

use super::ReadTx;
use crate::driver::{
    Access, CommandRef, Discard, Failure, Kept, Outcome, Reach, Reply, Request, Rows, SessionEffect, Sink,
    not_in_transaction,
};
use crate::pool::{StopOutcome, unusable};
use crate::timer::within;
use crate::trace;

/// How long statements that need no waiting may follow one another before other tasks get a turn.
const FAIR_SHARE: Duration = Duration::from_millis(1);

impl ReadTx {
    /// All rows of a command.
    pub(crate) async fn fetch_command<R: Send + 'static>(
        &mut self,
        command: &Command<'_>,
        decode: Decode<R>,
    ) -> Result<Vec<R>> {
        let mut sink = Rows::new(decode);
        self.perform(command.into(), &mut sink).await?;
        Ok(sink.rows)
    }

    /// Runs a command, and ignores any rows.
    pub(crate) async fn run_command(&mut self, command: &Command<'_>) -> Result<Outcome> {
        self.perform(command.into(), &mut Discard).await
    }

    /// All rows of an SQL statement.
    pub(crate) async fn fetch<R: Send + 'static>(&mut self, sql: &Sql<'_>, decode: Decode<R>) -> Result<Vec<R>> {
        let mut sink = Rows::new(decode);
        self.perform(Request::Command(CommandRef::Sql(sql)), &mut sink).await?;
        Ok(sink.rows)
    }

    /// Runs an SQL statement, and ignores any rows.
    pub(crate) async fn run_sql(&mut self, sql: &Sql<'_>) -> Result<Outcome> {
        self.perform(Request::Command(CommandRef::Sql(sql)), &mut Discard).await
    }

    /// Runs any number of statements that have no parameters, as they stand and without preparing them.
    pub(crate) async fn run_script(&mut self, script: &str) -> Result<()> {
        self.perform(Request::Script(script), &mut Discard).await.map(drop)
    }

    /// As [`run_script`](Self::run_script), with the rows of all its statements. A server sends their values as text.
    pub(crate) async fn fetch_script<R: Send + 'static>(&mut self, script: &str, decode: Decode<R>) -> Result<Vec<R>> {
        let mut sink = Rows::new(decode);
        self.perform(Request::Script(script), &mut sink).await?;
        Ok(sink.rows)
    }

    /// Sends work that is a transaction of its own unless one is open.
    pub(crate) async fn perform(&mut self, request: Request<'_>, sink: &mut dyn Sink) -> Result<Outcome> {
        let effect = match request.command() {
            Some(command) => self.session_effect(command)?,
            None => None,
        };
        if self.in_transaction {
            self.remember_values(request);
            return self.send_with_effect(effect.as_ref(), request, sink).await;
        }
        if effect.is_some() || (self.db.shared.pools.about.behind_pooler && !matches!(request, Request::Script(_))) {
            return Box::pin(self.send_alone(effect.as_ref(), request, sink)).await;
        }
        let outcome = self.send(request, sink).await?;
        self.note_write().await;
        Ok(outcome)
    }

    #[inline]
    pub(super) fn session_effect(&self, command: CommandRef<'_>) -> Result<Option<SessionEffect>> {
        let effect = SessionEffect::of(command, self.dialect, self.profile().session_rules, self.in_transaction)?;
        match effect.as_ref().and_then(|effect| effect.kept) {
            Some(Kept::Restored(name))
                if self.in_transaction && self.db.shared.pools.kept_settings().is_changed(name) =>
            {
                Err(not_in_transaction(name))
            }
            _ => Ok(effect),
        }
    }

    pub(super) fn remember_values(&mut self, request: Request<'_>) {
        if self.profile().has_deferred_triggers && self.access == Access::Write && !self.db.shared.show_values {
            self.secrets.remember(request);
        }
    }

    pub(super) fn send(&mut self, request: Request<'_>, sink: &mut dyn Sink) -> impl Future<Output = Result<Outcome>> {
        self.send_with_effect(None, request, sink)
    }

    pub(super) async fn send_with_effect(
        &mut self,
        effect: Option<&SessionEffect>,
        request: Request<'_>,
        sink: &mut dyn Sink,
    ) -> Result<Outcome> {
        self.ready().await?;
        loop {
            let link = self.lease.link().ok_or_else(|| unusable().error)?;
            if link.held_thread_for > FAIR_SHARE {
                link.held_thread_for = Duration::ZERO;
                tokio::task::yield_now().await;
            }
            link.needs_rollback |= !self.in_transaction && may_open_transaction(request, effect);
            if let Some(effect) = effect {
                link.note_effect(effect);
            }
            let span = trace::statement(&link.about, request, self.db.shared.show_values);
            let started = Instant::now();
            let (reply, was_inline) = match link.try_now(request, sink) {
                Some(reply) => (reply, true),
                None => (Box::pin(self.wait_for(request, sink).instrument(span.clone())).await, false),
            };
            let ended = Instant::now();
            trace::statement_ended(&self.db, &span, request, ended - started, sink.count());
            if let Some(link) = self.lease.link() {
                link.last_used = ended;
                link.held_thread_for =
                    if was_inline { link.held_thread_for + (ended - started) } else { Duration::ZERO };
                link.needs_rollback &= !(reply.is_ok() && matches!(request, Request::Commit | Request::Rollback));
            }
            self.note_table_changes(request);
            let was_untouched = std::mem::take(&mut self.is_untouched);
            match reply {
                Ok(outcome) => {
                    if let Some(kept) = effect.and_then(|effect| effect.kept).filter(|_| self.access == Access::Write) {
                        self.db.shared.pools.kept_settings().note(kept, &request.text());
                    }
                    return Ok(outcome);
                }
                Err(failure) if was_untouched && failure.reach == Reach::Connection && self.is_harmless(request) => {
                    sink.clear();
                    Box::pin(self.swap_connection()).await?;
                }
                Err(failure) => return Err(self.record_failure(failure, request, &span)),
            }
        }
    }

    /// Finishes a stream that was dropped, and refuses to go on in a spoiled transaction.
    pub(super) async fn ready(&mut self) -> Result<()> {
        if self.lease.link().is_some_and(|link| !link.is_idle()) {
            Box::pin(self.catch_up()).await;
        }
        self.check_unspoiled()
    }

    async fn catch_up(&mut self) {
        let limit = self.db.options.statement_limit();
        let failure = match within(Some(limit), self.finish_stream()).await {
            Some(()) if self.lease.link().is_some_and(|link| link.is_idle()) => return,
            Some(()) => unusable(),
            None => out_of_time(limit, self.lease.end().await),
        };
        self.spoil(failure.reach, &failure.error);
        self.lease.end().await;
    }

    async fn wait_for(&mut self, request: Request<'_>, sink: &mut dyn Sink) -> Reply {
        let options = &self.db.options;
        let whole_call = options.timeout.filter(|_| !self.in_transaction && !matches!(request, Request::Rollback));
        let limit = options.statement_limit().min(whole_call.unwrap_or(Duration::MAX));
        let link = self.lease.link().ok_or_else(unusable)?;
        if let Some(reply) = within(Some(limit), link.ask(request, sink)).await {
            return reply;
        }
        let outcome = if self.may_commit(request) { self.lease.end_write().await } else { self.lease.end().await };
        Err(out_of_time(limit, outcome))
    }

    /// Whether the database stores something without a further word from us.
    fn may_commit(&self, request: Request<'_>) -> bool {
        (matches!(request, Request::Commit) || !self.in_transaction) && !self.is_harmless(request)
    }

    /// Whether sending it twice does no harm.
    pub(super) fn is_harmless(&self, request: Request<'_>) -> bool {
        match request {
            Request::Begin { .. } | Request::Rollback | Request::Reset { .. } | Request::Ping => true,
            Request::Command(command) => command.effect() == Effect::Read,
            Request::Commit => self.only_reads,
            Request::Script(_) | Request::Copy { .. } | Request::Savepoint(_) => false,
        }
    }

    /// Replaces a connection that died while it lay in the pool.
    async fn swap_connection(&mut self) -> Result<()> {
        self.lease.end().await;
        self.lease = self.db.lease(self.access).await?;
        Ok(())
    }

    /// The error to report, and a note of what it did to the transaction.
    #[cold]
    pub(super) fn record_failure(&mut self, failure: Failure, request: Request<'_>, span: &Span) -> Error {
        let Failure { error, reach } = failure;
        let mut error = self.for_the_user(error, request);
        let is_commit = matches!(request, Request::Commit);
        if self.may_commit(request) {
            const UNKNOWN: &str = "the work may or may not have been committed";
            let is_unknown = reach == Reach::Connection
                || (reach == Reach::Unsettled && self.access == Access::Write)
                || (is_commit && error.kind() == ErrorKind::Timeout);
            if is_unknown {
                error = error.with_kind(ErrorKind::CommitUnknown).context(UNKNOWN);
            } else if error.kind() == ErrorKind::Timeout && reach >= Reach::Session {
                error = error.context(UNKNOWN);
            }
        }
        trace::statement_failed(span, &error);
        self.spoil(reach, &error);
        error
    }

    /// A database's error in the schema's names, and without the values that were bound.
    fn for_the_user(&self, mut error: Error, request: Request<'_>) -> Error {
        // Only what a database said has a code, and only that can quote a value.
        if error.code().is_none() {
            return error;
        }
        if !self.db.shared.show_values {
            error = self.secrets.hide(error, request).without_source();
        }
        let table = match request {
            Request::Copy { table, .. } => Some(table),
            other => other.command().and_then(CommandRef::table),
        };
        table.into_iter().fold(error, |error, table| self.name_fields(error, table))
    }
}

/// A script or a procedure can start a transaction behind our back.
fn may_open_transaction(request: Request<'_>, effect: Option<&SessionEffect>) -> bool {
    matches!(request, Request::Begin { .. } | Request::Script(_)) || effect.is_some_and(|effect| effect.may_begin)
}

#[cold]
pub(super) fn out_of_time(limit: Duration, outcome: StopOutcome) -> Failure {
    let (reach, end) = match outcome {
        StopOutcome::Stopped => (Reach::Session, "was stopped".to_owned()),
        StopOutcome::MayBeRunning(None) => {
            (Reach::Unsettled, "may still be running: the server has yet to answer".to_owned())
        }
        StopOutcome::MayBeRunning(Some(cause)) => {
            (Reach::Unsettled, format!("may still be running, since it could not be stopped: {cause}"))
        }
    };
    Failure::new(reach, Error::new(ErrorKind::Timeout, format!("the statement took longer than {limit:?} and {end}")))
}
