//! What a test may need of a back end, and which back ends have it.

/// The table behind `every_backend!(needs(…): …)`. A new back end joins each row that is true of it.
#[doc(hidden)]
#[macro_export]
macro_rules! backends_with {
    (Nothing $tests:tt) => { $crate::declare_tests!([sqlite postgres mysql] $tests); };

    // It is reached over a network, and has logins and sessions.
    (Server $tests:tt) => { $crate::declare_tests!([postgres mysql] $tests); };
    // Transactions write side by side and lock single rows, so they can deadlock.
    (RowLocks $tests:tt) => { $crate::declare_tests!([postgres mysql] $tests); };
    // A change to a table waits for the transactions that use it.
    (TableLocks $tests:tt) => { $crate::declare_tests!([postgres mysql] $tests); };
    // It has enum types of its own.
    (NativeEnums $tests:tt) => { $crate::declare_tests!([postgres mysql] $tests); };
    // It has date types of its own, which reach further than ours.
    (NativeDates $tests:tt) => { $crate::declare_tests!([postgres mysql] $tests); };
    // It stores functions and procedures.
    (StoredRoutines $tests:tt) => { $crate::declare_tests!([postgres mysql] $tests); };
    // A value can be too long for an index.
    (LimitedIndexEntries $tests:tt) => { $crate::declare_tests!([postgres mysql] $tests); };
    // A table can inherit from another.
    (Inheritance $tests:tt) => { $crate::declare_tests!([postgres] $tests); };
    // Policies can hide rows from a role.
    (RowSecurity $tests:tt) => { $crate::declare_tests!([postgres] $tests); };
    // A database has several namespaces of tables.
    (Schemas $tests:tt) => { $crate::declare_tests!([postgres] $tests); };
    // A constraint can be marked as not checked against the older rows.
    (UnvalidatedConstraints $tests:tt) => { $crate::declare_tests!([postgres] $tests); };
    // A trigger can wait for the commit.
    (DeferredTriggers $tests:tt) => { $crate::declare_tests!([postgres] $tests); };
    // An index can be built outside a transaction, and left invalid.
    (ConcurrentIndexBuilds $tests:tt) => { $crate::declare_tests!([postgres] $tests); };
    // Each change to a table commits, so a migration can stop half way.
    (AutoCommittedDdl $tests:tt) => { $crate::declare_tests!([mysql] $tests); };
    // A column can take the time of each update of its row.
    (OnUpdateTimestamps $tests:tt) => { $crate::declare_tests!([mysql] $tests); };
    // Some changes to a table are made by copying it.
    (TableRebuilds $tests:tt) => { $crate::declare_tests!([sqlite] $tests); };
    // A database is a file that the program opens.
    (LocalFiles $tests:tt) => { $crate::declare_tests!([sqlite] $tests); };
    // A database can live in the program's memory.
    (InMemory $tests:tt) => { $crate::declare_tests!([sqlite] $tests); };
    // Only one transaction writes at a time.
    (SingleWriter $tests:tt) => { $crate::declare_tests!([sqlite] $tests); };
    // `fixtures/` has what Persistent wrote on it.
    (PersistentFixtures $tests:tt) => { $crate::declare_tests!([sqlite postgres] $tests); };

    ($unknown:ident $tests:tt) => {
        compile_error!(concat!("`", stringify!($unknown), "` is not in tests/src/capabilities.rs"));
    };
}
