//! The lock across a Galera cluster: one replicated row, which its holder keeps changing to show that it lives.
//!
//! Certification lets only one node's update of the row commit. No clock is compared with another: a waiter takes
//! over once it has itself watched the row stand still. While DDL holds up the heartbeat it holds up the waiter's
//! reads too, and that time is not counted.

use std::time::Duration;

use orm_query::{Sql, Value};
use tokio::sync::oneshot;
use tokio::task::JoinHandle;

use crate::backend::migration::{Wait, read_only_sql, with_extra_connection};
use crate::timer::within;
use crate::{Db, Error, ErrorKind, Options, Result, Tx};

const HEARTBEAT: Duration = Duration::from_secs(1);
const PRESUMED_DEAD_AFTER: Duration = Duration::from_secs(10);

const CREATE: &str = "CREATE TABLE IF NOT EXISTS _orm_lock \
    (id INT PRIMARY KEY, holder VARCHAR(36) NOT NULL, node VARCHAR(36) NOT NULL, beat BIGINT NOT NULL) ENGINE=InnoDB";
const NO_SUCH_TABLE: &str = "1146";

pub(super) struct Lease {
    holder: String,
    /// Dropping it ends the heartbeat, which then gives the lease up.
    alive: oneshot::Sender<()>,
    heartbeat: JoinHandle<()>,
}

/// The row: who holds the lease (nobody if empty), through which node, and a count of heartbeats.
type State = (String, String, i64);

impl Lease {
    /// `None` unless the server is a node of a cluster. `tx` holds that node's named lock.
    pub(super) async fn acquire_on_cluster(db: &Db, tx: &mut Tx, mut wait: Wait) -> Result<Option<Self>> {
        if show(tx, "VARIABLES LIKE 'wsrep_on'").await? != "ON" {
            return Ok(None);
        }
        // Reads must wait for what the other nodes have done. The driver sees to that only on MariaDB.
        tx.run_script("SET SESSION wsrep_sync_wait = 7").await?;
        let node = show(tx, "GLOBAL STATUS LIKE 'wsrep_gcomm_uuid'").await?;
        let holder = uuid::Uuid::new_v4().to_string();
        let beating = with_extra_connection(db)?.with(Options::new().statement_timeout(PRESUMED_DEAD_AFTER));
        let mut watched = (None, Duration::ZERO);
        loop {
            match try_take(tx, &holder, &node, &mut watched).await {
                Ok(true) => break,
                Ok(false) => {}
                Err(error) if error.code() == Some(NO_SUCH_TABLE) => tx.run_script(CREATE).await?,
                // Another node won the race, or is running DDL.
                Err(error) if matches!(error.kind(), ErrorKind::Conflict | ErrorKind::Timeout) => {}
                Err(error) => return Err(error),
            }
            watched.1 += wait.pause().await?;
        }
        let (alive, ended) = oneshot::channel();
        Ok(Some(Self { heartbeat: tokio::spawn(keep_beating(beating, holder.clone(), ended)), holder, alive }))
    }

    pub(super) async fn confirm(&self, tx: &mut Tx) -> Result<()> {
        match state(tx).await? {
            Some((holder, ..)) if holder == self.holder => Ok(()),
            _ => Err(Error::new(ErrorKind::Migration, "another node took it over after missing our heartbeat")),
        }
    }

    pub(super) async fn release(self) {
        drop(self.alive);
        let _ = self.heartbeat.await;
    }
}

async fn show(tx: &mut Tx, what: &str) -> Result<String> {
    let sql = read_only_sql(format!("SHOW {what}"));
    let values = tx.fetch(&sql, |row| {
        row.skip(1);
        row.read::<String>()
    });
    Ok(values.await?.pop().unwrap_or_default())
}

async fn state(tx: &mut Tx) -> Result<Option<State>> {
    let sql = read_only_sql("SELECT holder, node, beat FROM _orm_lock WHERE id = 1");
    Ok(tx.fetch(&sql, |row| Ok((row.read()?, row.read()?, row.read()?))).await?.pop())
}

/// `watched` is the heartbeat last seen, and for how long we have slept since it changed.
async fn try_take(tx: &mut Tx, me: &str, my_node: &str, watched: &mut (Option<i64>, Duration)) -> Result<bool> {
    let Some((holder, node, beat)) = state(tx).await? else {
        tx.run_script("INSERT IGNORE INTO _orm_lock VALUES (1, '', '', 0)").await?;
        return Ok(false);
    };
    if watched.0 != Some(beat) {
        *watched = (Some(beat), Duration::ZERO);
    }
    // A living holder on this node would have the named lock that we hold.
    let is_dead = (node == my_node && !node.is_empty()) || watched.1 >= PRESUMED_DEAD_AFTER;
    if !holder.is_empty() && !is_dead {
        return Ok(false);
    }
    let take = "UPDATE _orm_lock SET holder = ?, node = ?, beat = beat + 1 WHERE id = 1 AND beat = ?";
    let take = Sql::new(take, vec![Value::Text(me.into()), Value::Text(my_node.into()), Value::Int(beat)]);
    Ok(tx.run_sql(&take).await?.rows == 1)
}

async fn keep_beating(db: Db, holder: String, mut ended: oneshot::Receiver<()>) {
    while within(Some(HEARTBEAT), &mut ended).await.is_none() {
        // A beat that fails is made up for by the next.
        let _ = set_holder(&db, &holder, &holder).await;
    }
    if let Err(error) = set_holder(&db, &holder, "").await {
        tracing::warn!(target: "orm", %error, "cannot release the migration lock; it will lapse by itself");
    }
    db.close().await;
}

async fn set_holder(db: &Db, holder: &str, next: &str) -> Result<()> {
    let update = "UPDATE _orm_lock SET holder = ?, beat = beat + 1 WHERE id = 1 AND holder = ?";
    let update = Sql::new(update, vec![Value::Text(next.into()), Value::Text(holder.into())]);
    db.writer().await?.run_sql(&update).await.map(drop)
}
