//! What generated code calls. Not for any other use: it may change in any release.

pub use orm_query::plan::{Node, Shape};
pub use orm_query::types::{array, enums, keys, tagged};
pub use orm_query::{
    Anchor, Cell, ColumnDef, Columns, Fill, ForeignKeyDef, KeySource, Kind, Native, RowReader, RowWriter, Structure,
    TableCache, TableDef, UniqueDef, Value, entity_cols, sequence_columns,
};

use crate::{Field, FieldError, Schema};

/// The result of converting a value.
pub type Converted<T> = Result<T, FieldError>;

/// An entity, which knows the block that declares it.
#[diagnostic::on_unimplemented(message = "`{Self}` is not an entity of a schema")]
pub trait Declared {
    /// That block.
    fn schema() -> &'static Schema;
}

/// The `SCHEMA` of a block with this canonical text and these `extern` entities.
pub const fn schema(text: &'static str, externs: &'static [fn() -> &'static Schema]) -> Schema {
    Schema { text, externs }
}

/// Zero, and compiles only if `T` is stored as `Expected`.
pub const fn stored_as<T: Field<Stored: StoredAs<Expected, T>>, Expected>() -> usize {
    0
}

/// `<[(); stored_as::<T, _>()] as Checked<T>>::Type` is `T`. If the check fails, the compiler says so once and is
/// silent about each use of this type, where it would complain about each use of `T`.
pub trait Checked<T> {
    /// `T`.
    type Type;
}

impl<T> Checked<T> for [(); 0] {
    type Type = T;
}

/// Holds when the two stored types of `T` are the same.
#[diagnostic::on_unimplemented(
    message = "`{T}` is stored as `{Self}`, but the schema says that it is stored as `{Expected}`",
    label = "this line and the type's `orm::Field` impl must agree"
)]
pub trait StoredAs<Expected, T> {}

#[diagnostic::do_not_recommend]
impl<S, T> StoredAs<S, T> for S {}

/// The source of a key that has the type of an `extern` entity's key, whose kind only the compiler knows.
pub const fn shared_key_source(kind: Kind) -> KeySource {
    if matches!(kind, Kind::Int) { KeySource::Auto } else { KeySource::Given }
}

/// Fails the write of a sum entity unless exactly one of its fields is set.
pub fn require_one(set: &[bool], out: &mut RowWriter<'_>) {
    if set.iter().filter(|&&is_set| is_set).count() != 1 {
        out.fail("exactly one field of a sum entity must be set".into());
    }
}

pub use linkme;

pub use crate::migrate::data::{DataMigration, ORM_0_1_DATA_MIGRATIONS};
pub use crate::url::{redact_message, redact_url};

/// What the `orm` command calls.
pub mod cli {
    pub use crate::cli::*;
    pub use crate::migrate::cli::*;
}

/// Runs hand-written SQL as it stands, outside any transaction, on a connection that is closed afterwards.
pub async fn run_script(db: &crate::Db, script: &str) -> crate::Result<()> {
    let mut connection = db.writer().await?;
    connection.set_close_after_use(true);
    connection.run_script(script).await
}

/// The rows of a hand-written query without parameters, each value as text.
pub async fn query_text(db: &crate::Db, query: &str) -> crate::Result<Vec<Vec<Option<String>>>> {
    let sql = orm_query::Sql::new(query.to_owned(), Vec::new());
    let mut connection = db.writer().await?;
    let verb = query.split_whitespace().next().unwrap_or_default();
    if !["SELECT", "INSERT", "UPDATE", "DELETE", "WITH"].iter().any(|plain| plain.eq_ignore_ascii_case(verb)) {
        connection.roll_back_after_use();
    }
    connection.fetch(&sql, |row| (0..row.remaining()).map(|_| row.read()).collect()).await
}
