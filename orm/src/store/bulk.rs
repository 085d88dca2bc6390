//! Inserting many rows.

use orm_query::{Effect, Insertable, KeySource, Kind, Result, Sql, SqlWriter, Value};

use super::insert::{Id, NewKey};
use super::statements::{Insert, Statements, names, outputs, separated};
use crate::driver::{Discard, Request};
use crate::{ReadTx, Tx};

/// The most that one statement carries: well below the 16 MB that MariaDB takes by default.
const BYTES_AT_ONCE: usize = 2 << 20;

/// Rows in one statement on SQLite: few enough to run without leaving the caller's thread.
const EMBEDDED_ROWS: usize = 50;

/// Rows in one `VALUES` list on a server, where a longer one takes longer to parse than a round trip saves.
const LISTED_ROWS: usize = 1000;

/// Below this, the two further round trips of `COPY` cost more than it saves.
const WORTH_COPYING: usize = 500;

/// Whether `COPY` into these columns of this table does what `INSERT` does. It refuses views and row security, passes
/// over rules, and overwrites a key that is always generated. Any of that can change at any time.
const COPY_IS_INSERT: &str = "SELECT relkind IN ('r', 'p') AND NOT relhasrules AND NOT row_security_active(c.oid) \
    AND NOT EXISTS (SELECT FROM pg_attribute WHERE attrelid = c.oid AND attidentity = 'a' AND attname = ANY ($2)) \
    FROM pg_class AS c WHERE c.oid = to_regclass(quote_ident($1))";

/// Whole rows of one [`Insert`].
#[derive(Clone, Copy)]
pub(super) struct Batch<'a> {
    pub statements: &'static Statements,
    pub insert: &'static Insert,
    pub values: &'a [Value<'a>],
    pub rows: usize,
}

impl Tx {
    /// Inserts any number of records, all or none, and gives their keys in the same order.
    pub fn insert_many<I: Insertable>(
        &mut self,
        records: impl IntoIterator<Item = I>,
    ) -> impl Future<Output = Result<Vec<Id<I>>>> + Send {
        let records: Vec<I> = records.into_iter().collect();
        async move {
            let statements = Statements::of::<I::Record>(self.dialect());
            let values = statements.record_values(&records)?;
            let batch = Batch { statements, insert: statements.insert::<I>(), values: &values, rows: records.len() };
            let keys = self.atomically(async |tx| tx.insert_for_keys(batch).await).await?;
            keys.iter().map(|key| key.decode::<I::Record>(statements)).collect()
        }
    }

    /// Inserts any number of records, all or none, the fastest way that the back end has. Gives how many, and no keys.
    pub fn copy_in<I: Insertable>(
        &mut self,
        records: impl IntoIterator<Item = I>,
    ) -> impl Future<Output = Result<u64>> + Send {
        let records: Vec<I> = records.into_iter().collect();
        async move {
            let statements = Statements::of::<I::Record>(self.dialect());
            let values = statements.record_values(&records)?;
            let batch = Batch { statements, insert: statements.insert::<I>(), values: &values, rows: records.len() };
            self.atomically(async |tx| tx.load(batch).await).await
        }
    }
}

impl ReadTx {
    async fn insert_for_keys(&mut self, batch: Batch<'_>) -> Result<Vec<NewKey>> {
        let Batch { statements, insert, .. } = batch;
        let is_counted = statements.table.key_source == KeySource::Auto;
        if let Some(keys) = batch.each_row().map(|row| statements.given_key(insert, row)).collect() {
            self.insert_parts(batch).await?;
            return Ok(keys);
        }
        let mut keys = Vec::with_capacity(batch.rows);
        if batch.rows == 1 || !is_counted || !statements.dialect.capabilities().has_insert_returning {
            for row in batch.each_row() {
                keys.push(self.insert_row(statements, insert, row.to_vec()).await?);
            }
            return Ok(keys);
        }
        let mut last = None;
        for part in batch.parts() {
            let key = statements.table.pick(statements.table.key);
            let sql = part.statement_after(&mut last, |out| outputs(out.push(" RETURNING "), key))?;
            // Rows draw their numbers in the order given. The numbers may have gaps, and come back in any order.
            let mut numbers = self.fetch(sql, |row| row.read::<i64>()).await?;
            numbers.sort_unstable();
            if numbers.len() != part.rows {
                return Err(statements.swallowed());
            }
            keys.extend(numbers.into_iter().map(NewKey::Counted));
        }
        Ok(keys)
    }

    async fn load(&mut self, batch: Batch<'_>) -> Result<u64> {
        let Batch { statements, insert, values, rows } = batch;
        if statements.table.key_source == KeySource::Given && rows > 0 {
            statements.check_key_is_known(insert)?;
        }
        if batch.goes_as_arrays() && rows >= WORTH_COPYING && self.can_copy(batch).await? {
            let mut out = SqlWriter::new(statements.dialect);
            names(out.push("COPY ").ident(statements.table.name).push(" ("), insert.columns.iter().copied());
            out.push(") FROM STDIN");
            let copy =
                Request::Copy { statement: &out.text, table: statements.table, width: insert.columns.len(), values };
            return Ok(self.perform(copy, &mut Discard).await?.rows);
        }
        self.insert_parts(batch).await
    }

