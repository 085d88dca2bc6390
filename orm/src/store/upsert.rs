//! Inserting a row, or else changing the one that is there.
//!
//! MySQL's `ON DUPLICATE KEY` cannot be told which unique to handle, so there it is never left to change a row unchecked.

use std::collections::HashMap;

use orm_query::plan::Assigned;
use orm_query::{
    Assignments, ColumnDef, Effect, Entity, Error, ErrorKind, Insertable, Key, NotNull, PerRow, Queryable, Result, Row,
    Sql, SqlWriter, Unique, UniqueName, Value, read_entity,
};

use super::bulk::Batch;
use super::insert::NewKey;
use super::read::Version;
use super::statements::{Insert, Lookup, Statements, equal, names, outputs, overwrite, separated};
use crate::{ReadTx, Tx};

/// Whether the last claim met a row. MySQL's counts and insert id cannot tell, least of all with triggers about.
const CLAIM_MET_A_ROW: &str = "SELECT @orm_claim <=> ?";

/// MySQL's "subquery returns more than one row", which we provoke to stop at a clash on another unique.
const PROVOKED: &str = "1242";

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
        let statements = Statements::of::<I::Record>(self.dialect());
        let values = statements.record_values(std::slice::from_ref(record))?;
        let row = Batch { statements, insert: statements.insert::<I>(), values: &values, rows: 1 };
        let by = statements.target(row.insert, by)?;
        if statements.table.key.iter().any(|&position| change.sets(position)) {
            return Err(statements.misuse("an upsert cannot change the key"));
        }
        if statements.dialect.capabilities().has_on_conflict {
            let sql = row.upsert(by, &change)?;
            return match self.fetch(&sql, read_entity).await {
                Ok(mut rows) => rows.pop().ok_or_else(|| statements.swallowed()),
                Err(error) => Err(self.blame(error, statements, &row.insert.columns, &values).await),
            };
        }
        self.atomically(async |tx| {
            let key = tx.upsert_in_steps(row, by, |key| row.update(key, change)).await?;
            let sql = statements.find(&statements.key, key, Version::ForUpdate)?;
            tx.fetch(&sql, read_entity).await?.pop().ok_or_else(|| statements.swallowed())
        })
        .await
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
        let statements = Statements::of::<I::Record>(self.dialect());
        let (insert, values) = (statements.insert::<I>(), statements.record_values(&records)?);
        let by = statements.target(insert, by)?;
        let (values, rows) = Batch { statements, insert, values: &values, rows: records.len() }.last_of_each(by);
        self.put(Batch { statements, insert, values: &values, rows }, by).await
    }

    /// Inserts a record under this key, or overwrites the row that has it.
    pub async fn repsert<K: Key>(&mut self, key: K, record: &K::Record) -> Result<()> {
        let statements = Statements::of::<K::Record>(self.dialect());
        let values = statements.keyed_values(&key, record)?;
        self.count_on_from(statements, &values).await?;
        self.put(Batch { statements, insert: &statements.keyed, values: &values, rows: 1 }, &statements.key).await
    }
}

impl ReadTx {
    async fn put(&mut self, batch: Batch<'_>, by: &'static Lookup) -> Result<()> {
        self.atomically(async |tx| {
            for part in batch.parts() {
                tx.put_part(part, by).await?;
            }
            Ok(())
        })
        .await
    }

    async fn put_part(&mut self, part: Batch<'_>, by: &'static Lookup) -> Result<()> {
        self.check_unspoiled()?;
        match self.run_sql(&part.statement(|out| part.write_overwrite(out, by))?).await {
            Err(error) if error.code() == Some(PROVOKED) && !self.dialect().capabilities().has_on_conflict => {
                self.clear_statement_failure()
            }
            done => return done.map(drop),
        };
        // Row by row, the database says which unique it was.
        for values in part.each_row() {
            let row = Batch { values, rows: 1, ..part };
            self.upsert_in_steps(row, by, |key| row.overwrite(key, by).map(Some)).await?;
        }
        Ok(())
    }

