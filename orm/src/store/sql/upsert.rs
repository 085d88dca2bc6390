//! Inserting a row, or else changing the one that is there: with `ON CONFLICT`, or else in steps.

use orm_query::plan::Assigned;
use orm_query::{ColumnDef, Decode, Effect, Result, Sql, SqlWriter, Value};

use super::Statements;
use super::batch::Batch;
use crate::ReadTx;
use crate::backend::sql::{RowVersion, SteppedUpsert};
use crate::clauses::{equal, names, outputs, overwrite, separated};
use crate::store::layout::{By, NewRows, has_column};
use crate::store::new_key::NewKey;

impl Statements {
    pub async fn upsert<R: Send + 'static>(
        &'static self,
        tx: &mut ReadTx,
        row: NewRows<'_>,
        by: By,
        change: Assigned,
        decode: Decode<R>,
    ) -> Result<R> {
        let row = Batch::new(self, row);
        if !self.has_spellings(by) {
            return self.upsert_by_constraint(tx, row, by, change, decode).await;
        }
        Box::pin(tx.atomically(async |tx| {
            let Some(key) = row.stored_key(tx, by).await? else {
                return self.upsert_by_constraint(tx, row, by, change, decode).await;
            };
            if let Some(update) = row.update(&key, change)? {
                tx.run_sql(&update).await?;
            }
            self.read_back(tx, key, decode).await
        }))
        .await
    }

    async fn read_back<R: Send + 'static>(
        &'static self,
        tx: &mut ReadTx,
        key: Vec<Value<'_>>,
        decode: Decode<R>,
    ) -> Result<R> {
        let sql = self.find(By::Key, key, RowVersion::ForUpdate)?;
        tx.fetch(&sql, decode).await?.pop().ok_or_else(|| self.layout.row_not_inserted())
    }

    async fn upsert_by_constraint<R: Send + 'static>(
        &'static self,
        tx: &mut ReadTx,
        row: Batch<'_>,
        by: By,
        change: Assigned,
        decode: Decode<R>,
    ) -> Result<R> {
        let Some(steps) = self.backend.stepped_upsert() else {
            let sql = row.upsert(by, &change)?;
            return match tx.fetch(&sql, decode).await {
                Ok(mut rows) => rows.pop().ok_or_else(|| self.layout.row_not_inserted()),
                Err(error) => Err(self.with_violated_fields(tx, error, &row.insert.columns, row.values).await),
            };
        };
        tx.atomically(async |tx| {
            let key = upsert_in_steps(tx, steps, row, by, |key| row.update(key, change)).await?;
            self.read_back(tx, key, decode).await
        })
        .await
    }

    pub async fn insert_or_overwrite(&'static self, tx: &mut ReadTx, rows: NewRows<'_>, by: By) -> Result<()> {
        let batch = Batch::new(self, rows);
        if self.has_spellings(by) {
            for row in batch.each_row().map(|values| Batch { values, rows: 1, ..batch }) {
                // The row that was found may be gone by the time of the update.
                let is_overwritten = match row.stored_key(tx, by).await? {
                    Some(key) => tx.run_sql(&row.overwrite(&key, by)?).await?.rows > 0,
                    None => false,
                };
                if !is_overwritten {
                    self.overwrite_part(tx, row, by).await?;
                }
            }
            return Ok(());
        }
        for part in batch.parts() {
            let Some(rounds) = self.rounds(tx, part, by).await? else {
                self.overwrite_part(tx, part, by).await?;
                continue;
            };
            for values in &rounds {
                let rows = values.len() / part.insert.columns.len().max(1);
                self.overwrite_part(tx, Batch { values, rows, ..part }, by).await?;
            }
        }
        Ok(())
    }

    /// The rows in groups that each have no two which the columns of `by` take for equal, if one statement cannot take
    /// such rows and there are any.
    async fn rounds<'a>(&self, tx: &mut ReadTx, part: Batch<'a>, by: By) -> Result<Option<Vec<Vec<Value<'a>>>>> {
        let Some(arrays) = part.as_arrays() else { return Ok(None) };
        let unique = |row| self.layout.pick_clashing(part.form, row, by);
        let uniques: Vec<_> = part.each_row().filter_map(unique).flatten().collect();
        let Some(question) = arrays.count_repeats(self.layout.matched(by), &uniques) else { return Ok(None) };
        let mut counts = tx.fetch(&question?, |row| row.read::<u32>()).await?.into_iter();
        let mut rounds: Vec<Vec<Value<'a>>> = Vec::new();
        for row in part.each_row() {
            let count = unique(row).and_then(|_| counts.next()).unwrap_or(1) as usize;
            rounds.resize_with(rounds.len().max(count), Vec::new);
            if let Some(round) = rounds.get_mut(count.saturating_sub(1)) {
                round.extend(row.iter().map(Value::borrowed));
            }
        }
        Ok(Some(rounds))
    }

    async fn overwrite_part(&self, tx: &mut ReadTx, part: Batch<'_>, by: By) -> Result<()> {
        tx.check_unspoiled()?;
        let sent = tx.run_sql(&part.statement(|out| part.write_overwrite(out, by))?).await;
        let steps = match (sent, self.backend.stepped_upsert()) {
            (Err(error), Some(steps)) if steps.is_other_clash(tx, &error) => steps,
            (sent, _) => return sent.map(drop),
        };
        tx.clear_statement_failure();
        // Row by row, the database says which unique it was.
        for values in part.each_row() {
            let row = Batch { values, rows: 1, ..part };
            upsert_in_steps(tx, steps, row, by, |key| row.overwrite(key, by).map(Some)).await?;
        }
        Ok(())
    }
}

