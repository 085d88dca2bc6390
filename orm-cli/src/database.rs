//! Opens the project's database for the length of one piece of work.

use orm::__private::cli::{self, Open};
use orm::Db;

use crate::Context;
use crate::console::printable;
use crate::failure::{Failure, Outcome};
use crate::project::{Database, with_source};

/// Unless `open` is only for reading, says first which database this is.
///
/// The pool is closed whatever happens, so that SQLite tidies away its log.
pub fn with_database<T>(context: &Context, open: Open, work: impl AsyncFnOnce(&Db) -> Outcome<T>) -> Outcome<T> {
    let Database { url, source, warnings, .. } = context.project.database()?;
    let of_url = cli::url_warnings(&url).map_err(|error| with_source(error.into(), &source))?;
    of_url.iter().chain(&warnings).for_each(|warning| context.console.warning(warning));
    reopen_database(context, open, work)
}

/// The same, without the warnings about its URL.
pub fn reopen_database<T>(context: &Context, open: Open, work: impl AsyncFnOnce(&Db) -> Outcome<T>) -> Outcome<T> {
    let Database { url, source, .. } = context.project.database()?;
    let of_url = |error: orm::Error| with_source(error.into(), &source);
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
    let runtime = runtime.map_err(|error| Failure::new(format!("cannot start: {error}")))?;
    runtime.block_on(async {
        let db = cli::connect(&url, open).await.map_err(of_url)?;
        let announce_and_work = async {
            if matches!(open, Open::Create | Open::Write) {
                let database = printable(&cli::describe(&db, &url)?);
                context.console.message(format_args!("Writing to {database} (from {source})."));
            }
            work(&db).await
        };
        let outcome = announce_and_work.await;
        db.close().await;
        // A connection with TLS of our own says goodbye from a task.
        tokio::task::yield_now().await;
        outcome
    })
}
