//! sqlx with hand-written SQL and columns read by position, on a bare connection or through its default pool.

use std::ops::DerefMut;

use anyhow::Result;
use futures_util::TryStreamExt;
use futures_util::future::BoxFuture;
use sqlx::mysql::{MySqlConnectOptions, MySqlQueryResult};
use sqlx::pool::PoolOptions;
use sqlx::postgres::PgConnectOptions;
use sqlx::sqlite::{SqliteConnectOptions, SqliteQueryResult};
use sqlx::{AssertSqlSafe, ConnectOptions, Connection, Executor, MySql, PgConnection, Postgres, Row, Sqlite};
use sqlx::{MySqlConnection, SqliteConnection, query, query_as, query_scalar};

use super::sql::{self, postgres};
use crate::database::{Backend, Database, POOL, READ_COMMITTED};
use crate::rows::{Comment, NewUser, Post, Tree, User, nest};
use crate::work::{Contender, Joined, Peer, Reply};

#[derive(Clone, Copy)]
pub enum Through {
    /// Bare connections; the crowd shares them through a plain queue.
    Connection,
    /// `sqlx::Pool` as it comes, which pings on taking a connection and on giving it back.
    DefaultPool,
}

pub async fn connect(database: &Database, through: Through) -> Result<Box<dyn Contender>> {
    match database.backend {
        Backend::Sqlite => {
            let options = SqliteConnectOptions::new().filename(database.sqlite_path());
            open::<Sqlite>(options.synchronous(database.synchronous.parse()?), None, through).await
        }
        Backend::Postgres => open::<Postgres>(database.url().parse::<PgConnectOptions>()?, None, through).await,
        Backend::MariaDb => {
            open::<MySql>(database.url().parse::<MySqlConnectOptions>()?, Some(READ_COMMITTED), through).await
        }
    }
}

async fn open<D: sqlx::Database>(
    options: <D::Connection as Connection>::Options,
    setup: Option<&'static str>,
    through: Through,
) -> Result<Box<dyn Contender>>
where
    for<'c> &'c mut D::Connection: Executor<'c>,
    Sqlx<Bare<D::Connection>>: Contender,
    Sqlx<sqlx::Pool<D>>: Contender,
{
    let options = options.disable_statement_logging();
    if let Through::DefaultPool = through {
        let pool = PoolOptions::<D>::new().max_connections(POOL.try_into()?);
        let pool = pool.after_connect(move |connection, _| set_up::<D>(connection, setup));
        return Ok(Box::new(Sqlx(pool.connect_with(options).await?)));
    }
    let open = || async {
        let mut connection = options.connect().await?;
        set_up::<D>(&mut connection, setup).await?;
        Ok(connection)
    };
    Ok(Box::new(Sqlx(Bare { pool: sql::plain_pool(open).await?, connection: open().await? })))
}

pub fn set_up<'a, D: sqlx::Database>(
    connection: &'a mut D::Connection,
    setup: Option<&'static str>,
) -> BoxFuture<'a, sqlx::Result<()>>
where
    for<'c> &'c mut D::Connection: Executor<'c>,
{
    let done = setup.map(|setup| connection.execute(setup));
    Box::pin(async move {
        match done {
            Some(done) => done.await.map(drop),
            None => Ok(()),
        }
    })
}

struct Sqlx<S>(S);

struct Bare<C> {
    connection: C,
    pool: deadpool::unmanaged::Pool<C>,
}

/// Where connections of type `C` come from.
trait Source<C>: Send + 'static {
    type Pool: Clone + Send + Sync + 'static;

    fn take(&mut self) -> impl Future<Output = Result<impl DerefMut<Target = C> + Send>> + Send;

    fn pool(&self) -> Self::Pool;

    fn take_pooled(pool: &Self::Pool) -> impl Future<Output = Result<impl DerefMut<Target = C> + Send>> + Send;
}

impl<C: Send + 'static> Source<C> for Bare<C> {
    type Pool = deadpool::unmanaged::Pool<C>;

    async fn take(&mut self) -> Result<impl DerefMut<Target = C> + Send> {
        Ok(&mut self.connection)
    }

    fn pool(&self) -> Self::Pool {
        self.pool.clone()
    }

    async fn take_pooled(pool: &Self::Pool) -> Result<impl DerefMut<Target = C> + Send> {
        Ok(pool.get().await?)
    }
}

impl<D: sqlx::Database> Source<D::Connection> for sqlx::Pool<D> {
    type Pool = Self;

    async fn take(&mut self) -> Result<impl DerefMut<Target = D::Connection> + Send> {
        Ok(self.acquire().await?)
    }

    fn pool(&self) -> Self {
        self.clone()
    }

    async fn take_pooled(pool: &Self) -> Result<impl DerefMut<Target = D::Connection> + Send> {
        Ok(pool.acquire().await?)
    }
}

