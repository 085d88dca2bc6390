//! Stopping a statement where that is hard: on a server that is full, and on one that has been restarted.

use futures_util::future::join;
use orm::{Db, ErrorKind, Options, sql};
use orm_tests::{rows, script};

use crate::server::Server;
use crate::*;

with_own_servers!(
    postgres_stops_a_write_at_the_connection_limit,
    mariadb_stops_a_write_at_the_connection_limit_or_says_that_it_cannot,
    a_thread_that_has_our_id_after_a_restart_is_left_alone,
);

fn hasty(db: &Db) -> Db {
    db.with(Options::new().statement_timeout(Duration::from_millis(300)))
}

/// Runs an update that has to wait for a lock until after it has timed out. Gives its error, and whether it took effect.
async fn blocked_write(admin: &Db, db: &Db) -> (orm::Error, bool) {
    let id = admin.insert(&note("before")).await.unwrap();
    let error = admin.run(async |tx| {
        tx.update(id, |n| n.text.set("before")).await?;
        Ok(hasty(db).execute(Note.filter(|n| n.id.eq(id)).update(|n| n.text.set("late"))).await.unwrap_err())
    });
    let error = error.await.unwrap();
    // This queues behind the update, if that is still there.
    tokio::time::sleep(Duration::from_millis(200)).await;
    let text =
        admin.run(async |tx| tx.one::<String, _>(sql!("SELECT text FROM note WHERE id = {id} FOR UPDATE")).await);
    (error, text.await.unwrap() == "late")
}

#[track_caller]
fn assert_stopped((error, took_effect): (orm::Error, bool)) {
    assert!(error.kind() == ErrorKind::Timeout && error.to_string().ends_with("was stopped"), "{error:?}");
    assert!(!took_effect);
}

async fn postgres_stops_a_write_at_the_connection_limit() {
    let server = Server::start("postgres", None).await;
    let admin = server.connect().await;
    admin.migrate(&SCHEMA).await.unwrap();
    script(&admin, "CREATE ROLE app LOGIN CONNECTION LIMIT 1; GRANT ALL ON note TO app").await;
    let db = Db::builder(server.url().replace("postgres@", "app@")).max_connections(1).connect().await.unwrap();
    // A reset must not cost the connection its means of being stopped.
    db.run(async |tx| tx.execute(sql!("SET app.tenant = 'acme'")).await).await.unwrap();
    assert_stopped(blocked_write(&admin, &db).await);
}

async fn mariadb_stops_a_write_at_the_connection_limit_or_says_that_it_cannot() {
    let server = Server::start("mariadb", None).await;
    let admin = server.connect().await;
    admin.migrate(&SCHEMA).await.unwrap();
    let pool_at_limit = async |size: usize| {
        let user = format!("app{size}@'127.0.0.1'");
        script(&admin, &format!("CREATE USER {user} WITH MAX_USER_CONNECTIONS {size}; GRANT ALL ON note TO {user}"))
            .await;
        let url = server.url().replace("root@", &format!("app{size}@"));
        Db::builder(url).max_connections(size).connect().await.unwrap()
    };

    let two = pool_at_limit(2).await;
    let nap = || two.execute(sql!("DO SLEEP(0.2)"));
    assert!(matches!(join(nap(), nap()).await, (Ok(_), Ok(_))) && two.status().open() == 2);
    assert_stopped(blocked_write(&admin, &two).await);

    let (error, _) = blocked_write(&admin, &pool_at_limit(1).await).await;
    let says = |text| error.to_string().contains(text);
    assert!(error.kind() == ErrorKind::CommitUnknown && says("could not be stopped"), "{error:?}");
    assert!(says("max_user_connections") && !says("was stopped"), "{error:?}");
}

async fn a_thread_that_has_our_id_after_a_restart_is_left_alone() {
    let mut server = Server::start("mariadb", None).await;
    let url = format!("mysql://root@localhost/mysql?sslmode=disabled&socket={}", server.file("socket").display());
    let connect = async || {
        let db = Db::builder(&url).max_connections(1).connect().await.unwrap();
        (db.one::<i64, _>(sql!("SELECT CONNECTION_ID()")).await.unwrap(), db)
    };
    let with_id = async |wanted: i64| loop {
        let (id, db) = connect().await;
        assert!(id <= wanted, "id {wanted} was passed over");
        if id == wanted {
            break db;
        }
    };
    let ours = with_id(30).await;
    let mut statement = Box::pin(ours.execute(sql!("DO SLEEP(600)")));
    assert!(tokio::time::timeout(Duration::from_millis(300), &mut statement).await.is_err());

    server.crash();
    server.restart().await;
    let bystander = with_id(30).await;
    drop(statement);
    eventually("the clean-up was over", async || ours.status().open() == 0).await;
    assert_eq!(rows(&bystander, "SELECT CONNECTION_ID()").await, [["30"]]);
}
