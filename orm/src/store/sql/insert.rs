//! Inserting one row.

use orm_query::{Effect, Error, ErrorKind, KeySource, Result, Sql, Value};

use super::batch::Batch;
use super::statements::{KeyFirst, Statements};
use crate::ReadTx;
use crate::store::layout::{By, Form, Layout, NewRows};
use crate::store::new_key::NewKey;

impl Statements {
    pub async fn insert(&'static self, tx: &mut ReadTx, form: Form, row: Vec<Value<'_>>) -> Result<NewKey> {
        let insert = self.insert_of(form);
        let sql = self.sql(&insert.one, row, &self.layout.key_outputs, Effect::WriteFew);
        match self.send_insert(tx, form, &sql).await {
            Ok(key) => key.ok_or_else(|| self.layout.row_not_inserted()),
            Err(error) => Err(Box::pin(self.with_violated_fields(tx, error, &insert.columns, &sql.params)).await),
        }
    }

    pub async fn insert_unless_taken(
        &'static self,
        tx: &mut ReadTx,
        form: Form,
        row: Vec<Value<'_>>,
    ) -> Result<Option<NewKey>> {
        // A transaction that is spoiled already must stay so.
        tx.check_unspoiled()?;
        for by in self.layout.constraints().filter(|&by| self.has_spellings(by)) {
            let row = Batch::new(self, NewRows { form, values: &row, count: 1 });
            if Box::pin(row.stored_key(tx, by)).await?.is_some() {
                return Ok(None);
            }
        }
        let insert = self.insert_of(form);
        let sql = self.sql(&insert.one_unless_taken, row, &self.layout.key_outputs, Effect::WriteFew);
        match self.send_insert(tx, form, &sql).await {
            // `INSERT IGNORE` would also pass over other errors, and store altered values.
            Err(error)
                if error.kind() == ErrorKind::UniqueViolation && !self.dialect.capabilities().has_on_conflict =>
            {
                tx.clear_statement_failure();
                Ok(None)
            }
            Err(error) => Err(Box::pin(self.with_violated_fields(tx, error, &insert.columns, &sql.params)).await),
            sent => sent,
        }
    }

    pub async fn reserve_key(&self, tx: &mut ReadTx, row: &[Value<'_>]) -> Result<()> {
        if let (KeySource::Auto, Some(&Value::Int(key @ 1..))) = (self.table.key_source, row.first())
            && let Some(advance) = self.backend.advance_key_counter(self.table, key)
        {
            tx.run_sql(&advance).await?;
        }
        Ok(())
    }

    /// `None` if no row was inserted.
    async fn send_insert(&'static self, tx: &mut ReadTx, form: Form, sql: &Sql<'_>) -> Result<Option<NewKey>> {
        self.layout.check_key_is_given(form)?;
        let insert = self.insert_of(form);
        if let Some(key_first) = &insert.key_first {
            return Box::pin(insert_key_first(tx, &self.layout, key_first, sql)).await;
        }
        if insert.returns_key {
            if !self.dialect.capabilities().has_insert_returning {
                return Err(self.cannot_return_key());
            }
            return Ok(tx.fetch(sql, |row| row.rest().map(NewKey::Parts)).await?.pop());
        }
        let outcome = tx.run_sql(sql).await?;
        Ok((outcome.rows > 0)
            .then(|| NewKey::given(&self.layout, form, &sql.params).unwrap_or(NewKey::Counted(outcome.last_id))))
    }

    #[cold]
    fn cannot_return_key(&self) -> Error {
        let why = format!("{} cannot return the key that this default makes; use `insert_key`", self.dialect);
        self.layout.key_error(ErrorKind::Unsupported, &why)
    }
}

async fn insert_key_first(
    tx: &mut ReadTx,
    layout: &Layout,
    texts: &'static KeyFirst,
    row: &Sql<'_>,
) -> Result<Option<NewKey>> {
    let select = Sql { effect: Effect::ReadOnce, ..Sql::new(texts.select_key.as_str(), Vec::new()) };
    let key = tx.fetch(&select, |row| row.rest()).await?.pop().unwrap_or_default();
    let key = layout.as_given(By::Key, key)?;
    let params = key.iter().chain(&row.params).map(Value::borrowed).collect();
    let insert = Sql { table: row.table, effect: row.effect, ..Sql::new(texts.insert.as_str(), params) };
    let inserted = tx.run_sql(&insert).await?.rows;
    Ok((inserted > 0).then_some(NewKey::Parts(key)))
}
