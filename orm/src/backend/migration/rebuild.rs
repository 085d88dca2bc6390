//! Changing a table by copying it to a new one, with foreign keys off.

use futures_core::future::BoxFuture;
use orm_migrate::versioned::Replacement;

use crate::{Result, Tx};

/// What a back end that rebuilds tables supplies.
pub(crate) trait Rebuilder: Sync {
    /// The statement with which a file turns foreign keys off.
    fn foreign_keys_off(&self) -> &'static str;

    /// The lines that go before and after a script that rebuilds a table and is run by hand.
    fn lines_around_script(&self) -> (String, String);

    /// The table of each row that breaks a foreign key.
    fn orphans<'a>(&self, tx: &'a mut Tx) -> BoxFuture<'a, Result<Vec<String>>>;

    /// Looks at a table that a file is about to rebuild. Fails if it has a column that the copy would leave behind.
    fn begin<'a>(&self, tx: &'a mut Tx, replacement: &'a Replacement) -> BoxFuture<'a, Result<Box<dyn Rebuild>>>;
}

/// A rebuild that is under way.
pub(crate) trait Rebuild: Send {
    /// Puts back what went with the old table, and what the file, written with no database, could not know of.
    fn end<'a>(self: Box<Self>, tx: &'a mut Tx, replacement: &'a Replacement) -> BoxFuture<'a, Result<Lost>>;
}

/// What the old table had, and cannot be put back.
pub(crate) struct Lost {
    pub clauses: Vec<String>,
    pub columns: Vec<String>,
}