/// The statements that differ by more than their placeholders.
trait Dialect {
    fn posts(&mut self, users: &[i64]) -> impl Reply<Vec<Post>>;

    fn comments(&mut self, posts: &[i64]) -> impl Reply<Vec<Comment>>;

    fn insert_for_key(&mut self, row: &NewUser) -> impl Reply<i64>;

    fn insert_all(&mut self, rows: &[NewUser]) -> impl Reply<()>;

    fn insert_all_for_keys(&mut self, rows: &[NewUser]) -> impl Reply<Vec<i64>>;
}

/// `FromRow` by position, for a struct whose fields are in the columns' order.
macro_rules! from_row {
    ($name:ident { $($at:literal $field:ident),* }) => {
        impl<'r, R: Row> sqlx::FromRow<'r, R> for $name
        where
            usize: sqlx::ColumnIndex<R>,
            i64: sqlx::Type<R::Database> + sqlx::Decode<'r, R::Database>,
            String: sqlx::Type<R::Database> + sqlx::Decode<'r, R::Database>,
        {
            fn from_row(row: &'r R) -> sqlx::Result<Self> {
                Ok(Self { $($field: row.try_get_unchecked($at)?),* })
            }
        }
    };
}

// Unchecked, as in `query_as!`, which checks the types when it is compiled.
from_row!(User { 0 id, 1 name, 2 hair_color });
from_row!(Post { 0 id, 1 user_id, 2 title, 3 body });
from_row!(Comment { 0 id, 1 post_id, 2 text });

impl Dialect for PgConnection {
    async fn posts(&mut self, users: &[i64]) -> Result<Vec<Post>> {
        Ok(query_as(postgres::POSTS).bind(users).fetch_all(self).await?)
    }

    async fn comments(&mut self, posts: &[i64]) -> Result<Vec<Comment>> {
        Ok(query_as(postgres::COMMENTS).bind(posts).fetch_all(self).await?)
    }

    async fn insert_for_key(&mut self, row: &NewUser) -> Result<i64> {
        Ok(query_scalar(postgres::INSERT_FOR_KEY).bind(&row.name).bind(&row.hair_color).fetch_one(self).await?)
    }

    async fn insert_all(&mut self, rows: &[NewUser]) -> Result<()> {
        if rows.len() < postgres::WORTH_COPYING {
            let (names, hair_colors) = postgres::columns(rows);
            return Ok(query(postgres::UNNEST).bind(names).bind(hair_colors).execute(self).await.map(drop)?);
        }
        // sqlx leaves the format to its caller.
        let mut data = b"PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0".to_vec();
        for row in rows {
            data.extend(2_i16.to_be_bytes());
            for text in [Some(&row.name), row.hair_color.as_ref()] {
                data.extend(text.map_or(Ok(-1), |text| i32::try_from(text.len()))?.to_be_bytes());
                data.extend_from_slice(text.map_or(&[], String::as_bytes));
            }
        }
        data.extend((-1_i16).to_be_bytes());
        let mut copy = self.copy_in_raw(postgres::COPY).await?;
        copy.send(data).await?;
        Ok(copy.finish().await.map(drop)?)
    }

    async fn insert_all_for_keys(&mut self, rows: &[NewUser]) -> Result<Vec<i64>> {
        let (names, hair_colors) = postgres::columns(rows);
        Ok(query_scalar(postgres::UNNEST_FOR_KEYS).bind(names).bind(hair_colors).fetch_all(self).await?)
    }
}

macro_rules! dialect_without_arrays {
    ($connection:ty, $last_key:expr) => {
        impl Dialect for $connection {
            async fn posts(&mut self, users: &[i64]) -> Result<Vec<Post>> {
                let query = query_as(AssertSqlSafe(sql::in_list(sql::POSTS, users.len())));
                Ok(users.iter().fold(query, |query, key| query.bind(key)).fetch_all(self).await?)
            }

            async fn comments(&mut self, posts: &[i64]) -> Result<Vec<Comment>> {
                let query = query_as(AssertSqlSafe(sql::in_list(sql::COMMENTS, posts.len())));
                Ok(posts.iter().fold(query, |query, key| query.bind(key)).fetch_all(self).await?)
            }

            async fn insert_for_key(&mut self, row: &NewUser) -> Result<i64> {
                Ok(query(sql::POSITIONAL.insert)
                    .bind(&row.name)
                    .bind(&row.hair_color)
                    .execute(self)
                    .await
                    .map($last_key)?)
            }

            async fn insert_all(&mut self, rows: &[NewUser]) -> Result<()> {
                for part in rows.chunks(sql::LISTED_ROWS) {
                    let query = query(AssertSqlSafe(sql::insert_list(part.len(), "")));
                    let query = part.iter().fold(query, |query, row| query.bind(&row.name).bind(&row.hair_color));
                    query.execute(&mut *self).await?;
                }
                Ok(())
            }

            async fn insert_all_for_keys(&mut self, rows: &[NewUser]) -> Result<Vec<i64>> {
                let mut keys = Vec::with_capacity(rows.len());
                for part in rows.chunks(sql::LISTED_ROWS) {
                    let query = query_scalar::<_, i64>(AssertSqlSafe(sql::insert_list(part.len(), " RETURNING id")));
                    let query = part.iter().fold(query, |query, row| query.bind(&row.name).bind(&row.hair_color));
                    keys.extend(query.fetch_all(&mut *self).await?);
                }
                Ok(keys)
            }
        }
    };
}

