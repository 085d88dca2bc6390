//! Inserting a row, or else changing the one that is there.

use std::collections::HashMap;

use orm_query::plan::Assigned;
use orm_query::{
    Assignments, Entity, Error, ErrorKind, Insertable, Key, NotNull, PerRow, Queryable, Record, Result, Unique,
    UniqueName, Value, read_entity,
};

use super::layout::{self, Form, Layout, NewRows};
use super::operations::Operations;
use crate::Tx;

type Cols<E> = <E as Queryable>::Cols<NotNull, PerRow>;

/// What an upsert of an `E` matches rows by: the name of a unique (`UniqueTitle`) or of a natural key (`SeatId`),
/// written without values. `Parts` is inferred.
#[diagnostic::on_unimplemented(
    message = "`{Self}` does not name a unique of `{E}`",
    label = "expected a name such as `UniqueTitle`, with no arguments"
)]
pub trait UpsertBy<E, Parts>: sealed::UpsertBy<E, Parts> {}

#[diagnostic::do_not_recommend]
impl<E, Parts, Name: sealed::UpsertBy<E, Parts>> UpsertBy<E, Parts> for Name {}

mod sealed {
    pub trait UpsertBy<E, Parts> {
        /// `None` for the key.
        const UNIQUE: Option<usize>;
    }
}

impl<E, Parts, Name: UniqueName<Parts, Unique: Unique<Record = E>>> sealed::UpsertBy<E, (Parts,)> for Name {
    const UNIQUE: Option<usize> = Some(Name::Unique::INDEX);
}

macro_rules! key_names {
    () => {};
    ($first:ident $($part:ident)*) => {
        impl<Name: FnOnce($first, $($part),*) -> K, K: Key, $first, $($part),*> sealed::UpsertBy<K::Record, [($first, $($part),*); 1]> for Name {
            const UNIQUE: Option<usize> = None;
        }
        key_names!($($part)*);
    };
}
key_names!(A B C D E F G H);

impl Tx {
    /// Inserts `record`; or, if a row has its value of the unique `by`, applies `change` to that row instead.
    /// Gives the row as it is then. Racing calls lose no change.
    ///
    /// `change` gets the stored row and the proposed one, and may return `()`. It cannot change the key. A clash on
    /// another unique is an error.
    ///
    /// ```
    /// # use orm::prelude::*;
    /// # orm::schema! {
    /// #     Game
    /// #         title Text
    /// #         stock Int
    /// #         UniqueTitle title
    /// # }
    /// # #[tokio::main] async fn main() -> orm::Result<()> {
    /// # let db = Db::connect("sqlite::memory:").await?;
    /// # db.migrate(&SCHEMA).await?;
    /// let delivery = Game { title: "Doom".into(), stock: 5 };
    /// for expected in [5, 10] {
    ///     let game = db.run(async |tx| {
    ///         tx.upsert(UniqueTitle, &delivery, |old, new| old.stock.set(old.stock + new.stock)).await
    ///     }).await?;
    ///     assert_eq!(game.stock, expected);
    /// }
    /// # Ok(()) }
    /// ```
    pub fn upsert<E: Queryable, I: Insertable<Record = E>, Parts, By: UpsertBy<E, Parts>, A: Assignments>(
        &mut self,
        by: By,
        record: &I,
        change: impl FnOnce(Cols<E>, Cols<E>) -> A,
    ) -> impl Future<Output = Result<Entity<E>>> + Send {
        let _ = by;
        self.upsert_record(By::UNIQUE, record, Assigned::on_conflict::<E, A>(change))
    }

    async fn upsert_record<I: Insertable>(
        &mut self,
        by: Option<usize>,
        record: &I,
        change: Assigned,
    ) -> Result<Entity<I::Record>> {
        let operations = Operations::of(self, I::Record::table()).await?;
        let layout = operations.layout();
        let values = layout.record_values(std::slice::from_ref(record))?;
        let row = NewRows { form: Form::of::<I>(), values: &values, count: 1 };
        let by = target(layout, row.form, by)?;
        if layout.table.key.iter().any(|&position| change.sets(position)) {
            return Err(misuse(layout, "an upsert cannot change the key"));
        }
        let change = self.with_real_tables(change).await?;
        operations.upsert(self, row, by, change, read_entity).await
    }

