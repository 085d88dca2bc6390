//! Where a server stands in its log.

use orm_query::Decode;

use super::Link;
use crate::driver::{History, Request, Rows};

#[derive(Clone, Copy)]
pub(super) struct Position {
    pub history: History,
    pub offset: i64,
}

const POSITION: Decode<Position> =
    |row| Ok(Position { history: History { cluster: row.read()?, timeline: row.read()? }, offset: row.read()? });

/// Behind all that the primary has committed.
pub(super) async fn of_primary(link: &mut Link) -> Option<Position> {
    ask(link, link.about.profile.replication?.primary_position, POSITION).await
}

/// Whether a replica has replayed up to `floor`. `None` if it does not answer.
pub(super) async fn has_reached(link: &mut Link, floor: Position) -> Option<bool> {
    let queries = link.about.profile.replication?;
    // Behind a pooler, the same connection can lead to another server the next time.
    if link.history == Some(floor.history) && !link.is_shared {
        return Some(ask(link, queries.replica_offset, |row| row.read::<i64>()).await? >= floor.offset);
    }
    let position = ask(link, queries.replica_position, POSITION).await?;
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
