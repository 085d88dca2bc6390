//! Turns an `async fn name(backend: Backend)` into the tests `name::sqlite`, `name::postgres` and `name::mysql`.

/// Runs each test on every back end that can run it. One whose server or data is not set up shows as ignored.
///
/// - `every_backend!(a, b)` needs nothing.
/// - `every_backend!(needs(RowLocks): a, b)` needs a capability from the table in `capabilities.rs`.
/// - `every_backend!(data: a, b)` needs [`shared_data`](crate::shared_data).
#[macro_export]
macro_rules! every_backend {
    (needs($capability:ident): $($name:ident),* $(,)?) => { $crate::backends_with!($capability (any(), $($name)*)); };
    (data: $($name:ident),* $(,)?) => { $crate::backends_with!(Nothing (not(has_data), $($name)*)); };
    ($($name:ident),* $(,)?) => { $crate::backends_with!(Nothing (any(), $($name)*)); };
}

/// Runs tests of one product's own behaviour, which no other would share: `quirk_of!(mysql: a, b)`.
#[macro_export]
macro_rules! quirk_of {
    ($backend:ident: $($name:ident),* $(,)?) => { $crate::declare_tests!([$backend] (any(), $($name)*)); };
}

/// `$no_data` is the `cfg` under which the tests lack their data.
#[doc(hidden)]
#[macro_export]
macro_rules! declare_tests {
    ($backends:tt ($no_data:meta, $($name:ident)*)) => {
        $($crate::declare_tests!(@module $backends $name $no_data);)*
    };
    (@module [$($backend:ident)*] $name:ident $no_data:meta) => {
        mod $name {
            $($crate::declare_tests!(@test $backend $name $no_data);)*
        }
    };
    (@test sqlite $name:ident $no_data:meta) => {
        $crate::declare_tests!(@fn sqlite Sqlite $name $no_data, any(), "");
    };
    (@test postgres $name:ident $no_data:meta) => {
        $crate::declare_tests!(@fn postgres Postgres $name $no_data, not(has_postgres), "set ORM_TEST_POSTGRES");
    };
    (@test mysql $name:ident $no_data:meta) => {
        $crate::declare_tests!(@fn mysql MySql $name $no_data, not(has_mysql), "set ORM_TEST_MYSQL");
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
