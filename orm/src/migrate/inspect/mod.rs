//! Reading a database's catalog, in the same few queries however many tables it has.

mod mysql;
mod mysql_code;
mod mysql_defaults;
mod mysql_escapes;
mod postgres;
mod postgres_code;
mod postgres_queries;
mod sqlite;

use std::collections::HashMap;

use orm_migrate::dependents::{Code, Removal};
use orm_migrate::{Catalog, Table};

pub(super) use self::mysql_defaults::read_exact_defaults;
use crate::{Dialect, ReadTx, Result};

pub(crate) async fn inspect(tx: &mut ReadTx) -> Result<Catalog> {
    let catalog = match tx.dialect() {
        Dialect::Sqlite => sqlite::catalog(tx).await,
        Dialect::Postgres => postgres::catalog(tx).await,
        _ => mysql::catalog(tx).await,
    };
    catalog.map_err(|error| error.context("cannot inspect the database"))
}

/// The code that may use what is removed from the schema or database `namespace`.
pub(super) async fn code(tx: &mut ReadTx, removals: &[Removal<'_>], namespace: &str) -> Result<Vec<Code>> {
    let code = match tx.dialect() {
        Dialect::Sqlite => sqlite::code(tx).await,
        Dialect::Postgres => postgres_code::code(tx, removals).await,
        _ => mysql_code::code(tx, removals, namespace).await,
    };
    code.map_err(|error| error.context("cannot inspect the database's views, triggers and functions"))
}

fn unhex(hex: &str) -> Vec<u8> {
    (0..hex.len()).step_by(2).filter_map(|at| u8::from_str_radix(hex.get(at..at + 2)?, 16).ok()).collect()
}

/// The tables of a server, while their parts are being gathered.
#[derive(Default)]
struct Tables(HashMap<String, Table>);

impl Tables {
    fn add(&mut self, table: Table) {
        self.0.insert(table.name.clone(), table);
    }

    /// `None` for a view, or for a table that was made after the list was read.
    fn get(&mut self, name: &str) -> Option<&mut Table> {
        self.0.get_mut(name)
    }

    fn sorted(self) -> Vec<Table> {
        let mut tables: Vec<_> = self.0.into_values().collect();
        tables.sort_by(|left, right| left.name.cmp(&right.name));
        for table in &mut tables {
            table.indexes.sort_by(|left, right| left.name.cmp(&right.name));
            table.checks.sort_by(|left, right| left.name.cmp(&right.name));
            table.foreign_keys.sort_by(|left, right| left.name.cmp(&right.name));
        }
        tables
    }
}
