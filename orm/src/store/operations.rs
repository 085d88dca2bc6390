//! The operations that all of the store's calls are made of, and the place where each forks by language.
//!
//! An operation may be any number of commands. Its values were checked by the [`Layout`].

use orm_query::plan::Assigned;
use orm_query::{Decode, Dialect, Language, Result, TableDef, Value};

use super::layout::{By, Form, Layout, NewRows};
use super::new_key::NewKey;
use super::sql::Statements;
use crate::ReadTx;
use crate::backend::sql::RowVersion;

/// The operations on one table of one back end.
pub(super) enum Operations {
    Sql(Statements),
}

impl Operations {
    /// For `table` as the database of `tx` has it.
    #[inline]
    pub async fn of(tx: &mut ReadTx, table: &'static TableDef) -> Result<&'static Self> {
        Ok(Self::cached(tx.real_table(table).await?, tx.dialect()))
    }

    fn cached(table: &'static TableDef, dialect: Dialect) -> &'static Self {
        let cached = table.cache.slot(dialect).get_or_init(|| {
            let layout = Layout::new(table, dialect);
            Box::new(match dialect.language() {
                Language::Sql(dialect) => Self::Sql(Statements::new(layout, dialect)),
            })
        });
        cached.downcast_ref().expect("only the store fills this cache")
    }

    #[inline]
    pub fn layout(&self) -> &Layout {
        match self {
            Self::Sql(sql) => &sql.layout,
        }
    }

    /// The rows with these values of `by`, each with all its columns. NULL matches NULL, and then two rows will do.
    pub async fn find<R: Send + 'static>(
        &'static self,
        tx: &mut ReadTx,
        by: By,
        values: Vec<Value<'_>>,
        version: RowVersion,
        decode: Decode<R>,
    ) -> Result<Vec<R>> {
        match self {
            Self::Sql(sql) => tx.fetch(&sql.find(by, values, version)?, decode).await,
        }
    }

    /// Hands `found` each row that has one of `keys`, which follow one another, in any order.
    pub async fn find_many<R: Send + 'static>(
        &'static self,
        tx: &mut ReadTx,
        keys: Vec<Value<'_>>,
        decode: Decode<R>,
        found: impl FnMut(R) + Send,
    ) -> Result<()> {
        match self {
            Self::Sql(sql) => sql.find_many(tx, keys, decode, found).await,
        }
    }

    pub async fn insert(&'static self, tx: &mut ReadTx, form: Form, row: Vec<Value<'_>>) -> Result<NewKey> {
        match self {
            Self::Sql(sql) => sql.insert(tx, form, row).await,
        }
    }

    /// `None` if the row clashes with another, which leaves the transaction fit to go on.
    pub async fn insert_unless_taken(
        &'static self,
        tx: &mut ReadTx,
        form: Form,
        row: Vec<Value<'_>>,
    ) -> Result<Option<NewKey>> {
        match self {
            Self::Sql(sql) => sql.insert_unless_taken(tx, form, row).await,
        }
    }

    /// Keeps a later insert from being given the key of `row`, which is of [`Form::Keyed`] and is about to be stored.
    pub async fn reserve_key(&'static self, tx: &mut ReadTx, row: &[Value<'_>]) -> Result<()> {
        match self {
            Self::Sql(sql) => sql.reserve_key(tx, row).await,
        }
    }

    /// Gives the keys in the order of the rows. The caller makes it atomic.
    pub async fn insert_many(&'static self, tx: &mut ReadTx, rows: NewRows<'_>) -> Result<Vec<NewKey>> {
        match self {
            Self::Sql(sql) => sql.insert_many(tx, rows).await,
        }
    }

    /// Inserts in the fastest way, and gives how many. The caller makes it atomic.
    pub async fn load(&'static self, tx: &mut ReadTx, rows: NewRows<'_>) -> Result<u64> {
        match self {
            Self::Sql(sql) => sql.load(tx, rows).await,
        }
    }

    /// Gives whether a row has this key. `change` is not empty.
    pub async fn update(&'static self, tx: &mut ReadTx, key: &[Value<'_>], change: Assigned) -> Result<bool> {
        match self {
            Self::Sql(sql) => sql.update(tx, key, change).await,
        }
    }

    /// `record_and_key` is a row of [`Form::Record`] and then a key. Gives whether a row has that key.
    pub async fn replace(&'static self, tx: &mut ReadTx, record_and_key: Vec<Value<'_>>) -> Result<bool> {
        match self {
            Self::Sql(sql) => sql.replace(tx, record_and_key).await,
        }
    }

    /// Gives whether a row had these values of `by`, of which none is NULL.
    pub async fn delete(&'static self, tx: &mut ReadTx, by: By, values: Vec<Value<'_>>) -> Result<bool> {
        match self {
            Self::Sql(sql) => sql.delete(tx, by, values).await,
        }
    }

    /// Inserts one row, or else applies `change` to the row with its values of `by`. Gives the row as it is then.
    pub async fn upsert<R: Send + 'static>(
        &'static self,
        tx: &mut ReadTx,
        row: NewRows<'_>,
        by: By,
        change: Assigned,
        decode: Decode<R>,
    ) -> Result<R> {
        match self {
            Self::Sql(sql) => sql.upsert(tx, row, by, change, decode).await,
        }
    }

    /// Inserts each row, or overwrites all but the key of the row with its values of `by`. No two of `rows` share
    /// those. The caller makes it atomic.
    pub async fn insert_or_overwrite(&'static self, tx: &mut ReadTx, rows: NewRows<'_>, by: By) -> Result<()> {
        match self {
            Self::Sql(sql) => sql.insert_or_overwrite(tx, rows, by).await,
        }
    }
}
