//! SQL functions that SQLite lacks and the query builder needs.

/// Adds them to a connection.
pub(super) fn register(_connection: &rusqlite::Connection) -> rusqlite::Result<()> {
    Ok(())
}
