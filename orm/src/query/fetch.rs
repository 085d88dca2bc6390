//! Running a query. Each method renders it first, so the future holds only SQL.

use futures_core::Stream;
use futures_util::{StreamExt, stream};
use orm_query::{Command, Decode, Dialect, Effect, Error, ErrorKind, Fetch, IntoSelect, Result, Sql, plan};

use crate::driver::Access;
use crate::{Db, ReadTx};

type Rendered = Result<Command<'static>>;

impl ReadTx {
    /// Every row of a query.
    pub fn all<R: Send + 'static, Q: Fetch<R>>(&mut self, query: Q) -> impl Future<Output = Result<Vec<R>>> + Send {
        let sql = plan::fetch(query, self.dialect(), None);
        self.rows(sql, Q::DECODE)
    }

    /// The first row of a query, if it has any.
    pub fn first<R: Send + 'static, Q: Fetch<R>>(
        &mut self,
        query: Q,
    ) -> impl Future<Output = Result<Option<R>>> + Send {
        let sql = plan::fetch(query, self.dialect(), Some(1));
        self.first_row(sql, Q::DECODE)
    }

    /// The only row of a query. None is an error of kind [`NotFound`](ErrorKind::NotFound), and several are one of kind
    /// [`TooManyRows`](ErrorKind::TooManyRows).
    pub fn one<R: Send + 'static, Q: Fetch<R>>(&mut self, query: Q) -> impl Future<Output = Result<R>> + Send {
        let sql = plan::fetch(query, self.dialect(), Some(2));
        self.only_row(sql, Q::DECODE)
    }

    /// How many rows a query has, its limit and offset included.
    pub fn count(&mut self, query: impl IntoSelect) -> impl Future<Output = Result<u64>> + Send {
        let sql = plan::count(query.into_tree(), self.dialect());
        self.only_row(sql, READ_COUNT)
    }

    /// Whether a query has any row.
    pub fn exists(&mut self, query: impl IntoSelect) -> impl Future<Output = Result<bool>> + Send {
        let sql = plan::exists(query.into_tree(), self.dialect());
        self.has_row(sql)
    }

    /// The rows of a query as they arrive, in constant memory. The stream can be dropped at any point.
    pub fn stream<R: Send + 'static, Q: Fetch<R>>(&mut self, query: Q) -> impl Stream<Item = Result<R>> + Send + Unpin {
        match plan::fetch(query, self.dialect(), None) {
            Ok(Command::Sql(sql)) => self.fetch_stream(sql, Q::DECODE),
            Err(error) => stream::iter([Err(error)]).boxed(),
        }
    }

    /// The database's plan for a query, in its own words. The query is not run.
    pub fn explain(&mut self, query: impl IntoSelect) -> impl Future<Output = Result<String>> + Send {
        let sql = plan::fetch(query, self.dialect(), None);
        self.plan_of(sql)
    }

    pub(super) async fn rows<R: Send + 'static>(&mut self, sql: Rendered, decode: Decode<R>) -> Result<Vec<R>> {
        let Command::Sql(sql) = sql?;
        self.fetch(&sql, decode).await
    }

    async fn first_row<R: Send + 'static>(&mut self, sql: Rendered, decode: Decode<R>) -> Result<Option<R>> {
        let Command::Sql(sql) = sql?;
        Ok(self.fetch(&sql, decode).await?.into_iter().next())
    }

    async fn only_row<R: Send + 'static>(&mut self, sql: Rendered, decode: Decode<R>) -> Result<R> {
        let Command::Sql(sql) = sql?;
        let mut rows = self.fetch(&sql, decode).await?;
        rows.pop().filter(|_| rows.is_empty()).ok_or_else(|| not_one(&sql, !rows.is_empty()))
    }

    async fn has_row(&mut self, sql: Rendered) -> Result<bool> {
        Ok(self.first_row(sql, |_| Ok(())).await?.is_some())
    }

    async fn plan_of(&mut self, sql: Rendered) -> Result<String> {
        let Command::Sql(mut sql) = sql?;
        let verb = match self.dialect() {
            Dialect::Sqlite => "EXPLAIN QUERY PLAN",
            Dialect::Postgres => "EXPLAIN",
            _ => "EXPLAIN FORMAT=JSON",
        };
        (sql.text, sql.outputs) = (format!("{verb} {}", sql.text).into(), Default::default());
        let last_column: Decode<String> = |row| {
            row.skip(row.remaining().saturating_sub(1));
            row.read()
        };
        Ok(self.fetch(&sql, last_column).await?.join("\n"))
    }
}

