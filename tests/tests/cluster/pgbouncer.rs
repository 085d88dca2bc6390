//! PgBouncer in transaction mode. `again.sh pgbouncer` runs the rest of the suite through it as well.

use futures_util::future::try_join_all;
use orm::Db;

use crate::server::Server;
use crate::*;

with_own_servers!(two_pools_share_a_few_server_connections);

async fn two_pools_share_a_few_server_connections() {
    let postgres = Server::start("postgres", None).await;
    let pooler = Server::start("pgbouncer", Some(&postgres)).await;
    let url = format!("{}&pgbouncer=true", pooler.url());
    let pools = [Db::connect(&url).await.unwrap(), Db::connect(&url).await.unwrap()];
    let plans = try_join_all(pools.iter().map(|db| db.migrate(&SCHEMA))).await.unwrap();
    assert_eq!(plans.iter().filter(|applied| !applied.is_empty()).count(), 1);

    let work = async |(task, db): (usize, &Db)| {
        for round in 0..25 {
            let text = format!("{task} {round}");
            let id = db.insert(&note(&text)).await?;
            assert_eq!(db.require(id).await?.text, text);
            db.run(async |tx| tx.update(id, |n| n.text.set("changed")).await).await?;
            assert!(!db.exists(Note.filter(|n| n.text.eq(&text))).await?);
        }
        Ok::<_, orm::Error>(())
    };
    try_join_all(pools.iter().cycle().take(16).enumerate().map(work)).await.unwrap();
    assert_eq!(pools[0].count(Note).await.unwrap(), 400);

    let unaware = pooler.connect().await;
    let error = try_join_all([&unaware; 16].into_iter().enumerate().map(work)).await.unwrap_err();
    assert!(error.to_string().contains("pgbouncer=true"), "{error}");
}
