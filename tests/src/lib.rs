//! The harness of the suite: a test is written once, and runs on each back end in a database of its own.

mod backend;
mod capabilities;
mod declare;
mod libraries;
#[cfg(doctest)]
mod manual;
mod program;
mod proxy;
mod refusal;

use std::path::PathBuf;

pub use backend::{Backend, has_table, rows, script};
pub use libraries::{BUILD, Libraries};
pub use orm;
pub use orm::testing::TestDb;
pub use program::compile;
pub use proxy::Proxy;
pub use refusal::{assert_error, assert_rejects};

/// Runs a test on a runtime with two workers, and fails it if it hangs.
pub fn block_on(test: std::pin::Pin<Box<dyn Future<Output = ()>>>) {
    let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(2).enable_all().build().unwrap();
    let limit = std::time::Duration::from_secs(600);
    runtime.block_on(async { tokio::time::timeout(limit, test).await }).expect("the test hung");
}

/// The folder that holds `chinook/` and `corpus/`, which are other people's work and not part of this repository.
pub fn shared_data() -> PathBuf {
    std::env::var_os("ORM_TEST_DATA").expect("ORM_TEST_DATA is not set").into()
}
