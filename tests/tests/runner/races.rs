//! Many tasks at once.

use futures_util::future::join_all;
use orm::{ErrorKind, Isolation, Options};
use orm_tests::{Backend, every_backend};
use tokio::sync::Barrier;

use crate::*;

every_backend!(
    racing_upserts_lose_no_increment,
    one_of_many_racing_inserts_wins,
    racing_get_or_creates_agree,
    retry_makes_serializable_increments_add_up,
);
every_backend!(needs(RowLocks): a_deadlock_is_retried, a_deadlock_in_a_savepoint_undoes_everything, retry_gives_up);

async fn race<T: Send + 'static, F: Future<Output = orm::Result<T>> + Send + 'static>(
    db: &Db,
    task: impl Fn(Db) -> F,
) -> Vec<T> {
    let tasks = (0..32).map(|_| tokio::spawn(task(db.clone())));
    join_all(tasks).await.into_iter().map(|done| done.unwrap().unwrap()).collect()
}

async fn racing_upserts_lose_no_increment(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let mut seen = race(&db, async |db| {
        let visitor = member("a", None);
        db.run(async |tx| Ok(tx.upsert(UniqueEmail, &visitor, |old, _| old.visits.set(old.visits + 1)).await?.visits))
            .await
    })
    .await;
    seen.sort_unstable();
    assert!(seen.into_iter().eq(1..=32));
    assert_eq!(db.one(Member).await.unwrap().visits, 32);
}

async fn one_of_many_racing_inserts_wins(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let keys = race(&db, async |db| db.run(async |tx| tx.insert_unique(&tag("rpg")).await).await).await;
    assert_eq!(keys.into_iter().flatten().collect::<Vec<_>>(), [db.one(Tag).await.unwrap().id]);
}

async fn racing_get_or_creates_agree(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let rows = race(&db, async |db| db.run(async |tx| tx.insert_by(&tag("rpg")).await).await).await;
    let id = db.one(Tag).await.unwrap().id;
    assert!(rows.iter().all(|row| row.id() == id));
    assert_eq!(rows.iter().filter(|row| row.is_new()).count(), 1);
}

async fn retry_makes_serializable_increments_add_up(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let id = db.insert(&member("a", None)).await.unwrap();
    let add_one = async move |tx: &mut orm::Tx| {
        let visits = tx.require(id).await?.visits;
        tx.update(id, |m| m.visits.set(visits + 1)).await
    };
    race(&db.with(Isolation::Serializable), |db| async move { db.retry(add_one).await }).await;
    assert_eq!(db.require(id).await.unwrap().visits, 33);
}

async fn two_members(db: &Db) -> (MemberId, MemberId) {
    (db.insert(&member("a", None)).await.unwrap(), db.insert(&member("b", None)).await.unwrap())
}

async fn visit(tx: &mut orm::Tx, id: MemberId) -> orm::Result<bool> {
    tx.update(id, |m| m.visits.set(m.visits + 1)).await
}

async fn a_deadlock_is_retried(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let (a, b) = two_members(&db).await;
    let (both_hold_one, runs) = (Barrier::new(2), std::sync::atomic::AtomicU32::new(0));
    let cross = async |first, second| {
        db.retry(async |tx| {
            visit(tx, first).await?;
            if runs.fetch_add(1, std::sync::atomic::Ordering::SeqCst) < 2 {
                both_hold_one.wait().await;
            }
            visit(tx, second).await
        })
        .await
    };
    tokio::try_join!(cross(a, b), cross(b, a)).unwrap();
    assert!(runs.into_inner() >= 3);
    assert_eq!((db.require(a).await.unwrap().visits, db.require(b).await.unwrap().visits), (3, 3));
}

async fn a_deadlock_in_a_savepoint_undoes_everything(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let (a, b) = two_members(&db).await;
    let both_hold_one = Barrier::new(2);
    let cross = async |first, second, name: &str| {
        db.run(async |tx| {
            visit(tx, first).await?;
            both_hold_one.wait().await;
            let nested = tx.savepoint(async |tx| visit(tx, second).await).await;
            let later = tx.insert(&tag(name)).await;
            if let Err(error) = nested {
                assert!(error.is_retryable() && later.unwrap_err().is_retryable(), "{error:?}");
            }
            Ok(())
        })
        .await
    };
    let (winner, error) = match tokio::join!(cross(a, b, "ab"), cross(b, a, "ba")) {
        (Ok(()), Err(error)) => ("ab", error),
        (Err(error), Ok(())) => ("ba", error),
        other => panic!("exactly one must lose: {other:?}"),
    };
    assert_eq!(error.kind(), ErrorKind::Conflict);
    assert_eq!(labels(&db).await, [winner]);
    assert_eq!((db.require(a).await.unwrap().visits, db.require(b).await.unwrap().visits), (2, 2));
}

async fn retry_gives_up(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let conflict = backend.pick(
        "",
        "CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE serialization_failure; END';
         CREATE TRIGGER refuse BEFORE INSERT ON tag FOR EACH ROW EXECUTE FUNCTION refuse()",
        "CREATE TRIGGER refuse BEFORE INSERT ON tag FOR EACH ROW SIGNAL SQLSTATE '40001' SET MYSQL_ERRNO = 1213",
    );
    orm_tests::script(&db, conflict).await;
    let runs = std::cell::Cell::new(0);
    let thrice = db.with(Options::new().attempts(3));
    let counted = async |title: &str, label: Option<&str>| {
        runs.set(0);
        let result = thrice.retry(async |tx| {
            runs.set(runs.get() + 1);
            tx.insert(&game(title)).await?;
            if let Some(label) = label {
                tx.insert(&tag(label)).await.map(drop)
            } else {
                tx.insert(&game(title)).await.map(drop)
            }
        });
        (result.await.unwrap_err().kind(), runs.get())
    };
    assert_eq!(counted("Doom", Some("rpg")).await, (ErrorKind::Conflict, 3));
    assert_eq!(counted("Doom", None).await, (ErrorKind::UniqueViolation, 1));

    // An error of the caller's own hides the conflict that it came from.
    for (writes_tag, expected_runs) in [(true, 3), (false, 1)] {
        runs.set(0);
        let result: Result<(), Box<dyn std::error::Error>> = thrice
            .try_retry(async |tx| {
                runs.set(runs.get() + 1);
                tx.insert(&game("Doom")).await?;
                if writes_tag {
                    tx.insert(&tag("rpg")).await.map_err(|_| "mine")?;
                }
                Err("mine".into())
            })
            .await;
        assert_eq!((result.unwrap_err().to_string().as_str(), runs.get()), ("mine", expected_runs));
    }
    assert_eq!(db.count(Game).await.unwrap(), 0);
}
