//! Keeping the write-ahead log short.
//!
//! SQLite starts its log afresh only at a moment when nobody is reading it, and under overlapping reads there is none.
//! When the writer pauses, new readers go to the main file instead, and the log's readers run out.

use std::fs::File;
use std::io::{Seek, SeekFrom};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use rusqlite::Connection;

use super::pace;

/// A quarter more than the thousand pages at which SQLite itself tries.
const USUAL_PAGES: u64 = 1250;

/// How long writes pause at first. Each pause that was too short doubles the next, and the size at which it is due.
const FIRST_PAUSE: Duration = Duration::from_millis(500);

const TRY_EVERY: Duration = Duration::from_secs(1);

pub(super) struct Log {
    path: PathBuf,
    usual_size: u64,
    /// The size at which a pause was last in vain, and how many were in a row.
    stuck_at: u64,
    misses: u32,
    /// Until the next pause is due, we try now and then without one.
    next_try: Instant,
    /// The connection's count of changed rows when we last looked, so that a reader never does.
    changes_seen: u64,
    is_overgrown: bool,
}

impl Log {
    pub fn of(connection: &Connection) -> Option<Self> {
        let page_size: u32 = connection.query_row("PRAGMA page_size", [], |row| row.get(0)).ok()?;
        let (path, usual_size) = (format!("{}-wal", connection.path()?).into(), USUAL_PAGES * u64::from(page_size));
        Some(Self {
            path,
            usual_size,
            stuck_at: 0,
            misses: 0,
            next_try: Instant::now(),
            changes_seen: 0,
            is_overgrown: false,
        })
    }

    /// Not by `stat`: once a file's times were read, Linux writes new ones with the next commit, which slows it.
    /// Closing this file gives up no lock, because SQLite takes none on the log.
    fn size(&self) -> u64 {
        File::open(&self.path).and_then(|mut file| file.seek(SeekFrom::End(0))).unwrap_or(0)
    }

    pub fn is_overgrown(&mut self, connection: &Connection) -> bool {
        let changes = connection.total_changes();
        if std::mem::replace(&mut self.changes_seen, changes) != changes {
            let size = self.size();
            if size < self.stuck_at {
                (self.stuck_at, self.misses) = (0, 0);
            }
            self.is_overgrown = size > self.usual_size && (size > 2 * self.stuck_at || Instant::now() > self.next_try);
        }
        self.is_overgrown
    }

    pub fn shorten(&mut self, connection: &mut Connection, limit: Duration) -> rusqlite::Result<()> {
        if !std::mem::take(&mut self.is_overgrown) {
            return Ok(());
        }
        let may_pause = self.size() > 2 * self.stuck_at;
        let pause = if may_pause { limit.min(FIRST_PAUSE * 2_u32.pow(self.misses.min(8))) } else { Duration::ZERO };
        // SQLite's own wait is for one particular lock, which new readers can keep taking. So we start over instead.
        connection.busy_handler(None::<fn(i32) -> bool>)?;
        let truncated = truncate(connection, Instant::now() + pause);
        connection.busy_handler(Some(pace::wait_for_lock))?;
        self.next_try = Instant::now() + TRY_EVERY;
        if truncated? {
            (self.stuck_at, self.misses) = (0, 0);
        } else if may_pause {
            (self.stuck_at, self.misses) = (self.size(), self.misses + 1);
            let (path, bytes) = (self.path.display(), self.stuck_at);
            tracing::warn!(target: "orm", "{path} has grown to {bytes} bytes, because a long read keeps it in use");
        }
        Ok(())
    }
}

/// False if readers were still in the way at the deadline.
fn truncate(connection: &Connection, deadline: Instant) -> rusqlite::Result<bool> {
    loop {
        let is_busy: bool = connection.query_row("PRAGMA main.wal_checkpoint(TRUNCATE)", [], |row| row.get(0))?;
        if !is_busy || Instant::now() >= deadline || pace::is_abandoned() {
            return Ok(!is_busy);
        }
        std::thread::sleep(Duration::from_millis(1));
    }
}
