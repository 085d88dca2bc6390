//! A pool asks about a table once, and again when it may have changed.

use orm::prelude::*;
use orm::query::val;
use orm::{Error, ErrorKind, sql};
use orm_tests::{Backend, Proxy, assert_error, every_backend, quirk_of, script};

orm::schema! {
    Note
        code Text
        Primary code
}

fn note(code: &str) -> Note {
    Note { code: code.into() }
}

async fn a_table_that_comes_later_is_asked_about(backend: Backend) {
    let db = backend.empty().await;
    let other = Db::connect(db.url()).await.unwrap();
    assert_eq!(db.count(Note).await.unwrap_err().kind(), ErrorKind::Database);
    script(&other, "CREATE TABLE note (code varchar(3) PRIMARY KEY)").await;
    assert_error(&db.insert(&note("abc ")).await.unwrap_err(), ErrorKind::InvalidValue, &["at most 3"]);
}

async fn a_change_by_hand_shows_at_once(backend: Backend) {
    let db = backend.empty().await;
    script(&db, "CREATE TABLE note (code varchar(3) PRIMARY KEY)").await;
    assert_eq!(db.insert(&note("abcd")).await.unwrap_err().kind(), ErrorKind::InvalidValue);
    let widen = match backend {
        Backend::Postgres => sql!("ALTER TABLE note ALTER code TYPE varchar(9)"),
        _ => sql!("ALTER TABLE note MODIFY code varchar(9)"),
    };
    db.execute(widen).await.unwrap();
    db.insert(&note("abcd")).await.unwrap();
}

async fn a_change_that_is_rolled_back_is_forgotten(backend: Backend) {
    let db = backend.empty().await;
    script(&db, "CREATE TABLE note (code varchar(9) PRIMARY KEY)").await;
    let undone: orm::Result<()> = db
        .run(async |tx| {
            tx.execute(sql!("ALTER TABLE note ALTER code TYPE varchar(3)")).await?;
            assert_eq!(tx.insert(&note("abcd")).await.unwrap_err().kind(), ErrorKind::InvalidValue);
            Err(Error::other("undo it"))
        })
        .await;
    assert_eq!(undone.unwrap_err().kind(), ErrorKind::Other);
    db.insert(&note("abcd")).await.unwrap();
}

async fn a_known_table_costs_no_round_trip(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let proxy = Proxy::to(db.url()).await;
    let near = Db::builder(proxy.url()).max_connections(1).connect().await.unwrap();
    let cost = async |query: &dyn Fn() -> orm::query::Select<String>| {
        near.all(query()).await.unwrap();
        let before = proxy.round_trips();
        near.all(query()).await.unwrap();
        proxy.round_trips() - before
    };
    let of_no_table = cost(&|| select(|_| val("a"))).await;
    assert_eq!(cost(&|| Note.select(|n| n.code)).await, of_no_table);
}

every_backend!(needs(Server): a_table_that_comes_later_is_asked_about, a_change_by_hand_shows_at_once, a_known_table_costs_no_round_trip);
quirk_of!(postgres: a_change_that_is_rolled_back_is_forgotten);
