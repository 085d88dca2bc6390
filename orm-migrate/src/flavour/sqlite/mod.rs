//! SQLite.

mod history;
pub(crate) mod replacement;
pub(crate) mod schema;
mod script;

use super::Flavour;

pub(super) struct Sqlite;

impl Flavour for Sqlite {
    fn collation(&self) -> Option<&'static str> {
        None
    }
}
