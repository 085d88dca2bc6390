//! SQLite's names, which may be of any length.

use super::Sqlite;
use crate::flavour::names::{NameScope, Names, Sort};

impl Names for Sqlite {
    fn sql_name(&self, name: &str) -> String {
        name.into()
    }

    fn key_name(&self, _: &str) -> Option<String> {
        None
    }

    fn check_name(&self, name: &str, _: &str) -> String {
        name.into()
    }

    fn collation_name(&self, name: &str) -> Option<String> {
        Some(name.to_ascii_lowercase()).filter(|name| name != "binary")
    }

    fn name_scope(&self, sort: Sort) -> Option<NameScope> {
        (sort == Sort::Index).then_some(NameScope::Relations)
    }

    fn can_rename(&self, _: Sort) -> bool {
        false
    }
}
