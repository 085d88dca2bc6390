//! A PostgreSQL primary that is replaced behind one address, while a replica keeps the history that was given up.

use orm::Db;
use orm_tests::{Proxy, rows, script};

use crate::replicas::{read, reads_go_to, three_servers};
use crate::*;

with_own_servers!(a_replica_of_the_old_primary_serves_nothing_until_it_follows_the_new);

async fn a_replica_of_the_old_primary_serves_nothing_until_it_follows_the_new() {
    let [mut primary, mut promoted, ahead] = three_servers().await;
    let address = Proxy::to(&primary.url()).await;
    let connect = async || Db::builder(address.url()).replica(ahead.url()).connect().await.unwrap();
    let writer = connect().await;
    writer.migrate(&SCHEMA).await.unwrap();
    writer.insert(&note("on all")).await.unwrap();
    let standby = promoted.connect().await;
    eventually("the note reached the standby", async || standby.count(Note).await.is_ok_and(|notes| notes == 1)).await;
    let follower = crate::server::Server::start("replica", Some(&promoted)).await;

    promoted.crash();
    writer.run(async |tx| tx.copy_in((0..5000).map(|_| note("given up"))).await).await.unwrap();
    let reader = connect().await;
    reads_go_to(&writer, &[&ahead], 5001).await;
    reads_go_to(&reader, &[&ahead], 5001).await;
    primary.crash();
    promoted.restart().await;
    assert_eq!(rows(&promoted.connect().await, "SELECT pg_promote()").await, [["true"]]);
    address.redirect(promoted.port);

    writer.run(async |tx| tx.insert(&note("after")).await).await.unwrap();
    assert_eq!(read(&writer).await, (promoted.port, 2));
    assert_eq!(read(&connect().await).await, (promoted.port, 2));
    eventually("a pool that only reads noticed", async || read(&reader).await == (promoted.port, 2)).await;

    let both = Db::builder(address.url()).replica(ahead.url()).replica(follower.url()).connect().await.unwrap();
    reads_go_to(&both, &[&follower], 2).await;

    // A plain role learns a replica's timeline from its checkpoints.
    script(&writer, "CREATE ROLE plain LOGIN; GRANT SELECT ON note TO plain; CHECKPOINT").await;
    let as_plain = |url: &str| url.replace("postgres@", "plain@");
    let plain = Db::builder(as_plain(address.url())).replica(as_plain(&ahead.url())).replica(as_plain(&follower.url()));
    let (plain, admin) = (plain.connect().await.unwrap(), follower.connect().await);
    eventually("the follower served a plain role", async || {
        script(&admin, "CHECKPOINT").await;
        let (port, notes) = read(&plain).await;
        assert_eq!(notes, 2);
        port == follower.port
    })
    .await;
}
