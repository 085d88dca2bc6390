//! MySQL's errors, in our kinds.

use orm_query::sql::mysql::raised::Raised;
use orm_query::{Culprit, Error, ErrorKind, Sql};
use sqlx_mysql::MySqlDatabaseError;

use super::sort_room::OUT_OF_ROOM;
use crate::driver::server::{lost, without_quoted};
use crate::driver::{Cause, Failure, Reach};

pub(super) fn translate(error: sqlx_core::Error) -> Failure {
    let Some(cause) = error.as_database_error().and_then(|cause| cause.try_downcast_ref::<MySqlDatabaseError>()) else {
        return lost(error);
    };
    let (number, text) = (cause.number(), cause.message());
    if let Some(raised) = Raised::named_in(text).filter(|_| number == 1690) {
        return Failure::new(Reach::Statement, of_raised(raised).with_source(error));
    }
    let (kind, reach) = match number {
        1062 | 1586 => (ErrorKind::UniqueViolation, Reach::Statement),
        1216 | 1217 | 1451 | 1452 => (ErrorKind::ForeignKeyViolation, Reach::Statement),
        1048 | 1364 => (ErrorKind::NotNullViolation, Reach::Statement),
        3819 => (ErrorKind::CheckViolation, Reach::Statement),
        // On MySQL this number is about tablespaces.
        4025 if cause.code() == Some("23000") => (ErrorKind::CheckViolation, Reach::Statement),
        // A deadlock, which is also how Galera reports a lost certification; and a row changed since the snapshot.
        1213 | 1020 => (ErrorKind::Conflict, Reach::Transaction),
        // With `innodb_rollback_on_timeout` the whole transaction is gone, and we cannot tell.
        1205 => (ErrorKind::Timeout, Reach::Transaction),
        3572 => (ErrorKind::Locked, Reach::Statement),
        1317 | 1969 | 3024 => (ErrorKind::Timeout, Reach::Transaction),
        1792 => (ErrorKind::ReadOnly, Reach::Statement),
        1290 | 1836 => (ErrorKind::ReadOnly, Reach::Session),
        1153 => (ErrorKind::InvalidValue, Reach::Session),
        // A node that left its cluster, a shutdown, a failure in the middle of a commit, a killed or idle connection.
        1047 | 1053 | 1180 | 1927 | 4031 => (ErrorKind::Connection, Reach::Connection),
        1265 | 1366 | 1367 | 1411 | 3988 => (ErrorKind::InvalidValue, Reach::Statement),
        _ if cause.code().is_some_and(|state| state.starts_with("08")) => (ErrorKind::Connection, Reach::Connection),
        _ if cause.code().is_some_and(|state| state.starts_with("22")) => (ErrorKind::InvalidValue, Reach::Statement),
        _ => (ErrorKind::Database, Reach::Statement),
    };
    let culprit = culprit(kind, text);
    let message = match kind {
        _ if number == 1153 => text.to_owned(),
        // How each server reports, in a statement that writes, a decimal that overflows an integer.
        _ if number == 1916 || (number == 1292 && quotes_a_decimal(text)) => {
            "cannot compute a value: the result is out of range".to_owned()
        }
        ErrorKind::UniqueViolation | ErrorKind::InvalidValue => match text.rsplit_once(" for ") {
            Some((value, place)) if place.starts_with("key ") || place.starts_with("column ") => {
                format!("{} for {place}", without_quoted(value, '\''))
            }
            _ => without_quoted(text, '\''),
        },
        _ if number == 1267 && text.contains("(utf8mb4_bin,COERCIBLE)") => {
            format!("{text}; to compare text from a JSON function, put `CAST(… AS CHAR)` around it")
        }
        _ => text.to_owned(),
    };
    Failure::new(
        reach,
        Error::new(kind, message).with_code(number.to_string()).with_culprit(culprit).with_source(error),
    )
}

/// The same message also reports text that is no number.
fn quotes_a_decimal(text: &str) -> bool {
    let quoted = text.strip_prefix("Truncated incorrect DECIMAL value: '").and_then(|rest| rest.strip_suffix('\''));
    quoted.is_some_and(|quoted| quoted.parse::<f64>().is_ok())
}

