//! What a subscriber sees.

use std::io::Write;
use std::sync::{Arc, Mutex};

use orm_tests::{Backend, every_backend};
use tracing::instrument::WithSubscriber;

use crate::*;

every_backend!(statements_are_traced_and_values_shown_only_on_request);

#[derive(Clone, Default)]
struct Log(Arc<Mutex<Vec<u8>>>);

impl Write for Log {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

async fn log_of_an_insert(builder: orm::DbBuilder) -> String {
    let (db, log) = (builder.connect().await.unwrap(), Log::default());
    let writer = log.clone();
    let subscriber =
        tracing_subscriber::fmt().with_max_level(tracing::Level::TRACE).with_writer(move || writer.clone());
    // With a single subscriber, tracing caches the interest of whichever thread first reaches a span.
    let _second = tracing::Dispatch::new(tracing_subscriber::registry());
    db.run(async |tx| tx.insert_unique(&tag("hunter2")).await).with_subscriber(subscriber.finish()).await.unwrap();
    String::from_utf8(log.0.lock().unwrap().clone()).unwrap()
}

async fn statements_are_traced_and_values_shown_only_on_request(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let quiet = log_of_an_insert(Db::builder(db.url()).slow_statement(Duration::MAX)).await;
    for expected in [
        "transaction{db.system.name=",
        ":statement{otel.name=\"INSERT tag\"",
        "db.operation.name=\"INSERT\" db.collection.name=\"tag\" db.query.text=\"INSERT INTO",
        "COMMIT",
    ] {
        assert!(quiet.contains(expected), "no {expected} in {quiet}");
    }
    assert!(!quiet.contains("hunter2") && !quiet.contains("WARN"), "{quiet}");

    let open = log_of_an_insert(Db::builder(db.url()).show_values(true).slow_statement(Duration::ZERO)).await;
    assert!(open.contains("hunter2") && open.contains("WARN") && open.contains("slow statement: INSERT"), "{open}");
}
