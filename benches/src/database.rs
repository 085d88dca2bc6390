//! A database of our own on each back end, with the tables and rows that every peer works on.

use anyhow::{Result, ensure};
use orm::prelude::*;
use orm::testing::TestDb;

use crate::rows::{self, NewUser};

orm::schema! {
    User sql=users
        name Text
        hairColor Text Maybe
    Post sql=posts
        userId UserId
        title Text
        body Text Maybe
        @index userId
    Comment sql=comments
        postId PostId
        text Text
        @index postId
    Signup sql=signups
        name Text
        hairColor Text Maybe
    Account sql=accounts
        balance Int
}

pub const USERS: usize = 10_000;

/// The first so many users have ten posts each, and each post has ten comments.
pub const AUTHORS: i64 = 100;

/// The key of the one account.
pub const ACCOUNT: i64 = 1;

/// The size of every pool.
pub const POOL: usize = 8;

/// What `orm` sets on MariaDB by itself.
pub const READ_COMMITTED: &str = "SET SESSION TRANSACTION ISOLATION LEVEL READ COMMITTED";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Backend {
    Sqlite,
    Postgres,
    MariaDb,
}

impl Backend {
    pub const ALL: [Self; 3] = [Self::Sqlite, Self::Postgres, Self::MariaDb];

    pub fn word(self) -> &'static str {
        match self {
            Self::Sqlite => "sqlite",
            Self::Postgres => "postgres",
            Self::MariaDb => "mariadb",
        }
    }
}

pub struct Database {
    pub backend: Backend,
    /// SQLite's `synchronous`.
    pub synchronous: &'static str,
    /// The product and its version.
    pub title: String,
    db: TestDb,
}

impl Database {
    /// `None` if no server is named for this back end.
    pub async fn create(backend: Backend, synchronous: &'static str) -> Result<Option<Self>> {
        let server = |variable| {
            let url = std::env::var(variable).inspect_err(|_| eprintln!("Skipped: {variable} is not set.")).ok()?;
            // Not every peer is built with TLS. Each driver has its own parameters, so the given ones are left out.
            url.split('?').next().map(str::to_owned)
        };
        let url = match backend {
            Backend::Sqlite => Some(format!("sqlite://bench.db?synchronous={synchronous}")),
            Backend::Postgres => server("ORM_TEST_POSTGRES").map(|url| url + "?sslmode=disable"),
            Backend::MariaDb => server("ORM_TEST_MYSQL").map(|url| url + "?ssl-mode=disabled"),
        };
        let Some(url) = url else { return Ok(None) };
        let db = TestDb::new(&url, &SCHEMA).await?;
        db.run(fill).await?;
        let title = match backend {
            Backend::Sqlite => {
                db.execute(orm::sql!("ANALYZE")).await?;
                format!("SQLite {}, a file, WAL, synchronous={synchronous}", rusqlite::version())
            }
            Backend::Postgres => {
                db.execute(orm::sql!("VACUUM ANALYZE")).await?;
                let version: String = db.one(orm::sql!("SELECT current_setting('server_version')")).await?;
                format!("PostgreSQL {}", version.split(' ').next().unwrap_or_default())
            }
            Backend::MariaDb => {
                db.execute(orm::sql!("ANALYZE TABLE users, posts, comments")).await?;
                let version: String = db.one(orm::sql!("SELECT VERSION()")).await?;
                ensure!(version.contains("MariaDB"), "the peers' inserts need MariaDB, and the server is {version}");
                format!("MariaDB {}", version.split('-').next().unwrap_or_default())
            }
        };
        Ok(Some(Self { backend, synchronous, title, db }))
    }

    /// The URL, as `orm` and sqlx's server drivers read it.
    pub fn url(&self) -> &str {
        self.db.url()
    }

    pub fn url_without_parameters(&self) -> &str {
        self.url().split('?').next().unwrap_or_default()
    }

    /// Over TCP like the others: `mysql_async` would move to the server's Unix socket.
    pub fn mysql_async_url(&self) -> String {
        format!("{}?prefer_socket=false", self.url_without_parameters())
    }

    pub fn sqlite_path(&self) -> String {
        let path = self.url_without_parameters().trim_start_matches("sqlite://");
        percent_encoding::percent_decode_str(path).decode_utf8_lossy().into_owned()
    }

    /// What `orm` sets on SQLite by itself. The file is in WAL mode already.
    pub fn sqlite_pragmas(&self) -> String {
        format!("PRAGMA busy_timeout = 5000; PRAGMA foreign_keys = ON; PRAGMA synchronous = {}", self.synchronous)
    }

    /// Undoes what the workloads write.
    pub async fn reset(&self) -> Result<()> {
        match self.backend {
            Backend::Sqlite => self.db.execute(orm::sql!("DELETE FROM signups")).await?,
            Backend::Postgres | Backend::MariaDb => self.db.execute(orm::sql!("TRUNCATE signups")).await?,
        };
        self.db.execute(Account.update(|account| account.balance.set(0))).await?;
        Ok(())
    }

    pub async fn signups(&self) -> Result<Vec<rows::User>> {
        let signups = self.db.all(Signup.order_by(|signup| signup.id.asc())).await?;
        let plain = |Entity { id, record }: Entity<Signup>| rows::User {
            id: id.0,
            name: record.name,
            hair_color: record.hair_color,
        };
        Ok(signups.into_iter().map(plain).collect())
    }

    pub async fn balance(&self) -> Result<i64> {
        Ok(self.db.require(AccountId(ACCOUNT)).await?.balance)
    }
}

async fn fill(tx: &mut Tx) -> orm::Result<()> {
    let users = (0..USERS).map(NewUser::numbered).map(|NewUser { name, hair_color }| User { name, hair_color });
    let users = tx.insert_many(users).await?;
    let post = |(user_id, number): (UserId, i32)| Post {
        user_id,
        title: format!("Post {number} by user {user_id}"),
        body: (number % 2 == 0).then(|| "The body of a post, which is about as long as one sentence.".to_owned()),
    };
    let posts = tx.insert_many(ten_each(&users[..AUTHORS as usize]).into_iter().map(post)).await?;
    let comment = |(post_id, number)| Comment { post_id, text: format!("Comment {number} on post {post_id}") };
    tx.copy_in(ten_each(&posts).into_iter().map(comment)).await?;
    tx.insert(&Account { balance: 0 }).await.map(drop)
}

fn ten_each<K: Copy>(keys: &[K]) -> Vec<(K, i32)> {
    keys.iter().flat_map(|&key| (0..10).map(move |number| (key, number))).collect()
}
