//! Many new rows, cut into statements.

use orm_query::{Effect, Result, Sql, SqlWriter, Value};

use super::statements::{Insert, Statements};
use crate::backend::sql::ArrayInsert;
use crate::store::layout::{Form, NewRows};

/// The most that one statement carries: well below the 16 MB that MariaDB takes by default.
const BYTES_AT_ONCE: usize = 2 << 20;

/// Rows in one statement that costs no round trip: few enough to run without leaving the caller's thread.
const EMBEDDED_ROWS: usize = 50;

/// Rows in one `VALUES` list on a server, where a longer one takes longer to parse than a round trip saves.
const LISTED_ROWS: usize = 1000;

/// Whole rows of one [`Insert`].
#[derive(Clone, Copy)]
pub(super) struct Batch<'a> {
    pub statements: &'static Statements,
    pub form: Form,
    pub insert: &'static Insert,
    pub values: &'a [Value<'a>],
    pub rows: usize,
}

impl<'a> Batch<'a> {
    pub fn new(statements: &'static Statements, rows: NewRows<'a>) -> Self {
        let NewRows { form, values, count } = rows;
        Self { statements, form, insert: statements.insert_of(form), values, rows: count }
    }

    pub fn each_row(self) -> impl Iterator<Item = &'a [Value<'a>]> + Send {
        self.statements.layout.each_row(NewRows { form: self.form, values: self.values, count: self.rows })
    }

    /// How these rows go as arrays, if they do.
    pub fn as_arrays(&self) -> Option<&'static dyn ArrayInsert> {
        self.statements.backend.array_insert().filter(|_| !self.insert.columns.is_empty() && self.rows > 1)
    }

    /// The same rows, in pieces that each fit one statement.
    pub fn parts(self) -> Vec<Self> {
        let (can, width) = (self.statements.dialect.capabilities(), self.insert.columns.len());
        let listed_rows = if can.has_round_trips { LISTED_ROWS } else { EMBEDDED_ROWS };
        let most_rows = match self.as_arrays() {
            Some(_) => usize::MAX,
            None if self.insert.takes_rows() => listed_rows.min(can.max_params / width.max(1)),
            None => 1,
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
        let Self { statements, insert, values, rows, .. } = self;
        let mut out = SqlWriter::new(statements.dialect);
        if let Some(arrays) = self.as_arrays() {
            insert.write_head(&mut out, statements.table);
            arrays.write_rows(&mut out, &insert.columns, values);
        } else {
            insert.write(&mut out, statements.table, values, rows);
        }
        tail(&mut out);
        out.finish(Some(statements.table), Effect::WriteFew)
    }

    /// As [`statement`](Self::statement), but keeps the text of the `last` part's if that had as many rows.
    pub fn statement_after<'s>(
        self,
        last: &'s mut Option<Sql<'a>>,
        tail: impl FnOnce(&mut SqlWriter<'a>),
    ) -> Result<&'s Sql<'a>> {
        let lists_values = self.statements.backend.array_insert().is_none() && !self.values.is_empty();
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
}
