//! Opens the project's database for the length of one piece of work.

use orm::__private::cli::{self, Open};
use orm::Db;

use crate::Context;
use crate::failure::{Failure, Outcome};

/// The pool is closed whatever happens, so that SQLite tidies away its log.
pub fn with_database<T>(context: &Context, open: Open, work: impl AsyncFnOnce(&Db) -> Outcome<T>) -> Outcome<T> {
    let url = context.project.database_url()?;
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
    let runtime = runtime.map_err(|error| Failure::new(format!("cannot start: {error}")))?;
    runtime.block_on(async {
        let db = cli::connect(&url, open).await?;
        let outcome = work(&db).await;
        db.close().await;
        outcome
    })
}
