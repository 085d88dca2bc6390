//! What only SQLite needs.

use futures_util::future::join_all;
use orm::ErrorKind;
use orm_tests::{Backend, every_backend, quirk_of, rows};
use tokio::sync::Barrier;

use crate::*;

every_backend!(needs(SingleWriter): read_then_write_transactions_queue_instead_of_failing);
every_backend!(needs(InMemory): a_database_in_memory_is_one_for_the_pool_and_outlives_its_connections);
quirk_of!(sqlite: a_file_is_opened_for_safety, a_read_that_was_short_once_may_turn_out_long);
every_backend!(needs(LocalFiles): closing_leaves_everything_in_the_one_file);

async fn read_then_write_transactions_queue_instead_of_failing(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let id = db.insert(&Member { visits: 0, ..member("a", None) }).await.unwrap();
    // The second pool stands for another process, which our queue knows nothing of.
    let pools = [Db::clone(&db), pool_of_one(&db).await];
    let tasks = pools.iter().cycle().take(32).cloned().map(|db| {
        tokio::spawn(async move {
            db.run(async |tx| {
                let visits = tx.require(id).await?.visits;
                tokio::task::yield_now().await;
                tx.update(id, |m| m.visits.set(visits + 1)).await
            })
            .await
        })
    });
    assert!(join_all(tasks).await.into_iter().all(|done| done.unwrap().unwrap()));
    assert_eq!(db.require(id).await.unwrap().visits, 32);
}

async fn a_database_in_memory_is_one_for_the_pool_and_outlives_its_connections(_: Backend) {
    let builder = Db::builder("sqlite::memory:").max_connections(8).max_lifetime(Duration::ZERO);
    let db = builder.clone().connect().await.unwrap();
    db.migrate(&SCHEMA).await.unwrap();
    let tasks = (0..8).map(|n| {
        let db = db.clone();
        tokio::spawn(async move { db.require(db.insert(&tag(&n.to_string())).await?).await })
    });
    assert!(join_all(tasks).await.into_iter().all(|done| done.unwrap().is_ok()));
    let side_by_side = Barrier::new(7);
    let readers = (0..7).map(|_| {
        db.read(async |tx| {
            side_by_side.wait().await;
            tx.count(Tag).await
        })
    });
    assert!(join_all(readers).await.into_iter().all(|count| count.unwrap() == 8));
    let second = builder.connect().await.unwrap();
    assert_eq!(rows(&second, "SELECT count(*) FROM sqlite_master").await, [["0"]]);
}

async fn a_file_is_opened_for_safety(_: Backend) {
    let folder = tempfile::tempdir().unwrap();
    let url = |name: &str| format!("sqlite://{}/{name}", folder.path().display());
    let db = Db::connect(url("my app é.db")).await.unwrap();
    let settings = "SELECT * FROM pragma_journal_mode, pragma_foreign_keys, pragma_synchronous";
    assert_eq!(rows(&db, settings).await, [["wal", "1", "2"]]);

    std::fs::write(folder.path().join("notes.txt"), "These are not the pages of a database. ".repeat(9)).unwrap();
    for (name, cause) in [
        ("missing/app.db", "its folder does not exist"),
        ("new.db?mode=ro", "it does not exist"),
        ("notes.txt", "not a database"),
    ] {
        let error = Db::connect(url(name)).await.unwrap_err();
        assert!(error.kind() == ErrorKind::Connection && error.to_string().contains(cause), "{error:?}");
    }
    assert!(!folder.path().join("new.db").exists());
}

async fn a_read_that_was_short_once_may_turn_out_long(backend: Backend) {
    let db = backend.empty().await;
    for last in [3_i64, 3, 3, 50_000, 3] {
        let numbers = orm::sql!(
            "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < {last}) SELECT i FROM n"
        );
        assert!(db.all(numbers.rows::<i64>()).await.unwrap().into_iter().eq(1..=last));
    }
}

/// Each half can end only if the other gets to run, so a stalled runtime hangs this test.
#[tokio::test(flavor = "current_thread")]
async fn a_slow_query_or_a_lock_wait_lets_other_tasks_run() {
    let db = Backend::Sqlite.migrated(&SCHEMA).await;
    let count_to = async |last: i64| {
        let query = orm::sql!(
            "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < {last}) SELECT max(i) FROM n"
        );
        db.one(query.rows::<i64>()).await.unwrap()
    };
    assert_eq!((count_to(1).await, count_to(1).await), (1, 1));
    let beside = tag("beside a slow query");
    tokio::select! {
        biased;
        _ = count_to(i64::MAX) => unreachable!(),
        inserted = db.insert(&beside) => inserted.unwrap(),
    };

    let other = pool_of_one(&db).await;
    let (locked, is_locked) = tokio::sync::oneshot::channel();
    let holder = db.run(async |tx| {
        locked.send(()).unwrap();
        tokio::time::sleep(Duration::from_millis(200)).await;
        tx.insert(&tag("holder")).await
    });
    let waiter = async {
        is_locked.await.unwrap();
        other.run(async |tx| tx.insert(&tag("waiter")).await).await
    };
    let (first, second) = tokio::try_join!(holder, waiter).unwrap();
    assert!(first < second);
}

async fn closing_leaves_everything_in_the_one_file(_: Backend) {
    let folder = tempfile::tempdir().unwrap();
    let url = format!("sqlite://{}?synchronous=off", folder.path().join("app.db").display());
    for round in 0..200 {
        let db = Db::connect(&url).await.unwrap();
        orm_tests::script(&db, "CREATE TABLE IF NOT EXISTS tag (id INTEGER PRIMARY KEY)").await;
        db.execute(orm::sql!("INSERT INTO tag DEFAULT VALUES")).await.unwrap();
        assert_eq!(db.count(Tag).await.unwrap(), round + 1);
        db.close().await;
        assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1, "in round {round}");
    }
}
