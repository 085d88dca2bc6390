//! What follows when a connection comes back in a transaction, with a changed session, or in the middle of a statement.

use std::pin::pin;
use std::sync::OnceLock;
use std::time::Duration;

use deadpool::managed::{Object, Pool};
use futures_util::future::{Either, select};
use orm_query::{Error, Result};

use super::node::Manager;
use super::{Link, background};
use crate::driver::{Condition, Discard, NotStopped, Request, Stopper};
use crate::timer::within;

/// How long each step may hold a place in the pool.
const LIMIT: Duration = Duration::from_secs(5);

/// How often to try again at a server that has no room.
const RETRY_EVERY: Duration = Duration::from_millis(200);

/// What is known of a statement that was given up.
pub(crate) enum StopOutcome {
    Stopped,
    /// With what stands in the way of stopping it, unless the server is merely slow to answer.
    MayBeRunning(Option<Error>),
}

/// Makes the connection fit for the next borrower, or else closes it and stops its work on the database's side.
pub(super) async fn clean_up(object: &mut Object<Manager>, obstacle: &OnceLock<Error>) -> StopOutcome {
    if object.is_idle() && restore_in_time(object).await {
        return StopOutcome::Stopped;
    }
    let Some(stopper) = object.hang_up() else { return StopOutcome::Stopped };
    let cause = match within(Some(LIMIT), stop(&*stopper, Object::pool(object), obstacle)).await {
        Some(Ok(())) => return StopOutcome::Stopped,
        Some(Err(cause)) => Some(cause),
        None => obstacle.get().cloned(),
    };
    match &cause {
        Some(cause) => tracing::warn!(target: "orm", "cannot stop a statement that was given up: {cause}"),
        None => {
            tracing::warn!(target: "orm", "cannot stop a statement that was given up: the server does not answer");
            object.lose();
        }
    }
    StopOutcome::MayBeRunning(cause)
}

/// While the runtime that watches the socket stands still, nobody would hear the server's answer.
async fn restore_in_time(link: &mut Link) -> bool {
    let standstill = pin!(background::standstill(link.runtime.clone()));
    matches!(select(pin!(within(Some(LIMIT), restore(link))), standstill).await, Either::Left((Some(true), _)))
}

/// False if the database may still be holding something for it.
async fn restore(link: &mut Link) -> bool {
    if link.needs_rollback {
        if link.ask(Request::Rollback, &mut Discard).await.is_err() {
            return false;
        }
        link.needs_rollback = false;
    }
    if link.condition() == Condition::NeedsReset && link.ask(link.reset_request(), &mut Discard).await.is_err() {
        return false;
    }
    if link.condition() == Condition::Altered {
        link.close().await;
    }
    true
}

/// Where the server takes no further connection, one of the pool's does the job as soon as it is free.
async fn stop(stopper: &dyn Stopper, pool: Option<Pool<Manager>>, obstacle: &OnceLock<Error>) -> Result<()> {
    let mut spare = None;
    loop {
        match stopper.stop(spare.take()).await {
            Ok(()) => return Ok(()),
            Err(NotStopped { cause, is_full: false }) => return Err(cause),
            Err(NotStopped { cause, is_full: true }) => _ = obstacle.set(cause),
        }
        let borrow = async {
            if let Some(pool) = &pool
                && let Ok(object) = pool.get().await
            {
                return Object::take(object).take_idle().ok();
            }
            std::future::pending().await
        };
        spare = within(Some(RETRY_EVERY), borrow).await.flatten();
    }
}
