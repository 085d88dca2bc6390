//! mysql_async, with its cache of prepared statements.

use anyhow::{Context, Result};
use deadpool::unmanaged::Pool;
use mysql_async::prelude::Queryable;
use mysql_async::{Conn, Opts, OptsBuilder, TxOpts, Value};

use super::sql::{self, POSITIONAL as SQL};
use crate::database::{Database, READ_COMMITTED};
use crate::rows::{Comment, NewUser, Post, Tree, User, nest};
use crate::work::{Contender, Joined, Peer};

struct MysqlAsync {
    connection: Conn,
    pool: Pool<Conn>,
}

pub async fn connect(database: &Database) -> Result<Box<dyn Contender>> {
    let options = OptsBuilder::from_opts(Opts::from_url(&database.mysql_async_url())?).init(vec![READ_COMMITTED]);
    let open = || async { Ok(Conn::new(options.clone()).await?) };
    Ok(Box::new(MysqlAsync { pool: sql::plain_pool(open).await?, connection: open().await? }))
}

fn user((id, name, hair_color): (i64, String, Option<String>)) -> User {
    User { id, name, hair_color }
}

async fn get(connection: &mut Conn, id: i64) -> Result<User> {
    connection.exec_first(SQL.get, (id,)).await?.map(user).context("no such user")
}

fn values(rows: &[NewUser]) -> Vec<Value> {
    rows.iter().flat_map(|row| [Value::from(&row.name), Value::from(&row.hair_color)]).collect()
}

impl Peer for MysqlAsync {
    type User = User;
    type Post = Post;
    type Comment = Comment;
    type New = NewUser;
    type Pool = Pool<Conn>;

    async fn get(&mut self, id: i64) -> Result<User> {
        get(&mut self.connection, id).await
    }

    async fn load(&mut self, last: i64) -> Result<Vec<User>> {
        Ok(self.connection.exec_map(SQL.load, (last,), user).await?)
    }

    async fn join(&mut self, last: i64, hair_color: &str) -> Result<Joined<User, Post>> {
        let rows = self.connection.exec_map(SQL.join, (last, hair_color), |row| {
            let (user_id, name, hair_color, id, author, title, body) = row;
            let post = match (id, author, title) {
                (Some(id), Some(user_id), Some(title)) => Some(Post { id, user_id, title, body }),
                _ => None,
            };
            (user((user_id, name, hair_color)), post)
        });
        Ok(rows.await?)
    }

    async fn tree(&mut self, last: i64) -> Result<Tree<User, Post, Comment>> {
        let users = self.load(last).await?;
        let keys: Vec<i64> = users.iter().map(|user| user.id).collect();
        let post = |(id, user_id, title, body)| Post { id, user_id, title, body };
        let posts = self.connection.exec_map(sql::in_list(sql::POSTS, keys.len()), keys, post).await?;
        let keys: Vec<i64> = posts.iter().map(|post| post.id).collect();
        let comment = |(id, post_id, text)| Comment { id, post_id, text };
        let comments = self.connection.exec_map(sql::in_list(sql::COMMENTS, keys.len()), keys, comment).await?;
        Ok(nest(users, posts, comments))
    }

    async fn insert_one(&mut self, row: &NewUser) -> Result<()> {
        Ok(self.connection.exec_drop(SQL.insert, (&row.name, &row.hair_color)).await?)
    }

    async fn insert_one_for_key(&mut self, row: &NewUser) -> Result<i64> {
        self.insert_one(row).await?;
        Ok(self.connection.last_insert_id().context("no key")?.try_into()?)
    }

    async fn insert_all(&mut self, rows: &[NewUser]) -> Result<()> {
        let mut tx = self.connection.start_transaction(TxOpts::default()).await?;
        for part in rows.chunks(sql::LISTED_ROWS) {
            tx.exec_drop(sql::insert_list(part.len(), ""), values(part)).await?;
        }
        Ok(tx.commit().await?)
    }

    async fn insert_all_for_keys(&mut self, rows: &[NewUser]) -> Result<Vec<i64>> {
        let mut tx = self.connection.start_transaction(TxOpts::default()).await?;
        let mut keys = Vec::with_capacity(rows.len());
        for part in rows.chunks(sql::LISTED_ROWS) {
            keys.extend(tx.exec::<i64, _, _>(sql::insert_list(part.len(), " RETURNING id"), values(part)).await?);
        }
        tx.commit().await?;
        Ok(keys)
    }

    async fn deposit(&mut self, account: i64) -> Result<i64> {
        let mut tx = self.connection.start_transaction(TxOpts::default()).await?;
        let (id, balance): (i64, i64) = tx.exec_first(SQL.balance, (account,)).await?.context("no such account")?;
        tx.exec_drop(SQL.set_balance, (balance + 1, id)).await?;
        tx.commit().await?;
        Ok(balance)
    }

    fn pool(&self) -> Self::Pool {
        self.pool.clone()
    }

    async fn get_pooled(pool: &Self::Pool, id: i64) -> Result<User> {
        get(&mut *pool.get().await?, id).await
    }
}