dialect_without_arrays!(SqliteConnection, |done: SqliteQueryResult| done.last_insert_rowid());
dialect_without_arrays!(MySqlConnection, |done: MySqlQueryResult| done.last_insert_id().cast_signed());

macro_rules! peer {
    ($database:ty, $connection:ty, $sql:expr, $begin:literal) => {
        peer!(@for Bare<$connection>, $connection, $sql, $begin);
        peer!(@for sqlx::Pool<$database>, $connection, $sql, $begin);
    };
    (@for $source:ty, $connection:ty, $sql:expr, $begin:literal) => {
        impl Peer for Sqlx<$source> {
            type User = User;
            type Post = Post;
            type Comment = Comment;
            type New = NewUser;
            type Pool = <$source as Source<$connection>>::Pool;

            async fn get(&mut self, id: i64) -> Result<User> {
                Ok(query_as($sql.get).bind(id).fetch_one(&mut *self.0.take().await?).await?)
            }

            async fn load(&mut self, last: i64) -> Result<Vec<User>> {
                Ok(query_as($sql.load).bind(last).fetch_all(&mut *self.0.take().await?).await?)
            }

            async fn join(&mut self, last: i64, hair_color: &str) -> Result<Joined<User, Post>> {
                let mut connection = self.0.take().await?;
                let mut rows = query($sql.join).bind(last).bind(hair_color).fetch(&mut *connection);
                let mut joined = Vec::new();
                while let Some(row) = rows.try_next().await? {
                    let post = match row.try_get_unchecked(3)? {
                        Some(id) => Some(Post {
                            id,
                            user_id: row.try_get_unchecked(4)?,
                            title: row.try_get_unchecked(5)?,
                            body: row.try_get_unchecked(6)?,
                        }),
                        None => None,
                    };
                    joined.push((sqlx::FromRow::from_row(&row)?, post));
                }
                Ok(joined)
            }

            async fn tree(&mut self, last: i64) -> Result<Tree<User, Post, Comment>> {
                let mut connection = self.0.take().await?;
                let users: Vec<User> = query_as($sql.load).bind(last).fetch_all(&mut *connection).await?;
                let posts = connection.posts(&Vec::from_iter(users.iter().map(|user| user.id))).await?;
                let comments = connection.comments(&Vec::from_iter(posts.iter().map(|post| post.id))).await?;
                Ok(nest(users, posts, comments))
            }

            async fn insert_one(&mut self, row: &NewUser) -> Result<()> {
                let insert = query($sql.insert).bind(&row.name).bind(&row.hair_color);
                Ok(insert.execute(&mut *self.0.take().await?).await.map(drop)?)
            }

            async fn insert_one_for_key(&mut self, row: &NewUser) -> Result<i64> {
                self.0.take().await?.insert_for_key(row).await
            }

            async fn insert_all(&mut self, rows: &[NewUser]) -> Result<()> {
                let mut connection = self.0.take().await?;
                let mut tx = connection.begin_with($begin).await?;
                tx.insert_all(rows).await?;
                Ok(tx.commit().await?)
            }

            async fn insert_all_for_keys(&mut self, rows: &[NewUser]) -> Result<Vec<i64>> {
                let mut connection = self.0.take().await?;
                let mut tx = connection.begin_with($begin).await?;
                let keys = tx.insert_all_for_keys(rows).await?;
                tx.commit().await?;
                Ok(keys)
            }

            async fn deposit(&mut self, account: i64) -> Result<i64> {
                let mut connection = self.0.take().await?;
                let mut tx = connection.begin_with($begin).await?;
                let (id, balance): (i64, i64) = query_as($sql.balance).bind(account).fetch_one(&mut *tx).await?;
                query($sql.set_balance).bind(balance + 1).bind(id).execute(&mut *tx).await?;
                tx.commit().await?;
                Ok(balance)
            }

            fn pool(&self) -> Self::Pool {
                self.0.pool()
            }

            async fn get_pooled(pool: &Self::Pool, id: i64) -> Result<User> {
                Ok(query_as($sql.get).bind(id).fetch_one(&mut *<$source>::take_pooled(pool).await?).await?)
            }
        }
    };
}

peer!(Sqlite, SqliteConnection, sql::POSITIONAL, "BEGIN IMMEDIATE");
peer!(Postgres, PgConnection, sql::POSTGRES, "BEGIN");
peer!(MySql, MySqlConnection, sql::POSITIONAL, "BEGIN");
