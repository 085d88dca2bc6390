//! A PostgreSQL primary with two streaming replicas.

use std::collections::BTreeSet;

use orm::{Db, ErrorKind};
use orm_tests::{rows, script};

use crate::server::{Server, url_of};
use crate::*;

with_own_servers!(reads_spread_over_replicas_and_never_go_back_in_time, the_new_primary_is_found_after_a_promotion);

/// The port of the server that answered a read, and the notes that it had.
pub async fn read(db: &Db) -> (u16, u64) {
    let answer = db
        .read(async |tx| Ok((tx.one::<u16, _>(orm::sql!("SELECT inet_server_port()")).await?, tx.count(Note).await?)));
    answer.await.unwrap()
}

pub async fn reads_go_to(db: &Db, servers: &[&Server], notes: u64) {
    let expected: BTreeSet<u16> = servers.iter().map(|server| server.port).collect();
    eventually("reads went to the expected servers", async || {
        let mut ports = BTreeSet::new();
        for _ in 0..6 {
            let (port, seen) = read(db).await;
            assert_eq!(seen, notes, "a stale answer from port {port}");
            ports.insert(port);
        }
        ports == expected
    })
    .await;
}

pub async fn three_servers() -> [Server; 3] {
    let primary = Server::start("postgres", None).await;
    let (first, second) =
        (Server::start("replica", Some(&primary)).await, Server::start("replica", Some(&primary)).await);
    [primary, first, second]
}

async fn reads_spread_over_replicas_and_never_go_back_in_time() {
    let [primary, first, mut second] = three_servers().await;
    let db = Db::builder(primary.url()).replica(first.url()).replica(second.url()).connect().await.unwrap();
    db.migrate(&SCHEMA).await.unwrap();
    reads_go_to(&db, &[&first, &second], 0).await;

    reads_go_to(&db.with(orm::Isolation::Serializable), &[&primary], 0).await;

    for written in 1..=200 {
        let id = match written % 2 {
            0 => db.insert(&note("alone")).await.unwrap(),
            _ => db.run(async |tx| tx.insert(&note("in a transaction")).await).await.unwrap(),
        };
        assert!(db.get(id).await.unwrap().is_some());
        assert_eq!(read(&db).await.1, written);
    }

    for written in 201..=205 {
        let unflushed = db.run(async |tx| {
            tx.execute(orm::sql!("SET LOCAL synchronous_commit = off")).await?;
            tx.insert(&note("committed without waiting for the disk")).await
        });
        unflushed.await.unwrap();
        assert_eq!(read(&db).await.1, written);
        reads_go_to(&db, &[&first, &second], written).await;
    }

    let lagging = first.connect().await;
    script(&lagging, "SELECT pg_wal_replay_pause()").await;
    eventually("replay paused", async || {
        rows(&lagging, "SELECT pg_get_wal_replay_pause_state()").await == [["paused"]]
    })
    .await;
    db.insert(&note("not replayed on the first")).await.unwrap();
    reads_go_to(&db, &[&second], 206).await;

    second.crash();
    reads_go_to(&db, &[&primary], 206).await;

    script(&lagging, "SELECT pg_wal_replay_resume()").await;
    second.restart().await;
    reads_go_to(&db, &[&first, &second], 206).await;
}

async fn the_new_primary_is_found_after_a_promotion() {
    let [mut primary, promoted, left_behind] = three_servers().await;
    let hosts = url_of(&[&left_behind, &promoted, &primary], "postgres");
    let db = Db::builder(hosts).replica(promoted.url()).replica(left_behind.url()).connect().await.unwrap();
    db.migrate(&SCHEMA).await.unwrap();
    db.insert(&note("before")).await.unwrap();
    reads_go_to(&db, &[&promoted, &left_behind], 1).await;

    primary.crash();
    let error = db.run(async |tx| tx.insert(&note("with no primary")).await).await.unwrap_err();
    assert!(error.kind() == ErrorKind::Connection && error.to_string().contains("it is a standby"), "{error:?}");
    reads_go_to(&db, &[&promoted, &left_behind], 1).await;

    assert_eq!(rows(&promoted.connect().await, "SELECT pg_promote()").await, [["true"]]);
    db.run(async |tx| tx.insert(&note("after")).await).await.unwrap();
    reads_go_to(&db, &[&promoted], 2).await;
}
