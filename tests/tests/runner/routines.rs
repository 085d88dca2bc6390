//! What a call of a function costs, and that it leaves nothing in whatever statement it stands.

use std::time::Duration;

use orm::query::RawSql;
use orm::{Db, Error, ErrorKind, sql};
use orm_tests::{Backend, Proxy, TestDb, assert_error, every_backend, quirk_of, rows, script};
use tokio::runtime::{Builder, Runtime};

every_backend!(
    needs(StoredRoutines):
    a_harmless_function_costs_no_reset,
    a_function_is_trusted_only_as_long_as_it_is_harmless,
    one_task_that_calls_functions_needs_one_connection,
    a_runtime_that_stands_still_after_a_call_holds_nobody_up,
    a_query_inside_another_statement_leaves_nothing,
);
quirk_of!(mysql: locking_tables_cannot_commit_a_transaction);

const POSTGRES: &str = "
    CREATE FUNCTION enter(n bigint) RETURNS bigint LANGUAGE sql AS $$ SELECT set_config('app.tenant', n::text, false)::int8 $$;
    CREATE FUNCTION through(n bigint) RETURNS bigint STABLE LANGUAGE plpgsql AS $$ BEGIN RETURN enter(n); END $$;
    CREATE FUNCTION liar(n bigint) RETURNS bigint IMMUTABLE LANGUAGE sql AS $$ SELECT set_config('app.tenant', n::text, false)::int8 $$;
    CREATE FUNCTION twice(n bigint) RETURNS bigint IMMUTABLE LANGUAGE sql AS $$ SELECT 2 * n $$;
    CREATE FUNCTION size(n bigint) RETURNS bigint STABLE LANGUAGE plpgsql AS $$ BEGIN RETURN abs(n); END $$";
const MYSQL: &str = "
    CREATE FUNCTION enter(n bigint) RETURNS bigint DETERMINISTIC BEGIN SET @tenant = n; RETURN n; END;
    CREATE FUNCTION through(n bigint) RETURNS bigint DETERMINISTIC RETURN enter(n);
    CREATE FUNCTION liar(n bigint) RETURNS bigint DETERMINISTIC BEGIN DECLARE m int; SET m = 1, unique_checks = 0; RETURN n; END;
    CREATE FUNCTION twice(n bigint) RETURNS bigint DETERMINISTIC BEGIN DECLARE m bigint; SET m = 2 * n; RETURN m; END;
    CREATE FUNCTION size(n bigint) RETURNS bigint DETERMINISTIC RETURN abs(n)";

async fn with_functions(backend: Backend) -> TestDb {
    let db = backend.empty().await;
    script(&db, backend.pick("", POSTGRES, MYSQL)).await;
    db
}

async fn one_connection(url: &str) -> Db {
    Db::builder(url).max_connections(1).connect().await.unwrap()
}

async fn session(db: &Db, backend: Backend) -> Vec<Vec<String>> {
    let postgres = "SELECT coalesce(current_setting('app.tenant', true), '')";
    rows(db, backend.pick("", postgres, "SELECT CAST(@tenant AS CHAR), @@unique_checks")).await
}

async fn a_harmless_function_costs_no_reset(backend: Backend) {
    let own = with_functions(backend).await;
    let proxy = Proxy::to(own.url()).await;
    let db = one_connection(proxy.url()).await;
    // The least of several, since the first call asks the catalog, and after a long pause the pool pings.
    let cost = async |query: RawSql| {
        let mut costs = Vec::new();
        for _ in 0..4 {
            let before = proxy.round_trips();
            db.execute(query.clone()).await.unwrap();
            db.execute(sql!("SELECT 1")).await.unwrap();
            costs.push(proxy.round_trips() - before);
        }
        costs.into_iter().min()
    };
    let plain = cost(sql!("SELECT 1")).await;
    let built_in = backend.pick(
        sql!(""),
        sql!("SELECT gcd(4, n), to_regtype('int') FROM generate_series(1, 2) g(n)"),
        sql!("SELECT ST_X(POINT(1, 2))"),
    );
    for query in [built_in, sql!("SELECT twice(1), SIZE(2)")] {
        assert_eq!(cost(query.clone()).await, plain, "{query:?}");
    }
}

async fn a_function_is_trusted_only_as_long_as_it_is_harmless(backend: Backend) {
    let own = with_functions(backend).await;
    let db = one_connection(own.url()).await;
    let before = session(&db, backend).await;
    let leaves_nothing = async |query: RawSql| {
        for _ in 0..3 {
            db.execute(query.clone()).await.unwrap();
            assert_eq!(session(&db, backend).await, before, "after {query:?}");
        }
    };
    for query in [sql!("SELECT twice(enter(7))"), sql!("SELECT through(7)"), sql!("SELECT liar(7)")] {
        leaves_nothing(query).await;
    }

    // That the catalog lacks a name makes it no built-in one.
    assert!(db.execute(sql!("SELECT later(7)")).await.is_err());
    let postgres = "CREATE FUNCTION later(n bigint) RETURNS bigint LANGUAGE sql AS 'SELECT enter(n)'";
    let mysql = "CREATE FUNCTION later(n bigint) RETURNS bigint DETERMINISTIC RETURN enter(n)";
    script(&own, backend.pick("", postgres, mysql)).await;
    leaves_nothing(sql!("SELECT later(7)")).await;

    leaves_nothing(sql!("SELECT twice(7)")).await;
    script(&own, "DROP FUNCTION twice").await;
    let postgres = sql!("CREATE FUNCTION twice(n bigint) RETURNS bigint LANGUAGE sql AS 'SELECT enter(n)'");
    let mysql = sql!("CREATE FUNCTION twice(n bigint) RETURNS bigint DETERMINISTIC RETURN enter(n)");
    db.execute(backend.pick(sql!(""), postgres, mysql)).await.unwrap();
    leaves_nothing(sql!("SELECT twice(7)")).await;
}

