//! Catalogs, diffs, plans and DDL for orm's migrator. Nothing here does I/O.
//!
//! A model becomes a wanted [`Catalog`]; [`diff`] compares it with a live one, and gives the steps between them and
//! the probes that judge those steps against the rows.

mod catalog;
mod changes;
pub mod dependents;
mod diff;
mod difference;
mod flavour;
mod lexical;
mod number;
mod plan;
pub mod pull;
mod token;
pub mod versioned;
mod wanted;
mod words;

pub use catalog::{
    Action, Catalog, Check, Class, CollationSource, Column, ColumnSettings, Content, Counter, Coverage, DefaultForm,
    Extension, ForeignKey, Index, IndexOptions, IndexPart, MARK, MARK_WITH_PARAMETERS, Namesake, NativeEnum, Object,
    ObjectKind, SqlType, Table, qualified, readable, split_name,
};
pub use changes::{
    Change, Changes, ColumnEdit, Conversion, Finding, Probe, Problem, Severity, Step, StepKind, TableChange, Test,
};
pub use diff::{Question, Spellings};
pub use flavour::ddl::quoted_table;
pub use flavour::defaults::default_expression;
pub use flavour::sqlite::schema::SqliteEntry;
pub use flavour::steps::drop_tables;
pub use lexical::lex;
pub use orm_query::Dialect;
pub use plan::{Tally, between, diff};
