//! The pool of connections to one database.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use deadpool::managed::{self, Metrics, Object, PoolError, QueueMode, RecycleError, RecycleResult};
use orm_query::{Error, ErrorKind, Result};

use super::generation::Generation;
use super::kept::KeptSettings;
use super::{Link, PoolSettings, background};
use crate::driver::{Connector, Discard, Request};
use crate::timer::within;

/// A connection that was used more recently than this is lent without a ping.
const TRUSTED_FOR: Duration = Duration::from_millis(500);

const PING_LIMIT: Duration = Duration::from_secs(2);

#[derive(Clone)]
pub(super) struct Node(pub managed::Pool<Manager>);

pub(super) struct Manager {
    connector: Arc<dyn Connector>,
    pub settings: PoolSettings,
    pub kept: KeptSettings,
    generation: Arc<Generation>,
    /// Several runtimes use the pool, so new sockets belong to none of them. That costs each answer a thread switch.
    spans_runtimes: AtomicBool,
}

impl Node {
    pub fn new(connector: &Arc<dyn Connector>, size: usize, settings: PoolSettings) -> Result<Self> {
        let (connector, spans_runtimes) = (Arc::clone(connector), AtomicBool::new(false));
        let manager =
            Manager { connector, settings, kept: KeptSettings::default(), generation: Arc::default(), spans_runtimes };
        // The connection used last has the warmest caches, and needs no ping.
        let pool = managed::Pool::builder(manager).max_size(size).queue_mode(QueueMode::Lifo).build();
        pool.map(Self).map_err(|error| Error::new(ErrorKind::Config, error.to_string()))
    }

    /// Waits without limit.
    pub async fn get(&self) -> Result<Object<Manager>> {
        self.0.get().await.map_err(|error| match error {
            PoolError::Backend(error) => error,
            _ => Error::new(ErrorKind::Closed, "the database was closed"),
        })
    }

    /// Refuses new work, and hands over the idle connections.
    pub fn shut(&self) -> impl Iterator<Item = Link> + use<> {
        let idle = self.0.retain(|_, _| false).removed;
        self.0.close();
        idle.into_iter().map(|link| *link)
    }
}

impl managed::Manager for Manager {
    /// Boxed, because the pool and a lease move it a dozen times for each statement.
    type Type = Box<Link>;
    type Error = Error;

    async fn create(&self) -> Result<Box<Link>> {
        let connecting = self.connector.connect(self.settings.connect_timeout);
        let (driver, runtime) = match self.spans_runtimes.load(Ordering::Relaxed) {
            true => (background::hosting(connecting).await?, None),
            false => (connecting.await?, background::callers_runtime()),
        };
        let runtime = runtime.filter(|_| driver.about().address.is_some());
        let mut link = Box::new(Link::new(driver, Arc::clone(&self.generation), runtime));
        for statement in self.kept.statements() {
            link.ask(Request::Script(&statement), &mut Discard).await.map_err(|failure| failure.error)?;
        }
        Ok(link)
    }

    async fn recycle(&self, link: &mut Box<Link>, metrics: &Metrics) -> RecycleResult<Error> {
        let now = Instant::now();
        let is_usable = link.is_current()
            && self.suits_caller(link)
            && now.duration_since(metrics.created) < self.settings.max_lifetime
            && (now.duration_since(link.last_used) < TRUSTED_FOR || Box::pin(self.answers(link)).await);
        if is_usable { Ok(()) } else { Err(RecycleError::message("the connection is too old, or gone")) }
    }
}

impl Manager {
    /// Another runtime may have ended, or may stand still, and then nobody would hear the server's answer.
    fn suits_caller(&self, link: &Link) -> bool {
        let is_foreign = link
            .runtime
            .as_ref()
            .is_some_and(|own| background::callers_runtime().is_some_and(|caller| caller.id() != own.id()));
        if is_foreign {
            self.spans_runtimes.store(true, Ordering::Relaxed);
        }
        !is_foreign
    }

    async fn answers(&self, link: &mut Link) -> bool {
        let limit = PING_LIMIT.min(self.settings.connect_timeout);
        let answered = matches!(within(Some(limit), link.ask(Request::Ping, &mut Discard)).await, Some(Ok(_)));
        if !answered {
            link.lose();
        }
        answered
    }
}
