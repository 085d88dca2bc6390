//! Where a PostgreSQL server stands in its log.

use orm_query::Decode;

use super::Link;
use crate::driver::{Request, Rows};

/// The flush position would leave out a commit that did not wait for it, and any function or trigger can make one so.
/// On a new page the insert position lies behind a header, which no replica reaches before the next record.
const PRIMARY: &str = "SELECT system_identifier, ('x' || left(pg_walfile_name(at), 8))::bit(32)::int8, \
    at - '0/0' - CASE WHEN (at - '0/0') % page <= 40 THEN (at - '0/0') % page ELSE 0 END \
    FROM pg_control_system(), pg_current_wal_insert_lsn() AS at, CAST(current_setting('wal_block_size') AS int) AS page";

const REPLAYED: &str = "CASE WHEN pg_is_in_recovery() THEN pg_last_wal_replay_lsn() - '0/0' ELSE -1 END";

/// Only a role with `pg_read_all_stats` sees the timeline that is being received. The others are a checkpoint behind.
const FOLLOWED: &str = "(pg_control_system()).system_identifier, greatest((pg_control_checkpoint()).timeline_id, \
    (pg_control_recovery()).min_recovery_end_timeline, (pg_stat_get_wal_receiver()).received_tli)";

/// Each promotion starts a new timeline. Offsets in two histories cannot be compared.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct History {
    cluster: i64,
    timeline: i64,
}

#[derive(Clone, Copy)]
pub(super) struct Position {
    pub history: History,
    pub offset: i64,
}

const POSITION: Decode<Position> =
    |row| Ok(Position { history: History { cluster: row.read()?, timeline: row.read()? }, offset: row.read()? });

/// Behind all that the primary has committed.
pub(super) async fn of_primary(link: &mut Link) -> Option<Position> {
    ask(link, PRIMARY, POSITION).await
}

/// Whether a replica has replayed up to `floor`. `None` if it does not answer.
pub(super) async fn has_reached(link: &mut Link, floor: Position) -> Option<bool> {
    // Behind a pooler, the same connection can lead to another server the next time.
    if link.history == Some(floor.history) && !link.is_shared {
        return Some(ask(link, &format!("SELECT {REPLAYED}"), |row| row.read::<i64>()).await? >= floor.offset);
    }
    let position = ask(link, &format!("SELECT {FOLLOWED}, {REPLAYED}"), POSITION).await?;
    link.history = Some(position.history);
    Some(position.history == floor.history && position.offset >= floor.offset)
}

async fn ask<R: Send + 'static>(link: &mut Link, query: &str, decode: Decode<R>) -> Option<R> {
    let mut answer = Rows::new(decode);
    if let Err(failure) = link.ask(Request::Script(query), &mut answer).await {
        tracing::warn!(target: "orm", "cannot read a server's position in its log: {}", failure.error);
    }
    answer.rows.pop()
}
