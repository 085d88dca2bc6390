//! A runtime on a thread of its own, started at first need.
//!
//! The caller's runtime may end, or stand still between two calls of `block_on`. Clean-ups must go on regardless, and
//! so must the sockets of a pool that several runtimes share.

use std::future::{pending, poll_fn};
use std::pin::pin;
use std::sync::OnceLock;
use std::time::Duration;

use tokio::runtime::{Builder, Handle, RuntimeFlavor};
use tokio::task::JoinHandle;

use crate::timer::within;

/// A runtime that starts no task for this long is taken to stand still.
const STANDSTILL: Duration = Duration::from_millis(250);

/// `None` inside if the system has no thread to spare.
static RUNTIME: OnceLock<Option<Handle>> = OnceLock::new();

fn handle() -> Option<Handle> {
    let start = || {
        let (sender, receiver) = std::sync::mpsc::channel();
        // Built over there, since a runtime that is dropped inside another one panics.
        let serve = move || {
            if let Ok(runtime) = Builder::new_current_thread().enable_all().build() {
                let _ = sender.send(runtime.handle().clone());
                runtime.block_on(pending::<()>());
            }
        };
        std::thread::Builder::new().name("orm-pool".to_owned()).spawn(serve).ok()?;
        receiver.recv().ok()
    };
    RUNTIME.get_or_init(start).clone().or_else(|| Handle::try_current().ok())
}

pub(super) fn spawn<T: Send + 'static>(work: impl Future<Output = T> + Send + 'static) -> Option<JoinHandle<T>> {
    Some(handle()?.spawn(work))
}

/// Runs `work` here, and leaves the sockets that it opens in the background's care.
pub(super) async fn hosting<T>(work: impl Future<Output = T>) -> T {
    let (handle, mut work) = (handle(), pin!(work));
    poll_fn(|context| {
        let _inside = handle.as_ref().map(Handle::enter);
        work.as_mut().poll(context)
    })
    .await
}

/// The runtime that this is called on, unless it is the background.
pub(super) fn callers_runtime() -> Option<Handle> {
    let background = RUNTIME.get().and_then(Option::as_ref).map(Handle::id);
    Handle::try_current().ok().filter(|caller| Some(caller.id()) != background)
}

/// Ends once `runtime` stands still, which only one without threads of its own can.
pub(super) async fn standstill(runtime: Option<Handle>) {
    let Some(runtime) = runtime.filter(|runtime| runtime.runtime_flavor() == RuntimeFlavor::CurrentThread) else {
        return pending().await;
    };
    loop {
        tokio::time::sleep(STANDSTILL / 4).await;
        if !matches!(within(Some(STANDSTILL), runtime.spawn(async {})).await, Some(Ok(()))) {
            return;
        }
    }
}
