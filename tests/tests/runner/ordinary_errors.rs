//! Errors that look like a lost connection, and are none.

use futures_util::StreamExt;
use orm::query::RawSql;
use orm::{ErrorKind, sql};
use orm_tests::{Backend, every_backend, quirk_of, rows, script};

use crate::*;

every_backend!(a_stray_placeholder_is_named);
quirk_of!(postgres: what_the_driver_cannot_read_is_named, a_foreign_server_that_is_down_is_not_our_connection);
quirk_of!(mysql: an_error_is_not_judged_by_its_number_alone, a_statement_over_the_packet_limit_names_that_setting);

/// Which connection a pool of one has. A pooler's processes take turns, and tell nothing.
async fn connection_of(backend: Backend, own: &TestDb, db: &Db) -> Vec<Vec<String>> {
    let postgres = if own.url().contains("pgbouncer=true") { "SELECT 0" } else { "SELECT pg_backend_pid()" };
    rows(db, backend.pick("SELECT total_changes()", postgres, "SELECT CONNECTION_ID()")).await
}

/// Alone, streamed and in a savepoint, `statement` fails that way, and the connection goes on.
async fn assert_ordinary(backend: Backend, own: &TestDb, statement: RawSql, kind: ErrorKind, cause: &str) {
    let db = pool_of_one(own).await;
    let before = connection_of(backend, own, &db).await;
    assert_refused(db.execute(statement.clone()).await, kind, cause);
    assert_refused(db.all::<String, _>(statement.clone()).await, kind, cause);
    let streamed = db.run(async |tx| tx.stream::<String, _>(statement.clone()).next().await.unwrap());
    assert_refused(streamed.await, kind, cause);
    let went_on = db.run(async |tx| {
        assert_refused(tx.savepoint(async |tx| tx.execute(statement).await).await, kind, cause);
        tx.one::<i64, _>(sql!("SELECT 1")).await
    });
    assert_eq!(went_on.await.unwrap(), 1);
    assert_eq!(connection_of(backend, own, &db).await, before);
}

async fn a_stray_placeholder_is_named(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let strays = match backend {
        Backend::Postgres => vec![sql!("DELETE FROM tag WHERE label = $1"), sql!("SELECT {} || $2", "a")],
        _ => vec![sql!("DELETE FROM tag WHERE label = ?"), sql!("SELECT {}, ?", "a")],
    };
    for stray in strays {
        assert_ordinary(backend, &db, stray, ErrorKind::InvalidQuery, "write `{value}` in place of").await;
    }
    assert_eq!(db.one::<String, _>(sql!("SELECT '? $2' /* ? */ || {}", "!")).await.unwrap(), "? $2!");
}

async fn what_the_driver_cannot_read_is_named(backend: Backend) {
    let db = backend.empty().await;
    script(&db, "CREATE TABLE slot (taken int4multirange); INSERT INTO slot VALUES ('{[1,2)}')").await;
    let alone = db.all::<String, _>(sql!("SELECT taken FROM slot")).await;
    assert_refused(alone, ErrorKind::InvalidValue, "cast it to text");
    assert_ordinary(backend, &db, sql!("DELETE FROM slot RETURNING taken"), ErrorKind::InvalidValue, "cast it").await;
    assert_ordinary(backend, &db, sql!("COPY slot TO STDOUT"), ErrorKind::Unsupported, "use `copy_in`").await;
    assert_eq!(rows(&db, "SELECT taken::text FROM slot").await, [["{[1,2)}"]]);
}

async fn a_foreign_server_that_is_down_is_not_our_connection(backend: Backend) {
    let (db, no_socket) = (backend.empty().await, tempfile::tempdir().unwrap());
    let foreign = format!(
        "CREATE EXTENSION postgres_fdw;
         CREATE SERVER far FOREIGN DATA WRAPPER postgres_fdw OPTIONS (host '{}');
         CREATE USER MAPPING FOR CURRENT_USER SERVER far;
         CREATE FOREIGN TABLE stock (n int) SERVER far",
        no_socket.path().display()
    );
    script(&db, &foreign).await;
    assert_ordinary(backend, &db, sql!("DELETE FROM stock"), ErrorKind::Database, "could not connect to server").await;
}

async fn an_error_is_not_judged_by_its_number_alone(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let signals = "
        CREATE TRIGGER far BEFORE INSERT ON tag FOR EACH ROW SIGNAL SQLSTATE '08S01' SET MESSAGE_TEXT = 'far is down';
        CREATE TRIGGER idle BEFORE INSERT ON blank FOR EACH ROW SIGNAL SQLSTATE '45000' SET MYSQL_ERRNO = 4031";
    script(&db, signals).await;
    assert_ordinary(backend, &db, sql!("INSERT INTO tag (label) VALUES ('a')"), ErrorKind::Database, "far is").await;
    assert_ordinary(backend, &db, sql!("INSERT INTO blank VALUES (1)"), ErrorKind::Database, "user-defined").await;
    let misplaced = "CREATE TRIGGER late BEFORE INSERT ON tag FOR EACH ROW FOLLOWS missing SET NEW.label = ''";
    assert_refused(orm::__private::run_script(&db, misplaced).await, ErrorKind::Database, "'missing'");
}

async fn a_statement_over_the_packet_limit_names_that_setting(backend: Backend) {
    let own = backend.migrated(&SCHEMA).await;
    let db = pool_of_one(&own).await;
    let before = connection_of(backend, &own, &db).await;
    let limit: usize = rows(&db, "SELECT @@max_allowed_packet").await[0][0].parse().unwrap();
    let text = "x".repeat(limit);
    let named = |result| assert_refused(result, ErrorKind::InvalidValue, "`max_allowed_packet`");
    named(db.insert(&Game { company: text.clone(), ..game("large") }).await.map(drop));
    named(orm::__private::run_script(&own, &format!("SELECT '{text}'")).await);

    // All that is not refused, the server takes.
    for length in (0..limit - 10).rev() {
        match db.one::<i64, _>(sql!("SELECT length({})", &text[..length])).await {
            Ok(measured) => {
                assert!(measured == length as i64 && length > limit - 30, "{measured} of {limit}");
                break;
            }
            refused => named(refused.map(drop)),
        }
    }
    assert_eq!(connection_of(backend, &own, &db).await, before);
}