fn of_raised(raised: Raised) -> Error {
    let (kind, code, message) = match raised {
        Raised::LongSortKey => (
            ErrorKind::Unsupported,
            OUT_OF_ROOM,
            "a subquery sorts by a very long value, and the stream cannot start again with room for it; use `all`",
        ),
        Raised::TimeOutOfRange => (ErrorKind::InvalidValue, "1441", "cannot compute a value: the time is out of range"),
        Raised::NoCharacter => (ErrorKind::InvalidValue, "1690", "cannot compute a value: the number is no character"),
        Raised::TextWouldChange => (ErrorKind::InvalidValue, "1265", "the column would cut or change the text"),
    };
    Error::new(kind, message).with_code(code)
}

pub(super) fn cause_of(error: &Error) -> Option<Cause> {
    match error.code()? {
        "1242" => Some(Cause::SubqueryGaveSeveralRows),
        // MariaDB has another number, and names checks within their table.
        "3819" => Some(Cause::CheckNamedWithTable),
        _ => None,
    }
}

/// A federated table or a `SIGNAL` can give such an error too, and MariaDB's 4031 is about triggers. A node outside its
/// cluster, a shutdown and a commit that failed half way are not made good by a connection that answers.
pub(super) fn may_be_about_another_connection(failure: &Failure) -> bool {
    failure.reach == Reach::Connection
        && failure.error.code().is_some_and(|number| !["1047", "1053", "1180"].contains(&number))
}

pub(super) fn as_ordinary(failure: Failure) -> Failure {
    Failure::new(Reach::Statement, failure.error.with_kind(ErrorKind::Database))
}

/// With the code that the server gives it.
#[cold]
pub(super) fn too_large(bytes: usize, limit: usize) -> Failure {
    let message = format!(
        "the statement takes {bytes} bytes, and must stay below the server's `max_allowed_packet` of {limit}; \
         split it, or raise that setting"
    );
    Failure::new(Reach::Statement, Error::new(ErrorKind::InvalidValue, message).with_code("1153"))
}

/// MySQL prepares no `BEGIN`, `CREATE TRIGGER`, `LOCK TABLES` and the like. It says so before it runs anything.
pub(super) fn cannot_be_prepared(failure: &Failure) -> bool {
    failure.error.code() == Some("1295")
}

/// MariaDB reports a row that `NOWAIT` did not wait for as a wait that timed out.
#[cold]
pub(super) fn of_statement(failure: Failure, sql: &Sql<'_>) -> Failure {
    let words = || sql.hand_written.split(|c: char| !c.is_alphanumeric());
    let says_nowait = || sql.fails_on_lock || words().any(|word| word.eq_ignore_ascii_case("NOWAIT"));
    if failure.error.code() != Some("1205") || !says_nowait() {
        return failure;
    }
    // If the server undid more than the statement, rolling back to a savepoint fails, and that spoils the rest.
    let error = Error::new(ErrorKind::Locked, "another transaction has locked a row").with_code("1205".to_owned());
    Failure::new(Reach::Statement, error)
}

fn culprit(kind: ErrorKind, text: &str) -> Culprit {
    let between = |start: &str, end: &str| Some(text.rsplit_once(start)?.1.split_once(end)?.0.to_owned());
    let mut culprit = Culprit::default();
    match kind {
        ErrorKind::UniqueViolation => {
            // MySQL puts the table before the key's name, and MariaDB does not.
            let key = between(" for key '", "'").unwrap_or_default();
            let (table, name) = key.split_once('.').map_or((None, &*key), |(table, name)| (Some(table), name));
            (culprit.table, culprit.constraint) = (table.map(str::to_owned), Some(name.to_owned()));
        }
        ErrorKind::ForeignKeyViolation => {
            let child = text.split_once("`, CONSTRAINT").and_then(|(before, _)| before.rsplit_once("`.`"));
            culprit.table = child.map(|(_, table)| table.to_owned());
            culprit.constraint = between("CONSTRAINT `", "`");
            let columns = between("FOREIGN KEY (`", "`)");
            culprit.columns = columns.iter().flat_map(|names| names.split("`, `")).map(str::to_owned).collect();
        }
        ErrorKind::CheckViolation => {
            culprit.constraint = between("CONSTRAINT `", "`").or_else(|| between("constraint '", "'"));
        }
        ErrorKind::NotNullViolation => {
            culprit.columns.extend(between("Column '", "'").or_else(|| between("Field '", "'")))
        }
        ErrorKind::InvalidValue => {
            culprit.columns.extend(between("for column '", "'").or_else(|| between("`.`", "` at row")))
        }
        _ => {}
    }
    culprit
}
