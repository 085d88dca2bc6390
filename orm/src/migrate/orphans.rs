//! Checking that a rebuild, which runs with foreign keys off, leaves no more references that lead nowhere.

use std::collections::BTreeSet;

use orm_migrate::versioned::first_few;

use crate::backend::migration::{Rebuilder, try_query};
use crate::{Error, ErrorKind, Result, Tx, backend};

/// How many references led nowhere before.
pub(super) struct OrphanCheck {
    rebuilder: &'static dyn Rebuilder,
    before: usize,
}

impl OrphanCheck {
    /// `None` if the back end rebuilds nothing, or if a reference is too broken to be checked.
    pub async fn start(tx: &mut Tx) -> Result<Option<Self>> {
        let Some(rebuilder) = backend::of(tx.dialect()).rebuilder() else { return Ok(None) };
        Ok(orphans(tx, rebuilder).await?.ok().map(|tables| Self { rebuilder, before: tables.len() }))
    }

    /// Fails if there are more than at the start.
    pub async fn finish(self, tx: &mut Tx) -> Result<()> {
        let cause = match orphans(tx, self.rebuilder).await? {
            Ok(tables) if tables.len() <= self.before => return Ok(()),
            Ok(tables) => {
                let added = tables.len() - self.before;
                let names = first_few(BTreeSet::from_iter(tables)).join(", ");
                format!("{added} more rows would have nothing to refer to, in {names}")
            }
            Err(error) => error.to_string(),
        };
        Err(Error::new(
            ErrorKind::Migration,
            format!("the migration would break references, so nothing was changed: {cause}"),
        ))
    }
}

async fn orphans(tx: &mut Tx, rebuilder: &dyn Rebuilder) -> Result<Result<Vec<String>>> {
    try_query(tx, async |tx| rebuilder.orphans(tx).await).await
}
