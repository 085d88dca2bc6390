//! `orm`, always through its public API and its pool.

use anyhow::Result;
use orm::prelude::*;

use crate::database::{AccountId, Comment, Database, POOL, Post, Signup, User, UserId};
use crate::rows::{self, NewUser, Tree};
use crate::work::{Contender, Joined, Peer};

pub async fn connect(database: &Database) -> Result<Box<dyn Contender>> {
    Ok(Box::new(Db::builder(database.url()).max_connections(POOL).connect().await?))
}

impl Peer for Db {
    type User = Entity<User>;
    type Post = Entity<Post>;
    type Comment = Entity<Comment>;
    type New = Signup;
    type Pool = Self;

    async fn get(&mut self, id: i64) -> Result<Self::User> {
        Ok(self.require(UserId(id)).await?)
    }

    async fn load(&mut self, last: i64) -> Result<Vec<Self::User>> {
        Ok(self.all(User.filter(|user| user.id.le(UserId(last)))).await?)
    }

    async fn join(&mut self, last: i64, hair_color: &str) -> Result<Joined<Self::User, Self::Post>> {
        let query = select(|q| {
            let user = q.from(User);
            let post = q.left_join(Post, |post| post.user_id.eq(user.id));
            q.filter(user.id.le(UserId(last)) & user.hair_color.eq(hair_color));
            (user, post)
        });
        Ok(self.all(query).await?)
    }

    async fn tree(&mut self, last: i64) -> Result<Tree<Self::User, Self::Post, Self::Comment>> {
        let tree = self.read(async |tx| {
            let users = tx.all(User.filter(|user| user.id.le(UserId(last)))).await?;
            let posts = tx.children(&users, Post, |post| post.user_id).await?;
            let comments = tx.children(posts.rows(), Comment, |comment| comment.post_id).await?;
            posts.nest(comments)?.under(users)
        });
        Ok(tree.await?)
    }

    async fn insert_one(&mut self, row: &Signup) -> Result<()> {
        self.insert_one_for_key(row).await.map(drop)
    }

    async fn insert_one_for_key(&mut self, row: &Signup) -> Result<i64> {
        Ok(self.insert(row).await?.0)
    }

    async fn insert_all(&mut self, rows: &[Signup]) -> Result<()> {
        Ok(self.run(async |tx| tx.copy_in(rows).await.map(drop)).await?)
    }

    async fn insert_all_for_keys(&mut self, rows: &[Signup]) -> Result<Vec<i64>> {
        Ok(self.run(async |tx| tx.insert_many(rows).await).await?.into_iter().map(|id| id.0).collect())
    }

    async fn deposit(&mut self, account: i64) -> Result<i64> {
        let deposit = self.run(async |tx| {
            let account = tx.require(AccountId(account)).await?;
            tx.update(account.id, |stored| stored.balance.set(account.balance + 1)).await?;
            Ok(account.balance)
        });
        Ok(deposit.await?)
    }

    fn pool(&self) -> Self {
        self.clone()
    }

    async fn get_pooled(db: &Self, id: i64) -> Result<Self::User> {
        Ok(db.require(UserId(id)).await?)
    }
}

impl From<NewUser> for Signup {
    fn from(NewUser { name, hair_color }: NewUser) -> Self {
        Self { name, hair_color }
    }
}

impl From<Entity<User>> for rows::User {
    fn from(Entity { id, record }: Entity<User>) -> Self {
        Self { id: id.0, name: record.name, hair_color: record.hair_color }
    }
}

impl From<Entity<Post>> for rows::Post {
    fn from(Entity { id, record }: Entity<Post>) -> Self {
        Self { id: id.0, user_id: record.user_id.0, title: record.title, body: record.body }
    }
}

impl From<Entity<Comment>> for rows::Comment {
    fn from(Entity { id, record }: Entity<Comment>) -> Self {
        Self { id: id.0, post_id: record.post_id.0, text: record.text }
    }
}
