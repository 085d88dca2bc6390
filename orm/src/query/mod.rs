//! The typed query builder.

pub use orm_query::{Col, CompositeKey, Maybe, NotNull, Nullness, PerGroup, PerRow, Table};
