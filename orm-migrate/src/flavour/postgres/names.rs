//! PostgreSQL's names.

use orm_schema::naming;

use super::Postgres;
use crate::flavour::names::{NameScope, Names, Sort, with_suffix};

impl Names for Postgres {
    fn sql_name(&self, name: &str) -> String {
        naming::cut(name).into()
    }

    fn key_name(&self, table: &str) -> Option<String> {
        Some(with_suffix(table, "_pkey"))
    }

    fn check_name(&self, name: &str, _: &str) -> String {
        self.sql_name(name)
    }

    fn collation_name(&self, name: &str) -> Option<String> {
        (name != "default").then(|| name.into())
    }

    fn name_scope(&self, sort: Sort) -> Option<NameScope> {
        Some(match sort {
            Sort::Index | Sort::Unique => NameScope::Relations,
            Sort::ForeignKey | Sort::Check => NameScope::Table,
        })
    }

    fn can_rename(&self, _: Sort) -> bool {
        true
    }
}
