//! Diesel on a bare connection: its own synchronous one for SQLite, and diesel-async's for the servers.
//!
//! The crowd uses diesel-async on all three, with connections that are never pinged.

use anyhow::Result;
use deadpool::unmanaged::Pool;
use diesel::{Associations, Identifiable, Insertable, Queryable, Selectable};

use super::sql;
use crate::database::{Backend, Database};
use crate::rows::{self, NewUser};
use crate::work::Contender;

diesel::table! { users { id -> BigInt, name -> Text, hair_color -> Nullable<Text> } }
diesel::table! { posts { id -> BigInt, user_id -> BigInt, title -> Text, body -> Nullable<Text> } }
diesel::table! { comments { id -> BigInt, post_id -> BigInt, text -> Text } }
diesel::table! { signups { id -> BigInt, name -> Text, hair_color -> Nullable<Text> } }
diesel::table! { accounts { id -> BigInt, balance -> BigInt } }
diesel::joinable!(posts -> users (user_id));
diesel::allow_tables_to_appear_in_same_query!(users, posts);

#[derive(Queryable, Selectable, Identifiable)]
pub struct User {
    id: i64,
    name: String,
    hair_color: Option<String>,
}

#[derive(Queryable, Selectable, Identifiable, Associations)]
#[diesel(belongs_to(User))]
pub struct Post {
    id: i64,
    user_id: i64,
    title: String,
    body: Option<String>,
}

#[derive(Queryable, Selectable, Identifiable, Associations)]
#[diesel(belongs_to(Post))]
pub struct Comment {
    id: i64,
    post_id: i64,
    text: String,
}

/// Binding `None` as NULL lets Diesel cache the statement, and insert many rows at once on SQLite.
#[derive(Insertable)]
#[diesel(treat_none_as_default_value = false)]
pub struct Signup {
    name: String,
    hair_color: Option<String>,
}

struct Diesel<C, P> {
    connection: C,
    pool: Pool<P>,
}

pub async fn connect(database: &Database) -> Result<Box<dyn Contender>> {
    match database.backend {
        Backend::Sqlite => sqlite::connect(database).await,
        Backend::Postgres => servers::postgres(database).await,
        Backend::MariaDb => servers::mariadb(database).await,
    }
}

fn nest(users: Vec<User>, posts: Vec<Post>, comments: Vec<Comment>) -> rows::Tree<User, Post, Comment> {
    use diesel::GroupedBy;
    let comments = comments.grouped_by(&posts);
    let posts = posts.into_iter().zip(comments).collect::<Vec<_>>().grouped_by(&users);
    users.into_iter().zip(posts).collect()
}

mod sqlite {
    use diesel::connection::SimpleConnection;
    use diesel::prelude::*;
    use diesel_async::sync_connection_wrapper::SyncConnectionWrapper;

    use super::*;
    use crate::work::{Joined, Peer};

    type Wrapped = SyncConnectionWrapper<SqliteConnection>;

    pub async fn connect(database: &Database) -> Result<Box<dyn Contender>> {
        let open = || -> Result<SqliteConnection> {
            let mut connection = SqliteConnection::establish(&database.sqlite_path())?;
            connection.batch_execute(&database.sqlite_pragmas())?;
            Ok(connection)
        };
        let pool = sql::plain_pool(|| async { open().map(Wrapped::new) }).await?;
        Ok(Box::new(Diesel { connection: open()?, pool }))
    }

    impl Peer for Diesel<SqliteConnection, Wrapped> {
        type User = User;
        type Post = Post;
        type Comment = Comment;
        type New = Signup;
        type Pool = Pool<Wrapped>;

        async fn get(&mut self, id: i64) -> Result<User> {
            Ok(users::table.find(id).get_result(&mut self.connection)?)
        }

        async fn load(&mut self, last: i64) -> Result<Vec<User>> {
            Ok(users::table.filter(users::id.le(last)).load(&mut self.connection)?)
        }

        async fn join(&mut self, last: i64, hair_color: &str) -> Result<Joined<User, Post>> {
            let wanted = users::id.le(last).and(users::hair_color.eq(hair_color));
            Ok(users::table.left_join(posts::table).filter(wanted).load(&mut self.connection)?)
        }

        async fn tree(&mut self, last: i64) -> Result<rows::Tree<User, Post, Comment>> {
            let users = Peer::load(self, last).await?;
            let posts: Vec<Post> = Post::belonging_to(&users).load(&mut self.connection)?;
            let comments = Comment::belonging_to(&posts).load(&mut self.connection)?;
            Ok(nest(users, posts, comments))
        }

        async fn insert_one(&mut self, row: &Signup) -> Result<()> {
            Ok(row.insert_into(signups::table).execute(&mut self.connection).map(drop)?)
        }

        async fn insert_one_for_key(&mut self, row: &Signup) -> Result<i64> {
            Ok(row.insert_into(signups::table).returning(signups::id).get_result(&mut self.connection)?)
        }

        async fn insert_all(&mut self, rows: &[Signup]) -> Result<()> {
            self.connection.immediate_transaction(|tx| {
                for part in rows.chunks(sql::LISTED_ROWS) {
                    diesel::insert_into(signups::table).values(part).execute(tx)?;
                }
                Ok(())
            })
        }

        async fn insert_all_for_keys(&mut self, rows: &[Signup]) -> Result<Vec<i64>> {
            self.connection.immediate_transaction(|tx| {
                let mut keys = Vec::with_capacity(rows.len());
                for part in rows.chunks(sql::LISTED_ROWS) {
                    keys.extend(
                        diesel::insert_into(signups::table).values(part).returning(signups::id).load::<i64>(tx)?,
                    );
                }
                Ok(keys)
            })
        }