/// Inserts the row, or else runs the update that `change` makes for the stored row's key. Gives the key.
async fn upsert_in_steps(
    tx: &mut ReadTx,
    steps: &dyn SteppedUpsert,
    row: Batch<'_>,
    by: By,
    change: impl FnOnce(&[Value<'static>]) -> Result<Option<Sql<'static>>> + Send,
) -> Result<Vec<Value<'static>>> {
    let Batch { statements, form, insert, values, .. } = row;
    let layout = &statements.layout;
    if let Some(wanted) = layout.pick_clashing(form, values, by) {
        // A plain insert would take a shared lock on the clashing row, and racers would deadlock raising it.
        let token = fastrand::i64(1..);
        let claimed = tx.run_sql(&row.statement(|out| steps.write_claim(out, layout.matched(by), token))?).await?;
        let was_there = tx.fetch(&steps.claim_met_a_row(token), |row| row.read::<bool>()).await? == [true];
        if !was_there && !insert.returns_key {
            return NewKey::given(layout, form, values).unwrap_or(NewKey::Counted(claimed.last_id)).values();
        }
        let find = statements.find(by, wanted, RowVersion::ForUpdate)?;
        if let Some(stored) = tx.fetch(&find, |row| row.rest()).await?.pop() {
            let key = layout.key_of(&stored)?;
            if was_there && let Some(update) = change(&key)? {
                tx.run_sql(&update).await?;
            }
            return Ok(key);
        }
    }
    // Either it cannot clash on `by`, or it clashes on another unique, and this fails as it should.
    statements.insert(tx, form, values.to_vec()).await?.values()
}

impl<'a> Batch<'a> {
    /// The key of the row that has this one's values of `by`, however those are spelled there.
    pub(super) async fn stored_key(self, tx: &mut ReadTx, by: By) -> Result<Option<Vec<Value<'static>>>> {
        let Statements { layout, .. } = self.statements;
        let Some(wanted) = layout.pick_clashing(self.form, self.values, by) else { return Ok(None) };
        let find = self.statements.find(by, wanted, RowVersion::Visible)?;
        tx.fetch(&find, |row| row.rest()).await?.first().map(|row| layout.key_of(row)).transpose()
    }

    fn upsert(self, by: By, change: &Assigned) -> Result<Sql<'a>> {
        let Statements { table, dialect, layout, .. } = self.statements;
        let (mut out, by) = (SqlWriter::new(*dialect), layout.matched(by));
        self.insert.write(&mut out, table, self.values, 1);
        names(out.push(" ON CONFLICT ("), by.iter().copied());
        out.push(") DO UPDATE SET ");
        if change.is_empty() {
            // `DO NOTHING` would return no row.
            let name = by.first().map_or("", |column| column.name);
            out.ident(name).push(" = ").ident(table.name).push(".").ident(name);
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

    fn overwrite(self, key: &[Value<'a>], by: By) -> Result<Sql<'static>> {
        let Statements { table, dialect, layout, .. } = self.statements;
        let given = self.insert.columns.iter().copied().zip(self.values.iter().cloned());
        let mut out = SqlWriter::new(*dialect);
        overwrite(&mut out, table, &given.filter(|(column, _)| self.overwrites(column, by)).collect::<Vec<_>>());
        equal(out.push(" WHERE "), layout.matched(By::Key), key);
        out.finish(Some(table), Effect::WriteFew).map(Sql::into_owned)
    }

    /// A row keeps its key, a natural one too.
    fn overwrites(self, column: &ColumnDef, by: By) -> bool {
        ![by, By::Key].into_iter().any(|by| has_column(self.statements.layout.matched(by), column))
    }

    /// The clause that makes these rows overwrite those with their `by`.
    fn write_overwrite(self, out: &mut SqlWriter<'_>, by: By) {
        let others: Vec<_> = self.insert.columns.iter().copied().filter(|column| self.overwrites(column, by)).collect();
        let by = self.statements.layout.matched(by);
        if let Some(steps) = self.statements.backend.stepped_upsert() {
            return steps.write_overwrite(out, by, &others);
        }
        names(out.push(" ON CONFLICT ("), by.iter().copied());
        out.push(if others.is_empty() { ") DO NOTHING" } else { ") DO UPDATE SET " });
        separated(out, ", ", others, |out, column| {
            out.ident(column.name).push(" = excluded.").ident(column.name);
        });
    }
}