    async fn can_copy(&mut self, batch: Batch<'_>) -> Result<bool> {
        let columns = batch.insert.columns.iter().map(|column| Value::Text(column.name.into())).collect();
        let params = vec![Value::Text(batch.statements.table.name.into()), Value::List(Kind::Text, columns)];
        let question = Sql { effect: Effect::Read, ..Sql::new(COPY_IS_INSERT, params) };
        Ok(self.fetch(&question, |row| row.read::<bool>()).await? == [true])
    }

    async fn insert_parts(&mut self, batch: Batch<'_>) -> Result<u64> {
        let (mut inserted, mut last) = (0, None);
        for part in batch.parts() {
            inserted += self.run_sql(part.statement_after(&mut last, |_| {})?).await?.rows;
        }
        Ok(inserted)
    }
}

impl<'a> Batch<'a> {
    pub fn each_row(self) -> impl Iterator<Item = &'a [Value<'a>]> + Send {
        let width = self.insert.columns.len();
        (0..self.rows).filter_map(move |row| self.values.get(row * width..(row + 1) * width))
    }

    fn goes_as_arrays(&self) -> bool {
        self.statements.dialect.capabilities().binds_arrays && !self.insert.columns.is_empty() && self.rows > 1
    }

    /// The same rows, in pieces that each fit one statement.
    pub fn parts(self) -> Vec<Self> {
        let (dialect, width) = (self.statements.dialect, self.insert.columns.len());
        let most_rows = match dialect.is_embedded() {
            _ if self.goes_as_arrays() => usize::MAX,
            _ if !self.insert.takes_rows() => 1,
            true => EMBEDDED_ROWS.min(dialect.capabilities().max_params / width.max(1)),
            false => LISTED_ROWS.min(dialect.capabilities().max_params / width.max(1)),
        };
        let mut parts = Vec::new();
        let (mut first, mut bytes) = (0, 0);
        for (index, row) in self.each_row().enumerate() {
            let size: usize = row.iter().map(Value::size).sum();
            if index > first && (index - first >= most_rows || bytes + size > BYTES_AT_ONCE) {
                parts.push(Self { values: &self.values[first * width..index * width], rows: index - first, ..self });
                (first, bytes) = (index, 0);
            }
            bytes += size;
        }
        if self.rows > first {
            parts.push(Self { values: &self.values[first * width..], rows: self.rows - first, ..self });
        }
        parts
    }

    /// The `INSERT` of these rows, and whatever `tail` adds to it.
    pub fn statement(self, tail: impl FnOnce(&mut SqlWriter<'a>)) -> Result<Sql<'a>> {
        let Self { statements, insert, values, rows } = self;
        let mut out = SqlWriter::new(statements.dialect);
        if self.goes_as_arrays() {
            self.write_arrays(&mut out);
        } else {
            insert.write(&mut out, statements.table, values, rows);
        }
        tail(&mut out);
        out.finish(Some(statements.table), Effect::WriteFew)
    }

    /// As [`statement`](Self::statement), but keeps the text of the `last` part's if that had as many rows.
    fn statement_after<'s>(
        self,
        last: &'s mut Option<Sql<'a>>,
        tail: impl FnOnce(&mut SqlWriter<'a>),
    ) -> Result<&'s Sql<'a>> {
        let lists_values = !self.statements.dialect.capabilities().binds_arrays && !self.values.is_empty();
        let sql = match last.take() {
            Some(mut sql) if lists_values && sql.params.len() == self.values.len() => {
                sql.params.clear();
                sql.params.extend(self.values.iter().map(Value::borrowed));
                sql
            }
            _ => self.statement(tail)?,
        };
        Ok(last.insert(sql))
    }

    /// One array for each column, so that the text is the same for any number of rows.
    fn write_arrays(self, out: &mut SqlWriter<'a>) {
        let columns = &self.insert.columns;
        self.insert.write_head(out, self.statements.table);
        separated(out.push(" SELECT "), ", ", columns.iter().enumerate(), |out, (index, column)| {
            match column.cast(out.dialect) {
                Some(sql_type) => out.push(&format!("CAST(c{index} AS {sql_type})")),
                None => out.push(&format!("c{index}")),
            };
        });
        // `unnest` in a select list yields its rows in order, and without first copying them as it does in `FROM`.
        separated(out.push(" FROM (SELECT "), ", ", columns.iter().enumerate(), |out, (index, column)| {
            let items = self.values.iter().skip(index).step_by(columns.len()).map(Value::borrowed).collect();
            out.params.push(Value::List(column.kind, items));
            out.push("unnest(").placeholder(index + 1).push(&format!(") AS c{index}"));
        });
        out.push(") AS given");
    }
}
