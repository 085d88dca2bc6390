//! An async data layer for SQLite, PostgreSQL and MySQL: one schema block, typed queries, safe migrations.

// What `schema!` generates in this crate's own tests calls it by name.
#[cfg(test)]
extern crate self as orm;

#[doc(hidden)]
#[path = "private.rs"]
pub mod __private;
mod backend;
mod clauses;
mod cli;
mod db;
// Each driver uses a part of these two modules, so only a build with all three can tell what is dead.
#[cfg_attr(not(all(feature = "sqlite", feature = "postgres", feature = "mysql")), allow(dead_code))]
mod driver;
pub mod migrate;
mod options;
mod planning;
mod pool;
pub mod prelude;
pub mod query;
mod schema;
mod store;
pub mod testing;
mod timer;
mod trace;
mod tx;
#[cfg_attr(not(all(feature = "sqlite", feature = "postgres", feature = "mysql")), allow(dead_code))]
mod url;

pub use db::{Db, DbBuilder};
pub use options::{Isolation, Options};
pub use orm_query::types::{Array, Checkmark, Element, Inet, Interval, Json, NoKey, Range, RangeBound};
pub use orm_query::{
    Dialect, Entity, Error, ErrorKind, Field, FieldError, FromRow, Insertable, Key, Record, Stored, Unique,
};
pub use pool::PoolStatus;
pub use schema::Schema;
pub use store::{Clash, Inserted, UpsertBy};
pub use tx::{ReadTx, Tx};

/// A result whose error is [`Error`]. In an async block, `orm::Result::Ok(value)` tells the compiler so.
pub type Result<T> = std::result::Result<T, Error>;

#[doc(no_inline)]
pub use {jiff, rust_decimal, rust_decimal::Decimal, serde, serde_json, uuid, uuid::Uuid};

#[doc = include_str!("doc/field.md")]
pub use orm_macros::Field;
#[doc = include_str!("doc/from_row.md")]
pub use orm_macros::FromRow;
#[doc = include_str!("doc/data_migration.md")]
pub use orm_macros::data_migration;
#[doc = include_str!("doc/migrations.md")]
pub use orm_macros::migrations;
#[doc = include_str!("doc/schema.md")]
pub use orm_macros::schema;
#[doc = include_str!("doc/sql.md")]
pub use orm_macros::sql;
#[doc = include_str!("doc/sql_function.md")]
pub use orm_query::sql_function;
