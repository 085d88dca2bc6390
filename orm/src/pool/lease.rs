//! A borrowed connection, which goes back to the pool clean or not at all.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use deadpool::managed::Object;
use orm_query::Error;
use tokio::sync::OwnedSemaphorePermit;
use tokio::task::JoinHandle;

use super::clean_up::{StopOutcome, clean_up};
use super::node::Manager;
use super::{Link, background};
use crate::timer::within;

/// How long a caller waits for its abandoned statement to stop. The clean-up goes on without it after that.
const CALLER_WAITS: Duration = Duration::from_millis(250);

/// The same, for a statement that commits unless it is stopped.
const WRITER_WAITS: Duration = Duration::from_secs(2);

pub(crate) struct Lease(Option<Held>);

struct Held {
    object: Option<Object<Manager>>,
    /// Where readers and the writer take turns, ours lasts until the clean-up is done.
    _turn: Option<OwnedSemaphorePermit>,
}

impl Lease {
    pub(super) fn new(object: Object<Manager>, turn: Option<OwnedSemaphorePermit>) -> Self {
        Self(Some(Held { object: Some(object), _turn: turn }))
    }

    /// `None` once the lease has ended.
    #[inline]
    pub fn link(&mut self) -> Option<&mut Link> {
        Some(self.0.as_mut()?.object.as_deref_mut()?)
    }

    /// Ends the lease, and waits a little for the clean-up, so that locks are normally free when the caller goes on.
    pub async fn end(&mut self) -> StopOutcome {
        self.end_within(CALLER_WAITS).await
    }

    /// As [`end`](Self::end), in the middle of a statement that would commit.
    pub async fn end_write(&mut self) -> StopOutcome {
        self.end_within(WRITER_WAITS).await
    }

    async fn end_within(&mut self, limit: Duration) -> StopOutcome {
        let Some((task, obstacle)) = self.release() else { return StopOutcome::Stopped };
        match within(Some(limit), task).await {
            Some(Ok(outcome)) => outcome,
            _ => StopOutcome::MayBeRunning(obstacle.get().cloned()),
        }
    }

    /// Gives the clean-up if one is needed, and the place where it notes why it is taking long.
    fn release(&mut self) -> Option<(JoinHandle<StopOutcome>, Arc<OnceLock<Error>>)> {
        let mut held = self.0.take()?;
        if !held.object.as_mut()?.needs_clean_up() {
            return None;
        }
        let obstacle = Arc::new(OnceLock::new());
        let noted = Arc::clone(&obstacle);
        let task = background::spawn(async move {
            let outcome = match &mut held.object {
                Some(object) => clean_up(object, &noted).await,
                None => StopOutcome::Stopped,
            };
            drop(held);
            outcome
        });
        Some((task?, obstacle))
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        self.release();
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        if let Some(mut object) = self.object.take()
            && !object.is_clean()
        {
            drop(Object::take(object));
        }
    }
}
