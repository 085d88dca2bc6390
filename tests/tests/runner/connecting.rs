//! URLs, and the pool as a whole.

use orm::{ErrorKind, Options};
use orm_tests::{Backend, block_on, every_backend};

use crate::*;

every_backend!(
    a_call_on_the_pool_inside_a_transaction_times_out_and_says_why,
    closing_lets_running_work_finish,
    a_test_database_is_removed_afterwards,
);
every_backend!(
    needs(Server):
    a_refused_login_names_the_cause_and_not_the_password,
    a_dead_host_is_passed_over,
    a_host_that_falls_silent_is_passed_over,
);

#[test]
fn a_bad_url_names_its_fault_and_not_the_password() {
    block_on(Box::pin(async {
        for (url, fault) in [
            ("", "it is empty"),
            ("localhost/shop", "must start with `sqlite:`"),
            ("host=db password=hunter2 dbname=shop.db", "must start with `sqlite:`"),
            ("ann:hunter2@127.0.0.1/shop", "must start with `sqlite:`"),
            ("oracle://ann:hunter2@127.0.0.1/shop", "not `oracle://`"),
            ("postgres://ann:hunter2@127.0.0.1:port/shop", "invalid port"),
            ("postgres://ann:12/hunter2@127.0.0.1/shop", "%2F"),
            ("mysql://ann:12?hunter2@127.0.0.1/shop", "%3F"),
            ("mysql://ann:hunter2@127.0.0.1/shop?sslmod=required", "`sslmod` is unknown"),
            ("postgres://ann:hunter2@127.0.0.1/shop?sslmode=please", "please"),
            ("sqlite://", "names no file"),
            ("sqlite://app.db?mode=fast", "`mode` must be one of"),
        ] {
            let error = Db::connect(url).await.unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Config, "{url}");
            assert!(error.to_string().contains(fault) && !format!("{error:?}").contains("hunter2"), "{url}: {error}");
        }
        assert_eq!(
            Db::builder("sqlite::memory:").max_connections(0).connect().await.unwrap_err().kind(),
            ErrorKind::Config
        );
        assert!(!format!("{:?}", Db::builder("mysql://ann:hunter2@127.0.0.1/shop")).contains("hunter2"));
    }));
}

/// A port of ours on which nothing listens, for as long as the socket lives.
fn closed_port() -> (tokio::net::TcpSocket, String) {
    let socket = tokio::net::TcpSocket::new_v4().unwrap();
    socket.bind("127.0.0.1:0".parse().unwrap()).unwrap();
    let address = socket.local_addr().unwrap().to_string();
    (socket, address)
}

#[test]
fn a_server_that_is_down_or_silent_is_named() {
    block_on(Box::pin(async {
        let (_reserved, closed) = closed_port();
        let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
        let silent = listener.local_addr().unwrap().to_string();
        for scheme in ["postgres", "mysql"] {
            for (address, cause) in [(&closed, "refused"), (&silent, "no answer within")] {
                let builder = Db::builder(format!("{scheme}://ann:hunter2@{address}/shop"));
                let error = builder.connect_timeout(Duration::from_millis(300)).connect().await.unwrap_err();
                let text = format!("{error:?}");
                assert_eq!(error.kind(), ErrorKind::Connection);
                assert!(text.contains(address) && text.contains(cause) && !text.contains("hunter2"), "{text}");
            }
        }
    }));
}

async fn a_refused_login_names_the_cause_and_not_the_password(backend: Backend) {
    let url = backend.url();
    let (scheme, place) = (url.split_once("://").unwrap().0, url.rsplit_once('@').unwrap().1);
    let error = Db::connect(format!("{scheme}://orm_nobody:hunter2@{place}")).await.unwrap_err();
    let text = format!("{error:?}");
    assert_eq!(error.kind(), ErrorKind::Connection);
    assert!(text.contains("cannot connect") && !text.contains("hunter2"), "{text}");
}

async fn a_dead_host_is_passed_over(backend: Backend) {
    let own = backend.migrated(&SCHEMA).await;
    let (_reserved, closed) = closed_port();
    let (login, place) = own.url().rsplit_once('@').unwrap();
    let db = Db::connect(format!("{login}@{closed},{place}")).await.unwrap();
    db.insert(&tag("found")).await.unwrap();
    assert_eq!(labels(&own).await, ["found"]);
}

async fn a_host_that_falls_silent_is_passed_over(backend: Backend) {
    let own = backend.migrated(&SCHEMA).await;
    let proxy = orm_tests::Proxy::to(own.url()).await;
    let (login, place) = own.url().rsplit_once('@').unwrap();
    let first = proxy.url().rsplit_once('@').unwrap().1.split_once('/').unwrap().0;
    let builder = Db::builder(format!("{login}@{first},{place}")).max_lifetime(Duration::ZERO);
    // Callers give up long before an attempt on one host does.
    let builder = builder.connect_timeout(Duration::from_secs(600)).acquire_timeout(Duration::from_secs(2));
    let db = builder.connect().await.unwrap();
    proxy.fall_silent();
    assert_eq!(db.count(Tag).await.unwrap_err().kind(), ErrorKind::PoolTimeout);
    assert_eq!(db.with(Options::new().acquire_timeout(Duration::from_secs(60))).count(Tag).await.unwrap(), 0);
}

async fn a_call_on_the_pool_inside_a_transaction_times_out_and_says_why(backend: Backend) {
    let own = backend.migrated(&SCHEMA).await;
    let db = pool_of_one(&own).await;
    // One back end shows that the default is finite; the others need not wait that long.
    let hasty = db.with(Options::new().acquire_timeout(Duration::from_millis(200)));
    let inner = backend.pick(&db, &hasty, &hasty);
    let error = db.run(async |_| inner.count(Tag).await).await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::PoolTimeout);
    assert!(error.to_string().contains("size 1") && error.to_string().contains("inside a transaction"), "{error}");
    assert_eq!(db.count(Tag).await.unwrap(), 0);
}

async fn closing_lets_running_work_finish(backend: Backend) {
    let own = backend.migrated(&SCHEMA).await;
    let db = Db::builder(own.url()).max_connections(3).connect().await.unwrap();
    let (started, has_started) = tokio::sync::oneshot::channel();
    let work = db.run(async |tx| {
        let status = db.status();
        assert_eq!((status.max_connections(), status.open(), status.idle(), status.waiting()), (3, 1, 0, 0));
        started.send(()).unwrap();
        eventually("new work was refused", async || db.count(Tag).await.is_err_and(|e| e.kind() == ErrorKind::Closed))
            .await;
        tx.insert(&tag("finished")).await
    });
    let close = async {
        has_started.await.unwrap();
        db.close().await;
        assert_eq!(db.status().open(), 0);
        assert_eq!(labels(&own).await, ["finished"]);
    };
    tokio::join!(work, close).0.unwrap();
}

async fn a_test_database_is_removed_afterwards(backend: Backend) {
    let (first, second) = (backend.migrated(&SCHEMA).await, backend.migrated(&SCHEMA).await);
    first.insert(&tag("mine")).await.unwrap();
    assert_eq!(second.count(Tag).await.unwrap(), 0);
    let (url, _left_open) = (first.url().to_owned(), pool_of_one(&first).await);
    drop(first);
    assert_eq!(Db::connect(url).await.unwrap_err().kind(), ErrorKind::Connection);
}
