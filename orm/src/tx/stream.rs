//! Rows as they arrive, in constant memory.

use std::any::Any;
use std::future::poll_fn;
use std::sync::Arc;
use std::task::Poll;
use std::time::Instant;

use futures_core::stream::BoxStream;
use futures_util::{StreamExt, TryStreamExt, stream};
use orm_query::{Command, Decode, Result};
use tokio::sync::mpsc;
use tracing::Span;

use super::ReadTx;
use super::send::out_of_time;
use crate::driver::{BatchSender, Failure, Reach, Request, Rows, Sink};
use crate::pool::unusable;
use crate::timer::within;
use crate::trace;

/// The reader's end of a stream. The producer lives in the connection, and is driven from here.
struct Batches<'t> {
    tx: &'t mut ReadTx,
    command: Arc<Command<'static>>,
    receiver: mpsc::Receiver<Box<dyn Sink>>,
    /// Reported after the rows that came before it.
    failure: Option<Failure>,
    span: Span,
    started: Instant,
    rows: usize,
}

impl ReadTx {
    /// The rows of a command, one by one. It starts when first polled, and may be dropped at any time.
    pub(crate) fn fetch_stream<R: Send + 'static>(
        &mut self,
        command: impl Into<Command<'static>>,
        decode: Decode<R>,
    ) -> BoxStream<'_, Result<R>> {
        let rows_of = |batch: Box<dyn Sink>| {
            let rows = (batch as Box<dyn Any>).downcast::<Rows<R>>().map(|batch| batch.rows).unwrap_or_default();
            stream::iter(rows).map(Ok)
        };
        self.batches(command.into(), Box::new(Rows::new(decode))).map_ok(rows_of).try_flatten().boxed()
    }

    fn batches(&mut self, command: Command<'static>, sink: Box<dyn Sink>) -> BoxStream<'_, Result<Box<dyn Sink>>> {
        let started = stream::once(Batches::start(self, Arc::new(command), sink));
        started.map_ok(|batches| stream::try_unfold(batches, Batches::next)).try_flatten().fuse().boxed()
    }

    /// Reads what is left of a dropped stream. A failure in that part still spoils the transaction.
    pub(super) async fn finish_stream(&mut self) {
        let Some(link) = self.lease.link() else { return };
        if let Some(Err(failure)) = poll_fn(|context| link.poll_stream(context)).await
            && failure.reach > Reach::Nothing
        {
            self.record_failure(failure, Request::Ping, &Span::none());
        }
    }
}

impl<'t> Batches<'t> {
    async fn start(tx: &'t mut ReadTx, command: Arc<Command<'static>>, batch: Box<dyn Sink>) -> Result<Self> {
        let effect = tx.session_effect((&*command).into())?;
        tx.ready().await?;
        tx.remember_values(Request::from(&*command));
        let (channel, receiver) = mpsc::channel(2);
        let link = tx.lease.link().ok_or_else(|| unusable().error)?;
        if let Some(effect) = &effect {
            link.note_effect(effect);
        }
        let span = trace::statement(&link.about, Request::from(&*command), tx.db.shared.show_values);
        link.start_stream(Arc::clone(&command), BatchSender { batch, channel }).map_err(|failure| failure.error)?;
        Ok(Self { tx, command, receiver, failure: None, span, started: Instant::now(), rows: 0 })
    }

    async fn next(mut self) -> Result<Option<(Box<dyn Sink>, Self)>> {
        let limit = self.tx.db.options.statement_limit();
        let arrival = poll_fn(|context| {
            let produced = self.tx.lease.link().map_or(Poll::Ready(None), |link| link.poll_stream(context));
            let is_producing = produced.is_pending();
            if let Poll::Ready(Some(Err(failure))) = produced {
                self.failure = Some(failure);
            }
            match self.receiver.poll_recv(context) {
                Poll::Ready(None) if is_producing => Poll::Pending,
                received => received,
            }
        });
        match within(Some(limit), arrival).await {
            Some(Some(batch)) => {
                self.rows += batch.count();
                return Ok(Some((batch, self)));
            }
            Some(None) => {}
            None => {
                self.receiver.close();
                self.failure = Some(out_of_time(limit, self.tx.lease.end().await));
            }
        }
        self.account().map(|()| None)
    }

    fn account(&mut self) -> Result<()> {
        let Some(failure) = self.failure.take() else { return Ok(()) };
        Err(self.tx.record_failure(failure, Request::from(&*self.command), &self.span))
    }
}

impl Drop for Batches<'_> {
    fn drop(&mut self) {
        trace::statement_ended(
            &self.tx.db,
            &self.span,
            Request::from(&*self.command),
            self.started.elapsed(),
            self.rows,
        );
        // A failure that the reader did not get to has spoiled the transaction all the same.
        let _ = self.account();
    }
}
