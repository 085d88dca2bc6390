//! Hand-written SQL for the peers that have no query builder.

use deadpool::unmanaged::Pool;

/// Rows in one `VALUES` list.
pub const LISTED_ROWS: usize = 1000;

pub const POSTS: &str = "SELECT id, user_id, title, body FROM posts WHERE user_id";
pub const COMMENTS: &str = "SELECT id, post_id, text FROM comments WHERE post_id";
pub const INSERT: &str = "INSERT INTO signups (name, hair_color)";

pub struct Statements {
    pub get: &'static str,
    pub load: &'static str,
    pub join: &'static str,
    pub insert: &'static str,
    pub balance: &'static str,
    pub set_balance: &'static str,
}

macro_rules! statements {
    ($first:literal, $second:literal) => {
        Statements {
            get: concat!("SELECT id, name, hair_color FROM users WHERE id = ", $first),
            load: concat!("SELECT id, name, hair_color FROM users WHERE id <= ", $first),
            join: concat!(
                "SELECT u.id, u.name, u.hair_color, p.id, p.user_id, p.title, p.body ",
                "FROM users u LEFT JOIN posts p ON p.user_id = u.id WHERE u.id <= ",
                $first,
                " AND u.hair_color = ",
                $second
            ),
            insert: concat!("INSERT INTO signups (name, hair_color) VALUES (", $first, ", ", $second, ")"),
            balance: concat!("SELECT id, balance FROM accounts WHERE id = ", $first),
            set_balance: concat!("UPDATE accounts SET balance = ", $first, " WHERE id = ", $second),
        }
    };
}

/// For SQLite and MariaDB.
pub const POSITIONAL: Statements = statements!("?", "?");

pub const POSTGRES: Statements = statements!("$1", "$2");

pub mod postgres {
    use crate::rows::NewUser;

    pub const POSTS: &str = "SELECT id, user_id, title, body FROM posts WHERE user_id = ANY($1)";
    pub const COMMENTS: &str = "SELECT id, post_id, text FROM comments WHERE post_id = ANY($1)";
    pub const INSERT_FOR_KEY: &str = "INSERT INTO signups (name, hair_color) VALUES ($1, $2) RETURNING id";
    pub const UNNEST: &str = "INSERT INTO signups (name, hair_color) SELECT * FROM unnest($1::text[], $2::text[])";
    pub const UNNEST_FOR_KEYS: &str =
        "INSERT INTO signups (name, hair_color) SELECT * FROM unnest($1::text[], $2::text[]) RETURNING id";
    pub const COPY: &str = "COPY signups (name, hair_color) FROM STDIN (FORMAT binary)";

    /// Fewer rows go faster as arrays than by `COPY`, which takes more round trips.
    pub const WORTH_COPYING: usize = 200;

    /// The arrays for `unnest`.
    pub fn columns(rows: &[NewUser]) -> (Vec<&str>, Vec<Option<&str>>) {
        rows.iter().map(|row| (row.name.as_str(), row.hair_color.as_deref())).unzip()
    }
}

/// `head IN (?, ?, …)`.
pub fn in_list(head: &str, length: usize) -> String {
    format!("{head} IN (?{})", ", ?".repeat(length.saturating_sub(1)))
}

/// An `INSERT` of so many rows, followed by `tail`.
pub fn insert_list(rows: usize, tail: &str) -> String {
    format!("{INSERT} VALUES (?, ?){}{tail}", ", (?, ?)".repeat(rows.saturating_sub(1)))
}

/// The least that a pool can be, for the drivers: open connections in a queue, never checked.
pub async fn plain_pool<C, F>(connect: impl Fn() -> F) -> anyhow::Result<Pool<C>>
where
    F: Future<Output = anyhow::Result<C>>,
{
    let mut connections = Vec::new();
    for _ in 0..crate::database::POOL {
        connections.push(connect().await?);
    }
    Ok(Pool::from(connections))
}
