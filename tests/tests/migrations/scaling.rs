//! What planning costs. The time is measured by the `planning` example.

use std::cell::Cell;

use orm_tests::{Backend, every_backend};
use tracing::span::{Attributes, Id, Record};
use tracing::{Event, Metadata, Subscriber};

use crate::support::*;

every_backend!(planning_takes_the_same_statements_for_any_number_of_tables);

thread_local!(static STATEMENTS: Cell<usize> = const { Cell::new(0) });

/// Counts the statements that each thread sends.
struct Counter;

impl Subscriber for Counter {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        metadata.target() == "orm" && metadata.name() == "statement"
    }

    fn new_span(&self, _: &Attributes<'_>) -> Id {
        STATEMENTS.set(STATEMENTS.get() + 1);
        Id::from_u64(1)
    }

    fn record(&self, _: &Id, _: &Record<'_>) {}
    fn record_follows_from(&self, _: &Id, _: &Id) {}
    fn event(&self, _: &Event<'_>) {}
    fn enter(&self, _: &Id) {}
    fn exit(&self, _: &Id) {}
}

async fn planning_takes_the_same_statements_for_any_number_of_tables(backend: Backend) {
    // The test of another back end may have set it already.
    let _ = tracing::subscriber::set_global_default(Counter);
    let db = backend.empty().await;
    let mut counts = Vec::new();
    for tables in [1, 12] {
        // Every server respells this check, so each table has an expression to ask about.
        let entity = |n| {
            format!(
                "T{n}\n    s Text\n    t T0Id\n    Unique{n} s\n    @check c \"substring(s, 1, 2) IN ('a', '{n}')\"\n"
            )
        };
        let text: String = (0..tables).map(entity).collect();
        migrate(&db, &text).await;
        STATEMENTS.set(0);
        assert_up_to_date(&db, &text).await;
        counts.push(STATEMENTS.get());
    }
    assert_eq!(counts, [backend.pick(3, 9, 10); 2]);
}
