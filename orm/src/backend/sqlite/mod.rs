//! SQLite.

mod adoption;
mod columns;
mod migration;
mod sql;
mod test_database;

use super::Backend;

pub(super) struct Sqlite;

impl Backend for Sqlite {}
