//! SQLite.

pub(crate) mod replacement;
pub(crate) mod schema;

use super::Flavour;

pub(super) struct Sqlite;

impl Flavour for Sqlite {
    fn collation(&self) -> Option<&'static str> {
        None
    }
}
