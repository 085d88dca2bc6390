//! SQLite.

mod migration;
mod test_database;

use super::Backend;

pub(super) struct Sqlite;

impl Backend for Sqlite {}
