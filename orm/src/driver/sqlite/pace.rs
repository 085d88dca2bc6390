//! Decides, from inside SQLite's callbacks, whether a statement may go on or wait.
//!
//! SQLite calls back on the thread that runs the statement, so the rules of the moment are thread-local.

use std::cell::{Cell, RefCell};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::errors;
use crate::driver::Failure;

/// How long a read may hold the async runtime's thread before it starts again on a thread of its own.
pub(super) const INLINE_BUDGET: Duration = Duration::from_millis(1);

/// A read that took less may run inline next time. Were this near the budget, some would be given up every other time.
pub(super) const SHORT_READ: Duration = Duration::from_micros(500);

/// Virtual-machine steps between two looks at the clock: some tens of microseconds.
const STEPS_PER_CHECK: i32 = 2_000;

#[derive(Clone, Copy)]
enum Budget {
    Unlimited,
    /// The clock starts at the first check, which most statements never reach.
    Unstarted,
    Until(Instant),
}

thread_local! {
    static BUDGET: Cell<Budget> = const { Cell::new(Budget::Unlimited) };
    /// Set while a blocking thread works for a future; true once that future is gone.
    static ABANDONED: RefCell<Option<Arc<AtomicBool>>> = const { RefCell::new(None) };
}

pub(super) fn install(connection: &mut rusqlite::Connection) -> rusqlite::Result<()> {
    connection.progress_handler(STEPS_PER_CHECK, Some(|| is_over_budget() || is_abandoned()))?;
    connection.busy_handler(Some(wait_for_lock))
}

pub(super) fn is_over_budget() -> bool {
    match BUDGET.get() {
        Budget::Unlimited => false,
        Budget::Unstarted => {
            BUDGET.set(Budget::Until(Instant::now() + INLINE_BUDGET));
            false
        }
        Budget::Until(deadline) => Instant::now() > deadline,
    }
}

pub(super) fn is_abandoned() -> bool {
    ABANDONED.with_borrow(|flag| flag.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed)))
}

/// Waits only on a blocking thread, and there until the caller's time-out drops the future.
pub(super) fn wait_for_lock(attempts: i32) -> bool {
    let may_wait = ABANDONED.with_borrow(Option::is_some) && !is_abandoned();
    if may_wait {
        // Jitter keeps processes that wait for the same file from waking in step.
        std::thread::sleep(Duration::from_micros(fastrand::u64(100..=200 << attempts.clamp(0, 6))));
    }
    may_wait
}

/// Runs `read` here, and interrupts it once it has used up the budget.
pub(super) fn within_budget<T>(read: impl FnOnce() -> T) -> T {
    let _reset = OnDrop(|| BUDGET.set(Budget::Unlimited));
    BUDGET.set(Budget::Unstarted);
    read()
}

/// Runs `job` on a blocking thread, and interrupts it if the future is dropped.
pub(super) async fn off_runtime<T: Send + 'static>(
    job: impl FnOnce() -> Result<T, Failure> + Send + 'static,
) -> Result<T, Failure> {
    let abandoned = Arc::new(AtomicBool::new(false));
    let flag = Arc::clone(&abandoned);
    let _abandon = OnDrop(move || abandoned.store(true, Ordering::Relaxed));
    let finished = tokio::task::spawn_blocking(move || {
        let _reset = OnDrop(|| ABANDONED.set(None));
        ABANDONED.set(Some(flag));
        job()
    });
    match finished.await.map_err(tokio::task::JoinError::try_into_panic) {
        Ok(reply) => reply,
        // A user's `Field` impl panicked; it would have panicked in the caller on any other back end.
        Err(Ok(panic)) => std::panic::resume_unwind(panic),
        Err(Err(_runtime_is_shutting_down)) => Err(errors::abandoned()),
    }
}

struct OnDrop<F: FnMut()>(F);

impl<F: FnMut()> Drop for OnDrop<F> {
    fn drop(&mut self) {
        (self.0)();
    }
}