/// A call that leaves nothing, though the catalog does not say so.
async fn doubtful_call(db: &Db, backend: Backend) -> RawSql {
    let postgres = "CREATE FUNCTION doubtful() RETURNS bigint LANGUAGE sql AS 'SELECT twice(1)'";
    let mysql = "CREATE FUNCTION doubtful() RETURNS bigint DETERMINISTIC RETURN twice(1)";
    script(db, backend.pick("", postgres, mysql)).await;
    sql!("SELECT doubtful()")
}

async fn one_task_that_calls_functions_needs_one_connection(backend: Backend) {
    let own = with_functions(backend).await;
    let call = doubtful_call(&own, backend).await;
    let db = Db::connect(own.url()).await.unwrap();
    for _ in 0..50 {
        assert_eq!(db.one::<i64, _>(call.clone()).await.unwrap(), 2);
        assert!(db.execute(sql!("{call} FROM absent")).await.is_err());
    }
    assert_eq!(db.status().open(), 1);
}

/// It runs only inside `block_on`.
fn runtime() -> Runtime {
    Builder::new_current_thread().enable_all().build().unwrap()
}

async fn a_runtime_that_stands_still_after_a_call_holds_nobody_up(backend: Backend) {
    let own = with_functions(backend).await;
    let call = doubtful_call(&own, backend).await;
    let postgres = "CREATE PROCEDURE idle() LANGUAGE sql AS 'SELECT 1'";
    script(&own, backend.pick("", postgres, "CREATE PROCEDURE idle() BEGIN END")).await;
    // Less than the time that a clean-up waits for a silent server.
    let builder = Db::builder(own.url()).max_connections(1).acquire_timeout(Duration::from_secs(4));
    let test = move || {
        for work in [call.clone(), sql!("{call} FROM absent"), sql!("CALL idle()")] {
            let first = runtime();
            let db = first.block_on(builder.clone().connect()).unwrap();
            let _ = first.block_on(db.execute(work.clone()));
            assert_eq!(db.status().idle(), 1, "after {work:?}");
            runtime().block_on(db.execute(sql!("SELECT 1"))).unwrap();
        }

        let first = runtime();
        let db = first.block_on(builder.connect()).unwrap();
        let dropped = db.run::<()>(async |_| std::future::pending().await);
        assert!(first.block_on(async { tokio::time::timeout(Duration::from_millis(200), dropped).await }).is_err());
        runtime().block_on(db.execute(sql!("SELECT 1"))).unwrap();
    };
    let (done, is_done) = tokio::sync::oneshot::channel();
    std::thread::spawn(move || {
        test();
        done.send(())
    });
    is_done.await.expect("the test panicked");
}

async fn a_query_inside_another_statement_leaves_nothing(backend: Backend) {
    let own = with_functions(backend).await;
    let db = one_connection(own.url()).await;
    let postgres = vec![
        sql!("CREATE UNLOGGED TABLE b AS SELECT set_config('app.tenant', '5', false)"),
        sql!("COPY (SELECT enter(8)) TO '/dev/null'"),
        sql!("ALTER TABLE a ADD m bigint DEFAULT enter(9)"),
        sql!("ALTER TABLE a ALTER n TYPE int USING enter(10)"),
    ];
    let mut mysql = vec![
        sql!("CREATE TABLE b AS SELECT @tenant := 5 AS n"),
        sql!("CREATE TABLE c SELECT enter(6) AS n"),
        sql!("SHOW TABLES WHERE (@tenant := 8)"),
    ];
    if db.dialect() == orm::Dialect::MariaDb {
        mysql.push(sql!("ANALYZE SELECT @tenant := 9"));
        mysql.push(sql!("SET STATEMENT max_statement_time = 9 FOR CREATE TEMPORARY TABLE scratch (n int)"));
        mysql.push(sql!("SET STATEMENT sql_mode = substring('' FROM 1 FOR 1) FOR SET unique_checks = 0"));
    }
    let before = session(&db, backend).await;
    for statement in
        [vec![sql!("CREATE TABLE a AS SELECT enter(7) AS n")], backend.pick(vec![], postgres, mysql)].concat()
    {
        db.execute(statement.clone()).await.unwrap();
        assert_eq!(session(&db, backend).await, before, "after {statement:?}");
        assert!(db.execute(sql!("SELECT * FROM scratch")).await.is_err(), "after {statement:?}");
    }
}

async fn locking_tables_cannot_commit_a_transaction(backend: Backend) {
    let db = backend.empty().await;
    script(&db, "CREATE TABLE t (n int)").await;
    for lock in [
        sql!("LOCK TABLES t WRITE"),
        sql!("/*!40000 lock table t read */"),
        sql!("SET STATEMENT lock_wait_timeout = 1 FOR LOCK TABLES t WRITE"),
    ] {
        let failed = db.run::<()>(async |tx| {
            tx.execute(sql!("INSERT INTO t VALUES (1)")).await?;
            tx.execute(lock).await?;
            Err(Error::other("on purpose"))
        });
        assert_error(&failed.await.unwrap_err(), ErrorKind::InvalidQuery, &["LOCK TABLES", "commit"]);
        assert_eq!(rows(&db, "SELECT count(*) FROM t").await, [["0"]]);
    }
    let alone = one_connection(db.url()).await;
    alone.execute(sql!("LOCK TABLES t READ")).await.unwrap();
    alone.execute(sql!("INSERT INTO t VALUES (1)")).await.unwrap();
}
