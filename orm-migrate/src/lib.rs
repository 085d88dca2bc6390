//! Catalogs, diffs, plans and DDL for orm's migrator. Nothing here does I/O.

mod catalog;
mod plan;
pub mod versioned;

pub use catalog::{Action, Catalog, Check, Column, Counter, ForeignKey, Index, Object, ObjectKind, Table};
pub use orm_query::Dialect;
pub use plan::{Changes, Probe, Problem, Severity, Step, StepKind, Test};

/// A change of a column's type.
#[derive(Debug, Clone, PartialEq)]
pub struct Conversion {}
