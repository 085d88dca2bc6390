//! Sending reads to streaming replicas, without ever going back in time.
//!
//! After each write we note the primary's position in its log. A replica serves a read only if it has replayed that far,
//! and in the same history.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use orm_query::Result;

use super::log_position::{self, Position};
use super::node::Node;
use super::{Lease, Link, PoolSettings, background};
use crate::driver::{self, Role};
use crate::timer::within;
use crate::url::Url;

/// How long a read waits for a replica to lend a connection and answer.
const ANSWER_LIMIT: Duration = Duration::from_secs(1);

/// How long a replica that did not is left alone.
const RETRY_AFTER: Duration = Duration::from_secs(2);

/// How often a `Db` that only reads looks whether the primary is still the same.
const LOOK_EVERY: Duration = Duration::from_secs(2);

/// How long the first read after a lull waits for that look.
const WAIT_FOR_LOOK: Duration = Duration::from_millis(250);

pub(super) struct Replicas {
    replicas: Vec<Replica>,
    next: AtomicUsize,
    primary: Node,
    floor: Arc<Mutex<Floor>>,
}

/// How far a replica must have come.
struct Floor {
    position: Option<Position>,
    /// When the latest question that the primary has answered was put.
    asked_at: Instant,
    /// When a write's position last could not be read. A later answer covers it.
    missed_at: Option<Instant>,
    looked_at: Instant,
}

struct Replica {
    node: Node,
    skipped_until: Mutex<Option<Instant>>,
}

impl Replicas {
    pub fn new(urls: &[Url], primary: &Node, settings: PoolSettings) -> Result<Self> {
        let replica = |url| {
            let node = Node::new(&driver::connector(url, Role::Replica)?, settings.size, settings)?;
            Ok(Replica { node, skipped_until: Mutex::default() })
        };
        let replicas = urls.iter().map(replica).collect::<Result<_>>()?;
        let now = Instant::now();
        let floor = Arc::new(Mutex::new(Floor { position: None, asked_at: now, missed_at: None, looked_at: now }));
        Ok(Self { replicas, next: AtomicUsize::new(0), primary: primary.clone(), floor })
    }

    pub fn nodes(&self) -> impl Iterator<Item = &Node> {
        self.replicas.iter().map(|replica| &replica.node)
    }

    /// Notes that `link`, a connection to the primary, has committed something.
    pub async fn note_write(&self, link: Option<&mut Link>) {
        let asked_at = Instant::now();
        let position = match link {
            Some(link) => within(Some(ANSWER_LIMIT), log_position::of_primary(link)).await.flatten(),
            None => None,
        };
        match position {
            Some(position) => lock(&self.floor).raise(position, asked_at),
            None => lock(&self.floor).missed_at = Some(Instant::now()),
        }
    }

    /// A connection to the next replica that is up to date, if there is one.
    pub async fn lease(&self) -> Option<Lease> {
        self.keep_watch().await;
        let floor = lock(&self.floor).known()?;
        let first = self.next.fetch_add(1, Ordering::Relaxed).checked_rem(self.replicas.len())?;
        for replica in self.replicas.iter().cycle().skip(first).take(self.replicas.len()) {
            if lock(&replica.skipped_until).is_some_and(|until| Instant::now() < until) {
                continue;
            }
            match within(Some(ANSWER_LIMIT), replica.lease(floor)).await.flatten() {
                Some((lease, true)) => return Some(lease),
                Some((_, false)) => {}
                None => {
                    tracing::warn!(target: "orm", "a replica does not answer; reading elsewhere for {RETRY_AFTER:?}");
                    *lock(&replica.skipped_until) = Some(Instant::now() + RETRY_AFTER);
                }
            }
        }
        None
    }

    /// Without writes we would never learn of a failover. A read waits for this only if what we know is old, and then
    /// not for long, as the primary may be down.
    async fn keep_watch(&self) {
        let asked_at = Instant::now();
        let Some(since_last) = lock(&self.floor).begin_look(asked_at) else { return };
        let (primary, floor) = (self.primary.clone(), Arc::clone(&self.floor));
        let look = background::spawn(within(Some(LOOK_EVERY), async move {
            let mut lease = Lease::new(primary.get().await.ok()?, None);
            let position = log_position::of_primary(lease.link()?).await?;
            let mut floor = lock(&floor);
            // What others wrote to the same primary is no reason to pass a replica over.
            if floor.known().is_none_or(|known| known.history != position.history) {
                floor.raise(position, asked_at);
            }
            Some(())
        }));
        if let Some(look) = look.filter(|_| since_last > 2 * LOOK_EVERY) {
            within(Some(WAIT_FOR_LOOK), look).await;
        }
    }
}

impl Floor {
    fn known(&self) -> Option<Position> {
        self.position.filter(|_| self.missed_at.is_none_or(|missed_at| missed_at < self.asked_at))
    }

    fn raise(&mut self, to: Position, asked_at: Instant) {
        match &mut self.position {
            Some(known) if known.history == to.history => known.offset = known.offset.max(to.offset),
            // A late answer from the primary that was replaced.
            Some(_) if asked_at < self.asked_at => {}
            position => *position = Some(to),
        }
        self.asked_at = self.asked_at.max(asked_at);
    }

    /// If a look at the primary is due, how long ago the last one was.
    fn begin_look(&mut self, now: Instant) -> Option<Duration> {
        let since_last =
            Some(now.duration_since(self.looked_at.max(self.asked_at))).filter(|&gap| gap >= LOOK_EVERY)?;
        self.looked_at = now;
        Some(since_last)
    }
}

impl Replica {
    /// Also says whether it has reached `floor`.
    async fn lease(&self, floor: Position) -> Option<(Lease, bool)> {
        let mut lease = Lease::new(self.node.get().await.ok()?, None);
        let has_reached = log_position::has_reached(lease.link()?, floor).await?;
        Some((lease, has_reached))
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
