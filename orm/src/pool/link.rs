//! A pooled connection, and what we know of its state.

use std::sync::Arc;
use std::task::{Context, Poll, ready};
use std::time::{Duration, Instant};

use futures_core::future::BoxFuture;
use orm_query::{Command, Error, ErrorKind};
use tokio::runtime;

use super::generation::Generation;
use crate::driver::{
    About, BatchSender, Condition, Discard, Driver, Failure, History, Reach, Reply, Request, SessionEffect, Sink,
    Stopper,
};

/// The longest that resetting a connection may keep others waiting for it.
const LONGEST_RESET: Duration = Duration::from_secs(4);

pub(crate) struct Link {
    state: State,
    pub about: Arc<About>,
    /// It is in a transaction, or may be.
    pub needs_rollback: bool,
    /// It must be closed, not lent again.
    pub must_close: bool,
    /// The user's SQL changed the session while it was marked to be closed, so that cannot be taken back.
    is_altered: bool,
    /// See [`Driver::is_shared`].
    pub is_shared: bool,
    /// The one runtime that can use it, which watches its socket. `None` if any can.
    pub(super) runtime: Option<runtime::Handle>,
    /// How long its borrower was ready to wait for it.
    pub(super) acquire_limit: Duration,
    /// On a replica, the history that it was found to follow.
    pub(super) history: Option<History>,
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
    pub(super) fn new(driver: Box<dyn Driver>, generation: Arc<Generation>, runtime: Option<runtime::Handle>) -> Self {
        Self {
            about: Arc::clone(driver.about()),
            is_shared: driver.is_shared(),
            state: State::Idle(driver),
            needs_rollback: false,
            must_close: false,
            is_altered: false,
            runtime,
            acquire_limit: Duration::ZERO,
            history: None,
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
    pub(super) fn is_clean(&mut self) -> bool {
        self.is_idle() && !self.needs_rollback && !self.must_close && self.condition() == Condition::Clean
    }

    /// Takes note of SQL that is about to run. A migration marks its connection to be closed while it keeps locks and
    /// settings there, which no reset may take from it.
    pub fn note_effect(&mut self, effect: &SessionEffect) {
        match &mut self.state {
            State::Idle(driver) if self.is_shared || !self.must_close => driver.note_effect(effect),
            _ => self.is_altered = true,
        }
    }

    /// Whether such SQL and the reset after it could reach different sessions, unless one transaction holds both.
    pub fn needs_transaction_for(&self, effect: &SessionEffect) -> bool {
        self.is_shared && matches!(&self.state, State::Idle(driver) if driver.must_reset_after(effect))
    }

    /// See [`Driver::ask_whether_written`].
    pub fn ask_whether_written(&mut self) {
        if let State::Idle(driver) = &mut self.state {
            driver.ask_whether_written();
        }
    }

    pub fn condition(&mut self) -> Condition {
        match &mut self.state {
            _ if self.is_altered => Condition::Altered,
            State::Idle(driver) if !self.must_close => driver.condition(),
            _ => Condition::Clean,
        }
    }

    pub fn reset_request(&self) -> Request<'static> {
        Request::Reset { limit: LONGEST_RESET.min(self.acquire_limit / 2) }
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

    pub fn start_stream(&mut self, command: Arc<Command<'static>>, batches: BatchSender) -> Result<(), Failure> {
        let mut driver = self.take_idle()?;
        let stopper = driver.stopper();
        let producer = async move {
            let reply = driver.stream(&command, batches).await;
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

    pub(super) fn take_idle(&mut self) -> Result<Box<dyn Driver>, Failure> {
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
            Err(Reach::Unsettled) => self.state = self.take_idle().map_or(State::Gone, State::Asked),
            Err(Reach::Session) => self.must_close = true,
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
            State::Idle(_) => self.needs_rollback || self.condition() != Condition::Clean,
            State::Asked(_) | State::Streaming(..) => true,
            State::Gone => false,
        }
    }

    /// Drops the connection without a word. Gives the means to end its work on the database's side.
    pub(super) fn hang_up(&mut self) -> Option<Arc<dyn Stopper>> {
        match std::mem::replace(&mut self.state, State::Gone) {
            State::Idle(driver) | State::Asked(driver) => Some(driver.stopper()),
            State::Streaming(_, stopper) => Some(stopper),
            State::Gone => None,
        }
    }

    pub(super) async fn close(&mut self) {
        if let Ok(driver) = self.take_idle() {
            driver.close().await;
        }
    }
}

#[cold]
pub(crate) fn unusable() -> Failure {
    let message = "the transaction was rolled back, because one of its statements was dropped before it finished";
    Failure::new(Reach::Session, Error::new(ErrorKind::RolledBack, message))
}
