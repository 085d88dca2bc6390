//! PostgreSQL.

mod history;
mod script;

use super::Flavour;

pub(super) struct Postgres;

impl Flavour for Postgres {
    fn collation(&self) -> Option<&'static str> {
        Some("C")
    }
}
