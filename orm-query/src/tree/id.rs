//! How a column says which source it is from.

use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering};

/// A table, a subquery, a CTE or a query's group keys. The default names none.
///
/// A left join's columns are required in its own `ON` clause and optional elsewhere, so an id also says whether it
/// was given out for that clause. That takes its lowest bit, which keeps a column two words long.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct SourceId(u64);

impl SourceId {
    const IN_CONDITION: u64 = 1;

    /// An id that no other source has, which is how a column outside its own query is recognised.
    #[inline]
    pub fn fresh() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(2);
        Self(NEXT.fetch_add(2, Ordering::Relaxed))
    }

    /// The same source, as its own join condition names it.
    pub fn in_join_condition(self) -> Self {
        Self(self.0 | Self::IN_CONDITION)
    }

    /// The same source, as the rest of its query names it.
    #[inline]
    pub fn outside_join_condition(self) -> Self {
        Self(self.0 & !Self::IN_CONDITION)
    }

    /// `other`, named from the same place as this is.
    pub fn replaced_by(self, other: Self) -> Self {
        Self(other.0 | (self.0 & Self::IN_CONDITION))
    }
}

impl fmt::Debug for SourceId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// One column of one source.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ColumnId {
    pub source: SourceId,
    pub index: usize,
}

impl ColumnId {
    #[inline]
    pub fn plus(self, ahead: usize) -> Self {
        Self { source: self.source, index: self.index + ahead }
    }
}
