//! Spans and events, with OpenTelemetry's field names for databases.

use std::time::Duration;

use orm_query::Error;
use tracing::field::Empty;
use tracing::level_filters::LevelFilter;
use tracing::{Span, debug, debug_span, warn};

use crate::Db;
use crate::driver::{About, Access, CommandRef, Request};

/// sqlx turns on tracing's `log` feature, with which a span's fields are worked out even though nobody subscribes.
#[inline]
fn nobody_listens() -> bool {
    LevelFilter::current() < LevelFilter::DEBUG
}

pub(crate) fn transaction(db: &Db, access: Access) -> Span {
    if nobody_listens() {
        return Span::none();
    }
    let about = &db.shared.pools.about;
    debug_span!(
        target: "orm",
        "transaction",
        db.system.name = about.profile.system_name,
        db.namespace = about.database,
        orm.read_only = access == Access::Read,
        otel.status_code = Empty,
    )
}

pub(crate) fn transaction_ended(span: &Span, succeeded: bool) {
    if !succeeded {
        span.record("otel.status_code", "ERROR");
    }
}

/// Fields are worked out only if someone listens.
pub(crate) fn statement(about: &About, request: Request<'_>, show_values: bool) -> Span {
    if nobody_listens() || request.is_lookup() {
        return Span::none();
    }
    let (command, text) = (request.command(), request.text());
    let operation = || text.split_whitespace().next().unwrap_or_default().to_ascii_uppercase();
    let table = || command.and_then(CommandRef::table).map(|table| table.name);
    debug_span!(
        target: "orm",
        "statement",
        otel.name = table().map_or_else(operation, |table| format!("{} {table}", operation())),
        otel.kind = "client",
        otel.status_code = Empty,
        db.system.name = about.profile.system_name,
        db.namespace = about.database,
        db.operation.name = operation(),
        db.collection.name = table(),
        db.query.text = &*text,
        db.query.parameters = command.filter(|_| show_values).map(values),
        db.response.returned_rows = Empty,
        db.response.status_code = Empty,
        error.r#type = Empty,
        server.address = about.address.as_ref().map(|(host, _)| host.as_str()),
        server.port = about.address.as_ref().map(|(_, port)| port),
    )
}

fn values(command: CommandRef<'_>) -> String {
    format!("{:?}", command.values())
}

#[inline]
pub(crate) fn statement_ended(db: &Db, span: &Span, request: Request<'_>, elapsed: Duration, rows: usize) {
    span.record("db.response.returned_rows", rows);
    let shown_values = || request.command().filter(|_| db.shared.show_values).map(values);
    let _inside = span.enter();
    if elapsed >= db.shared.slow_statement {
        warn!(target: "orm::sql", ?elapsed, values = shown_values(), "slow statement: {}", request.text());
    } else if request.is_lookup() {
        debug!(target: "orm::catalog", ?elapsed, "{}", request.text());
    } else {
        debug!(target: "orm::sql", ?elapsed, values = shown_values(), "{}", request.text());
    }
}

#[cold]
pub(crate) fn statement_failed(span: &Span, error: &Error) {
    span.record("otel.status_code", "ERROR");
    span.record("error.type", tracing::field::debug(error.kind()));
    span.record("db.response.status_code", error.code());
}
