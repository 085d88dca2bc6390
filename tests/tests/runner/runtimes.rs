//! One `Db` on several tokio runtimes, some of which have ended or stand still.

use orm::sql;
use orm_tests::{Backend, every_backend};
use tokio::runtime::{Builder, Runtime};

use crate::*;

every_backend!(a_db_works_on_any_runtime, work_dropped_on_a_runtime_that_then_stands_still_is_cleaned_up);
every_backend!(needs(Server): runtimes_that_take_turns_share_their_connections);

/// It runs only inside `block_on`.
fn runtime() -> Runtime {
    Builder::new_current_thread().enable_all().build().unwrap()
}

async fn outside_any_runtime(test: impl FnOnce() + Send + 'static) {
    let (done, is_done) = tokio::sync::oneshot::channel();
    std::thread::spawn(move || {
        test();
        done.send(())
    });
    is_done.await.expect("the test panicked");
}

async fn a_db_works_on_any_runtime(backend: Backend) {
    let own = backend.migrated(&SCHEMA).await;
    let builder = Db::builder(own.url()).max_connections(1);
    outside_any_runtime(move || {
        let db = runtime().block_on(builder.clone().connect()).unwrap();
        for label in ["a", "b"] {
            runtime().block_on(db.insert(&tag(label))).unwrap();
        }
        let standing_still = runtime();
        let db = standing_still.block_on(builder.connect()).unwrap();
        runtime().block_on(db.insert(&tag("c"))).unwrap();
        standing_still.block_on(db.run(async |tx| tx.insert(&tag("d")).await)).unwrap();
        runtime().block_on(db.close());
    })
    .await;
    assert_eq!(labels(&own).await, ["a", "b", "c", "d"]);
}

async fn work_dropped_on_a_runtime_that_then_stands_still_is_cleaned_up(backend: Backend) {
    let own = backend.migrated(&SCHEMA).await;
    let builder = Db::builder(own.url()).max_connections(1);
    outside_any_runtime(move || {
        let first = runtime();
        let db = first.block_on(builder.connect()).unwrap();
        let work = db.run(async |tx| {
            tx.insert(&tag("twice")).await?;
            tx.execute(endless(backend)).await
        });
        assert!(first.block_on(async { tokio::time::timeout(Duration::from_millis(300), work).await }).is_err());
        runtime().block_on(db.insert(&tag("twice"))).unwrap();
    })
    .await;
    assert_eq!(labels(&own).await, ["twice"]);
}

async fn runtimes_that_take_turns_share_their_connections(backend: Backend) {
    let own = backend.empty().await;
    let proxy = orm_tests::Proxy::to(own.url()).await;
    let builder = Db::builder(proxy.url()).max_connections(1);
    outside_any_runtime(move || {
        let runtimes = [runtime(), runtime()];
        let db = runtimes[0].block_on(builder.connect()).unwrap();
        for runtime in runtimes.iter().cycle().take(10) {
            assert_eq!(runtime.block_on(db.one::<i64, _>(sql!("SELECT 1"))).unwrap(), 1);
        }
    })
    .await;
    assert_eq!(proxy.connections(), 2);
}
