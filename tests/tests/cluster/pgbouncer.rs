//! PgBouncer in transaction mode. `again.sh pgbouncer` runs the rest of the suite through it as well.

use futures_util::future::try_join_all;
use orm::{Db, ErrorKind, Isolation, Options, sql};
use orm_tests::{assert_error, rows, script};

use crate::server::Server;
use crate::*;

with_own_servers!(
    two_pools_share_a_few_server_connections,
    a_time_out_stops_our_statement_and_no_other_clients,
    a_session_is_reset_before_another_client_gets_it,
);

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
    assert_error(&error, ErrorKind::Database, &["prepared statement", "pgbouncer=true"]);
}

/// Named statements would clash in the pooler's sessions, which is a fault of its own.
async fn client(pooler: &Server, is_declared: bool) -> Db {
    let parameters = if is_declared { "pgbouncer=true" } else { "statement-cache-capacity=0" };
    Db::builder(format!("{}&{parameters}&application_name=shop", pooler.url()))
        .max_connections(1)
        .connect()
        .await
        .unwrap()
}

async fn a_time_out_stops_our_statement_and_no_other_clients() {
    let postgres = Server::start("postgres", None).await;
    let pooler = Server::start("pgbouncer", Some(&postgres)).await;
    let direct = postgres.connect().await;
    direct.migrate(&SCHEMA).await.unwrap();
    for is_declared in [false, true] {
        // The pooler has one process at first. It greets us, and then holds the other client's transaction.
        let ours = client(&pooler, is_declared).await;
        let ours = ours.with(Options::new().statement_timeout(Duration::from_millis(400)));
        let bystander = client(&pooler, true).await;
        let survived = bystander.run(async |tx| {
            tx.insert(&note("theirs")).await?;
            let slow = || sql!("INSERT INTO note (text) SELECT 'ours' FROM pg_sleep(600)");
            let (alone, inside) = (ours.execute(slow()).await, ours.run(async |tx| tx.execute(slow()).await).await);
            assert_eq!([alone, inside].map(|result| result.unwrap_err().kind()), [ErrorKind::Timeout; 2]);
            let sleepers = "SELECT pid FROM pg_stat_activity WHERE wait_event = 'PgSleep'";
            eventually("our statements stopped", async || rows(&direct, sleepers).await.is_empty()).await;
            Ok(())
        });
        survived.await.unwrap();
    }
    assert_eq!(direct.all(Note.select(|n| n.text)).await.unwrap(), ["theirs"; 2]);
}

async fn a_session_is_reset_before_another_client_gets_it() {
    let postgres = Server::start("postgres", None).await;
    let direct = postgres.connect().await;
    let set_up = "ALTER DATABASE postgres SET TimeZone = 'Asia/Tokyo';
        CREATE TABLE twice (n int UNIQUE DEFERRABLE INITIALLY DEFERRED); CREATE TABLE skew (n int)";
    script(&direct, set_up).await;
    let pooler = Server::start("pgbouncer", Some(&postgres)).await;
    // One statement at a time, so the pooler has one process, which all clients share.
    let other = client(&pooler, true).await;
    let state = "SELECT pg_backend_pid(), coalesce(current_setting('app.tenant', true), ''), current_user::text,
        current_setting('TimeZone'), current_setting('application_name'), (SELECT count(*) FROM pg_prepared_statements),
        (SELECT count(*) FROM pg_locks WHERE locktype = 'advisory'), to_regclass('scratch')::text";
    let before = rows(&other, state).await;
    assert_eq!(before[0][1..], ["", "postgres", "UTC", "shop", "0", "0", "NULL"]);

    for is_declared in [false, true] {
        let ours = client(&pooler, is_declared).await;
        for commit_fails in [false, true] {
            let ended = ours.run(async |tx| {
                if commit_fails {
                    tx.execute(sql!("INSERT INTO twice VALUES (1), (1)")).await?;
                }
                tx.execute(sql!("SELECT set_config('app.tenant', 'acme', false), pg_advisory_lock(7)")).await?;
                tx.execute(sql!("CREATE TEMP TABLE scratch ()")).await?;
                tx.execute(sql!("SET ROLE pg_monitor")).await
            });
            assert_eq!(ended.await.err().map(|error| error.kind()), commit_fails.then_some(ErrorKind::UniqueViolation));
            assert_eq!(rows(&other, state).await, before);
            assert_eq!(rows(&ours, state).await, before);
        }
        for alone in [sql!("SET app.tenant = 'acme'"), sql!("SELECT pg_advisory_lock(7)"), sql!("PREPARE p AS SELECT")]
        {
            ours.execute(alone).await.unwrap();
            assert_eq!(rows(&other, state).await, before);
        }
    }

    // Each transaction reads what the other writes, and the second to commit fails.
    let strict = client(&pooler, true).await.with(Isolation::Serializable);
    let skewed = strict.run(async |tx| {
        tx.execute(sql!("SELECT pg_advisory_lock(-7), pg_advisory_lock_shared(-1, 2)")).await?;
        tx.execute(sql!("INSERT INTO skew SELECT count(*) FROM skew")).await?;
        script(&direct, "BEGIN ISOLATION LEVEL SERIALIZABLE; INSERT INTO skew SELECT count(*) FROM skew; COMMIT").await;
        // With two processes taking turns, the rollback after the failure goes to the other one.
        other.count(sql!("SELECT 1").rows::<i64>()).await
    });
    assert_eq!(skewed.await.unwrap_err().kind(), ErrorKind::Conflict);
    assert_eq!(rows(&direct, "SELECT count(*) FROM pg_locks WHERE locktype = 'advisory'").await, [["0"]]);
}
