//! Servers that the tests start, break and stop themselves: replicas, PgBouncer, Galera, TLS, and crashes.

mod bank;
mod certificates;
mod crashes;
mod failover;
mod galera;
mod idle_runtime;
mod idle_writers;
mod libpq_environment;
mod logins;
mod pgbouncer;
mod pooler_sessions;
mod replicas;
mod server;
mod stopping;
mod tls;

use std::time::Duration;

orm::schema! {
    Note
        text Text
    Account
        balance Int
    Transfer
        ticket Int
        payer AccountId
        payee AccountId
        amount Int
        UniqueTicket ticket
}

fn note(text: &str) -> Note {
    Note { text: text.into() }
}

/// Waits for something that a cluster does in its own time.
async fn eventually(what: &str, mut holds: impl AsyncFnMut() -> bool) {
    for _ in 0..2400 {
        if holds().await {
            return;
        }
        tokio::time::sleep(Duration::from_millis(50)).await;
    }
    panic!("it never happened that {what}");
}

/// Makes a test of each `async fn`, which is ignored unless the servers' packages are said to be installed.
macro_rules! with_own_servers {
    ($($name:ident),* $(,)?) => {
        mod own_servers {
            $(
                #[test]
                #[cfg_attr(not(has_clusters), ignore = "set ORM_TEST_CLUSTERS")]
                fn $name() {
                    orm_tests::block_on(Box::pin(super::$name()));
                }
            )*
        }
    };
}
use with_own_servers;
