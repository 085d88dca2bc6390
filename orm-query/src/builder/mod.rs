//! The typed shell. Its types say what a value is, never how it was built; the work is done on the untyped tree.

mod column;
mod marker;

pub use column::{Anchor, Col, CompositeKey, EntityCols, Queryable, Table};
pub use marker::*;
