//! Running a query. Each method renders it first if its tables are known, so the future holds only a command.

use futures_core::Stream;
use futures_core::stream::BoxStream;
use futures_util::{StreamExt, TryStreamExt, stream};
use orm_query::plan::{QueryTree, SelectTree};
use orm_query::{Command, Decode, Effect, Error, ErrorKind, Fetch, IntoSelect, Language, Result, Sql, plan};

use crate::driver::Access;
use crate::planning::{Planned, Planner};
use crate::{Db, ReadTx, backend};

type Rendered = Planned<Command<'static>>;

impl Planner<'_> {
    fn fetch(self, mut query: QueryTree<'_>, most: Option<u64>) -> Rendered {
        // A query that is lent need not be copied unless it has to wait.
        if self.known.put_into(&mut query) {
            return Planned::Ready(plan::fetch(query, self.dialect, most));
        }
        self.plan(query.into_owned(), move |query, dialect| plan::fetch(query, dialect, most))
    }

    fn count(self, query: SelectTree) -> Rendered {
        self.plan(query, plan::count)
    }

    fn exists(self, query: SelectTree) -> Rendered {
        self.plan(query, plan::exists)
    }
}

impl ReadTx {
    /// Every row of a query.
    pub fn all<R: Send + 'static, Q: Fetch<R>>(&mut self, query: Q) -> impl Future<Output = Result<Vec<R>>> + Send {
        let command = self.planner().fetch(query.into_query(), None);
        self.rows(command, Q::DECODE)
    }

    /// The first row of a query, if it has any.
    pub fn first<R: Send + 'static, Q: Fetch<R>>(
        &mut self,
        query: Q,
    ) -> impl Future<Output = Result<Option<R>>> + Send {
        let command = self.planner().fetch(query.into_query(), Some(1));
        self.first_row(command, Q::DECODE)
    }

    /// The only row of a query. None is an error of kind [`NotFound`](ErrorKind::NotFound), and several are one of kind
    /// [`TooManyRows`](ErrorKind::TooManyRows).
    pub fn one<R: Send + 'static, Q: Fetch<R>>(&mut self, query: Q) -> impl Future<Output = Result<R>> + Send {
        let command = self.planner().fetch(query.into_query(), Some(2));
        self.only_row(command, Q::DECODE)
    }

    /// How many rows a query has, its limit and offset included.
    pub fn count(&mut self, query: impl IntoSelect) -> impl Future<Output = Result<u64>> + Send {
        let command = self.planner().count(query.into_tree());
        self.only_row(command, READ_COUNT)
    }

    /// Whether a query has any row.
    pub fn exists(&mut self, query: impl IntoSelect) -> impl Future<Output = Result<bool>> + Send {
        let command = self.planner().exists(query.into_tree());
        self.has_row(command)
    }

    /// The rows of a query as they arrive, in constant memory. The stream can be dropped at any point.
    pub fn stream<R: Send + 'static, Q: Fetch<R>>(&mut self, query: Q) -> impl Stream<Item = Result<R>> + Send + Unpin {
        let command = self.planner().fetch(query.into_query(), None);
        self.stream_of(command, Q::DECODE)
    }

    /// The database's plan for a query, in its own words. The query is not run.
    pub fn explain(&mut self, query: impl IntoSelect) -> impl Future<Output = Result<String>> + Send {
        let command = self.planner().fetch(query.into_query(), None);
        self.plan_of(command)
    }

    fn stream_of<R: Send + 'static>(&mut self, command: Rendered, decode: Decode<R>) -> BoxStream<'_, Result<R>> {
        let rows = async move {
            let command = self.complete(command).await?;
            Ok::<_, Error>(self.fetch_stream(command, decode))
        };
        stream::once(rows).try_flatten().boxed()
    }

    async fn rows<R: Send + 'static>(&mut self, command: Rendered, decode: Decode<R>) -> Result<Vec<R>> {
        let command = self.complete(command).await?;
        self.fetch_command(&command, decode).await
    }

    async fn first_row<R: Send + 'static>(&mut self, command: Rendered, decode: Decode<R>) -> Result<Option<R>> {
        let command = self.complete(command).await?;
        Ok(self.fetch_command(&command, decode).await?.into_iter().next())
    }

    async fn only_row<R: Send + 'static>(&mut self, command: Rendered, decode: Decode<R>) -> Result<R> {
        let command = self.complete(command).await?;
        let mut rows = self.fetch_command(&command, decode).await?;
        rows.pop().filter(|_| rows.is_empty()).ok_or_else(|| not_one(&command, !rows.is_empty()))
    }

    async fn has_row(&mut self, command: Rendered) -> Result<bool> {
        Ok(self.first_row(command, |_| Ok(())).await?.is_some())
    }

    async fn plan_of(&mut self, command: Rendered) -> Result<String> {
        let command = match (self.complete(command).await?, self.dialect().language()) {
            (Command::Sql(sql), Language::Sql(dialect)) => {
                let text = format!("{} {}", backend::of_sql(dialect).explain_prefix(), sql.text).into();
                Command::Sql(Sql { text, outputs: Default::default(), ..sql })
            }
        };
        let last_column: Decode<String> = |row| {
            row.skip(row.remaining().saturating_sub(1));
            row.read()
        };
        Ok(self.fetch_command(&command, last_column).await?.join("\n"))
    }
}

