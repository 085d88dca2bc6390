//! Lone statements and resets behind PgBouncer, in session mode as in transaction mode.

use orm::{Db, sql};
use orm_tests::{rows, script};

use super::server::Server;
use super::with_own_servers;

with_own_servers!(a_reset_spreads_nothing_that_another_client_left, routines_write_and_commit_behind_a_pooler);

async fn client(pooler: &Server, parameters: &str) -> Db {
    Db::builder(format!("{}&{parameters}", pooler.url())).max_connections(1).connect().await.unwrap()
}

async fn a_reset_spreads_nothing_that_another_client_left() {
    let postgres = Server::start("postgres", None).await;
    script(&postgres.connect().await, "ALTER DATABASE postgres SET TimeZone = 'Asia/Tokyo'").await;
    let pooler = Server::start("pgbouncer", Some(&postgres)).await;
    let state = "SELECT current_user::text, current_setting('work_mem'), current_setting('TimeZone'),
        current_setting('application_name')";
    for parameters in ["pgbouncer=true", "statement-cache-capacity=0"] {
        // The pooler has one process, which greets us with what a careless client left there.
        script(&client(&pooler, parameters).await, "SET work_mem = '77MB'; SET ROLE pg_monitor").await;
        let ours = client(&pooler, &format!("{parameters}&application_name=it%27s%5Cours")).await;
        assert_eq!(rows(&ours, state).await[0][..2], ["pg_monitor", "77MB"]);
        ours.run(async |tx| tx.execute(sql!("SET app.tenant = 'acme'")).await).await.unwrap();
        assert_eq!(rows(&ours, state).await, [["postgres", "4MB", "UTC", r"it's\ours"]]);
    }
}

const ROUTINES: &str = "CREATE TABLE t (level text);
    CREATE FUNCTION put() RETURNS text LANGUAGE sql
        AS $$ INSERT INTO t VALUES (current_setting('transaction_isolation')) RETURNING level $$;
    CREATE PROCEDURE in_batches(n bigint) LANGUAGE plpgsql AS $$ BEGIN PERFORM put(); COMMIT; END $$;
    CREATE PROCEDURE nested() LANGUAGE plpgsql AS $$ BEGIN CALL in_batches(1); END $$;
    CREATE PROCEDURE enter() LANGUAGE plpgsql AS $$ BEGIN SET app.tenant = 'acme'; END $$";

async fn routines_write_and_commit_behind_a_pooler() {
    let postgres = Server::start("postgres", None).await;
    let direct = postgres.connect().await;
    script(&direct, ROUTINES).await;
    let by_session = Server::start("pgbouncer-session", Some(&postgres)).await;
    let by_transaction = Server::start("pgbouncer", Some(&postgres)).await;
    for (pooler, parameters) in
        [(&by_session, ""), (&by_session, "pgbouncer=false"), (&by_transaction, "pgbouncer=true")]
    {
        let db = client(pooler, parameters).await;
        assert_eq!(db.all::<String, _>(sql!("SELECT put()")).await.unwrap(), ["read committed"]);
        let mut statements = vec![
            sql!("CALL in_batches(1)"),
            sql!("CALL public.NESTED()"),
            sql!("DO $$ BEGIN PERFORM put(); COMMIT; END $$"),
        ];
        if parameters != "pgbouncer=true" {
            statements.extend([sql!("CALL in_batches({})", 1_i64), sql!("DISCARD ALL")]);
        }
        for statement in statements {
            db.execute(statement.clone()).await.unwrap_or_else(|error| panic!("{statement:?}, {parameters}: {error}"));
        }
        db.execute(sql!("CALL enter()")).await.unwrap();
        assert_eq!(rows(&db, "SELECT coalesce(current_setting('app.tenant', true), '')").await, [[""]]);
    }
    assert_eq!(rows(&direct, "SELECT count(*) FROM t").await, [["14"]]);

    let proxy = orm_tests::Proxy::to(&by_session.url()).await;
    let db = Db::builder(format!("{}&pgbouncer=false", proxy.url())).max_connections(1).connect().await.unwrap();
    let mut costs = Vec::new();
    for _ in 0..4 {
        let before = proxy.round_trips();
        db.execute(sql!("SELECT put()")).await.unwrap();
        costs.push(proxy.round_trips() - before);
    }
    assert_eq!(costs.into_iter().min(), Some(2), "the statement and its reset, with no BEGIN");
}
