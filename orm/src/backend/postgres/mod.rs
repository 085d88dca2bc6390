//! PostgreSQL.

mod adoption;
mod columns;
mod migration;
mod sql;
mod test_database;

use super::Backend;

pub(super) struct Postgres;

impl Backend for Postgres {}