const READ_COUNT: Decode<u64> = |row| row.read();

/// The builder's queries say that they read. Only `sql!` can be a write that returns rows, and its text has to tell.
fn may_write(command: &Command<'_>) -> bool {
    let is_select = || match command {
        Command::Sql(sql) => sql.text.split_whitespace().next().is_some_and(|verb| verb.eq_ignore_ascii_case("SELECT")),
    };
    !matches!(command.effect(), Effect::Read | Effect::ReadOnce) && !is_select()
}

#[cold]
fn not_one(command: &Command<'_>, has_more: bool) -> Error {
    let (kind, found) = if has_more { (ErrorKind::TooManyRows, "several") } else { (ErrorKind::NotFound, "none") };
    match command.table() {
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
        self.rows(self.planner().fetch(query.into_query(), None), Q::DECODE)
    }

    /// The first row of a query, if it has any.
    pub fn first<R: Send + 'static, Q: Fetch<R>>(&self, query: Q) -> impl Future<Output = Result<Option<R>>> + Send {
        self.first_row(self.planner().fetch(query.into_query(), Some(1)), Q::DECODE)
    }

    /// The only row of a query; see [`ReadTx::one`].
    pub fn one<R: Send + 'static, Q: Fetch<R>>(&self, query: Q) -> impl Future<Output = Result<R>> + Send {
        self.only_row(self.planner().fetch(query.into_query(), Some(2)), Q::DECODE)
    }

    /// How many rows a query has, its limit and offset included.
    pub fn count(&self, query: impl IntoSelect) -> impl Future<Output = Result<u64>> + Send {
        self.only_row(self.planner().count(query.into_tree()), READ_COUNT)
    }

    /// Whether a query has any row.
    pub fn exists(&self, query: impl IntoSelect) -> impl Future<Output = Result<bool>> + Send {
        self.has_row(self.planner().exists(query.into_tree()))
    }

    /// A connection for a query, unless it is refused.
    async fn reader_for(&self, command: Rendered) -> Result<(ReadTx, Rendered)> {
        let command = match command {
            Planned::Ready(command) => command?,
            waiting => {
                let mut reader = ReadTx::lease(self, Access::Read).await?;
                match reader.complete(waiting).await? {
                    command if may_write(&command) => command,
                    command => return Ok((reader, Planned::Ready(Ok(command)))),
                }
            }
        };
        let access = if may_write(&command) { Access::Write } else { Access::Read };
        Ok((ReadTx::lease(self, access).await?, Planned::Ready(Ok(command))))
    }

    async fn rows<R: Send + 'static>(&self, command: Rendered, decode: Decode<R>) -> Result<Vec<R>> {
        let (mut reader, command) = self.reader_for(command).await?;
        reader.rows(command, decode).await
    }

    async fn first_row<R: Send + 'static>(&self, command: Rendered, decode: Decode<R>) -> Result<Option<R>> {
        let (mut reader, command) = self.reader_for(command).await?;
        reader.first_row(command, decode).await
    }

    async fn only_row<R: Send + 'static>(&self, command: Rendered, decode: Decode<R>) -> Result<R> {
        let (mut reader, command) = self.reader_for(command).await?;
        reader.only_row(command, decode).await
    }

    async fn has_row(&self, command: Rendered) -> Result<bool> {
        let (mut reader, command) = self.reader_for(command).await?;
        reader.has_row(command).await
    }
}
