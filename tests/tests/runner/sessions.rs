//! What one borrower sets in a session never reaches the next.

use futures_util::{FutureExt, TryStreamExt};
use orm::query::RawSql;
use orm::{Error, ErrorKind, sql};
use orm_tests::{Backend, Proxy, every_backend, quirk_of, rows, script};

use crate::*;

every_backend!(nothing_reaches_the_next_borrower_however_the_work_ends);
every_backend!(
    needs(Server):
    a_reset_keeps_the_connection_and_costs_a_transaction_no_round_trip,
    a_lock_is_free_when_its_call_returns,
);
every_backend!(needs(StoredRoutines): a_function_inside_a_query_of_the_builders_leaves_nothing);
quirk_of!(postgres: a_reset_restores_what_the_database_and_the_start_up_gave);
quirk_of!(mysql: a_transaction_that_a_procedure_leaves_open_is_ended);

const POSTGRES_ROUTINES: &str = "
    CREATE FUNCTION enter(n bigint) RETURNS bigint LANGUAGE sql AS $$ SELECT set_config('app.tenant', n::text, false)::int8 $$;
    CREATE FUNCTION twice(n bigint) RETURNS bigint LANGUAGE sql AS $$ SELECT 2 * n $$;
    CREATE PROCEDURE make_scratch() LANGUAGE plpgsql AS $$ BEGIN CREATE TEMP TABLE scratch (x int); END $$";
const MYSQL_ROUTINES: &str = "
    CREATE FUNCTION enter(n bigint) RETURNS bigint DETERMINISTIC BEGIN SET @tenant = n; RETURN n; END;
    CREATE FUNCTION twice(n bigint) RETURNS bigint DETERMINISTIC BEGIN DECLARE m bigint; SET m = 2 * n; RETURN m; END;
    CREATE PROCEDURE make_scratch() CREATE TEMPORARY TABLE scratch (x int)";

const POSTGRES_TENANT: &str = "SELECT coalesce(current_setting('app.tenant', true), '')";
const MYSQL_TENANT: &str = "SELECT CAST(@tenant AS CHAR)";

async fn with_routines(backend: Backend) -> TestDb {
    let db = backend.migrated(&SCHEMA).await;
    script(&db, backend.pick("", POSTGRES_ROUTINES, MYSQL_ROUTINES)).await;
    db
}

