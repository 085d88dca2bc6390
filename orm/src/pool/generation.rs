//! Which connections were opened since one was last lost.

use std::sync::atomic::{AtomicU64, Ordering};

/// One lost connection casts doubt on all that were opened before it, as after a restart or a failover.
#[derive(Default)]
pub(super) struct Generation(AtomicU64);

impl Generation {
    pub fn current(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }

    /// Ends `generation`, unless it is over already.
    pub fn end(&self, generation: u64) {
        self.0.fetch_max(generation + 1, Ordering::Relaxed);
    }
}
