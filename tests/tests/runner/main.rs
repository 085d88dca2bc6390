//! The pool, the transaction runner and the store.

mod bulk;
mod cancellation;
mod columns;
mod connecting;
mod copying;
mod errors;
mod faults;
mod handlers;
mod ordinary_errors;
mod races;
mod routines;
mod runtimes;
mod sessions;
mod sqlite;
mod sqlite_log;
mod sqlite_pragmas;
mod store;
mod tracing_spans;
mod transactions;
mod upserts;
mod urls;
mod values;

use std::time::Duration;

use orm::Db;
use orm_tests::{Backend, TestDb};

orm::schema! {
    Game
        title Text
        company Text
        stock Int default=7
        UniqueTitle title
        @check stock_not_negative "stock >= 0"
    Tag
        label Text
        UniqueLabel label
    GameTag
        gameId GameId OnDeleteCascade
        tagId TagId
        UniqueGameTag gameId tagId
    Member
        email Text
        nick Text Maybe
        visits Int
        UniqueEmail email
        UniqueNick nick !force
    Reading
        sensor Text
        sequence Int
        level Double
        valid Bool
        note Text Maybe
    Blank
    Currency
        Id Text sql=code
        name Text
    Country
        code Text
        name Text
        people Int
        Primary code
        UniqueName name
    Seat
        number Int
        aisle Text
        holder Text Maybe
        Primary aisle number
    Token
        Id UUID default=gen_random_uuid()
        purpose Text
        issued UTCTime default=now()
    Sample
        flag Bool Maybe
        whole Int Maybe
        small Int32 Maybe
        real Double Maybe
        price Centi Maybe
        text Text Maybe
        bytes ByteString Maybe
        day Day Maybe
        time TimeOfDay Maybe
        local LocalTime Maybe
        moment UTCTime Maybe
        uuid UUID Maybe
        document Value Maybe
}

fn game(title: &str) -> Game {
    Game { title: title.into(), company: "id".into(), stock: 3 }
}

fn tag(label: &str) -> Tag {
    Tag { label: label.into() }
}

fn member(email: &str, nick: Option<&str>) -> Member {
    Member { email: email.into(), nick: nick.map(Into::into), visits: 1 }
}

async fn labels(db: &Db) -> Vec<String> {
    let tags = db.all(Tag.order_by(|t| t.label.asc())).await.unwrap();
    tags.into_iter().map(|tag| tag.record.label).collect()
}

/// A second pool on a test's database, with one connection, so that each call reuses the last one's.
async fn pool_of_one(db: &TestDb) -> Db {
    Db::builder(db.url()).max_connections(1).connect().await.unwrap()
}

/// A statement that takes minutes unless it is stopped. It has one integer column.
fn endless(backend: Backend) -> orm::query::RawSql {
    match backend {
        Backend::Sqlite => {
            orm::sql!("WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT count(*) FROM n")
        }
        Backend::Postgres => orm::sql!("SELECT 1 FROM pg_sleep(600)"),
        Backend::MySql => orm::sql!("SELECT SLEEP(600)"),
    }
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: orm::Result<T>, kind: orm::ErrorKind, cause: &str) {
    let error = result.unwrap_err();
    assert!(error.kind() == kind && error.to_string().contains(cause), "expected {kind:?} with {cause:?}: {error:?}");
}

/// Waits for something that the database does in its own time.
async fn eventually(what: &str, mut holds: impl AsyncFnMut() -> bool) {
    for _ in 0..1500 {
        if holds().await {
            return;
        }
        tokio::time::sleep(Duration::from_millis(20)).await;
    }
    panic!("it never happened that {what}");
}
