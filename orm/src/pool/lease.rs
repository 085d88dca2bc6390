//! A borrowed connection, which goes back to the pool clean or not at all.

use std::time::Duration;

use deadpool::managed::Object;
use tokio::runtime::Handle;
use tokio::sync::OwnedSemaphorePermit;
use tokio::task::JoinHandle;

use super::Link;
use super::node::Manager;
use crate::timer::within;

/// How long a caller waits for its abandoned statement to stop. The clean-up goes on without it after that.
const CALLER_WAITS: Duration = Duration::from_millis(250);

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
    pub async fn end(&mut self) {
        if let Some(clean_up) = self.release() {
            within(Some(CALLER_WAITS), clean_up).await;
        }
    }

    fn release(&mut self) -> Option<JoinHandle<()>> {
        let mut held = self.0.take()?;
        if !held.object.as_mut()?.needs_clean_up() {
            return None;
        }
        Some(Handle::try_current().ok()?.spawn(async move {
            if let Some(link) = &mut held.object {
                link.clean_up().await;
            }
            drop(held);
        }))
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        self.release();
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        if let Some(object) = self.object.take().filter(|link| !link.is_clean()) {
            drop(Object::take(object));
        }
    }
}
