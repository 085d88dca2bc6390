//! What a database must be asked beyond its catalog.

use std::collections::HashMap;

use super::is_users;
use crate::flavour::flavour;
use crate::{Catalog, Column, SqlType, Table};

/// What a database has beyond its catalog.
#[derive(Clone, Debug, Default)]
pub struct Survey {
    /// The other schemas whose tables are the user's.
    pub schemas: Vec<String>,
    /// The base type of each domain, both spelled as a column's type is.
    pub domains: HashMap<String, String>,
    /// The database's name and a dot, as the server puts them before a sequence in a default.
    pub own_qualifier: Option<String>,
    /// What the language cannot say, one line each.
    pub remarks: Vec<String>,
    /// Whether those have the catalog's objects too.
    pub lists_objects: bool,
    /// For a table and a column, the answer to its query from [`Survey::sample_queries`].
    pub samples: HashMap<(String, String), String>,
}

impl Survey {
    /// Takes the database's name out of defaults, since its copies have other names.
    pub fn unqualify(&self, catalog: &mut Catalog) {
        let Some(qualifier) = &self.own_qualifier else { return };
        let columns = catalog.tables.iter_mut().flat_map(|table| &mut table.columns);
        for default in columns.filter_map(|column| column.default.as_mut()) {
            *default = default.replace(&format!("val({qualifier}"), "val(");
        }
    }

    /// Where a column's type does not say what it holds, its values must. Each query gives one text, or NULL.
    pub fn sample_queries(&self, catalog: &Catalog) -> Vec<((String, String), String)> {
        let tables = catalog.tables.iter().filter(|table| is_users(table));
        let columns = tables.flat_map(|table| table.columns.iter().map(move |column| (table, column)));
        let query = |(table, column): (&Table, &Column)| {
            let sql_type = SqlType::parse(self.without_domains(&column.sql_type), catalog.dialect);
            let query = flavour(catalog.dialect).sample_query(&table.name, &column.name, &sql_type)?;
            Some(((table.name.clone(), column.name.clone()), query))
        };
        columns.filter_map(query).collect()
    }

    /// The type at the bottom of any domains.
    pub(super) fn without_domains<'a>(&'a self, sql_type: &'a str) -> &'a str {
        let bases = std::iter::successors(Some(sql_type), |name| self.domains.get(*name).map(String::as_str));
        bases.take(self.domains.len() + 1).last().unwrap_or(sql_type)
    }

    pub(super) fn sample(&self, table: &Table, column: &Column) -> &str {
        self.samples.get(&(table.name.clone(), column.name.clone())).map_or("", String::as_str)
    }
}
