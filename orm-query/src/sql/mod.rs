//! SQL: the renderer, and what each family of databases needs.

mod adapt;
mod column;
mod given;
pub mod mysql;
pub mod postgres;
pub(crate) mod render;
pub mod sqlite;
mod writer;

pub use crate::data::table::Adaptation;
pub use writer::{Sql, SqlWriter};
