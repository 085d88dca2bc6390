//! Commit, rollback and savepoints.

use futures_util::{FutureExt, StreamExt, TryStreamExt};
use orm::{Error, ErrorKind};
use orm_tests::{Backend, every_backend, quirk_of};

use crate::*;

every_backend!(
    an_error_or_a_panic_rolls_back,
    an_ignored_failure_never_commits,
    a_savepoint_undoes_only_its_own_work,
    a_failure_ignored_inside_a_savepoint_fails_the_savepoint,
    a_dropped_savepoint_never_commits,
    a_read_sees_one_snapshot_and_cannot_write,
    a_half_read_stream_leaves_the_transaction_usable,
    a_lone_statement_cannot_begin_or_end_a_transaction,
    hand_written_sql_cannot_end_a_transaction_but_can_use_savepoints,
);
quirk_of!(postgres: a_stream_that_fails_after_it_was_dropped_never_commits);

#[derive(Debug, PartialEq)]
enum ShopError {
    SoldOut,
    Database(ErrorKind),
}

impl From<Error> for ShopError {
    fn from(error: Error) -> Self {
        Self::Database(error.kind())
    }
}

async fn an_error_or_a_panic_rolls_back(backend: Backend) {
    let own = backend.migrated(&SCHEMA).await;
    let db = pool_of_one(&own).await;
    let refused = db.try_run(async |tx| {
        tx.insert(&tag("refused")).await?;
        Err::<(), _>(ShopError::SoldOut)
    });
    assert_eq!(refused.await, Err(ShopError::SoldOut));
    let panicked = db.run::<()>(async |tx| {
        tx.insert(&tag("panicked")).await?;
        panic!("on purpose")
    });
    assert!(std::panic::AssertUnwindSafe(panicked).catch_unwind().await.is_err());
    db.insert(&tag("kept")).await.unwrap();
    assert_eq!(labels(&own).await, ["kept"]);
}

async fn an_ignored_failure_never_commits(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let result = db.run(async |tx| {
        tx.insert(&tag("a")).await?;
        assert_eq!(tx.insert(&tag("a")).await.unwrap_err().kind(), ErrorKind::UniqueViolation);
        assert_eq!(tx.insert_unique(&tag("a")).await.unwrap_err().kind(), ErrorKind::RolledBack);
        assert_eq!(tx.savepoint(async |_| Ok(())).await.unwrap_err().kind(), ErrorKind::RolledBack);
        Ok(())
    });
    let error = result.await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::RolledBack);
    assert!(
        error.to_string().contains("another Tag already has this label") && error.to_string().contains("savepoint")
    );
    assert_eq!(db.count(Tag).await.unwrap(), 0);
}

async fn a_savepoint_undoes_only_its_own_work(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    db.run(async |tx| {
        tx.insert(&tag("a")).await?;
        tx.savepoint(async |tx| {
            tx.insert(&tag("b")).await?;
            let inner = tx.savepoint(async |tx| tx.insert_many([tag("lost"), tag("a")]).await).await;
            assert!(inner.unwrap_err().violates::<UniqueLabel>());
            tx.insert(&tag("c")).await
        })
        .await?;
        let own_error = tx.try_savepoint(async |tx| {
            tx.savepoint(async |tx| tx.insert(&tag("lost too")).await).await?;
            Err::<(), _>(ShopError::SoldOut)
        });
        assert_eq!(own_error.await, Err(ShopError::SoldOut));
        tx.insert(&tag("d")).await
    })
    .await
    .unwrap();
    assert_eq!(labels(&db).await, ["a", "b", "c", "d"]);
}

async fn a_failure_ignored_inside_a_savepoint_fails_the_savepoint(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    db.run(async |tx| {
        let nested = tx.savepoint(async |tx| {
            tx.insert(&tag("twice")).await?;
            assert!(tx.insert(&tag("twice")).await.unwrap_err().violates::<UniqueLabel>());
            Ok(())
        });
        assert_eq!(nested.await.unwrap_err().kind(), ErrorKind::RolledBack);
        tx.insert(&tag("kept")).await
    })
    .await
    .unwrap();
    assert_eq!(labels(&db).await, ["kept"]);
}

async fn a_dropped_savepoint_never_commits(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let result = db.run(async |tx| {
        let (half_done, is_half_done) = tokio::sync::oneshot::channel();
        let nested = tx.savepoint(async |tx| {
            tx.insert(&tag("half")).await?;
            half_done.send(()).unwrap();
            std::future::pending::<orm::Result<()>>().await
        });
        tokio::select! {
            _ = nested => unreachable!(),
            _ = is_half_done => Ok(()),
        }
    });
    assert_eq!(result.await.unwrap_err().kind(), ErrorKind::RolledBack);
    assert_eq!(db.count(Tag).await.unwrap(), 0);
}

