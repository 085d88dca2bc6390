//! Which connection does which work.

mod background;
mod clean_up;
mod generation;
mod kept;
mod lease;
mod link;
mod log_position;
mod node;
mod replicas;

use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use orm_query::{Error, ErrorKind, Result};
use tokio::sync::Semaphore;
use tokio::task::coop::{consume_budget, unconstrained};

pub(crate) use clean_up::StopOutcome;
use kept::KeptSettings;
pub(crate) use lease::Lease;
pub(crate) use link::{Link, unusable};
use node::Node;
use replicas::Replicas;

use crate::driver::{self, About, Access, Connector, Role, Sharing};
use crate::timer::within;
use crate::url::Url;

#[derive(Clone, Copy)]
pub(crate) struct PoolSettings {
    pub size: usize,
    pub connect_timeout: Duration,
    pub max_lifetime: Duration,
}

/// All connections of one `Db`.
pub(crate) struct Pools {
    pub about: Arc<About>,
    connector: Arc<dyn Connector>,
    size: usize,
    /// Where only one connection may write, this pool of one is the queue for it.
    primary: Node,
    readers: Option<Node>,
    /// Where a writer excludes readers: a reader takes one permit, and the writer all.
    turns: Option<Arc<Semaphore>>,
    replicas: Option<Replicas>,
}

impl Pools {
    pub async fn open(url: &Url, replicas: &[Url], settings: PoolSettings) -> Result<Self> {
        if !replicas.is_empty() {
            url.family.check_has_replicas()?;
        }
        Self::open_with(driver::connector(url, Role::Primary)?, replicas, settings).await
    }

    pub async fn open_with(connector: Arc<dyn Connector>, replicas: &[Url], settings: PoolSettings) -> Result<Self> {
        let size = settings.size;
        let writers = if connector.sharing() == Sharing::Free { size } else { 1 };
        let primary = Node::new(&connector, writers, settings)?;
        let replicas = (!replicas.is_empty()).then(|| Replicas::new(replicas, &primary, settings)).transpose()?;
        let readers = (size > writers).then(|| Node::new(&connector, size - writers, settings)).transpose()?;
        let turns = (connector.sharing() == Sharing::WriterOrReaders).then(|| Arc::new(Semaphore::new(size)));
        let first = primary.get().await?;
        let pools = Self { about: Arc::clone(&first.about), connector, size, primary, readers, turns, replicas };
        pools.note_write(&mut Lease::new(first, None)).await;
        Ok(pools)
    }

    /// A pool of one more connection to the primary, for holding a lock however small or busy this one is.
    pub fn one_extra_connection(&self) -> Result<Self> {
        let (about, connector) = (Arc::clone(&self.about), Arc::clone(&self.connector));
        let primary = Node::new(&connector, 1, self.primary.0.manager().settings)?;
        Ok(Self { about, connector, size: 1, primary, readers: None, turns: None, replicas: None })
    }

    pub fn kept_settings(&self) -> &KeptSettings {
        &self.primary.0.manager().kept
    }

    pub fn has_replicas(&self) -> bool {
        self.replicas.is_some()
    }

    pub async fn lease(&self, access: Access, limit: Duration) -> Result<Lease> {
        let node = match (access, &self.replicas) {
            (Access::Write, _) => &self.primary,
            (Access::Read, None) => self.readers.as_ref().unwrap_or(&self.primary),
            (Access::Read, Some(replicas)) => match Box::pin(replicas.lease()).await {
                Some(lease) => return Ok(lease),
                None => &self.primary,
            },
        };
        let lease = async {
            let permits = if access == Access::Write { self.size as u32 } else { 1 };
            let turn = match &self.turns {
                Some(turns) => Arc::clone(turns).acquire_many_owned(permits).await.ok(),
                None => None,
            };
            let mut object = node.get().await?;
            object.acquire_limit = limit;
            Ok(Lease::new(object, turn))
        };
        // Statements give other tasks their turns. Were the pool to do so too, it would wake another thread twice as often.
        let leased = within(Some(limit), pin!(unconstrained(lease))).await;
        if !matches!(leased, Some(Ok(_))) {
            consume_budget().await;
        }
        leased.unwrap_or_else(|| Err(self.exhausted(access, limit)))
    }

    #[cold]
    fn exhausted(&self, access: Access, limit: Duration) -> Error {
        let status = self.status();
        let state = match (self.connector.sharing(), access) {
            _ if self.size == 1 && status.open == 1 => "its one connection is in use",
            (Sharing::WriterOrReaders, _) => "a database in memory serves either one writer or readers",
            (Sharing::OneWriter, Access::Write) => &format!("{}'s one writer is busy", self.about.dialect),
            _ if status.open + 1 >= self.size => "its connections are in use",
            _ => "the server is slow to accept connections",
        };
        let message = format!(
            "no connection was free within {limit:?}: the pool has size {} and {state}. A likely cause is a call on \
             the `Db` inside a transaction, which should use `tx`; otherwise transactions are long or the pool is small",
            self.size
        );
        Error::new(ErrorKind::PoolTimeout, message)
    }

    /// Keeps later reads off replicas that lack what `lease` has just committed.
    pub async fn note_write(&self, lease: &mut Lease) {
        if let Some(replicas) = &self.replicas {
            Box::pin(replicas.note_write(lease.link())).await;
        }
    }

    pub fn status(&self) -> PoolStatus {
        let mut status = PoolStatus { max: self.size, open: 0, idle: 0, waiting: 0 };
        for node in [Some(&self.primary), self.readers.as_ref()].into_iter().flatten().map(|node| node.0.status()) {
            status.open += node.size;
            status.idle += node.available;
            status.waiting += node.waiting;
        }
        status
    }

    pub async fn close(&self, limit: Duration) {
        let nodes: Vec<&Node> =
            self.readers.iter().chain(self.replicas.iter().flat_map(Replicas::nodes)).chain([&self.primary]).collect();
        let idle: Vec<Link> = nodes.iter().flat_map(|node| node.shut()).collect();
        let closing = async {
            while nodes.iter().any(|node| node.0.status().size > 0) {
                tokio::time::sleep(Duration::from_millis(5)).await;
            }
            // Last, and one by one: SQLite writes its log back only when it closes a connection and sees no other.
            for mut link in idle {
                link.close().await;
            }
        };
        within(Some(limit), closing).await;
    }
}

/// A pool's connections at one moment; from [`Db::status`](crate::Db::status).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PoolStatus {
    max: usize,
    open: usize,
    idle: usize,
    waiting: usize,
}

impl PoolStatus {
    /// The most connections that it may open.
    pub fn max_connections(&self) -> usize {
        self.max
    }

    /// The connections that are open, in use or not.
    pub fn open(&self) -> usize {
        self.open
    }

    /// The open connections that nobody is using.
    pub fn idle(&self) -> usize {
        self.idle
    }

    /// The tasks that are waiting for a connection.
    pub fn waiting(&self) -> usize {
        self.waiting
    }
}
