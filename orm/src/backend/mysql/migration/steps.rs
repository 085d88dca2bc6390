//! Running a migration's statements on MySQL and MariaDB.

use std::collections::BTreeSet;

use futures_core::future::BoxFuture;

use crate::backend::migration::{Rebuilder, Steps};
use crate::backend::mysql::MySql;
use crate::{Error, Result, Tx};

/// Of a table, column, index, key, routine, trigger, event or constraint.
const ALREADY_EXISTS: [&str; 9] = ["1050", "1060", "1061", "1068", "1304", "1359", "1537", "1826", "3822"];
const DOES_NOT_EXIST: [&str; 11] =
    ["1051", "1054", "1091", "1146", "1176", "1305", "1360", "1539", "3821", "3940", "4092"];
const CANNOT_CREATE_TABLE: &str = "1005";

impl Steps for MySql {
    fn has_transactional_ddl(&self) -> bool {
        false
    }

    fn repeating_may_harm(&self) -> bool {
        true
    }

    fn rebuilder(&self) -> Option<&'static dyn Rebuilder> {
        None
    }

    fn lock_tables<'a>(&self, _tx: &'a mut Tx, _tables: BTreeSet<&'a str>) -> BoxFuture<'a, Result<bool>> {
        // The first DDL statement would end the transaction, and the lock with it.
        Box::pin(async { Ok(false) })
    }

    fn says_already_exists(&self, error: &Error) -> bool {
        let code = error.code().unwrap_or_default();
        // This is how MariaDB says that a foreign key's name is taken.
        let key_exists = code == CANNOT_CREATE_TABLE && error.to_string().contains("errno: 121");
        ALREADY_EXISTS.contains(&code) || key_exists
    }

    fn says_does_not_exist(&self, error: &Error) -> bool {
        error.code().is_some_and(|code| DOES_NOT_EXIST.contains(&code))
    }

    fn says_needs_no_transaction(&self, _error: &Error) -> bool {
        // Such a statement commits the transaction instead.
        false
    }
}
