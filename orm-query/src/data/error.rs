//! The one error type.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use crate::{ColumnDef, FieldError, TableDef};

/// A result whose error is [`Error`] unless said otherwise.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, in words that mean the same on every back end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A URL or a setting is wrong, or needs a cargo feature that is off.
    Config,
    /// The database could not be reached, refused the login, or went away.
    Connection,
    /// No connection became free in time.
    PoolTimeout,
    /// The pool was closed.
    Closed,
    /// A statement, a transaction or a wait for a lock ran out of time.
    Timeout,
    /// A row is locked, and the query asked not to wait.
    Locked,
    /// A deadlock, a serialization failure or a cluster conflict undid the transaction. Running it again may succeed.
    Conflict,
    /// The transaction was rolled back because of an earlier failure that the closure ignored.
    RolledBack,
    /// The connection was lost while committing, or a write could not be stopped, so the work may or may not be stored.
    CommitUnknown,
    /// A row that had to be there is not.
    NotFound,
    /// Exactly one row was expected and there are more.
    TooManyRows,
    /// Another row already has this key or unique value.
    UniqueViolation,
    /// A reference points at no row, or a row is still referred to.
    ForeignKeyViolation,
    /// A required field got no value.
    NotNullViolation,
    /// A row breaks a check.
    CheckViolation,
    /// A value cannot be stored, read or computed exactly.
    InvalidValue,
    /// The query is wrong in a way that its types cannot show. Nothing was run.
    InvalidQuery,
    /// A page cursor was mangled, or belongs to another query.
    InvalidCursor,
    /// This back end cannot do what was asked. Nothing was sent.
    Unsupported,
    /// A write reached a transaction or a server that only reads.
    ReadOnly,
    /// A migration would lose data, and no consent was given. Nothing was changed.
    DataLoss,
    /// A migration cannot be planned or applied.
    Migration,
    /// The database reported something that has no kind of its own; see [`Error::code`].
    Database,
    /// The application's own error, made by [`Error::other`].
    Other,
}

/// Anything that can go wrong in `orm`.
///
/// It names the entity and the fields concerned. It never holds a password, nor a bound value unless the `Db` was
/// built to show them.
#[derive(Clone)]
pub struct Error(Box<Details>);

#[derive(Clone)]
struct Details {
    kind: ErrorKind,
    message: Cow<'static, str>,
    code: Option<String>,
    entity: Option<&'static str>,
    fields: Vec<&'static str>,
    culprit: Culprit,
    source: Option<Arc<dyn std::error::Error + Send + Sync>>,
}

/// What a database said about the constraint or column that it enforced, in SQL names. Each says a different part.
#[derive(Clone, Debug, Default)]
#[allow(missing_docs)]
pub struct Culprit {
    pub table: Option<String>,
    pub constraint: Option<String>,
    pub columns: Vec<String>,
}

impl Error {
    /// Wraps an error of the application's own, to roll a transaction back or fail a data migration with it.
    pub fn other(error: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        let error = error.into();
        Self::new(ErrorKind::Other, error.to_string()).with_source(error)
    }

    /// What went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// Whether running the whole transaction again may succeed. `Db::retry` does so.
    pub fn is_retryable(&self) -> bool {
        self.0.kind == ErrorKind::Conflict
    }

    /// The entity concerned, as the schema names it.
    pub fn entity(&self) -> Option<&'static str> {
        self.0.entity
    }

    /// The fields concerned, as the Rust struct names them, so that a form can put the message beside the right input.
    pub fn fields(&self) -> &[&'static str] {
        &self.0.fields
    }

    /// The database's own code: PostgreSQL's SQLSTATE, MySQL's error number or SQLite's extended result code.
    pub fn code(&self) -> Option<&str> {
        self.0.code.as_deref()
    }
}

#[doc(hidden)]
impl Error {
    #[cold]
    pub fn new(kind: ErrorKind, message: impl Into<Cow<'static, str>>) -> Self {
        Self(Box::new(Details {
            kind,
            message: message.into(),
            code: None,
            entity: None,
            fields: Vec::new(),
            culprit: Culprit::default(),
            source: None,
        }))
    }

    /// A value that could not be stored in, or read from, `column`; `action` is "store" or "read".
    #[cold]
    pub fn field(action: &str, column: &ColumnDef, cause: FieldError) -> Self {
        Self::new(ErrorKind::InvalidValue, format!("cannot {action} {}.{}: {cause}", column.entity, column.field))
            .about(column.entity, vec![column.field])
    }

    /// No row of `table` has the key that was asked for.
    #[cold]
    pub fn not_found(table: &TableDef) -> Self {
        Self::new(ErrorKind::NotFound, format!("no {} has this key", table.entity)).about(table.entity, Vec::new())
    }

    pub fn about(mut self, entity: &'static str, fields: Vec<&'static str>) -> Self {
        self.0.entity = Some(entity);
        self.0.fields = fields;
        self
    }

    pub fn with_kind(mut self, kind: ErrorKind) -> Self {
        self.0.kind = kind;
        self
    }

    pub fn with_message(mut self, message: String) -> Self {
        self.0.message = message.into();
        self
    }

    /// Puts `context` in front of the message.
    pub fn context(self, context: impl fmt::Display) -> Self {
        let message = format!("{context}: {}", self.0.message);
        self.with_message(message)
    }

    pub fn with_code(mut self, code: impl Into<String>) -> Self {
        self.0.code = Some(code.into());
        self
    }

    pub fn with_culprit(mut self, culprit: Culprit) -> Self {
        self.0.culprit = culprit;
        self
    }

    pub fn culprit(&self) -> &Culprit {
        &self.0.culprit
    }

    pub fn without_source(mut self) -> Self {
        self.0.source = None;
        self
    }

    pub fn with_source(mut self, source: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        self.0.source = Some(Arc::from(source.into()));
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message)
    }
}

/// Readable as it stands, since `main` prints a returned error this way.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {}", self.0.kind, self.0.message)
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.0.source.as_deref().map(|source| source as _)
    }
}
