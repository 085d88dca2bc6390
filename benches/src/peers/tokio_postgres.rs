//! tokio-postgres with statements prepared beforehand, arrays and binary `COPY`.

use std::pin::pin;

use anyhow::Result;
use deadpool::unmanaged::Pool;
use tokio_postgres::binary_copy::BinaryCopyInWriter;
use tokio_postgres::types::Type;
use tokio_postgres::{Client, NoTls, Row, Statement};

use super::sql::{self, POSTGRES as SQL, postgres};
use crate::database::Database;
use crate::rows::{Comment, NewUser, Post, Tree, User, nest};
use crate::work::{Contender, Joined, Peer};

struct TokioPostgres {
    client: Client,
    /// Each client comes with its statement for `get`.
    pool: Pool<(Client, Statement)>,
    get: Statement,
    load: Statement,
    join: Statement,
    posts: Statement,
    comments: Statement,
    insert: Statement,
    insert_for_key: Statement,
    unnest: Statement,
    unnest_for_keys: Statement,
    copy: Statement,
    balance: Statement,
    set_balance: Statement,
}

async fn open(url: &str) -> Result<(Client, Statement)> {
    let (client, connection) = tokio_postgres::connect(url, NoTls).await?;
    tokio::spawn(connection);
    let get = client.prepare(SQL.get).await?;
    Ok((client, get))
}

pub async fn connect(database: &Database) -> Result<Box<dyn Contender>> {
    let (client, get) = open(database.url()).await?;
    Ok(Box::new(TokioPostgres {
        pool: sql::plain_pool(|| open(database.url())).await?,
        get,
        load: client.prepare(SQL.load).await?,
        join: client.prepare(SQL.join).await?,
        posts: client.prepare(postgres::POSTS).await?,
        comments: client.prepare(postgres::COMMENTS).await?,
        insert: client.prepare(SQL.insert).await?,
        insert_for_key: client.prepare(postgres::INSERT_FOR_KEY).await?,
        unnest: client.prepare(postgres::UNNEST).await?,
        unnest_for_keys: client.prepare(postgres::UNNEST_FOR_KEYS).await?,
        copy: client.prepare(postgres::COPY).await?,
        balance: client.prepare(SQL.balance).await?,
        set_balance: client.prepare(SQL.set_balance).await?,
        client,
    }))
}

fn user(row: &Row) -> User {
    User { id: row.get(0), name: row.get(1), hair_color: row.get(2) }
}

fn post(row: &Row, id: i64, at: usize) -> Post {
    Post { id, user_id: row.get(at + 1), title: row.get(at + 2), body: row.get(at + 3) }
}

fn comment(row: &Row) -> Comment {
    Comment { id: row.get(0), post_id: row.get(1), text: row.get(2) }
}

impl Peer for TokioPostgres {
    type User = User;
    type Post = Post;
    type Comment = Comment;
    type New = NewUser;
    type Pool = Pool<(Client, Statement)>;

    async fn get(&mut self, id: i64) -> Result<User> {
        Ok(user(&self.client.query_one(&self.get, &[&id]).await?))
    }

    async fn load(&mut self, last: i64) -> Result<Vec<User>> {
        Ok(self.client.query(&self.load, &[&last]).await?.iter().map(user).collect())
    }

    async fn join(&mut self, last: i64, hair_color: &str) -> Result<Joined<User, Post>> {
        let rows = self.client.query(&self.join, &[&last, &hair_color]).await?;
        Ok(rows.iter().map(|row| (user(row), row.get::<_, Option<i64>>(3).map(|id| post(row, id, 3)))).collect())
    }

    async fn tree(&mut self, last: i64) -> Result<Tree<User, Post, Comment>> {
        let users = self.load(last).await?;
        let posts = self.client.query(&self.posts, &[&Vec::from_iter(users.iter().map(|user| user.id))]).await?;
        let posts: Vec<Post> = posts.iter().map(|row| post(row, row.get(0), 0)).collect();
        let comments = self.client.query(&self.comments, &[&Vec::from_iter(posts.iter().map(|post| post.id))]).await?;
        Ok(nest(users, posts, comments.iter().map(comment).collect()))
    }

    async fn insert_one(&mut self, row: &NewUser) -> Result<()> {
        Ok(self.client.execute(&self.insert, &[&row.name, &row.hair_color]).await.map(drop)?)
    }

    async fn insert_one_for_key(&mut self, row: &NewUser) -> Result<i64> {
        Ok(self.client.query_one(&self.insert_for_key, &[&row.name, &row.hair_color]).await?.get(0))
    }

    async fn insert_all(&mut self, rows: &[NewUser]) -> Result<()> {
        let tx = self.client.transaction().await?;
        if rows.len() < postgres::WORTH_COPYING {
            let (names, hair_colors) = postgres::columns(rows);
            tx.execute(&self.unnest, &[&names, &hair_colors]).await?;
        } else {
            let mut writer = pin!(BinaryCopyInWriter::new(tx.copy_in(&self.copy).await?, &[Type::TEXT, Type::TEXT]));
            for row in rows {
                writer.as_mut().write(&[&row.name, &row.hair_color]).await?;
            }
            writer.finish().await?;
        }
        Ok(tx.commit().await?)
    }

    async fn insert_all_for_keys(&mut self, rows: &[NewUser]) -> Result<Vec<i64>> {
        let tx = self.client.transaction().await?;
        let (names, hair_colors) = postgres::columns(rows);
        let keys = tx.query(&self.unnest_for_keys, &[&names, &hair_colors]).await?;
        tx.commit().await?;
        Ok(keys.iter().map(|row| row.get(0)).collect())
    }

    async fn deposit(&mut self, account: i64) -> Result<i64> {
        let tx = self.client.transaction().await?;
        let balance: i64 = tx.query_one(&self.balance, &[&account]).await?.get(1);
        tx.execute(&self.set_balance, &[&(balance + 1), &account]).await?;
        tx.commit().await?;
        Ok(balance)
    }

    fn pool(&self) -> Self::Pool {
        self.pool.clone()
    }

    async fn get_pooled(pool: &Self::Pool, id: i64) -> Result<User> {
        let (client, get) = &*pool.get().await?;
        Ok(user(&client.query_one(get, &[&id]).await?))
    }
}
