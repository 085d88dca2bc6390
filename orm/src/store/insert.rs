//! Inserting one row.

use orm_query::{
    Effect, Error, ErrorKind, FieldError, Insertable, Key, KeySource, Record, Result, Row, RowReader, RowWriter, Sql,
    Value,
};

use super::Inserted;
use super::read::Version;
use super::statements::{Drawn, Insert, Statements};
use crate::{Db, ReadTx, Tx};

/// How often a clash may vanish before we look at it, until we let the database report it.
const RACES: usize = 5;

/// Moves a PostgreSQL sequence past a key. A short way is walked, because `setval` could set back what others drew
/// meanwhile, and needs a right that applications often lack.
const ADVANCE_SEQUENCE: &str = "SELECT CASE \
    WHEN gap > 1000000 OR (gap > 1000 AND has_sequence_privilege(seq, 'UPDATE')) \
    THEN setval(seq, greatest($3, nextval(seq))) \
    ELSE (SELECT max(drawn) FROM (SELECT nextval(seq) AS drawn FROM generate_series(1, gap)) AS d) END \
    FROM (SELECT seq, $3 - coalesce(pg_sequence_last_value(seq), nextval(seq)) AS gap \
    FROM (SELECT pg_get_serial_sequence($1, $2::name)::regclass AS seq) AS s OFFSET 0) AS g WHERE gap > 0";

pub(super) type Id<I> = <<I as Insertable>::Record as Record>::Id;

/// The key of a row that was just inserted.
pub(super) enum NewKey {
    Counted(i64),
    Parts(Vec<Value<'static>>),
}

impl NewKey {
    pub fn decode<E: Record>(&self, statements: &Statements) -> Result<E::Id> {
        E::read_key(&mut RowReader::new(self, &statements.key_outputs))
    }
}

impl Row for NewKey {
    fn width(&self) -> usize {
        match self {
            Self::Counted(_) => 1,
            Self::Parts(parts) => parts.len(),
        }
    }

    fn value(&self, index: usize) -> Result<Value<'_>, FieldError> {
        match self {
            Self::Counted(number) => Ok(Value::Int(*number)),
            Self::Parts(parts) => parts.value(index),
        }
    }
}

impl Tx {
    /// Inserts a record, or its `New…` form that leaves fields to their defaults, and gives the key.
    pub async fn insert<I: Insertable>(&mut self, record: &I) -> Result<Id<I>> {
        let statements = Statements::of::<I::Record>(self.dialect());
        let row = statements.record_values(std::slice::from_ref(record))?;
        self.insert_row(statements, statements.insert::<I>(), row).await?.decode::<I::Record>(statements)
    }

    /// Inserts a record under a key of your choosing. Keys that the database counts up go on from there.
    pub async fn insert_key<K: Key>(&mut self, key: K, record: &K::Record) -> Result<()> {
        let statements = Statements::of::<K::Record>(self.dialect());
        let row = statements.keyed_values(&key, record)?;
        self.count_on_from(statements, &row).await?;
        self.insert_row(statements, &statements.keyed, row).await.map(drop)
    }

