//! Selecting rows by key and by unique.

use orm_query::{ColumnDef, Decode, Effect, Result, Sql, SqlWriter, Value};

use super::Statements;
use crate::ReadTx;
use crate::backend::sql::RowVersion;
use crate::clauses::{equal, separated};
use crate::store::layout::By;

/// Keys in one statement where they cannot be bound as an array. SQLite limits how deep `OR`s may nest.
const KEYS_AT_ONCE: usize = 512;

impl Statements {
    #[inline]
    pub fn find<'a>(&'static self, by: By, values: Vec<Value<'a>>, version: RowVersion) -> Result<Sql<'a>> {
        if version == RowVersion::Visible && !values.iter().any(Value::is_null) {
            return Ok(self.finding(&self.lookup(by).select, values, &self.entity_outputs, Effect::Read));
        }
        let mut out = self.select_where();
        equal(&mut out, self.layout.matched(by), &values);
        out.push(" LIMIT 2").push(self.backend.lock_clause(version));
        out.finish(Some(self.table), Effect::Read)
    }

    pub async fn find_many<R: Send + 'static>(
        &self,
        tx: &mut ReadTx,
        keys: Vec<Value<'_>>,
        decode: Decode<R>,
        mut found: impl FnMut(R) + Send,
    ) -> Result<()> {
        for sql in self.select_keys(keys)? {
            tx.fetch(&sql, decode).await?.into_iter().for_each(&mut found);
        }
        Ok(())
    }

    fn select_where<'a>(&self) -> SqlWriter<'a> {
        let mut out = SqlWriter::new(self.dialect);
        out.push(&self.select).push(" WHERE ").outputs.clone_from(&self.entity_outputs);
        out
    }

    fn select_keys<'a>(&self, mut values: Vec<Value<'a>>) -> Result<Vec<Sql<'a>>> {
        let columns = self.layout.matched(By::Key);
        if let ([column], false) = (columns, values.is_empty()) {
            let mut out = self.select_where();
            match out.equal_to_any(column, values) {
                Ok(()) => return Ok(vec![out.finish(Some(self.table), Effect::Read)?]),
                Err(unbound) => values = unbound,
            }
        }
        let width = columns.len().max(1);
        let can_list = |column: &ColumnDef| {
            self.dialect.can_list(column.kind) && column.handling.is_none_or(|handling| handling.is_found_plainly())
        };
        let statement = |chunk: &[Value<'a>]| {
            // Repeating keys up to a power of two keeps the number of different statements small.
            let keys = chunk.chunks(width).cycle().take((chunk.len() / width).next_power_of_two());
            let mut out = self.select_where();
            match columns {
                [column] if can_list(column) => {
                    let bind = |out: &mut SqlWriter<'a>, value: &Value<'a>| out.bind_unchecked(value.clone());
                    separated(out.ident(column.name).push(" IN ("), ", ", keys.flatten(), bind);
                    out.push(")");
                }
                _ => separated(&mut out, " OR ", keys, |out, key| equal(out, columns, key)),
            }
            out.finish(Some(self.table), Effect::Read)
        };
        values.chunks(KEYS_AT_ONCE * width).map(statement).collect()
    }
}
