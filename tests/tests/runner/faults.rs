//! Connections that die, and schemas that change under a running pool.

use futures_util::future::join_all;
use orm::ErrorKind;
use orm_tests::{Backend, Proxy, every_backend, rows, script};
use tokio::sync::Barrier;

use crate::*;

every_backend!(
    needs(Server):
    the_pool_replaces_connections_that_the_server_closed,
    a_connection_lost_in_a_transaction_is_reported_and_not_replayed,
    a_commit_whose_answer_is_lost_says_so_and_is_not_replayed,
    a_silent_connection_fails_its_health_check,
    a_column_that_changes_type_disturbs_each_connection_at_most_once,
);

/// Runs `work` on `count` connections at once.
async fn on_each_connection(
    db: &Db,
    count: usize,
    work: impl AsyncFn(&mut orm::ReadTx) -> orm::Result<()>,
) -> Vec<orm::Error> {
    let all_in_use = Barrier::new(count);
    let each = (0..count).map(|_| {
        db.read(async |tx| {
            all_in_use.wait().await;
            work(tx).await
        })
    });
    join_all(each).await.into_iter().filter_map(Result::err).collect()
}

/// Ends every other connection to the test's database, from the server's side.
async fn kill_others(backend: Backend, killer: &Db) {
    let others = backend.pick(
        "",
        "SELECT pid FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()",
        "SELECT ID FROM information_schema.PROCESSLIST WHERE DB = DATABASE() AND ID <> CONNECTION_ID()",
    );
    eventually("they were gone", async || {
        let ids = rows(killer, others).await.concat();
        for id in &ids {
            let kill =
                backend.pick(String::new(), format!("SELECT pg_terminate_backend({id})::text"), format!("KILL {id}"));
            // It may have gone since it was listed.
            let _ = orm::__private::query_text(killer, &kill).await;
        }
        ids.is_empty()
    })
    .await;
}

async fn the_pool_replaces_connections_that_the_server_closed(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let killer = pool_of_one(&db).await;
    let fill_and_kill = async || {
        assert!(on_each_connection(&db, 4, async |_| Ok(())).await.is_empty());
        kill_others(backend, &killer).await;
    };
    fill_and_kill().await;
    assert_eq!(db.get(TagId(1)).await.unwrap(), None);
    fill_and_kill().await;
    db.run(async |tx| tx.insert(&tag("in a transaction")).await).await.unwrap();
    fill_and_kill().await;
    // Long enough for the pool to stop trusting its idle connections.
    tokio::time::sleep(Duration::from_millis(600)).await;
    db.insert(&tag("alone")).await.unwrap();
    assert_eq!(labels(&db).await, ["alone", "in a transaction"]);
}

async fn a_connection_lost_in_a_transaction_is_reported_and_not_replayed(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let killer = pool_of_one(&db).await;
    let runs = std::cell::Cell::new(0);
    let result = db.retry(async |tx| {
        runs.set(runs.get() + 1);
        tx.insert(&tag("lost")).await?;
        kill_others(backend, &killer).await;
        assert_eq!(tx.insert(&tag("after")).await.unwrap_err().kind(), ErrorKind::Connection);
        Ok(())
    });
    assert_eq!((result.await.unwrap_err().kind(), runs.get()), (ErrorKind::Connection, 1));
    assert_eq!(db.count(Tag).await.unwrap(), 0);
}

async fn a_commit_whose_answer_is_lost_says_so_and_is_not_replayed(backend: Backend) {
    let direct = backend.migrated(&SCHEMA).await;
    let proxy = Proxy::to(direct.url()).await;
    let db = Db::connect(proxy.url()).await.unwrap();
    proxy.lose_next_commit_answer();
    let error = db.retry(async |tx| tx.insert(&Blank {}).await).await.unwrap_err();
    assert_eq!((error.kind(), error.is_retryable()), (ErrorKind::CommitUnknown, false));
    assert_eq!(db.count(Blank).await.unwrap(), 1);
}

async fn a_silent_connection_fails_its_health_check(backend: Backend) {
    let direct = backend.migrated(&SCHEMA).await;
    let proxy = Proxy::to(direct.url()).await;
    let db = Db::builder(proxy.url()).max_connections(8).connect().await.unwrap();
    assert!(on_each_connection(&db, 8, async |_| Ok(())).await.is_empty());
    proxy.freeze();
    tokio::time::sleep(Duration::from_millis(600)).await;
    db.insert(&tag("through a new connection")).await.unwrap();
    assert_eq!(direct.count(Tag).await.unwrap(), 1);
}

async fn a_column_that_changes_type_disturbs_each_connection_at_most_once(backend: Backend) {
    let other = backend.migrated(&SCHEMA).await;
    let resize = async |length: u32| {
        let postgres = format!("ALTER TABLE game ALTER company TYPE varchar({length}), ADD extra{length} int");
        let mysql = format!("ALTER TABLE game MODIFY company varchar({length}) NOT NULL, ADD extra{length} int");
        script(&other, backend.pick("", &postgres, &mysql)).await;
    };
    resize(10).await;
    let db = Db::builder(other.url()).max_connections(3).connect().await.unwrap();
    let id = db.insert(&game("Doom")).await.unwrap();
    let two_selects = async |tx: &mut orm::ReadTx| {
        assert_eq!(tx.require(id).await?, tx.one(Game).await?);
        Ok(())
    };

    assert!(on_each_connection(&db, 3, two_selects).await.is_empty());
    resize(20).await;
    let errors = on_each_connection(&db, 3, two_selects).await;
    assert!(errors.iter().all(orm::Error::is_retryable), "{errors:?}");
    assert!(on_each_connection(&db, 3, two_selects).await.is_empty());

    resize(30).await;
    for game in join_all((0..6).map(|_| db.require(id))).await {
        assert_eq!(game.unwrap().title, "Doom");
    }
}