    /// Inserts the row, or else runs the update that `change` makes for the stored row's key. Gives the key.
    async fn upsert_in_steps(
        &mut self,
        row: Batch<'_>,
        by: &'static Lookup,
        change: impl FnOnce(&[Value<'static>]) -> Result<Option<Sql<'static>>> + Send,
    ) -> Result<Vec<Value<'static>>> {
        let Batch { statements, insert, values, .. } = row;
        let wanted = insert.pick(values, &by.columns).filter(|wanted| !wanted.iter().any(Value::is_null));
        if let Some(wanted) = wanted {
            // A plain insert would take a shared lock on the clashing row, and racers would deadlock raising it.
            let token = Value::Int(fastrand::i64(1..));
            let claimed = self.run_sql(&row.statement(|out| write_claim(out, by, token.clone()))?).await?;
            let met = Sql { effect: Effect::Read, ..Sql::new(CLAIM_MET_A_ROW, vec![token]) };
            let was_there = self.fetch(&met, |row| row.read::<bool>()).await? == [true];
            if !was_there && !insert.returns_key {
                return parts(statements.given_key(insert, values).unwrap_or(NewKey::Counted(claimed.last_id)));
            }
            let find = statements.find(by, wanted, Version::ForUpdate)?;
            if let Some(stored) = self.fetch(&find, |row| row.rest()).await?.pop() {
                let key: Vec<_> = statements.table.key.iter().filter_map(|&at| stored.get(at).cloned()).collect();
                if was_there && let Some(update) = change(&key)? {
                    self.run_sql(&update).await?;
                }
                return Ok(key);
            }
        }
        // Either it cannot clash on `by`, or it clashes on another unique, and this fails as it should.
        parts(self.insert_row(statements, insert, values.to_vec()).await?)
    }
}

fn parts(key: NewKey) -> Result<Vec<Value<'static>>> {
    (0..key.width()).map(|at| key.value(at).map(Value::into_owned).map_err(Error::other)).collect()
}

/// Locks a clashing row, changes nothing in it, and leaves `token` as a sign that there was one.
fn write_claim<'a>(out: &mut SqlWriter<'a>, by: &Lookup, token: Value<'a>) {
    let name = by.first_name(out);
    out.push(&format!(" ON DUPLICATE KEY UPDATE {name} = IF(@orm_claim := ?, {name}, {name})")).params.push(token);
}

impl Lookup {
    fn first_name(&self, out: &SqlWriter<'_>) -> String {
        out.dialect.quote(self.columns.first().map_or("", |column| column.name))
    }

    fn covers(&self, column: &ColumnDef) -> bool {
        self.columns.iter().any(|own| own.name == column.name)
    }
}

