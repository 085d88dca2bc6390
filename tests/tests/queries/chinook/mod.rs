//! Reports over the Chinook sample database, each equal to its twin in plain SQL.
//!
//! Chinook is loaded once for each back end, so one test runs all the reports and names those that fail.

mod basics;
mod expressions;
mod results;
mod schema;
mod sources;
mod statements;
mod summaries;
mod support;

use std::panic::AssertUnwindSafe;

use futures_util::FutureExt;
use futures_util::future::LocalBoxFuture;
use orm_tests::{Backend, every_backend};

use support::Chinook;

type Report = (&'static str, fn(&Chinook) -> LocalBoxFuture<'_, ()>);

/// Lists the reports of a module in `REPORTS`.
macro_rules! reports {
    ($($name:ident),* $(,)?) => {
        pub const REPORTS: &[super::Report] = &[$((stringify!($name), |db| Box::pin($name(db)))),*];
    };
}
use reports;

every_backend!(data: reports_equal_their_plain_twins);

async fn reports_equal_their_plain_twins(backend: Backend) {
    let db = Chinook::load(backend).await;
    let reading = [basics::REPORTS, sources::REPORTS, expressions::REPORTS, summaries::REPORTS, results::REPORTS];
    let mut failed = Vec::new();
    for (name, report) in reading.concat().iter().chain(statements::REPORTS) {
        println!("{name}");
        if AssertUnwindSafe(report(&db)).catch_unwind().await.is_err() {
            failed.push(*name);
        }
    }
    assert!(failed.is_empty(), "these reports failed: {failed:?}");
}