/// Statements that change a session, each with a query whose answer shows it.
fn changes(backend: Backend) -> Vec<(RawSql, &'static str)> {
    let scratch = "SELECT count(*) FROM scratch";
    match backend {
        Backend::Sqlite => vec![
            (sql!("CREATE TEMP TABLE scratch (x int)"), scratch),
            (sql!("CREATE VIEW temp.scratch AS SELECT 1"), scratch),
            (sql!("PRAGMA ignore_check_constraints = ON"), "PRAGMA ignore_check_constraints"),
            (sql!("/* faster */ pragma main.cache_size(7)"), "PRAGMA cache_size"),
            (sql!("ATTACH ':memory:' AS other"), "SELECT count(*) FROM pragma_database_list WHERE name = 'other'"),
        ],
        Backend::Postgres => vec![
            (sql!("SET app.tenant = 'acme'"), POSTGRES_TENANT),
            (sql!("SELECT set_config('app.tenant', {}, false)", "acme"), POSTGRES_TENANT),
            (sql!("SELECT enter(7)"), POSTGRES_TENANT),
            (sql!("DO $$ BEGIN SET app.tenant = 'acme'; END $$"), POSTGRES_TENANT),
            (sql!("SET TIME ZONE 'Asia/Tokyo'"), "SHOW TimeZone"),
            (sql!("SET ROLE pg_monitor"), "SELECT current_user"),
            (sql!("SET SESSION AUTHORIZATION pg_monitor"), "SELECT session_user"),
            (sql!("CREATE TEMP TABLE scratch (x int)"), scratch),
            (sql!("CALL make_scratch()"), scratch),
            (sql!("DECLARE c CURSOR WITH HOLD FOR SELECT 1"), "SELECT count(*) FROM pg_cursors WHERE name = 'c'"),
            (sql!("PREPARE p AS SELECT 1"), "SELECT count(*) FROM pg_prepared_statements WHERE from_sql"),
            (sql!("LISTEN news"), "SELECT count(*) FROM pg_listening_channels()"),
        ],
        Backend::MySql => vec![
            (sql!("SET foreign_key_checks = 0"), "SELECT @@foreign_key_checks"),
            (sql!("/*!40014 SET unique_checks = 0, @@session.time_zone = '+09:00' */"), "SELECT @@time_zone"),
            (sql!("SET sql_mode = ''"), "SELECT @@sql_mode"),
            (sql!("SET autocommit = 0"), "SELECT @@autocommit"),
            (sql!("SET NAMES latin1"), "SELECT @@collation_connection"),
            (sql!("SET @tenant = {}", "acme"), MYSQL_TENANT),
            (sql!("SELECT @tenant := 7"), MYSQL_TENANT),
            (sql!("SELECT 7 INTO @tenant"), MYSQL_TENANT),
            (sql!("SELECT enter(7)"), MYSQL_TENANT),
            (sql!("CREATE TEMPORARY TABLE scratch (x int)"), scratch),
            (sql!("CALL make_scratch()"), scratch),
            (sql!("USE information_schema"), "SELECT count(*) FROM tag"),
        ],
    }
}

async fn nothing_reaches_the_next_borrower_however_the_work_ends(backend: Backend) {
    let own = with_routines(backend).await;
    let db = pool_of_one(&own).await;
    for (change, question) in changes(backend) {
        let answer = async || orm::__private::query_text(&db, question).await.map_err(|error| error.kind());
        let before = answer().await;

        db.run(async |tx| tx.execute(change.clone()).await).await.unwrap();
        assert_eq!(answer().await, before, "after a commit of {change:?}");

        let failed = db.run::<()>(async |tx| {
            tx.execute(change.clone()).await?;
            Err(Error::other("on purpose"))
        });
        assert_refused(failed.await, ErrorKind::Other, "on purpose");
        assert_eq!(answer().await, before, "after a rollback of {change:?}");

        let panicked = db.run::<()>(async |tx| {
            tx.execute(change.clone()).await?;
            std::panic::resume_unwind(Box::new(()))
        });
        assert!(std::panic::AssertUnwindSafe(panicked).catch_unwind().await.is_err());
        assert_eq!(answer().await, before, "after a panic that followed {change:?}");

        db.execute(change.clone()).await.unwrap();
        assert_eq!(answer().await, before, "after {change:?} on its own");
    }
}

async fn a_reset_keeps_the_connection_and_costs_a_transaction_no_round_trip(backend: Backend) {
    let own = with_routines(backend).await;
    let proxy = Proxy::to(own.url()).await;
    let db = Db::builder(proxy.url()).max_connections(1).connect().await.unwrap();
    // A new connection, a statement that has to be prepared again and a late reset would each add to the count.
    let cost = async |work: &RawSql, is_alone: bool| {
        let mut costs = Vec::new();
        for _ in 0..3 {
            let before = proxy.round_trips();
            match is_alone {
                true => db.execute(work.clone()).await.unwrap(),
                false => db.run(async |tx| tx.execute(work.clone()).await).await.unwrap(),
            };
            db.count(Tag).await.unwrap();
            costs.push(proxy.round_trips() - before);
        }
        // After a long pause the pool pings.
        costs.into_iter().min()
    };
    let (plain, raw_read) =
        (sql!("SELECT 1"), sql!("/* all */ SELECT count(*), max(lower(label)) FROM tag WHERE id IN ({})", 1));
    assert_eq!(cost(&raw_read, true).await, cost(&plain, true).await);
    let set = backend.pick(sql!(""), sql!("SET app.tenant = 'acme'"), sql!("SET @tenant = 7, foreign_key_checks = 0"));
    for work in [set, sql!("SELECT twice(1)"), raw_read] {
        assert_eq!(cost(&work, false).await, cost(&plain, false).await, "{work:?}");
    }
    if !own.url().contains("pgbouncer=true") {
        assert_eq!((cost(&plain, true).await, cost(&plain, false).await), (Some(2), Some(4)));
    }
}

