//! SQL: the renderer, and what each family of databases needs.

pub mod mysql;
pub(crate) mod postgres;
pub(crate) mod render;
pub mod sqlite;
mod writer;

pub use writer::{Effect, Sql, SqlWriter};