    /// Inserts each record, or overwrites the row that has its value of the unique `by`, which keeps its key.
    /// Of records with the same value the last one wins. It stores all or none.
    pub fn upsert_many<I: Insertable, Parts, By: UpsertBy<I::Record, Parts>>(
        &mut self,
        by: By,
        records: impl IntoIterator<Item = I>,
    ) -> impl Future<Output = Result<()>> + Send {
        let _ = by;
        let records: Vec<I> = records.into_iter().collect();
        self.upsert_records(By::UNIQUE, records)
    }

    async fn upsert_records<I: Insertable>(&mut self, by: Option<usize>, records: Vec<I>) -> Result<()> {
        let operations = Operations::of(self, I::Record::table()).await?;
        let (layout, form) = (operations.layout(), Form::of::<I>());
        let values = layout.record_values(&records)?;
        let by = target(layout, form, by)?;
        let (values, count) = last_of_each(layout, NewRows { form, values: &values, count: records.len() }, by);
        let rows = NewRows { form, values: &values, count };
        self.atomically(async |tx| operations.insert_or_overwrite(tx, rows, by).await).await
    }

    /// Inserts a record under this key, or overwrites the row that has it.
    pub async fn repsert<K: Key>(&mut self, key: K, record: &K::Record) -> Result<()> {
        let operations = Operations::of(self, K::Record::table()).await?;
        let values = operations.layout().keyed_values(&key, record)?;
        operations.reserve_key(self, &values).await?;
        let row = NewRows { form: Form::Keyed, values: &values, count: 1 };
        self.atomically(async |tx| operations.insert_or_overwrite(tx, row, layout::By::Key).await).await
    }
}

/// What rows of this form are matched by: the unique at this position, or else the key.
fn target(layout: &Layout, form: Form, unique: Option<usize>) -> Result<layout::By> {
    layout.check_key_is_given(form)?;
    layout.check_has_key("an upsert")?;
    let by = unique.map_or(Some(layout::By::Key), |index| layout.unique(index)).filter(|&by| layout.gives(form, by));
    by.ok_or_else(|| misuse(layout, "an upsert's record must hold every field that it is matched by"))
}

#[cold]
fn misuse(layout: &Layout, why: &str) -> Error {
    let entity = layout.table.entity;
    Error::new(ErrorKind::InvalidQuery, format!("{entity}: {why}")).about(entity, Vec::new())
}

/// The values and the number of the rows that are left when each one replaces any earlier with its `by`.
fn last_of_each<'a>(layout: &Layout, rows: NewRows<'a>, by: layout::By) -> (Vec<Value<'a>>, usize) {
    let mut kept: Vec<&[Value<'a>]> = Vec::with_capacity(rows.count);
    let mut places = HashMap::with_capacity(rows.count);
    for row in layout.each_row(rows) {
        let unique = layout.pick_clashing(rows.form, row, by);
        let place = unique.map(|unique| *places.entry(identity(unique)).or_insert(kept.len()));
        match place.and_then(|place| kept.get_mut(place)) {
            Some(earlier) => *earlier = row,
            None => kept.push(row),
        }
    }
    (kept.iter().copied().flatten().map(Value::borrowed).collect(), kept.len())
}

/// Text that is the same for values that a database holds equal.
fn identity(values: Vec<Value<'_>>) -> String {
    let plain = |value| match value {
        Value::Decimal(number) => Value::Decimal(number.normalize()),
        Value::Float(number) => Value::Float(number + 0.0),
        other => other,
    };
    format!("{:?}", values.into_iter().map(plain).collect::<Vec<_>>())
}
