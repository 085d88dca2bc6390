//! Sending reads to PostgreSQL's streaming replicas, without ever going back in time.
//!
//! After each write we note the primary's position in its log. A replica serves a read only if it has replayed that far.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use orm_query::{Result, Stored};

use super::node::Node;
use super::{Lease, Link, PoolSettings};
use crate::driver::{self, Request, Role, Rows};
use crate::timer::within;
use crate::url::Url;

/// How long a read waits for a replica to lend a connection and answer.
const PATIENCE: Duration = Duration::from_secs(1);

/// How long a replica that did not is left alone.
const REST: Duration = Duration::from_secs(2);

/// A synchronous commit is flushed. The insert position would do too, but may lie beyond what replicas are sent.
const PRIMARY_POSITION: &str = "SELECT CASE current_setting('synchronous_commit') \
    WHEN 'off' THEN pg_current_wal_insert_lsn() ELSE pg_current_wal_flush_lsn() END - '0/0'";
const REPLICA_POSITION: &str = "SELECT CASE WHEN pg_is_in_recovery() THEN pg_last_wal_replay_lsn() - '0/0' ELSE -1 END";

pub(super) struct Replicas {
    replicas: Vec<Replica>,
    next: AtomicUsize,
    floor: Mutex<Floor>,
}

/// How far a replica must have come.
#[derive(Default)]
struct Floor {
    position: i64,
    /// Writes whose position could not be read, and how many of those a later reading covers.
    missed: u64,
    covered: u64,
}

struct Replica {
    node: Node,
    health: Mutex<Health>,
}

#[derive(Default)]
struct Health {
    rests_until: Option<Instant>,
    promotions_seen: u64,
    /// Where it stood after a promotion. Until it moves on from there, it may hold a history that was given up.
    stuck_at: Option<i64>,
}

impl Replicas {
    pub fn new(urls: &[Url], settings: PoolSettings) -> Result<Self> {
        let replica = |url| {
            let node = Node::new(&driver::connector(url, Role::Replica)?, settings.size, settings)?;
            Ok(Replica { node, health: Mutex::default() })
        };
        let replicas = urls.iter().map(replica).collect::<Result<_>>()?;
        Ok(Self { replicas, next: AtomicUsize::new(0), floor: Mutex::default() })
    }

    pub fn nodes(&self) -> impl Iterator<Item = &Node> {
        self.replicas.iter().map(|replica| &replica.node)
    }

    /// Notes that `link`, a connection to the primary, has committed something.
    pub async fn note_write(&self, link: Option<&mut Link>) {
        let missed_before = lock(&self.floor).missed;
        let position = match link {
            Some(link) => within(Some(PATIENCE), position(link, PRIMARY_POSITION)).await.flatten(),
            None => None,
        };
        let mut floor = lock(&self.floor);
        match position {
            Some(position) => {
                floor.position = floor.position.max(position);
                floor.covered = floor.covered.max(missed_before);
            }
            None => floor.missed += 1,
        }
    }

    /// A connection to the next replica that is up to date, if there is one.
    pub async fn lease(&self, promotions: u64) -> Option<Lease> {
        let floor = Some(lock(&self.floor)).filter(|floor| floor.covered == floor.missed)?.position;
        let first = self.next.fetch_add(1, Ordering::Relaxed).checked_rem(self.replicas.len())?;
        for replica in self.replicas.iter().cycle().skip(first).take(self.replicas.len()) {
            if lock(&replica.health).rests_until.is_some_and(|until| Instant::now() < until) {
                continue;
            }
            let answer = within(Some(PATIENCE), replica.lease()).await.flatten();
            let mut health = lock(&replica.health);
            match answer {
                Some((lease, position)) if health.follows_primary(position, promotions) && position >= floor => {
                    return Some(lease);
                }
                Some(_) => {}
                None => {
                    tracing::warn!(target: "orm", "a replica does not answer; reading elsewhere for {REST:?}");
                    health.rests_until = Some(Instant::now() + REST);
                }
            }
        }
        None
    }
}

impl Replica {
    async fn lease(&self) -> Option<(Lease, i64)> {
        let mut lease = Lease::new(self.node.get().await.ok()?, None);
        let position = position(lease.link()?, REPLICA_POSITION).await?;
        Some((lease, position))
    }
}

impl Health {
    fn follows_primary(&mut self, position: i64, promotions: u64) -> bool {
        if promotions > self.promotions_seen {
            (self.promotions_seen, self.stuck_at) = (promotions, Some(position));
        }
        self.stuck_at != Some(position)
    }
}

async fn position(link: &mut Link, query: &str) -> Option<i64> {
    let mut answer = Rows::new(|row| Ok(i64::out_of_value(row.value()?).ok()));
    link.ask(Request::Script(query), &mut answer).await.ok()?;
    answer.rows.pop().flatten()
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
