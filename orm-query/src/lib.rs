//! Values, the typed query builder and SQL rendering for orm.

mod builder;
pub mod convert;
mod dialect;
mod error;
mod field;
pub mod internal;
pub mod mysql_json;
mod record;
mod render;
mod row;
mod sql;
mod table;
pub mod transport;
mod tree;
pub mod types;
mod value;

pub use builder::*;
pub use dialect::Dialect;
pub use error::{Culprit, Error, ErrorKind, Result};
pub use field::{Cell, Field, FieldError, Stored};
pub use record::{Entity, Insertable, Key, Record, Unique, read_entity};
pub use row::{Decode, Row, RowReader, RowWriter};
pub use sql::{Effect, Sql, SqlWriter};
pub use table::{ColumnDef, Fill, ForeignKeyDef, KeySource, TableCache, TableDef, UniqueDef, same_name};
pub use value::{Kind, Value};
