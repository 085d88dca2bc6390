//! The way of one request to the driver and back: timed, traced, and accounted for if it fails.

use std::time::{Duration, Instant};

use orm_query::{Decode, Dialect, Effect, Error, ErrorKind, Result, Sql};
use tracing::{Instrument, Span};

use super::{ReadTx, explain};
use crate::driver::{
    Access, Change, Condition, Discard, Failure, Footprint, Outcome, Reach, Reply, Request, Rows, Sink,
};
use crate::pool::{Fate, unusable};
use crate::timer::within;
use crate::trace;

/// How long statements that need no waiting may follow one another before other tasks get a turn.
const FAIR_SHARE: Duration = Duration::from_millis(1);

impl ReadTx {
    /// All rows of a statement.
    pub(crate) async fn fetch<R: Send + 'static>(&mut self, sql: &Sql<'_>, decode: Decode<R>) -> Result<Vec<R>> {
        let mut sink = Rows::new(decode);
        self.perform(Request::Statement(sql), &mut sink).await?;
        Ok(sink.rows)
    }

    /// Runs a statement, and ignores any rows.
    pub(crate) async fn run_sql(&mut self, sql: &Sql<'_>) -> Result<Outcome> {
        self.perform(Request::Statement(sql), &mut Discard).await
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
        let footprint = match request {
            Request::Statement(sql) => Footprint::of(sql, self.dialect, self.in_transaction)?,
            _ => None,
        };
        if self.in_transaction {
            self.remember_values(request);
            return self.send_leaving(footprint.as_ref(), request, sink).await;
        }
        if footprint.as_ref().is_some_and(|footprint| footprint.only_sets) {
            let advice =
                "each call on a `Db` starts with a fresh session, so put it in `db.run` with the work that needs it";
            tracing::warn!(target: "orm", "a statement that only changes its session has no effect on its own: {advice}");
        }
        // Preparing and executing are two round trips, and only a transaction keeps both on one server connection.
        // The same goes for a statement and the reset after it.
        if (self.db.shared.pools.about.behind_pooler && !matches!(request, Request::Script(_)))
            || (footprint.is_some() && self.lease.link().is_some_and(|link| link.is_shared))
        {
            return Box::pin(self.send_in_transaction(footprint.as_ref(), request, sink)).await;
        }
        let outcome = self.send_leaving(footprint.as_ref(), request, sink).await?;
        self.note_write().await;
        if footprint.is_some_and(|footprint| footprint.change != Change::None) {
            Box::pin(self.tidy()).await;
        }
        Ok(outcome)
    }

    async fn send_in_transaction(
        &mut self,
        footprint: Option<&Footprint>,
        request: Request<'_>,
        sink: &mut dyn Sink,
    ) -> Result<Outcome> {
        let limit = self.db.options.timeout;
        let is_outermost = self.begin_atomic().await?;
        self.remember_values(request);
        let sent = match within(limit, self.send_leaving(footprint, request, sink)).await {
            Some(sent) => sent,
            None => Err(out_of_time(limit.unwrap_or_default(), self.lease.end().await).error),
        };
        self.end_atomic(is_outermost, sent.as_ref().err()).await?;
        sent
    }

    /// Resets the session before the caller goes on, so that its locks are free by then. A failure closes it.
    async fn tidy(&mut self) {
        if let Some(link) = self.lease.link()
            && link.condition() == Condition::Untidy
        {
            let request = link.tidy_request();
            let _ = self.send(request, &mut Discard).await;
        }
    }

    /// Only PostgreSQL has triggers that run later than their statement.
    pub(super) fn remember_values(&mut self, request: Request<'_>) {
        if self.dialect == Dialect::Postgres && self.access == Access::Write && !self.db.shared.show_values {
            self.secrets.remember(request);
        }
    }

    pub(super) fn send(&mut self, request: Request<'_>, sink: &mut dyn Sink) -> impl Future<Output = Result<Outcome>> {
        self.send_leaving(None, request, sink)
    }

    async fn send_leaving(
        &mut self,
        footprint: Option<&Footprint>,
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
            link.needs_rollback |= !self.in_transaction && may_open_transaction(request, footprint);
            if let Some(footprint) = footprint {
                link.expect(footprint);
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
            let was_untouched = std::mem::take(&mut self.is_untouched);
            match reply {
                Ok(outcome) => return Ok(outcome),
                Err(failure) if was_untouched && failure.reach == Reach::Connection && self.is_harmless(request) => {
                    sink.clear();
                    Box::pin(self.swap_connection()).await?;
                }
                Err(failure) => return Err(self.account_for(failure, request, &span)),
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
        let fate = if self.may_commit(request) { self.lease.end_write().await } else { self.lease.end().await };
        Err(out_of_time(limit, fate))
    }

    /// Whether the database stores something without a further word from us.
    fn may_commit(&self, request: Request<'_>) -> bool {
        (matches!(request, Request::Commit) || !self.in_transaction) && !self.is_harmless(request)
    }

    /// Whether sending it twice does no harm.
    fn is_harmless(&self, request: Request<'_>) -> bool {
        match request {
            Request::Begin { .. } | Request::Rollback | Request::Tidy { .. } | Request::Ping => true,
            Request::Statement(sql) => sql.effect == Effect::Read,
            Request::Commit => self.access == Access::Read,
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
    pub(super) fn account_for(&mut self, failure: Failure, request: Request<'_>, span: &Span) -> Error {
        let Failure { error, reach } = failure;
        let mut error = explain::explain(error, request, (!self.db.shared.show_values).then_some(&self.secrets));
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
}

/// A script or a procedure can start a transaction behind our back.
fn may_open_transaction(request: Request<'_>, footprint: Option<&Footprint>) -> bool {
    match request {
        Request::Begin { .. } | Request::Script(_) => true,
        Request::Statement(sql) if !sql.hand_written.is_empty() => {
            footprint.is_some_and(|footprint| footprint.may_begin)
        }
        Request::Statement(sql) if matches!(sql.effect, Effect::Any | Effect::ReadOnce) => {
            let verb = sql.text.split_whitespace().next().unwrap_or_default();
            !["SELECT", "INSERT", "UPDATE", "DELETE", "WITH"].iter().any(|plain| plain.eq_ignore_ascii_case(verb))
        }
        _ => false,
    }
}

#[cold]
pub(super) fn out_of_time(limit: Duration, fate: Fate) -> Failure {
    let (reach, end) = match fate {
        Fate::Stopped => (Reach::Session, "was stopped".to_owned()),
        Fate::MayBeRunning(None) => (Reach::Unsettled, "may still be running: the server has yet to answer".to_owned()),
        Fate::MayBeRunning(Some(cause)) => {
            (Reach::Unsettled, format!("may still be running, since it could not be stopped: {cause}"))
        }
    };
    Failure::new(reach, Error::new(ErrorKind::Timeout, format!("the statement took longer than {limit:?} and {end}")))
}
