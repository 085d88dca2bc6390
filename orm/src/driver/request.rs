//! What a driver is asked to do.

use std::borrow::Cow;
use std::time::Duration;

use orm_query::{Command, Effect, Sql, TableDef, Value};

use crate::Isolation;

#[derive(Clone, Copy)]
pub(crate) enum Request<'a> {
    Command(CommandRef<'a>),
    /// Any number of SQL statements without parameters, only where the language is SQL.
    Script(&'a str),
    /// A bulk load, only where the dialect has one. `values` are whole rows of `width` columns.
    Copy {
        statement: &'a str,
        table: &'static TableDef,
        width: usize,
        values: &'a [Value<'a>],
    },
    Begin {
        access: Access,
        isolation: Option<Isolation>,
    },
    Savepoint(Savepoint),
    Commit,
    Rollback,
    /// Outside a transaction, mends [`Condition::NeedsReset`](super::Condition::NeedsReset). It waits for other connections no longer than `limit`.
    Reset {
        #[cfg_attr(not(feature = "sqlite"), expect(dead_code))]
        limit: Duration,
    },
    Ping,
}

/// Whether a transaction may write.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Access {
    Read,
    Write,
}

/// A borrowed [`Command`]. Code that writes one language lends what it wrote without wrapping or copying it.
#[derive(Clone, Copy)]
pub(crate) enum CommandRef<'a> {
    Sql(&'a Sql<'a>),
}

/// What to do with the savepoint at this depth.
#[derive(Clone, Copy)]
pub(crate) enum Savepoint {
    Open(u32),
    /// Closes it, and keeps what was done since.
    Release(u32),
    /// Undoes what was done since, and closes it.
    RollBack(u32),
}

impl<'a> Request<'a> {
    /// What a trace shows of it.
    pub fn text(self) -> Cow<'a, str> {
        Cow::Borrowed(match self {
            Self::Command(CommandRef::Sql(sql)) => &sql.text,
            Self::Script(text) | Self::Copy { statement: text, .. } => text,
            Self::Savepoint(savepoint) => return savepoint.sql().into(),
            Self::Begin { .. } => "BEGIN",
            Self::Commit => "COMMIT",
            Self::Rollback => "ROLLBACK",
            Self::Reset { .. } => "RESET",
            Self::Ping => "",
        })
    }

    /// Whether we ask it about a table's columns, on our own account.
    #[inline]
    pub fn is_lookup(self) -> bool {
        matches!(self, Self::Command(CommandRef::Sql(sql)) if sql.is_lookup)
    }

    #[inline]
    pub fn command(self) -> Option<CommandRef<'a>> {
        if let Self::Command(command) = self { Some(command) } else { None }
    }
}

impl<'a> From<&'a Command<'_>> for Request<'a> {
    #[inline]
    fn from(command: &'a Command<'_>) -> Self {
        Self::Command(command.into())
    }
}

impl<'a> From<&'a Command<'_>> for CommandRef<'a> {
    #[inline]
    fn from(command: &'a Command<'_>) -> Self {
        match command {
            Command::Sql(sql) => Self::Sql(sql),
        }
    }
}

impl<'a> CommandRef<'a> {
    #[inline]
    pub fn effect(self) -> Effect {
        match self {
            Self::Sql(sql) => sql.effect,
        }
    }

    pub fn table(self) -> Option<&'static TableDef> {
        match self {
            Self::Sql(sql) => sql.table,
        }
    }

    /// The values that it carries.
    pub fn values(self) -> &'a [Value<'a>] {
        match self {
            Self::Sql(sql) => &sql.params,
        }
    }

    /// The parts that the user wrote. Empty if all of it is ours.
    pub fn hand_written(self) -> &'a str {
        match self {
            Self::Sql(sql) => &sql.hand_written,
        }
    }
}

impl Savepoint {
    /// For the drivers that speak SQL, which all spell it alike.
    pub(super) fn sql(self) -> String {
        match self {
            Self::Open(depth) => format!("SAVEPOINT orm_{depth}"),
            Self::Release(depth) => format!("RELEASE SAVEPOINT orm_{depth}"),
            Self::RollBack(depth) => format!("ROLLBACK TO SAVEPOINT orm_{depth}; RELEASE SAVEPOINT orm_{depth}"),
        }
    }
}