async fn a_lock_is_free_when_its_call_returns(backend: Backend) {
    let own = backend.empty().await;
    let db = pool_of_one(&own).await;
    let take = backend.pick(sql!(""), sql!("SELECT pg_try_advisory_lock(7)"), sql!("SELECT GET_LOCK(DATABASE(), 0)"));
    for _ in 0..5 {
        assert!(db.one::<bool, _>(take.clone()).await.unwrap());
        let streamed = own.read(async |tx| {
            let taken: Vec<bool> = tx.stream::<bool, _>(take.clone()).try_collect().await?;
            Ok((taken, db.one::<bool, _>(take.clone()).await?))
        });
        assert_eq!(streamed.await.unwrap(), (vec![true], false));
    }
}

async fn a_function_inside_a_query_of_the_builders_leaves_nothing(backend: Backend) {
    orm::sql_function! {
        fn enter(tenant: i64) -> i64;
    }
    let own = with_routines(backend).await;
    let db = pool_of_one(&own).await;
    let question = backend.pick("", POSTGRES_TENANT, MYSQL_TENANT);
    let (id, before) = (db.insert(&game("Doom")).await.unwrap(), rows(&db, question).await);
    assert_eq!(db.one(Game.select(|g| enter(g.stock))).await.unwrap(), 3);
    assert_eq!(rows(&db, question).await, before);
    db.run(async |tx| tx.update(id, |g| g.stock.set(enter(g.stock))).await).await.unwrap();
    assert_eq!(rows(&db, question).await, before);
}

async fn a_reset_restores_what_the_database_and_the_start_up_gave(backend: Backend) {
    let own = backend.empty().await;
    let name = &rows(&own, "SELECT current_database()").await[0][0];
    script(&own, &format!("ALTER DATABASE {name} SET TimeZone = 'Asia/Tokyo'")).await;
    let url = match own.url() {
        // It takes no options.
        pooled if pooled.contains("pgbouncer=true") => format!("{pooled}&application_name=shop"),
        url => {
            let joiner = if url.contains('?') { '&' } else { '?' };
            format!("{url}{joiner}application_name=shop&options=-c%20role%3Dpg_monitor%20-c%20work_mem%3D7MB")
        }
    };
    let db = Db::builder(url).max_connections(1).connect().await.unwrap();
    let state = "SELECT current_setting('TimeZone'), current_setting('application_name'), current_user::text,
        current_setting('work_mem')";
    let before = rows(&db, state).await;
    assert_eq!(before[0][..2], ["UTC", "shop"]);
    db.run(async |tx| {
        tx.execute(sql!("SELECT set_config('work_mem', '9MB', false), set_config('application_name', 'x', false)"))
            .await?;
        tx.execute(sql!("SET ROLE NONE")).await
    })
    .await
    .unwrap();
    assert_eq!(rows(&db, state).await, before);
}

async fn a_transaction_that_a_procedure_leaves_open_is_ended(backend: Backend) {
    let own = backend.migrated(&SCHEMA).await;
    script(&own, "CREATE PROCEDURE careless() START TRANSACTION").await;
    let db = pool_of_one(&own).await;
    db.execute(sql!("CALL careless()")).await.unwrap();
    db.insert(&tag("committed")).await.unwrap();
    assert_eq!(labels(&own).await, ["committed"]);
}
