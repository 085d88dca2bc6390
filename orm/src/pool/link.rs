//! A pooled connection, and what we know of its state.

use std::sync::Arc;
use std::task::{Context, Poll, ready};
use std::time::{Duration, Instant};

use futures_core::future::BoxFuture;
use orm_query::{Error, ErrorKind, Sql};

use super::node::Generation;
use crate::driver::{About, BatchSender, Discard, Driver, Failure, Reach, Reply, Request, Sink, Stopper};
use crate::timer::within;

/// How long the clean-up after abandoned work may hold a place in the pool.
const CLEAN_UP_LIMIT: Duration = Duration::from_secs(5);

pub(crate) struct Link {
    state: State,
    pub about: Arc<About>,
    /// It is in a transaction, or may be.
    pub needs_rollback: bool,
    /// It must be closed, not lent again.
    pub is_spent: bool,
    pub last_used: Instant,
    /// Time spent on the runtime's thread since the task last let others run.
    pub held_thread_for: Duration,
    generation: (u64, Arc<Generation>),
}

enum State {
    Idle(Box<dyn Driver>),
    /// A request is under way. If nobody is polling it, its future was dropped.
    Asked(Box<dyn Driver>),
    /// The producer lives here, not in the user's stream, so that a stream dropped half read can be finished cleanly.
    Streaming(BoxFuture<'static, (Box<dyn Driver>, Reply)>, Arc<dyn Stopper>),
    Gone,
}

impl Link {
    pub(super) fn new(driver: Box<dyn Driver>, generation: Arc<Generation>) -> Self {
        Self {
            about: Arc::clone(driver.about()),
            state: State::Idle(driver),
            needs_rollback: false,
            is_spent: false,
            last_used: Instant::now(),
            held_thread_for: Duration::ZERO,
            generation: (generation.current(), generation),
        }
    }

    pub fn is_idle(&self) -> bool {
        matches!(self.state, State::Idle(_))
    }

    pub fn is_streaming(&self) -> bool {
        matches!(self.state, State::Streaming(..))
    }

    /// Whether the next borrower may have it.
    pub(super) fn is_clean(&self) -> bool {
        self.is_idle() && !self.needs_rollback && !self.is_spent
    }

    pub(super) fn is_current(&self) -> bool {
        self.generation.0 == self.generation.1.current()
    }

    /// Closes a connection that is found dead.
    pub fn lose(&mut self) {
        self.state = State::Gone;
        self.generation.1.end(self.generation.0);
    }

    #[inline]
    pub fn try_now(&mut self, request: Request<'_>, sink: &mut dyn Sink) -> Option<Reply> {
        let State::Idle(driver) = &mut self.state else { return None };
        driver.try_now(request, sink)
    }

    pub async fn ask(&mut self, request: Request<'_>, sink: &mut dyn Sink) -> Reply {
        let driver = self.take_idle()?;
        self.state = State::Asked(driver);
        let State::Asked(driver) = &mut self.state else { return Err(unusable()) };
        let reply = driver.run(request, sink).await;
        match std::mem::replace(&mut self.state, State::Gone) {
            State::Asked(driver) => self.answered(driver, reply),
            _ => reply,
        }
    }

    pub fn start_stream(&mut self, sql: Arc<Sql<'static>>, batches: BatchSender) -> Result<(), Failure> {
        let mut driver = self.take_idle()?;
        let stopper = driver.stopper();
        let producer = async move {
            let reply = driver.stream(&sql, batches).await;
            (driver, reply)
        };
        self.state = State::Streaming(Box::pin(producer), stopper);
        Ok(())
    }

    /// Drives a stream's producer. Gives `None` if there is none.
    pub fn poll_stream(&mut self, context: &mut Context<'_>) -> Poll<Option<Reply>> {
        let State::Streaming(producer, _) = &mut self.state else { return Poll::Ready(None) };
        let (driver, reply) = ready!(producer.as_mut().poll(context));
        Poll::Ready(Some(self.answered(driver, reply)))
    }

    fn take_idle(&mut self) -> Result<Box<dyn Driver>, Failure> {
        match std::mem::replace(&mut self.state, State::Gone) {
            State::Idle(driver) => Ok(driver),
            other => {
                self.state = other;
                Err(unusable())
            }
        }
    }

    fn answered(&mut self, driver: Box<dyn Driver>, reply: Reply) -> Reply {
        self.state = State::Idle(driver);
        match reply.as_ref().map_err(|failure| failure.reach) {
            Err(Reach::Connection) => self.lose(),
            Err(Reach::Session) => self.is_spent = true,
            _ => {}
        }
        reply
    }

    /// Does what clean-up needs no waiting, and says whether more is left.
    pub(super) fn needs_clean_up(&mut self) -> bool {
        if self.needs_rollback && matches!(self.try_now(Request::Rollback, &mut Discard), Some(Ok(_))) {
            self.needs_rollback = false;
        }
        match self.state {
            State::Idle(_) => self.needs_rollback,
            State::Asked(_) | State::Streaming(..) => true,
            State::Gone => false,
        }
    }

    /// Rolls back, or else stops the connection on the database's side and closes it.
    pub(super) async fn clean_up(&mut self) {
        if self.is_idle() {
            let rolled_back = within(Some(CLEAN_UP_LIMIT), self.ask(Request::Rollback, &mut Discard)).await;
            if matches!(rolled_back, Some(Ok(_))) {
                self.needs_rollback = false;
                return;
            }
        }
        let stopper = match std::mem::replace(&mut self.state, State::Gone) {
            State::Idle(driver) | State::Asked(driver) => driver.stopper(),
            State::Streaming(_, stopper) => stopper,
            State::Gone => return,
        };
        if within(Some(CLEAN_UP_LIMIT), stopper.stop()).await.is_none() {
            self.lose();
        }
    }

    pub(super) async fn close(self) {
        if let State::Idle(driver) = self.state {
            driver.close().await;
        }
    }
}

#[cold]
pub(crate) fn unusable() -> Failure {
    let message = "the transaction was rolled back, because one of its statements was dropped before it finished";
    Failure::new(Reach::Session, Error::new(ErrorKind::RolledBack, message))
}
