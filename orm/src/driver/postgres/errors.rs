//! PostgreSQL's errors, in our kinds.

use orm_query::sql::postgres::WOULD_CHANGE;
use orm_query::{Culprit, Error, ErrorKind};
use sqlx_postgres::{PgDatabaseError, PgSeverity};

use crate::driver::server::{lost, without_quoted};
use crate::driver::{Failure, Reach};

pub(super) fn translate(error: sqlx_core::Error) -> Failure {
    let Some(cause) = error.as_database_error().and_then(|cause| cause.try_downcast_ref::<PgDatabaseError>()) else {
        return if is_unknown_type(&error) { unknown_type(error) } else { lost(error) };
    };
    let code = cause.code();
    let is_fatal = matches!(cause.severity(), PgSeverity::Fatal | PgSeverity::Panic);
    if code == "08P01" && !is_fatal && cause.routine() == Some("exec_bind_message") {
        let Failure { error: stray, reach } = Failure::stray_placeholder();
        return Failure::new(reach, stray.with_code(code).with_source(error));
    }
    let (kind, reach) = match code {
        // A standby ends a reader that holds up its replay.
        "40001" if cause.severity() == PgSeverity::Fatal => (ErrorKind::Conflict, Reach::Session),
        // The server names the routine that raised an error, and a pooler does not. Short of a fatal one, the server's
        // class 08 is about some other connection, such as that to a foreign server.
        _ if is_fatal || (code.starts_with("08") && cause.routine().is_none()) => {
            (ErrorKind::Connection, Reach::Connection)
        }
        "23505" => (ErrorKind::UniqueViolation, Reach::Statement),
        "23503" | "23001" => (ErrorKind::ForeignKeyViolation, Reach::Statement),
        "23502" => (ErrorKind::NotNullViolation, Reach::Statement),
        "23514" => (ErrorKind::CheckViolation, Reach::Statement),
        "40001" | "40P01" => (ErrorKind::Conflict, Reach::Transaction),
        // A column changed under a cached statement, and the connection's other statements may be as stale.
        "0A000" if cause.routine() == Some("RevalidateCachedQuery") => (ErrorKind::Conflict, Reach::Session),
        // The server may have become a standby, so look for the primary afresh.
        "25006" => (ErrorKind::ReadOnly, Reach::Session),
        // `lock_timeout` is raised as an interrupt; `NOWAIT` has the same code.
        "55P03" if cause.routine() == Some("ProcessInterrupts") => (ErrorKind::Timeout, Reach::Statement),
        "55P03" => (ErrorKind::Locked, Reach::Statement),
        "57014" => (ErrorKind::Timeout, Reach::Statement),
        "54000"
            if matches!(
                cause.routine(),
                Some("chr" | "_bt_check_third_page" | "index_form_tuple" | "index_form_tuple_context")
            ) =>
        {
            (ErrorKind::InvalidValue, Reach::Statement)
        }
        _ if code.starts_with("22") => (ErrorKind::InvalidValue, Reach::Statement),
        _ => (ErrorKind::Database, Reach::Statement),
    };
    let message = match code {
        "42P05" | "26000" => format!("{}; behind PgBouncer, add `pgbouncer=true` to the URL", cause.message()),
        "22P02" if cause.message().contains(WOULD_CHANGE) => WOULD_CHANGE.to_owned(),
        _ if kind == ErrorKind::InvalidValue => without_quoted(cause.message(), '"'),
        _ => cause.message().to_owned(),
    };
    let columns = match cause.column() {
        Some(column) => vec![column.to_owned()],
        None if kind == ErrorKind::UniqueViolation => cause.detail().map(key_columns).unwrap_or_default(),
        None => Vec::new(),
    };
    let culprit =
        Culprit { table: cause.table().map(str::to_owned), constraint: cause.constraint().map(str::to_owned), columns };
    Failure::new(reach, Error::new(kind, message).with_code(code).with_culprit(culprit).with_source(error))
}

/// sqlx looks up a statement's types before it runs it, and cannot read the catalog's entry for some.
fn is_unknown_type(error: &sqlx_core::Error) -> bool {
    matches!(error, sqlx_core::Error::ColumnDecode { .. } | sqlx_core::Error::TypeNotFound { .. })
}

fn unknown_type(error: sqlx_core::Error) -> Failure {
    let message = "a column of the result has a PostgreSQL type with no Rust type here; cast it to text";
    Failure::new(Reach::Nothing, Error::new(ErrorKind::InvalidValue, message).with_source(error))
}

/// The names in `Key (a, "B")=(…) already exists`.
fn key_columns(detail: &str) -> Vec<String> {
    let names = detail.split_once(")=(").and_then(|(before, _)| before.split_once('(')).map(|(_, names)| names);
    let unquote = |name: &str| match name.strip_prefix('"').and_then(|name| name.strip_suffix('"')) {
        Some(quoted) => quoted.replace("\"\"", "\""),
        None => name.to_owned(),
    };
    names.into_iter().flat_map(|names| names.split(", ")).map(unquote).collect()
}
