//! More room for the sorts of one statement, once it has failed for lack of that.

use orm_query::Sql;
use orm_query::sql::mysql::raised::{LONGEST_SORT, Raised};

use crate::driver::Reply;

/// The session's own `max_sort_length`.
pub(super) const USUAL_LENGTH: usize = 8 << 10;
/// Each is tried in turn, since a sort with a limit pads every key to this length.
const LENGTHS: [usize; 3] = [128 << 10, 1 << 20, LONGEST_SORT];
/// The buffer must hold the keys of fifteen rows.
const ROWS_IN_BUFFER: usize = 16;
/// This bounds the buffer at half a gigabyte, of which the server touches only what it fills.
const MOST_KEYS: usize = 4;

/// The server's number for a sort that does not fit its buffer. A key that is too long is reported as that too.
pub(super) const OUT_OF_ROOM: &str = "1038";

#[derive(Default)]
pub(super) struct SortRoom {
    tries: usize,
    /// What has been added to `sort_buffer_size`.
    added: usize,
}

impl SortRoom {
    /// The `SET` after which `sql` should run again, if it lacked room and there is more.
    pub fn enlarge(&mut self, sql: &Sql<'_>, reply: &Reply) -> Option<String> {
        reply.as_ref().err().filter(|failure| failure.error.code() == Some(OUT_OF_ROOM))?;
        let keys = sql.text.matches(Raised::LongSortKey.name()).count();
        // The user's own statement may be a `CALL`, which is not undone when it fails.
        let length = *LENGTHS.get(self.tries).filter(|_| keys > 0 || sql.hand_written.is_empty())?;
        let more = ROWS_IN_BUFFER * length * keys.clamp(1, MOST_KEYS) - self.added;
        (self.tries, self.added) = (self.tries + 1, self.added + more);
        Some(format!("SET SESSION max_sort_length = {length}, sort_buffer_size = @@sort_buffer_size + {more}"))
    }

    /// The `SET` that puts the session back, if it was changed.
    pub fn restore(self) -> Option<String> {
        let Self { tries, added } = self;
        (tries > 0).then(|| {
            format!("SET SESSION max_sort_length = {USUAL_LENGTH}, sort_buffer_size = @@sort_buffer_size - {added}")
        })
    }
}
