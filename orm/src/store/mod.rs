//! The store: reading and writing rows by key and by unique.
//!
//! Each public method is a thin generic shell. It turns Rust values into untyped ones by the table's `layout`, and
//! hands those to `operations`, which know no language. `sql` carries them out, with text built once for each table.

mod bulk;
mod change;
#[cfg(all(test, feature = "sqlite", feature = "postgres", feature = "mysql"))]
mod golden;
mod insert;
mod layout;
mod new_key;
mod operations;
mod outcome;
mod read;
mod sql;
mod upsert;

pub use outcome::{Clash, Inserted};
pub use upsert::UpsertBy;