        async fn deposit(&mut self, account: i64) -> Result<i64> {
            self.connection.immediate_transaction(|tx| {
                let (id, balance): (i64, i64) = accounts::table.find(account).get_result(tx)?;
                diesel::update(accounts::table.find(id)).set(accounts::balance.eq(balance + 1)).execute(tx)?;
                Ok(balance)
            })
        }

        fn pool(&self) -> Self::Pool {
            self.pool.clone()
        }

        async fn get_pooled(pool: &Self::Pool, id: i64) -> Result<User> {
            Ok(diesel_async::RunQueryDsl::get_result(users::table.find(id), &mut *pool.get().await?).await?)
        }
    }
}

mod servers {
    use diesel::{BelongingToDsl, BoolExpressionMethods, ExpressionMethods, QueryDsl};
    use diesel_async::{
        AsyncConnection, AsyncMariadbConnection, AsyncPgConnection, RunQueryDsl, SimpleAsyncConnection,
    };

    use super::*;
    use crate::database::READ_COMMITTED;
    use crate::work::{Joined, Peer};

    pub async fn postgres(database: &Database) -> Result<Box<dyn Contender>> {
        let open = || async { Ok(AsyncPgConnection::establish(database.url()).await?) };
        Ok(Box::new(Diesel { pool: sql::plain_pool(open).await?, connection: open().await? }))
    }

    pub async fn mariadb(database: &Database) -> Result<Box<dyn Contender>> {
        let url = database.mysql_async_url().replacen("mysql:", "mariadb:", 1);
        let open = || async {
            let mut connection = AsyncMariadbConnection::establish(&url).await?;
            connection.batch_execute(READ_COMMITTED).await?;
            Ok(connection)
        };
        Ok(Box::new(Diesel { pool: sql::plain_pool(open).await?, connection: open().await? }))
    }

    macro_rules! peer {
        ($connection:ty) => {
            impl Peer for Diesel<$connection, $connection> {
                type User = User;
                type Post = Post;
                type Comment = Comment;
                type New = Signup;
                type Pool = Pool<$connection>;

                async fn get(&mut self, id: i64) -> Result<User> {
                    Ok(users::table.find(id).get_result(&mut self.connection).await?)
                }

                async fn load(&mut self, last: i64) -> Result<Vec<User>> {
                    Ok(users::table.filter(users::id.le(last)).load(&mut self.connection).await?)
                }

                async fn join(&mut self, last: i64, hair_color: &str) -> Result<Joined<User, Post>> {
                    let wanted = users::id.le(last).and(users::hair_color.eq(hair_color));
                    Ok(users::table.left_join(posts::table).filter(wanted).load(&mut self.connection).await?)
                }

                async fn tree(&mut self, last: i64) -> Result<rows::Tree<User, Post, Comment>> {
                    let users = Peer::load(self, last).await?;
                    let posts: Vec<Post> = Post::belonging_to(&users).load(&mut self.connection).await?;
                    let comments = Comment::belonging_to(&posts).load(&mut self.connection).await?;
                    Ok(nest(users, posts, comments))
                }

                async fn insert_one(&mut self, row: &Signup) -> Result<()> {
                    Ok(row.insert_into(signups::table).execute(&mut self.connection).await.map(drop)?)
                }

                async fn insert_one_for_key(&mut self, row: &Signup) -> Result<i64> {
                    Ok(row.insert_into(signups::table).returning(signups::id).get_result(&mut self.connection).await?)
                }

                async fn insert_all(&mut self, rows: &[Signup]) -> Result<()> {
                    let insert = async |tx: &mut $connection| {
                        for part in rows.chunks(sql::LISTED_ROWS) {
                            diesel::insert_into(signups::table).values(part).execute(tx).await?;
                        }
                        Ok(())
                    };
                    self.connection.transaction(insert).await
                }

                async fn insert_all_for_keys(&mut self, rows: &[Signup]) -> Result<Vec<i64>> {
                    let insert = async |tx: &mut $connection| {
                        let mut keys = Vec::with_capacity(rows.len());
                        for part in rows.chunks(sql::LISTED_ROWS) {
                            let insert = diesel::insert_into(signups::table).values(part).returning(signups::id);
                            keys.extend(insert.load::<i64>(tx).await?);
                        }
                        Ok(keys)
                    };
                    self.connection.transaction(insert).await
                }

                async fn deposit(&mut self, account: i64) -> Result<i64> {
                    let deposit = async |tx: &mut $connection| {
                        let (id, balance): (i64, i64) = accounts::table.find(account).get_result(tx).await?;
                        let update = diesel::update(accounts::table.find(id)).set(accounts::balance.eq(balance + 1));
                        update.execute(tx).await?;
                        Ok(balance)
                    };
                    self.connection.transaction(deposit).await
                }

                fn pool(&self) -> Self::Pool {
                    self.pool.clone()
                }

                async fn get_pooled(pool: &Self::Pool, id: i64) -> Result<User> {
                    Ok(users::table.find(id).get_result(&mut *pool.get().await?).await?)
                }
            }
        };
    }

    peer!(AsyncPgConnection);
    peer!(AsyncMariadbConnection);
}

impl From<NewUser> for Signup {
    fn from(NewUser { name, hair_color }: NewUser) -> Self {
        Self { name, hair_color }
    }
}

impl From<User> for rows::User {
    fn from(User { id, name, hair_color }: User) -> Self {
        Self { id, name, hair_color }
    }
}

impl From<Post> for rows::Post {
    fn from(Post { id, user_id, title, body }: Post) -> Self {
        Self { id, user_id, title, body }
    }
}

impl From<Comment> for rows::Comment {
    fn from(Comment { id, post_id, text }: Comment) -> Self {
        Self { id, post_id, text }
    }
}
