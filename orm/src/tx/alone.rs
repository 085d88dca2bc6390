//! A statement outside any transaction that may leave something in its session, or that goes through a pooler.

use orm_query::Result;

use super::ReadTx;
use super::send::out_of_time;
use crate::driver::{
    Access, CommandRef, Condition, Discard, InTransaction, Outcome, Request, Rows, SessionEffect, Sink,
};
use crate::timer::within;

impl ReadTx {
    pub(super) async fn send_alone(
        &mut self,
        effect: Option<&SessionEffect>,
        request: Request<'_>,
        sink: &mut dyn Sink,
    ) -> Result<Outcome> {
        if effect.is_some_and(|effect| effect.only_sets) {
            let advice =
                "each call on a `Db` starts with a fresh session, so put it in `db.run` with the work that needs it";
            tracing::warn!(target: "orm", "a statement that only changes its session has no effect on its own: {advice}");
        }
        // Preparing and executing are two round trips, and only a transaction keeps both on one server connection.
        // The same goes for a statement and the reset after it.
        let behind_pooler = self.db.shared.pools.about.behind_pooler;
        if !behind_pooler
            && !effect.zip(self.lease.link()).is_some_and(|(effect, link)| link.needs_transaction_for(effect))
        {
            return self.send_and_reset(effect, request, sink).await;
        }
        // A script takes one round trip, but no values.
        let without_transaction = match request.command() {
            _ if !behind_pooler => Some(request),
            Some(CommandRef::Sql(sql)) if sql.params.is_empty() => Some(Request::Script(&sql.text)),
            Some(CommandRef::Sql(_)) | None => None,
        };
        match effect.map(|effect| &effect.in_transaction).zip(without_transaction) {
            None | Some((InTransaction::Works, _)) => self.begin_for(request).await?,
            Some((InTransaction::MayFail, lone_request)) => {
                return self.send_and_reset(effect, lone_request, sink).await;
            }
            Some((InTransaction::MayFailIf(question), lone_request)) => {
                self.begin_for(request).await?;
                let mut found = Rows::new(|_: &mut orm_query::RowReader<'_>| Ok(()));
                let asked = self.send(Request::Script(question), &mut found).await;
                if asked.is_err() || !found.rows.is_empty() {
                    self.rollback().await;
                    asked?;
                    return self.send_and_reset(effect, lone_request, sink).await;
                }
            }
        }
        self.send_and_commit(effect, request, sink).await
    }

    /// Begins a transaction in which the statement runs as it would in none: it may write, whichever call sent it.
    async fn begin_for(&mut self, request: Request<'_>) -> Result<()> {
        let isolation = self.db.options.isolation.filter(|_| self.db.shared.pools.about.behind_pooler);
        self.begin_as(Access::Write, isolation).await?;
        self.only_reads = self.is_harmless(request);
        self.unfinished += 1;
        Ok(())
    }

    async fn send_and_commit(
        &mut self,
        effect: Option<&SessionEffect>,
        request: Request<'_>,
        sink: &mut dyn Sink,
    ) -> Result<Outcome> {
        let limit = self.db.options.timeout;
        self.remember_values(request);
        let sent = match within(limit, self.send_with_effect(effect, request, sink)).await {
            Some(sent) => sent,
            None => Err(out_of_time(limit.unwrap_or_default(), self.lease.end().await).error),
        };
        self.end_atomic(true, sent.as_ref().err()).await?;
        sent
    }

    /// Resets the session before the caller goes on. Its locks are then free, its next statement finds the connection
    /// in the pool, and its runtime is still there to hear the answer. A reset that fails closes the connection.
    async fn send_and_reset(
        &mut self,
        effect: Option<&SessionEffect>,
        request: Request<'_>,
        sink: &mut dyn Sink,
    ) -> Result<Outcome> {
        let needed_rollback = self.lease.link().is_some_and(|link| link.needs_rollback);
        let sent = self.send_with_effect(effect, request, sink).await;
        if sent.is_ok() {
            self.note_write().await;
        }
        if let Some(link) = self.lease.link().filter(|link| link.is_idle() && !link.must_close) {
            let may_have_begun = effect.is_some_and(|effect| effect.may_begin);
            link.needs_rollback = needed_rollback || may_have_begun;
            if may_have_begun {
                self.rollback().await;
            } else if link.condition() == Condition::NeedsReset {
                let reset = link.reset_request();
                let _ = self.send(reset, &mut Discard).await;
            }
        }
        sent
    }
}
