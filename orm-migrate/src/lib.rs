//! Catalogs, diffs, plans and DDL for orm's migrator. Nothing here does I/O.
//!
//! A model becomes a wanted [`Catalog`]; [`diff`] compares it with a live one, and gives the steps between them and
//! the probes that judge those steps against the rows.

mod catalog;
mod change;
mod ddl;
mod default;
pub mod dependents;
mod diff;
mod flavour;
mod guard;
mod lexical;
mod notes;
mod number;
mod plan;
pub mod pull;
mod sql_type;
mod steps;
mod token;
pub mod versioned;
mod wanted;
mod words;

pub use catalog::{
    Action, Catalog, Check, Column, ColumnSettings, Counter, DefaultForm, ForeignKey, Index, IndexOptions, MARK,
    NativeEnum, Object, ObjectKind, Table,
};
pub use change::{Change, ColumnEdit, TableChange};
pub use default::default_expression;
pub use diff::{Question, Spellings, between, diff};
pub use flavour::sqlite::schema::SqliteEntry;
pub use guard::{Conversion, Tally};
pub use lexical::lex;
pub use orm_query::Dialect;
pub use plan::{Changes, Probe, Problem, Severity, Step, StepKind, Test};
pub use sql_type::{Class, SqlType};
pub use steps::drop_tables;
