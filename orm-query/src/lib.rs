//! Values, the typed query builder and SQL rendering for orm.

mod builder;
mod command;
mod data;
mod dialect;
mod effect;
mod limits;
pub mod plan;
pub mod sql;
mod tree;

pub use builder::*;
pub use command::Command;
pub use data::error::{Culprit, Error, ErrorKind, Result};
pub use data::field::{Cell, Field, Native, Stored};
pub use data::record::{Entity, Insertable, Key, Record, Unique, read_entity};
pub use data::row::{Decode, Row, RowReader, RowWriter};
pub use data::table::{
    ColumnDef, Fill, ForeignKeyDef, KeySource, Structure, TableCache, TableDef, UniqueDef, same_name,
};
pub use data::value::{FieldError, Kind, Value};
pub use data::{convert, sequence_columns, text_form, types};
pub use dialect::{Capabilities, Dialect, Language, SqlDialect};
pub use effect::Effect;
pub use plan::SqlText;
pub use sql::{Sql, SqlWriter};
