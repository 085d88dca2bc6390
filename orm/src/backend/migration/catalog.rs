//! Reading a database's catalog.

use std::collections::HashMap;

use orm_migrate::{Catalog, Coverage, Table};

use crate::{ReadTx, Result, backend};

pub(crate) async fn inspect(tx: &mut ReadTx) -> Result<Catalog> {
    inspect_covering(tx, &Coverage::default()).await
}

pub(crate) async fn inspect_covering(tx: &mut ReadTx, coverage: &Coverage) -> Result<Catalog> {
    let catalog = backend::of(tx.dialect()).catalog(tx, coverage).await;
    catalog.map_err(|error| error.context("cannot inspect the database"))
}

pub(crate) fn unhex(hex: &str) -> Vec<u8> {
    (0..hex.len()).step_by(2).filter_map(|at| u8::from_str_radix(hex.get(at..at + 2)?, 16).ok()).collect()
}

/// The tables of a server, while their parts are being gathered.
#[derive(Default)]
pub(crate) struct Tables(HashMap<String, Table>);

impl Tables {
    pub fn add(&mut self, table: Table) {
        self.0.insert(table.name.clone(), table);
    }

    /// `None` for a view, or for a table that was made after the list was read.
    pub fn get(&mut self, name: &str) -> Option<&mut Table> {
        self.0.get_mut(name)
    }

    pub fn sorted(self) -> Vec<Table> {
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
