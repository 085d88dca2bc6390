//! The harness of the suite: a test is written once, and runs on each back end in a database of its own.

mod backend;
#[cfg(doctest)]
mod manual;
mod program;
mod proxy;

use std::path::PathBuf;

pub use backend::{Backend, rows, script};
pub use orm;
pub use orm::testing::TestDb;
pub use program::compile;
pub use proxy::Proxy;

/// Makes tests `name::sqlite`, `name::postgres` and `name::mysql` of each `async fn name(backend: Backend)`.
///
/// `every_backend!(data: a, b)` is for tests that need [`shared_data`].
#[macro_export]
macro_rules! every_backend {
    ($($tests:tt)*) => { $crate::on_backends!([sqlite postgres mysql] $($tests)*); };
}

/// As [`every_backend!`], on some back ends only: `on_backends!([postgres mysql] a, b)`.
#[macro_export]
macro_rules! on_backends {
    ($backends:tt data: $($name:ident),* $(,)?) => {
        $($crate::on_backends!(@module $backends $name not(has_data));)*
    };
    ($backends:tt $($name:ident),* $(,)?) => {
        $($crate::on_backends!(@module $backends $name any());)*
    };
    (@module [$($backend:ident)*] $name:ident $no_data:meta) => {
        mod $name {
            $($crate::on_backends!(@test $backend $name $no_data);)*
        }
    };
    (@test sqlite $name:ident $no_data:meta) => {
        $crate::on_backends!(@fn sqlite Sqlite $name $no_data, any(), "");
    };
    (@test postgres $name:ident $no_data:meta) => {
        $crate::on_backends!(@fn postgres Postgres $name $no_data, not(has_postgres), "set ORM_TEST_POSTGRES");
    };
    (@test mysql $name:ident $no_data:meta) => {
        $crate::on_backends!(@fn mysql MySql $name $no_data, not(has_mysql), "set ORM_TEST_MYSQL");
    };
    (@fn $test:ident $backend:ident $name:ident $no_data:meta, $no_server:meta, $why:literal) => {
        #[test]
        #[cfg_attr($no_data, ignore = "set ORM_TEST_DATA")]
        #[cfg_attr(all(not($no_data), $no_server), ignore = $why)]
        fn $test() {
            $crate::block_on(Box::pin(super::$name($crate::Backend::$backend)));
        }
    };
}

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
