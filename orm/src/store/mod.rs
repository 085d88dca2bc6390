//! The store: reading and writing rows by key and by unique.
//!
//! Each public method is a thin generic shell that turns Rust values into a list of untyped ones. The work is done by
//! functions that are compiled once, with SQL that is built once per table and dialect.

mod blame;
mod bulk;
mod change;
#[cfg(all(test, feature = "sqlite", feature = "postgres", feature = "mysql"))]
mod golden;
mod insert;
mod outcome;
mod read;
mod statements;
mod upsert;

pub use outcome::{Clash, Inserted};
pub use upsert::UpsertBy;
