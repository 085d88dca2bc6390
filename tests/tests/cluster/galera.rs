//! Three MariaDB nodes that all take writes. They are slow to start, so one test walks through everything.

use std::collections::BTreeSet;

use futures_util::future::{join_all, try_join_all};
use orm::Db;
use orm_tests::script;
use tokio::sync::Barrier;

use crate::bank::{self, TRANSFERS};
use crate::server::{Server, url_of};
use crate::*;

with_own_servers!(a_galera_cluster_takes_writes_anywhere_and_survives_losing_a_node);

async fn a_galera_cluster_takes_writes_anywhere_and_survives_losing_a_node() {
    let mut first = Server::start("galera", None).await;
    let second = Server::start("galera", Some(&first)).await;
    let third = Server::start("galera", Some(&first)).await;
    script(&first.connect().await, "CREATE DATABASE shop").await;
    let servers = [&first, &second, &third];
    let mut nodes = Vec::new();
    for server in servers {
        eventually("the database reached the node", async || Db::connect(url_of(&[server], "shop")).await.is_ok())
            .await;
        nodes.push(Db::connect(url_of(&[server], "shop")).await.unwrap());
    }
    let db = Db::connect(url_of(&servers, "shop")).await.unwrap();

    one_node_migrates_while_the_others_wait(&nodes).await;
    connections_spread_over_the_nodes(&db).await;
    bulk_keys_are_right_and_seen_on_every_node(&nodes).await;
    conflicts_between_nodes_are_retried(&nodes).await;

    bank::open(&db).await;
    bank::survive(&db, async |books| {
        books.reach(TRANSFERS / 4).await;
        first.crash();
    })
    .await;
}

async fn one_node_migrates_while_the_others_wait(nodes: &[Db]) {
    let plans = try_join_all(nodes.iter().cycle().take(6).map(|node| node.migrate(&SCHEMA))).await.unwrap();
    assert_eq!(plans.iter().filter(|applied| !applied.is_empty()).count(), 1);
    assert!(nodes[2].plan(&SCHEMA).await.unwrap().is_empty());
}

async fn connections_spread_over_the_nodes(db: &Db) {
    let all_in_use = Barrier::new(3);
    let port = async || {
        db.run(async |tx| {
            all_in_use.wait().await;
            tx.one::<i64, _>(orm::sql!("SELECT @@port")).await
        })
        .await
    };
    let ports: BTreeSet<i64> = try_join_all([port(), port(), port()]).await.unwrap().into_iter().collect();
    assert!(ports.len() > 1, "{ports:?}");
}

async fn bulk_keys_are_right_and_seen_on_every_node(nodes: &[Db]) {
    let load = async |at: usize| {
        let notes: Vec<Note> = (0..1500).map(|n| note(&format!("{at} {n}"))).collect();
        let keys = nodes[at].retry(async |tx| tx.insert_many(&notes).await).await.unwrap();
        assert_eq!(keys[1].0 - keys[0].0, 3);
        let found = nodes[(at + 1) % 3].read(async |tx| tx.get_many(&keys).await).await.unwrap();
        assert!(keys.iter().map(|key| &found[key].record).eq(&notes));
    };
    join_all((0..3).map(load)).await;
}

async fn conflicts_between_nodes_are_retried(nodes: &[Db]) {
    let id = nodes[0].insert(&Account { balance: 0 }).await.unwrap();
    let (all_have_written, runs) = (Barrier::new(3), std::sync::atomic::AtomicU32::new(0));
    let add_one = async |node: &Db| {
        node.retry(async |tx| {
            tx.update(id, |a| a.balance.set(a.balance + 1)).await?;
            if runs.fetch_add(1, std::sync::atomic::Ordering::SeqCst) < 3 {
                all_have_written.wait().await;
            }
            Ok(())
        })
        .await
    };
    try_join_all(nodes.iter().map(add_one)).await.unwrap();
    assert!(runs.into_inner() >= 5, "two of the three must lose");
    assert_eq!(nodes[1].require(id).await.unwrap().balance, 3);
    nodes[2].run(async |tx| tx.delete(id).await).await.unwrap();
}