const READ_COUNT: Decode<u64> = |row| row.read();

#[cold]
fn not_one(sql: &Sql<'_>, has_more: bool) -> Error {
    let (kind, found) = if has_more { (ErrorKind::TooManyRows, "several") } else { (ErrorKind::NotFound, "none") };
    match sql.table {
        Some(table) => {
            Error::new(kind, format!("expected one row from a query of {}, and found {found}", table.entity))
                .about(table.entity, Vec::new())
        }
        None => Error::new(kind, format!("expected one row, and found {found}")),
    }
}

/// Each is one statement, with no `BEGIN`.
impl Db {
    /// Every row of a query; see [`ReadTx::all`].
    pub fn all<R: Send + 'static, Q: Fetch<R>>(&self, query: Q) -> impl Future<Output = Result<Vec<R>>> + Send {
        self.rows(plan::fetch(query, self.dialect(), None), Q::DECODE)
    }

    /// The first row of a query, if it has any.
    pub fn first<R: Send + 'static, Q: Fetch<R>>(&self, query: Q) -> impl Future<Output = Result<Option<R>>> + Send {
        self.first_row(plan::fetch(query, self.dialect(), Some(1)), Q::DECODE)
    }

    /// The only row of a query; see [`ReadTx::one`].
    pub fn one<R: Send + 'static, Q: Fetch<R>>(&self, query: Q) -> impl Future<Output = Result<R>> + Send {
        self.only_row(plan::fetch(query, self.dialect(), Some(2)), Q::DECODE)
    }

    /// How many rows a query has, its limit and offset included.
    pub fn count(&self, query: impl IntoSelect) -> impl Future<Output = Result<u64>> + Send {
        self.only_row(plan::count(query.into_tree(), self.dialect()), READ_COUNT)
    }

    /// Whether a query has any row.
    pub fn exists(&self, query: impl IntoSelect) -> impl Future<Output = Result<bool>> + Send {
        self.has_row(plan::exists(query.into_tree(), self.dialect()))
    }

    /// A connection for a query that was rendered without error.
    async fn reader_for(&self, sql: &Rendered) -> Result<ReadTx> {
        // `sql!` can be a write that returns rows.
        let Command::Sql(Sql { text, effect, .. }) = sql.as_ref().map_err(Error::clone)?;
        let is_select = || text.split_whitespace().next().is_some_and(|verb| verb.eq_ignore_ascii_case("SELECT"));
        let writes = !matches!(effect, Effect::Read | Effect::ReadOnce) && !is_select();
        ReadTx::lease(self, if writes { Access::Write } else { Access::Read }).await
    }

    async fn rows<R: Send + 'static>(&self, sql: Rendered, decode: Decode<R>) -> Result<Vec<R>> {
        self.reader_for(&sql).await?.rows(sql, decode).await
    }

    async fn first_row<R: Send + 'static>(&self, sql: Rendered, decode: Decode<R>) -> Result<Option<R>> {
        self.reader_for(&sql).await?.first_row(sql, decode).await
    }

    async fn only_row<R: Send + 'static>(&self, sql: Rendered, decode: Decode<R>) -> Result<R> {
        self.reader_for(&sql).await?.only_row(sql, decode).await
    }

    async fn has_row(&self, sql: Rendered) -> Result<bool> {
        self.reader_for(&sql).await?.has_row(sql).await
    }
}
