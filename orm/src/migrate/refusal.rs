//! The errors of a migration that is refused, or whose step fails.

use std::fmt;

use orm_migrate::Severity;

use super::Problem;
use crate::{Error, ErrorKind, Result};

/// How one way of migrating refuses a plan.
pub(super) struct Refusal {
    pub for_loss: &'static str,
    pub for_impossible: &'static str,
    /// What decides the wording and the error's kind when there are problems of both severities.
    pub if_both: Severity,
}

impl Refusal {
    /// Fails if one of the `problems` stands in the way.
    pub fn check(&self, problems: &[Problem], allows_data_loss: bool) -> Result<()> {
        let standing: Vec<_> = problems.iter().filter(|one| !(allows_data_loss && one.is_data_loss())).collect();
        let severities = standing.iter().map(|problem| problem.0.severity);
        let (kind, why) = match severities.max_by_key(|&severity| severity == self.if_both) {
            None => return Ok(()),
            Some(Severity::Loss) => (ErrorKind::DataLoss, self.for_loss),
            Some(Severity::Impossible) => (ErrorKind::Migration, self.for_impossible),
        };
        Err(Error::new(kind, format!("{why}:{}", bullets(standing))))
    }
}

/// The kind of error for a step that failed with `error`. What the caller may want to consent to or to try again
/// keeps its own.
pub(super) fn kind_of_failed_step(error: &Error) -> ErrorKind {
    match error.kind() {
        kind @ (ErrorKind::DataLoss
        | ErrorKind::Timeout
        | ErrorKind::Connection
        | ErrorKind::Conflict
        | ErrorKind::CommitUnknown
        | ErrorKind::ReadOnly) => kind,
        _ => ErrorKind::Migration,
    }
}

/// One indented line for each of the first few items, and a count of the rest.
pub(super) fn bullets(items: impl IntoIterator<Item = impl fmt::Display>) -> String {
    orm_migrate::versioned::first_few(items).iter().map(|item| format!("\n  - {item}")).collect()
}

/// A database may quote the whole of a value that it rejects.
pub(super) fn shortened(error: Error) -> Error {
    const ROOM: usize = 800;
    let message = orm_migrate::versioned::abridged(&error.to_string(), ROOM);
    error.with_message(message)
}
