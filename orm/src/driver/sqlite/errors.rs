//! SQLite's errors, in our kinds.

use orm_query::{Culprit, Error, ErrorKind};
use rusqlite::{ErrorCode, ffi};

use crate::driver::{Failure, Reach};

pub(super) fn abandoned() -> Failure {
    Failure::new(Reach::Session, Error::new(ErrorKind::Connection, "the statement was abandoned"))
}

pub(super) fn code_of(error: &Error) -> Option<ErrorCode> {
    Some(ffi::Error::new(error.code()?.parse().ok()?).code)
}

pub(super) fn translate(error: rusqlite::Error) -> Error {
    let (cause, message) = match &error {
        rusqlite::Error::SqliteFailure(cause, message) => {
            (*cause, message.clone().unwrap_or_else(|| cause.to_string()))
        }
        rusqlite::Error::SqlInputError { error, msg, .. } => (*error, msg.clone()),
        rusqlite::Error::ToSqlConversionFailure(cause) => {
            return Error::new(ErrorKind::InvalidValue, cause.to_string());
        }
        other => return Error::new(ErrorKind::Database, other.to_string()),
    };
    #[allow(clippy::useless_conversion, reason = "its type differs between the versions of rusqlite that we accept")]
    let code = i32::from(cause.extended_code);
    let subject = message.split_once("constraint failed: ").map_or("", |(_, subject)| subject);
    let (kind, culprit) = match (code, cause.code) {
        (ffi::SQLITE_CONSTRAINT_UNIQUE | ffi::SQLITE_CONSTRAINT_PRIMARYKEY | ffi::SQLITE_CONSTRAINT_ROWID, _) => {
            (ErrorKind::UniqueViolation, columns_of(subject))
        }
        (ffi::SQLITE_CONSTRAINT_NOTNULL, _) => (ErrorKind::NotNullViolation, columns_of(subject)),
        (ffi::SQLITE_CONSTRAINT_CHECK, _) => {
            (ErrorKind::CheckViolation, Culprit { constraint: Some(subject.to_owned()), ..Culprit::default() })
        }
        (_, code) => (kind_of(code, &message), Culprit::default()),
    };
    Error::new(kind, message).with_code(code.to_string()).with_culprit(culprit).with_source(error)
}

fn kind_of(code: ErrorCode, message: &str) -> ErrorKind {
    match code {
        // `RESTRICT` reports the code of a trigger, so only the message tells.
        ErrorCode::ConstraintViolation if message.starts_with("FOREIGN KEY") => ErrorKind::ForeignKeyViolation,
        ErrorCode::DatabaseBusy | ErrorCode::DatabaseLocked => ErrorKind::Conflict,
        ErrorCode::ReadOnly => ErrorKind::ReadOnly,
        ErrorCode::CannotOpen | ErrorCode::NotADatabase => ErrorKind::Connection,
        ErrorCode::TooBig | ErrorCode::TypeMismatch => ErrorKind::InvalidValue,
        _ if message.starts_with(super::functions::FAILURE) => ErrorKind::InvalidValue,
        ErrorCode::Unknown if message.contains("overflow") => ErrorKind::InvalidValue,
        _ => ErrorKind::Database,
    }
}

/// Reads `table.a, table.b`, or `index 'name'` for a unique over an expression.
fn columns_of(subject: &str) -> Culprit {
    if let Some(name) = subject.strip_prefix("index '").and_then(|rest| rest.strip_suffix('\'')) {
        return Culprit { constraint: Some(name.to_owned()), ..Culprit::default() };
    }
    let Some((table, columns)) = subject.split_once('.') else { return Culprit::default() };
    let columns = columns.split(&format!(", {table}.")).map(str::to_owned).collect();
    Culprit { table: Some(table.to_owned()), constraint: None, columns }
}
