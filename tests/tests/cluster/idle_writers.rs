//! A transaction that could have written, and did not, sends no read away from a replica.

use orm::{Db, sql};
use orm_tests::{Proxy, rows, script};

use super::replicas::{read, reads_go_to};
use super::server::Server;
use super::{Note, SCHEMA, eventually, note, with_own_servers};

with_own_servers!(a_transaction_that_wrote_nothing_passes_no_replica_over);

async fn a_transaction_that_wrote_nothing_passes_no_replica_over() {
    let primary = Server::start("postgres", None).await;
    let replica = Server::start("replica", Some(&primary)).await;
    let proxy = Proxy::to(&primary.url()).await;
    let db = Db::builder(proxy.url()).replica(replica.url()).connect().await.unwrap();
    db.migrate(&SCHEMA).await.unwrap();
    reads_go_to(&db, &[&replica], 0).await;

    // With replay paused, the replica cannot reach the other client's records by luck.
    let standby = replica.connect().await;
    script(&standby, "SELECT pg_wal_replay_pause()").await;
    let is_paused = async || rows(&standby, "SELECT pg_get_wal_replay_pause_state()").await == [["paused"]];
    eventually("replay paused", is_paused).await;
    let other = primary.connect().await;
    let open = other.run(async |theirs| {
        theirs.insert(&note("not committed")).await?;
        let mut costs = Vec::new();
        for _ in 0..4 {
            let before = proxy.round_trips();
            db.run(async |tx| tx.count(Note).await).await?;
            costs.push(proxy.round_trips() - before);
            db.run(async |tx| tx.execute(sql!("SET app.tenant = 'acme'")).await).await?;
            assert_eq!(read(&db).await, (replica.port, 0));
        }
        assert_eq!(costs.into_iter().min(), Some(3));
        Ok(())
    });
    open.await.unwrap();

    let in_savepoint = db.run(async |tx| tx.savepoint(async |tx| tx.insert(&note("ours")).await).await);
    in_savepoint.await.unwrap();
    assert_eq!(read(&db).await, (primary.port, 2));
}
