//! TLS of our own is carried by a task, which runs only while the caller's runtime does.

use std::time::Duration;

use orm::{Db, sql};
use orm_tests::script;

use super::server::Server;
use super::with_own_servers;

with_own_servers!(a_verified_connection_outlasts_a_pause_after_a_call);

async fn a_verified_connection_outlasts_a_pause_after_a_call() {
    let server = Server::start("postgres", None).await;
    script(&server.connect().await, "CREATE FUNCTION process() RETURNS int LANGUAGE sql AS 'SELECT pg_backend_pid()'")
        .await;
    let url = server.url().replace("disable", &format!("verify-ca&sslrootcert={}", server.file("ca.crt").display()));
    let test = tokio::task::spawn_blocking(move || {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
        let db = runtime.block_on(Db::builder(url).max_connections(1).connect()).unwrap();
        let process = || runtime.block_on(db.one::<i64, _>(sql!("SELECT process()"))).unwrap();
        let first = process();
        assert_eq!(db.status().idle(), 1);
        std::thread::sleep(Duration::from_secs(1));
        assert_eq!(process(), first);
    });
    test.await.unwrap();
}