    /// Inserts a record unless a row has its key or one of its unique values. Of racing calls exactly one gets a key.
    pub async fn insert_unique<I: Insertable>(&mut self, record: &I) -> Result<Option<Id<I>>> {
        let statements = Statements::of::<I::Record>(self.dialect());
        let row = statements.record_values(std::slice::from_ref(record))?;
        let key = self.insert_unless_taken(statements, statements.insert::<I>(), row).await?;
        key.map(|key| key.decode::<I::Record>(statements)).transpose()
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
        let statements = Statements::of::<I::Record>(self.dialect());
        let (insert, row) = (statements.insert::<I>(), statements.record_values(std::slice::from_ref(record))?);
        // Looking first takes no lock and uses up no key when the row is there.
        let mut version = Version::Visible;
        for _ in 0..RACES {
            if let Some(clash) = self.find_clash(insert, &row, version).await? {
                return Ok(Inserted::Existing(clash.existing));
            }
            if let Some(key) = self.insert_unless_taken(statements, insert, row.clone()).await? {
                return key.decode::<I::Record>(statements).map(Inserted::New);
            }
            version = Version::Newest;
        }
        self.insert_row(statements, insert, row).await?.decode::<I::Record>(statements).map(Inserted::New)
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

impl ReadTx {
    pub(super) async fn insert_row(
        &mut self,
        statements: &'static Statements,
        insert: &'static Insert,
        row: Vec<Value<'_>>,
    ) -> Result<NewKey> {
        let sql = statements.sql(&insert.one, row, &statements.key_outputs, Effect::WriteFew);
        match self.send_insert(statements, insert, &sql).await {
            Ok(key) => key.ok_or_else(|| statements.swallowed()),
            Err(error) => Err(Box::pin(self.blame(error, statements, &insert.columns, &sql.params)).await),
        }
    }

    async fn insert_unless_taken(
        &mut self,
        statements: &'static Statements,
        insert: &'static Insert,
        row: Vec<Value<'_>>,
    ) -> Result<Option<NewKey>> {
        // A transaction that is spoiled already must stay so.
        self.check_unspoiled()?;
        let sql = statements.sql(&insert.one_unless_taken, row, &statements.key_outputs, Effect::WriteFew);
        match self.send_insert(statements, insert, &sql).await {
            // `INSERT IGNORE` would also pass over other errors, and store altered values.
            Err(error)
                if error.kind() == ErrorKind::UniqueViolation && !self.dialect().capabilities().has_on_conflict =>
            {
                self.clear_statement_failure();
                Ok(None)
            }
            Err(error) => Err(Box::pin(self.blame(error, statements, &insert.columns, &sql.params)).await),
            sent => sent,
        }
    }

    /// `None` if no row was inserted.
    async fn send_insert(
        &mut self,
        statements: &Statements,
        insert: &'static Insert,
        sql: &Sql<'_>,
    ) -> Result<Option<NewKey>> {
        statements.check_key_is_known(insert)?;
        if let Some(drawn) = &insert.drawn {
            return Box::pin(self.insert_under_drawn_key(drawn, sql)).await;
        }
        if insert.returns_key {
            return Ok(self.fetch(sql, |row| row.rest().map(NewKey::Parts)).await?.pop());
        }
        let outcome = self.run_sql(sql).await?;
        Ok((outcome.rows > 0)
            .then(|| statements.given_key(insert, &sql.params).unwrap_or(NewKey::Counted(outcome.last_id))))
    }

    async fn insert_under_drawn_key(&mut self, drawn: &'static Drawn, row: &Sql<'_>) -> Result<Option<NewKey>> {
        let select = Sql { effect: Effect::ReadOnce, ..Sql::new(drawn.select_key.as_str(), Vec::new()) };
        let key = self.fetch(&select, |row| row.rest()).await?.pop().unwrap_or_default();
        let params = key.iter().chain(&row.params).map(Value::borrowed).collect();
        let insert = Sql { table: row.table, effect: row.effect, ..Sql::new(drawn.insert.as_str(), params) };
        let inserted = self.run_sql(&insert).await?.rows;
        Ok((inserted > 0).then_some(NewKey::Parts(key)))
    }

    /// Keeps a later insert from drawing the key of `row`, where the database does not see to that itself.
    pub(super) async fn count_on_from(&mut self, statements: &Statements, row: &[Value<'_>]) -> Result<()> {
        let Statements { table, dialect, .. } = statements;
        if let (KeySource::Auto, Some(&Value::Int(key @ 1..)), Some(column)) =
            (table.key_source, row.first(), table.columns.first())
            && !dialect.capabilities().reports_last_id
        {
            let params =
                vec![Value::Text(dialect.quote(table.name).into()), Value::Text(column.name.into()), Value::Int(key)];
            self.run_sql(&Sql::new(ADVANCE_SEQUENCE, params)).await?;
        }
        Ok(())
    }
}

impl Statements {
    /// The row for [`Statements::keyed`].
    pub(super) fn keyed_values<'a, K: Key>(&self, key: &'a K, record: &'a K::Record) -> Result<Vec<Value<'a>>> {
        let mut out = RowWriter::with_capacity(self.keyed.columns.len());
        if self.table.key_source != KeySource::Fields {
            key.write(&mut out);
        }
        record.write(&mut out);
        let row = self.storable(out, &self.keyed.columns)?;
        if self.table.key_source == KeySource::Fields
            && self.keyed.pick(&row, &self.key.columns) != Some(self.key_values(key)?)
        {
            return Err(self.about_key(ErrorKind::InvalidValue, "the key differs from the record's own key fields"));
        }
        Ok(row)
    }

    pub(super) fn given_key(&self, insert: &Insert, row: &[Value<'_>]) -> Option<NewKey> {
        let parts = insert.pick(row, &self.key.columns)?;
        Some(NewKey::Parts(parts.into_iter().map(Value::into_owned).collect()))
    }

    #[inline]
    pub(super) fn check_key_is_known(&self, insert: &Insert) -> Result<()> {
        if insert.returns_key && self.table.key_source == KeySource::Given {
            return Err(
                self.about_key(ErrorKind::InvalidQuery, "the database cannot make up its key; use `insert_key`")
            );
        }
        if insert.returns_key && insert.drawn.is_none() && !self.dialect.capabilities().has_insert_returning {
            let why = "MySQL cannot return the key that this default makes; use `insert_key`";
            return Err(self.about_key(ErrorKind::Unsupported, why));
        }
        Ok(())
    }

    #[cold]
    pub(super) fn swallowed(&self) -> Error {
        self.about_key(ErrorKind::Database, "a trigger or a rule kept a row from being inserted, so it has no key")
    }

    #[cold]
    fn about_key(&self, kind: ErrorKind, why: &str) -> Error {
        let fields = self.key.columns.iter().map(|column| column.field).collect();
        Error::new(kind, format!("cannot insert this {}: {why}", self.table.entity)).about(self.table.entity, fields)
    }
}