async fn a_read_sees_one_snapshot_and_cannot_write(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let counts = db.read(async |tx| {
        let before = tx.count(Tag).await?;
        db.insert(&tag("meanwhile")).await?;
        Ok((before, tx.count(Tag).await?))
    });
    assert_eq!(counts.await.unwrap(), (0, 0));
    // MySQL has no `RETURNING`.
    let delete = match db.dialect() {
        orm::Dialect::MySql => orm::sql!("DELETE FROM tag"),
        _ => orm::sql!("DELETE FROM tag RETURNING id"),
    };
    let smuggled = db.read(async |tx| tx.all::<i64, _>(delete).await).await;
    assert_eq!(smuggled.unwrap_err().kind(), ErrorKind::ReadOnly);
    assert_eq!(labels(&db).await, ["meanwhile"]);
}

async fn a_half_read_stream_leaves_the_transaction_usable(backend: Backend) {
    let own = backend.migrated(&SCHEMA).await;
    let db = pool_of_one(&own).await;
    db.run(async |tx| {
        tx.copy_in((0..5000).map(|n| tag(&n.to_string()))).await?;
        let first: Vec<_> = tx.stream(Tag.order_by(|t| t.id.asc())).take(2).try_collect().await?;
        assert_eq!((first[0].label.as_str(), first[1].label.as_str()), ("0", "1"));
        tx.insert(&tag("after")).await?;
        assert!(tx.stream(Tag).next().await.is_some());
        Ok(())
    })
    .await
    .unwrap();
    assert!(db.read(async |tx| Ok(tx.stream(Tag).next().await.is_some())).await.unwrap());
    let all = db.read(async |tx| tx.stream(Tag).try_fold(0, async |rows, _| Ok(rows + 1)).await).await;
    assert_eq!(all.unwrap(), 5001);
}

async fn a_stream_that_fails_after_it_was_dropped_never_commits(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let result = db.run(async |tx| {
        tx.insert(&tag("lost")).await?;
        let fails_on_second_row = orm::sql!("SELECT 1 / (2 - n) FROM generate_series(1, 3) AS n").rows::<i64>();
        assert_eq!(tx.stream(fails_on_second_row).next().await.unwrap()?, 1);
        Ok(())
    });
    assert_eq!(result.await.unwrap_err().kind(), ErrorKind::RolledBack);
    assert_eq!(db.count(Tag).await.unwrap(), 0);
}

async fn a_lone_statement_cannot_begin_or_end_a_transaction(backend: Backend) {
    let own = backend.migrated(&SCHEMA).await;
    let db = pool_of_one(&own).await;
    for statement in [
        orm::sql!("BEGIN"),
        orm::sql!("/* why */ -- not\n begin;"),
        orm::sql!("START TRANSACTION"),
        orm::sql!("SAVEPOINT mine"),
        orm::sql!("COMMIT"),
        orm::sql!("ROLLBACK"),
    ] {
        assert_refused(db.execute(statement.clone()).await, ErrorKind::InvalidQuery, "use `db.run`");
        assert_refused(db.all(statement.rows::<i64>()).await, ErrorKind::InvalidQuery, "use `db.run`");
    }
    db.insert(&tag("committed")).await.unwrap();
    assert_eq!(labels(&own).await, ["committed"]);
}

async fn hand_written_sql_cannot_end_a_transaction_but_can_use_savepoints(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    db.run(async |tx| {
        tx.insert(&tag("kept")).await?;
        assert_refused(tx.execute(orm::sql!("BEGIN")).await, ErrorKind::InvalidQuery, "`tx.savepoint` nests");
        for ending in [orm::sql!("COMMIT"), orm::sql!("ROLLBACK")] {
            assert_refused(tx.execute(ending.clone()).await, ErrorKind::InvalidQuery, "when its closure returns");
            let streamed = tx.stream(ending.rows::<i64>()).next().await.unwrap();
            assert_refused(streamed, ErrorKind::InvalidQuery, "when its closure returns");
        }
        tx.execute(orm::sql!("SAVEPOINT mine")).await?;
        tx.insert(&tag("undone")).await?;
        tx.execute(orm::sql!("ROLLBACK TO SAVEPOINT mine")).await
    })
    .await
    .unwrap();
    assert_eq!(labels(&db).await, ["kept"]);
}
