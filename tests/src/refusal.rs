//! Assertions that something is refused. Each takes the error's kind, so that a typo in a test's SQL does not pass.

use orm::{Db, Error, ErrorKind};

/// Asserts the kind of an error, and that its message has each of `phrases`.
#[track_caller]
pub fn assert_error(error: &Error, kind: ErrorKind, phrases: &[&str]) {
    assert_eq!(error.kind(), kind, "{error}");
    for phrase in phrases {
        assert!(error.to_string().contains(phrase), "`{phrase}` is not in: {error}");
    }
}

/// Asserts that the database refuses a plain statement, with an error of this kind.
pub async fn assert_rejects(db: &Db, sql: &str, kind: ErrorKind) {
    let error = orm::__private::query_text(db, sql).await.expect_err(sql);
    assert_eq!(error.kind(), kind, "{error}\nin: {sql:.500}");
}
