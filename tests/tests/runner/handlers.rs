//! Our futures are `Send`, with no annotations, where web handlers need them to be.

use axum::Router;
use axum::extract::{Path, State};
use axum::routing::get;
use futures_util::TryStreamExt;
use orm::prelude::*;
use orm_tests::{Backend, every_backend};

use crate::*;

every_backend!(closures_that_borrow_run_inside_spawn_and_handlers);

/// One generic function, two queries, for any entity and any transaction.
async fn fetch_twice<K: orm::Key>(tx: &mut ReadTx, key: K) -> orm::Result<bool> {
    Ok(tx.get(&key).await?.is_some() && tx.get(&key).await?.is_some())
}

async fn import(tx: &mut Tx, names: &[&str]) -> orm::Result<usize> {
    let keys = tx.insert_many(names.iter().map(|name| tag(name))).await?;
    tx.copy_in(names.iter().map(|name| game(name))).await?;
    tx.upsert_many(UniqueTitle, names.iter().map(|name| game(name))).await?;
    Ok(tx.get_many(keys.iter().filter(|key| key.0 > 0)).await?.len())
}

async fn handler(State(db): State<Db>, Path(name): Path<String>) -> String {
    let local = tag(&name);
    let work = async {
        let id = db.retry(async |tx| Ok(tx.insert_by(&local).await?.id())).await?;
        assert_eq!((db.insert_by(&local).await?.id(), db.insert_unique(&local).await?), (id, None));
        db.try_retry(async |tx| tx.require(id).await.map_err(Box::<dyn std::error::Error + Send + Sync>::from))
            .await
            .unwrap();
        let seen = db.read(async |tx| fetch_twice(tx, id).await).await?;
        let streamed = db.run(async |tx| {
            fetch_twice(tx, id).await?;
            tx.savepoint(async |tx| tx.update(id, |t| t.label.set(&name)).await).await?;
            tx.upsert(UniqueLabel, &local, |old, _| old.label.set(&name)).await?;
            tx.check_unique(&local).await?;
            import(tx, &["a", "b"]).await?;
            tx.stream(Tag.filter(|t| t.label.ne(&name))).try_collect::<Vec<_>>().await
        });
        Ok::<_, orm::Error>((seen, streamed.await?.len(), db.get_by(&UniqueLabel(name.clone())).await?.is_some()))
    };
    format!("{:?}", work.await)
}

async fn closures_that_borrow_run_inside_spawn_and_handlers(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let _: Router = Router::new().route("/{name}", get(handler)).with_state(Db::clone(&db));
    let answer = tokio::spawn(handler(State(Db::clone(&db)), Path("rpg".into()))).await.unwrap();
    assert_eq!(answer, "Ok((true, 2, true))");
}
