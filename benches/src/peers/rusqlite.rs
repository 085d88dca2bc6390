//! rusqlite with cached statements, on the caller's thread even among tasks: the floor for SQLite.

use anyhow::Result;
use deadpool::unmanaged::Pool;
use rusqlite::{Connection, Params, Row, TransactionBehavior, params_from_iter};

use super::sql::{self, POSITIONAL as SQL};
use crate::database::{Database, POOL};
use crate::rows::{Comment, NewUser, Post, Tree, User, nest};
use crate::work::{Contender, Joined, Peer};

struct Rusqlite {
    connection: Connection,
    pool: Pool<Connection>,
}

pub fn connect(database: &Database) -> Result<Box<dyn Contender>> {
    let open = || -> Result<Connection> {
        let connection = Connection::open(database.sqlite_path())?;
        connection.execute_batch(&database.sqlite_pragmas())?;
        Ok(connection)
    };
    let pool = Pool::from((0..POOL).map(|_| open()).collect::<Result<Vec<_>>>()?);
    Ok(Box::new(Rusqlite { connection: open()?, pool }))
}

fn user(row: &Row<'_>) -> rusqlite::Result<User> {
    Ok(User { id: row.get(0)?, name: row.get(1)?, hair_color: row.get(2)? })
}

fn post(row: &Row<'_>, id: i64, at: usize) -> rusqlite::Result<Post> {
    Ok(Post { id, user_id: row.get(at + 1)?, title: row.get(at + 2)?, body: row.get(at + 3)? })
}

fn comment(row: &Row<'_>) -> rusqlite::Result<Comment> {
    Ok(Comment { id: row.get(0)?, post_id: row.get(1)?, text: row.get(2)? })
}

fn get(connection: &Connection, id: i64) -> Result<User> {
    Ok(connection.prepare_cached(SQL.get)?.query_row([id], user)?)
}

impl Rusqlite {
    fn all<T>(&self, sql: &str, params: impl Params, read: impl Fn(&Row<'_>) -> rusqlite::Result<T>) -> Result<Vec<T>> {
        Ok(self.connection.prepare_cached(sql)?.query_map(params, read)?.collect::<Result<_, _>>()?)
    }
}

impl Peer for Rusqlite {
    type User = User;
    type Post = Post;
    type Comment = Comment;
    type New = NewUser;
    type Pool = Pool<Connection>;

    async fn get(&mut self, id: i64) -> Result<User> {
        get(&self.connection, id)
    }

    async fn load(&mut self, last: i64) -> Result<Vec<User>> {
        self.all(SQL.load, [last], user)
    }

    async fn join(&mut self, last: i64, hair_color: &str) -> Result<Joined<User, Post>> {
        self.all(SQL.join, (last, hair_color), |row| {
            Ok((user(row)?, row.get::<_, Option<i64>>(3)?.map(|id| post(row, id, 3)).transpose()?))
        })
    }

    async fn tree(&mut self, last: i64) -> Result<Tree<User, Post, Comment>> {
        let users = self.all(SQL.load, [last], user)?;
        let keys = params_from_iter(users.iter().map(|user| user.id));
        let posts = self.all(&sql::in_list(sql::POSTS, users.len()), keys, |row| post(row, row.get(0)?, 0))?;
        let keys = params_from_iter(posts.iter().map(|post| post.id));
        let comments = self.all(&sql::in_list(sql::COMMENTS, posts.len()), keys, comment)?;
        Ok(nest(users, posts, comments))
    }

    async fn insert_one(&mut self, row: &NewUser) -> Result<()> {
        self.insert_one_for_key(row).await.map(drop)
    }

    async fn insert_one_for_key(&mut self, row: &NewUser) -> Result<i64> {
        Ok(self.connection.prepare_cached(SQL.insert)?.insert((&row.name, &row.hair_color))?)
    }

    async fn insert_all(&mut self, rows: &[NewUser]) -> Result<()> {
        let tx = self.connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
        for part in rows.chunks(sql::LISTED_ROWS) {
            let values = part.iter().flat_map(|row| [Some(&row.name), row.hair_color.as_ref()]);
            tx.prepare_cached(&sql::insert_list(part.len(), ""))?.execute(params_from_iter(values))?;
        }
        Ok(tx.commit()?)
    }

    async fn insert_all_for_keys(&mut self, rows: &[NewUser]) -> Result<Vec<i64>> {
        let tx = self.connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
        let mut keys = Vec::with_capacity(rows.len());
        for part in rows.chunks(sql::LISTED_ROWS) {
            let values = part.iter().flat_map(|row| [Some(&row.name), row.hair_color.as_ref()]);
            let mut statement = tx.prepare_cached(&sql::insert_list(part.len(), " RETURNING id"))?;
            for key in statement.query_map(params_from_iter(values), |row| row.get(0))? {
                keys.push(key?);
            }
        }
        tx.commit()?;
        Ok(keys)
    }

    async fn deposit(&mut self, account: i64) -> Result<i64> {
        let tx = self.connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
        let balance: i64 = tx.prepare_cached(SQL.balance)?.query_row([account], |row| row.get(1))?;
        tx.prepare_cached(SQL.set_balance)?.execute([balance + 1, account])?;
        tx.commit()?;
        Ok(balance)
    }

    fn pool(&self) -> Self::Pool {
        self.pool.clone()
    }

    async fn get_pooled(pool: &Self::Pool, id: i64) -> Result<User> {
        get(&*pool.get().await?, id)
    }
}