impl Statements {
    fn target(&'static self, insert: &Insert, unique: Option<usize>) -> Result<&'static Lookup> {
        if self.table.key_source == orm_query::KeySource::Given {
            self.check_key_is_known(insert)?;
        }
        let is_given = |wanted: &&ColumnDef| insert.columns.iter().any(|column| column.name == wanted.name);
        let lookup = unique.map_or(Some(&self.key), |index| self.uniques.get(index));
        let lookup = lookup.filter(|lookup| lookup.columns.iter().all(is_given));
        lookup.ok_or_else(|| self.misuse("an upsert's record must hold every field that it is matched by"))
    }

    #[cold]
    fn misuse(&self, why: &str) -> Error {
        Error::new(ErrorKind::InvalidQuery, format!("{}: {why}", self.table.entity))
            .about(self.table.entity, Vec::new())
    }
}

impl<'a> Batch<'a> {
    /// The values and the number of the rows that are left when each one replaces any earlier with its `by`.
    fn last_of_each(self, by: &Lookup) -> (Vec<Value<'a>>, usize) {
        let mut kept: Vec<&[Value<'a>]> = Vec::with_capacity(self.rows);
        let mut places = HashMap::with_capacity(self.rows);
        for row in self.each_row() {
            let unique = self.insert.pick(row, &by.columns).filter(|unique| !unique.iter().any(Value::is_null));
            let place = unique.map(|unique| *places.entry(identity(unique)).or_insert(kept.len()));
            match place.and_then(|place| kept.get_mut(place)) {
                Some(earlier) => *earlier = row,
                None => kept.push(row),
            }
        }
        (kept.iter().copied().flatten().map(Value::borrowed).collect(), kept.len())
    }

    fn upsert(self, by: &Lookup, change: &Assigned) -> Result<Sql<'a>> {
        let (Statements { table, dialect, .. }, mut out) = (self.statements, SqlWriter::new(self.statements.dialect));
        self.insert.write(&mut out, table, self.values, 1);
        names(out.push(" ON CONFLICT ("), by.columns.iter().copied());
        out.push(") DO UPDATE SET ");
        if change.is_empty() {
            // `DO NOTHING` would return no row.
            let name = by.first_name(&out);
            out.push(&format!("{name} = {}.{name}", dialect.quote(table.name)));
        } else {
            change.write_do_update(&mut out)?;
        }
        outputs(out.push(" RETURNING "), table.columns);
        out.finish(Some(table), if change.has_subquery() { Effect::Any } else { Effect::WriteFew })
    }

    fn update(self, key: &[Value<'_>], change: Assigned) -> Result<Option<Sql<'static>>> {
        let Statements { table, dialect, .. } = self.statements;
        let positions = self.insert.columns.iter().filter_map(|column| table.position(column.name));
        let proposed: Vec<_> = positions.zip(self.values.iter().map(Value::borrowed)).collect();
        (!change.is_empty()).then(|| change.update(*dialect, table.key, key, &proposed)).transpose()
    }

    fn overwrite(self, key: &[Value<'a>], by: &Lookup) -> Result<Sql<'static>> {
        let given = self.insert.columns.iter().copied().zip(self.values.iter().cloned());
        let mut out = SqlWriter::new(self.statements.dialect);
        overwrite(
            &mut out,
            self.statements.table,
            &given.filter(|(column, _)| self.overwrites(column, by)).collect::<Vec<_>>(),
        );
        equal(out.push(" WHERE "), &self.statements.key.columns, Some(key));
        out.finish(Some(self.statements.table), Effect::WriteFew).map(Sql::into_owned)
    }

    /// A row keeps its key, a natural one too.
    fn overwrites(self, column: &ColumnDef, by: &Lookup) -> bool {
        !by.covers(column) && !self.statements.key.covers(column)
    }

    /// The clause that makes these rows overwrite those with their `by`.
    fn write_overwrite(self, out: &mut SqlWriter<'_>, by: &Lookup) {
        let others: Vec<_> = self.insert.columns.iter().filter(|column| self.overwrites(column, by)).collect();
        if out.dialect.capabilities().has_on_conflict {
            names(out.push(" ON CONFLICT ("), by.columns.iter().copied());
            out.push(if others.is_empty() { ") DO NOTHING" } else { ") DO UPDATE SET " });
            return separated(out, ", ", others, |out, column| {
                out.ident(column.name).push(" = excluded.").ident(column.name);
            });
        }
        let name = by.first_name(out);
        separated(out.push(&format!(" ON DUPLICATE KEY UPDATE {name} = IF(")), " AND ", &by.columns, |out, column| {
            out.ident(column.name).push(" = VALUES(").ident(column.name).push(")");
        });
        out.push(&format!(", {name}, (SELECT NULL UNION ALL SELECT NULL))"));
        for column in others {
            out.push(", ").ident(column.name).push(" = VALUES(").ident(column.name).push(")");
        }
    }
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
