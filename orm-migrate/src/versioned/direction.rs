//! Which way a migration runs.

/// Applying a migration, or undoing it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[allow(missing_docs)]
pub enum Direction {
    Up,
    Down,
}
