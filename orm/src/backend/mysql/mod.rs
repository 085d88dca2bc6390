//! MySQL and MariaDB.

mod migration;
mod test_database;

use super::Backend;

pub(super) struct MySql;

impl Backend for MySql {}
