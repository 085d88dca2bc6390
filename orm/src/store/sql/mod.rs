//! The store's operations in SQL.
//!
//! What only one back end needs comes from its [`SqlBackend`](crate::backend::sql::SqlBackend).

mod batch;
mod bulk;
mod change;
mod find;
mod insert;
mod statements;
mod upsert;
mod violation;

pub(super) use statements::Statements;
