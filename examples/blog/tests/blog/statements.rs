//! Counts the statements that each request sends, from `orm`'s own trace.

use std::cell::Cell;

use axum::Router;
use axum::extract::Request;
use axum::middleware::{self, Next};
use tracing::span::{Attributes, Id, Record};
use tracing::{Event, Metadata, Subscriber};

tokio::task_local! {
    static SENT: Cell<usize>;
}

/// The app, with the count in each response's header `x-statements`.
pub fn counted(app: Router) -> Router {
    // Every test but the first finds it already set.
    let _ = tracing::subscriber::set_global_default(Counter);
    app.layer(middleware::from_fn(|request: Request, next: Next| {
        SENT.scope(Cell::new(0), async {
            let response = next.run(request).await;
            ([("x-statements", SENT.with(Cell::get).to_string())], response)
        })
    }))
}

struct Counter;

impl Subscriber for Counter {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        metadata.target() == "orm::sql"
    }

    fn event(&self, _: &Event<'_>) {
        let _ = SENT.try_with(|sent| sent.set(sent.get() + 1));
    }

    fn new_span(&self, _: &Attributes<'_>) -> Id {
        Id::from_u64(1)
    }

    fn record(&self, _: &Id, _: &Record<'_>) {}
    fn record_follows_from(&self, _: &Id, _: &Id) {}
    fn enter(&self, _: &Id) {}
    fn exit(&self, _: &Id) {}
}
