//! Inserting one row.

use orm_query::{Insertable, Key, Record, Result};

use super::Inserted;
use super::layout::Form;
use super::operations::Operations;
use crate::backend::sql::RowVersion;
use crate::{Db, Tx};

/// How often a clash may vanish before we look at it, until we let the database report it.
const RACES: usize = 5;

pub(super) type Id<I> = <<I as Insertable>::Record as Record>::Id;

impl Tx {
    /// Inserts a record, or its `New…` form that leaves fields to their defaults, and gives the key.
    pub async fn insert<I: Insertable>(&mut self, record: &I) -> Result<Id<I>> {
        let operations = Operations::of(self, I::Record::table()).await?;
        let row = operations.layout().record_values(std::slice::from_ref(record))?;
        operations.insert(self, Form::of::<I>(), row).await?.decode::<I::Record>(operations.layout())
    }

    /// Inserts a record under a key of your choosing. Keys that the database counts up go on from there.
    pub async fn insert_key<K: Key>(&mut self, key: K, record: &K::Record) -> Result<()> {
        let operations = Operations::of(self, K::Record::table()).await?;
        let row = operations.layout().keyed_values(&key, record)?;
        operations.reserve_key(self, &row).await?;
        operations.insert(self, Form::Keyed, row).await.map(drop)
    }

    /// Inserts a record unless a row has its key or one of its unique values. Of racing calls exactly one gets a key.
    pub async fn insert_unique<I: Insertable>(&mut self, record: &I) -> Result<Option<Id<I>>> {
        let operations = Operations::of(self, I::Record::table()).await?;
        let row = operations.layout().record_values(std::slice::from_ref(record))?;
        let key = operations.insert_unless_taken(self, Form::of::<I>(), row).await?;
        key.map(|key| key.decode::<I::Record>(operations.layout())).transpose()
    }

    /// Get or create: the row that has one of the record's unique values, or else the key of the new row.
    /// Racing calls all end up with the same row.
    ///
    /// ```
    /// # use orm::prelude::*;
    /// # orm::schema! {
    /// #     Tag
    /// #         label Text
    /// #         UniqueLabel label
    /// # }
    /// # #[tokio::main] async fn main() -> orm::Result<()> {
    /// # let db = Db::connect("sqlite::memory:").await?;
    /// # db.migrate(&SCHEMA).await?;
    /// db.run(async |tx| {
    ///     let first = tx.insert_by(&Tag { label: "rpg".into() }).await?;
    ///     let second = tx.insert_by(&Tag { label: "rpg".into() }).await?;
    ///     assert!(first.is_new() && !second.is_new());
    ///     assert_eq!(first.id(), second.id());
    ///     Ok(())
    /// }).await
    /// # }
    /// ```
    pub async fn insert_by<I: Insertable>(&mut self, record: &I) -> Result<Inserted<I::Record>> {
        let operations = Operations::of(self, I::Record::table()).await?;
        let (layout, form) = (operations.layout(), Form::of::<I>());
        let row = layout.record_values(std::slice::from_ref(record))?;
        // Looking first takes no lock and uses up no key when the row is there.
        let mut version = RowVersion::Visible;
        for _ in 0..RACES {
            if let Some(clash) = self.find_clash(form, &row, version).await? {
                return Ok(Inserted::Existing(clash.existing));
            }
            if let Some(key) = operations.insert_unless_taken(self, form, row.clone()).await? {
                return key.decode::<I::Record>(layout).map(Inserted::New);
            }
            version = RowVersion::Newest;
        }
        operations.insert(self, form, row).await?.decode::<I::Record>(layout).map(Inserted::New)
    }
}

impl Db {
    /// [`Tx::insert`] as one statement, which commits by itself.
    pub async fn insert<I: Insertable>(&self, record: &I) -> Result<Id<I>> {
        self.writer().await?.insert(record).await
    }

    /// [`Tx::insert_unique`] in a transaction of its own.
    pub async fn insert_unique<I: Insertable>(&self, record: &I) -> Result<Option<Id<I>>> {
        self.retry(async |tx| tx.insert_unique(record).await).await
    }

    /// [`Tx::insert_by`], get or create, in a transaction of its own.
    pub async fn insert_by<I: Insertable>(&self, record: &I) -> Result<Inserted<I::Record>> {
        self.retry(async |tx| tx.insert_by(record).await).await
    }
}
