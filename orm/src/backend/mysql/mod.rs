//! MySQL and MariaDB.

mod adoption;
mod columns;
mod migration;
mod sql;
mod test_database;

use super::Backend;

pub(super) struct MySql;

impl Backend for MySql {}
