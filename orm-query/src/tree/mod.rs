//! The untyped tree that the builder makes and the renderer reads.

/// One column of one source.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ColumnId {
    pub source: u64,
    pub index: usize,
}

impl ColumnId {
    #[inline]
    pub fn plus(self, ahead: usize) -> Self {
        Self { source: self.source, index: self.index + ahead }
    }
}
