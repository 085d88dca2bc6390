//! The README and the manual, whose examples run as doctests. The blog's crate runs those of `docs/web.md`.

#[doc = include_str!("../../README.md")]
struct Readme;

#[doc = include_str!("../../docs/columns.md")]
struct Columns;

#[doc = include_str!("../../docs/connecting.md")]
struct Connecting;

#[doc = include_str!("../../docs/deployment.md")]
struct Deployment;

#[doc = include_str!("../../docs/migration-files.md")]
struct MigrationFiles;

#[doc = include_str!("../../docs/migrations.md")]
struct Migrations;

#[doc = include_str!("../../docs/queries.md")]
struct Queries;

#[doc = include_str!("../../docs/schema.md")]
struct Schema;

#[doc = include_str!("../../docs/store.md")]
struct Store;

#[doc = include_str!("../../docs/testing.md")]
struct Testing;

#[doc = include_str!("../../docs/transactions.md")]
struct Transactions;

#[doc = include_str!("../../docs/types.md")]
struct Types;
