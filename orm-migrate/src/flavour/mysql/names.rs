//! The names of MySQL and MariaDB.

use orm_schema::naming;

use super::MySql;
use crate::MARK;
use crate::flavour::names::{NameScope, Names, Sort, with_suffix};

/// In characters.
const LONGEST: usize = 64;

impl Names for MySql {
    fn sql_name(&self, name: &str) -> String {
        if name.chars().count() <= LONGEST { name } else { naming::cut(name) }.into()
    }

    fn key_name(&self, _: &str) -> Option<String> {
        None
    }

    /// A check cannot carry a comment, so its name has our mark. MySQL wants it to be unique in the database.
    fn check_name(&self, name: &str, table: &str) -> String {
        let stem = if self.is_mariadb { name.to_owned() } else { format!("{name}_{table}") };
        with_suffix(&stem, &format!("_{MARK}"))
    }

    fn collation_name(&self, name: &str) -> Option<String> {
        Some(name.to_ascii_lowercase().replace("utf8_", "utf8mb3_"))
    }

    fn name_scope(&self, sort: Sort) -> Option<NameScope> {
        Some(match sort {
            Sort::Index | Sort::Unique => NameScope::Table,
            Sort::Check if self.is_mariadb => NameScope::Table,
            Sort::ForeignKey | Sort::Check => NameScope::Constraints,
        })
    }

    fn can_rename(&self, sort: Sort) -> bool {
        matches!(sort, Sort::Index | Sort::Unique)
    }
}
