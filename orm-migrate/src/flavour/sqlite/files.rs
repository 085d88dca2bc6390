//! SQLite's generated files.

use super::Sqlite;
use super::replacement::Replacement;
use crate::flavour::files::{Files, UniqueDrop};
use crate::{Step, Table};

impl Files for Sqlite {
    fn for_file(&self, sql: &str) -> String {
        sql.into()
    }

    fn drop_unique(&self, _: &str, _: &str) -> Option<UniqueDrop> {
        None
    }

    fn is_left_open(&self, _: &str) -> bool {
        false
    }

    fn rebuild_argument(&self, old: &Table, step: &Step) -> Option<String> {
        Some(Replacement::argument(old, step))
    }
}
