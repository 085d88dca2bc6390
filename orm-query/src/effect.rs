//! What running a command may do to the database.

/// What a command may do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Effect {
    /// It only reads, so it is safe to stop and start again.
    Read,
    /// A query with locks or with SQL of the user's own: it counts as a read, but must not run twice.
    ReadOnce,
    /// It writes a few rows, given or found by key or unique, so it is short.
    WriteFew,
    /// Anything, as far as we know.
    #[default]
    Any,
}
