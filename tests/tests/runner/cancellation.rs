//! Futures that are dropped, and work that runs out of time.

use std::future::poll_fn;
use std::task::Poll;

use futures_util::StreamExt;
use orm::{ErrorKind, Options};
use orm_tests::{Backend, every_backend, rows};

use crate::*;

every_backend!(
    a_transaction_dropped_at_any_poll_is_all_there_or_all_absent,
    a_statement_that_times_out_stops_on_the_server,
    an_abandoned_statement_stops_and_spoils_its_transaction,
    a_transaction_that_times_out_rolls_back,
    a_wait_for_a_lock_times_out,
);

/// `None` if `work` was dropped unfinished after that many polls.
async fn poll_at_most<T>(mut polls: usize, work: impl Future<Output = T>) -> Option<T> {
    let mut work = Box::pin(work);
    poll_fn(|context| match work.as_mut().poll(context) {
        Poll::Ready(output) => Poll::Ready(Some(output)),
        Poll::Pending if polls == 1 => Poll::Ready(None),
        Poll::Pending => {
            polls -= 1;
            Poll::Pending
        }
    })
    .await
}

async fn a_transaction_dropped_at_any_poll_is_all_there_or_all_absent(backend: Backend) {
    let observer = backend.migrated(&SCHEMA).await;
    let db = pool_of_one(&observer).await;
    let counter = db.insert(&member("counter", None)).await.unwrap();
    db.run(async |tx| tx.copy_in((0..1000).map(|n| tag(&n.to_string()))).await).await.unwrap();

    let (mut polls, mut finished, mut stored) = (0, 0, 0);
    while finished < 3 {
        polls += 1;
        let titles = [format!("first {polls}"), format!("second {polls}")];
        // SQLite may answer within one poll, so only the yields are sure to be places to drop it.
        let work = db.run(async |tx| {
            tx.insert(&game(&titles[0])).await?;
            tokio::task::yield_now().await;
            tx.update(counter, |m| m.visits.set(m.visits + 1)).await?;
            tokio::task::yield_now().await;
            tx.stream(Tag).next().await.transpose()?;
            tokio::task::yield_now().await;
            tx.savepoint(async |tx| {
                tx.insert(&game(&titles[1])).await?;
                tokio::task::yield_now().await;
                Ok(())
            })
            .await
        });
        let outcome = poll_at_most(polls, work).await.map(Result::unwrap);

        let probe = db.insert(&tag(&format!("probe {polls}"))).await.unwrap();
        assert!(observer.get(probe).await.unwrap().is_some(), "the connection came back inside a transaction");
        // This needs the lock that the dropped transaction held, so that has ended one way or the other.
        observer.run(async |tx| tx.update(counter, |m| m.nick.set(polls.to_string())).await).await.unwrap();
        let games = observer.count(Game.filter(|g| g.title.is_in(&titles))).await.unwrap();
        assert!(games == 2 || (games == 0 && outcome.is_none()), "{games} games after {polls} polls");
        stored += games / 2;
        assert_eq!(observer.require(counter).await.unwrap().visits, 1 + stored as i64);
        finished += u32::from(outcome.is_some());
    }
    assert!(polls >= 4 + finished as usize, "it was not dropped at every yield");
}

/// On SQLite the endless statement holds the one connection, which the next call needs.
async fn assert_stops(backend: Backend, observer: &Db, db: &Db) {
    let running = backend.pick(
        "SELECT 0",
        "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'PgSleep'",
        "SELECT count(*) FROM information_schema.PROCESSLIST WHERE DB = DATABASE() AND STATE = 'User sleep'",
    );
    eventually("the statement stopped", async || rows(observer, running).await == [["0"]]).await;
    db.insert(&tag("next")).await.unwrap();
    assert_eq!(labels(observer).await, ["next"]);
}

async fn a_statement_that_times_out_stops_on_the_server(backend: Backend) {
    let observer = backend.migrated(&SCHEMA).await;
    let db = pool_of_one(&observer).await;
    let limit = Duration::from_millis(300);
    for options in [Options::new().statement_timeout(limit), Options::new().timeout(limit)] {
        let error = db.with(options).one(endless(backend).rows::<i64>()).await.unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Timeout, "{error}");
        let streamed =
            db.with(options).read(async |tx| tx.stream(endless(backend).rows::<i64>()).next().await.unwrap()).await;
        assert_eq!(streamed.unwrap_err().kind(), ErrorKind::Timeout);
    }
    assert_stops(backend, &observer, &db).await;
}

async fn an_abandoned_statement_stops_and_spoils_its_transaction(backend: Backend) {
    let observer = backend.migrated(&SCHEMA).await;
    let db = pool_of_one(&observer).await;
    let result = db.run(async |tx| {
        tx.insert(&tag("lost")).await?;
        assert!(
            tokio::time::timeout(Duration::from_millis(300), tx.one(endless(backend).rows::<i64>())).await.is_err()
        );
        Ok(())
    });
    assert_eq!(result.await.unwrap_err().kind(), ErrorKind::RolledBack);
    assert_stops(backend, &observer, &db).await;
}

async fn a_transaction_that_times_out_rolls_back(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let hasty = db.with(Options::new().timeout(Duration::from_millis(500)));
    let result = hasty.run(async |tx| {
        tx.insert(&tag("lost")).await?;
        std::future::pending::<orm::Result<()>>().await
    });
    assert_eq!(result.await.unwrap_err().kind(), ErrorKind::Timeout);
    assert_eq!(db.count(Tag).await.unwrap(), 0);
}

async fn a_wait_for_a_lock_times_out(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let id = db.insert(&tag("first")).await.unwrap();
    let waiter = pool_of_one(&db).await.with(Options::new().statement_timeout(Duration::from_millis(500)));
    db.run(async |tx| {
        tx.replace(id, &tag("holder")).await?;
        let error = waiter.run(async |tx| tx.replace(id, &tag("waiter")).await).await.unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Timeout, "{error}");
        Ok(())
    })
    .await
    .unwrap();
    assert_eq!(labels(&db).await, ["holder"]);
}
