//! SQL: the renderer, and what each family of databases needs.

mod column;
pub mod mysql;
mod postgres;
pub(crate) mod render;
pub mod sqlite;
mod writer;

pub use writer::{Sql, SqlWriter};
