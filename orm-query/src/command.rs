//! What a driver runs.

use crate::{Effect, Sql, TableDef};

/// One request, in the language of its back end.
#[derive(Clone, Debug)]
pub enum Command<'a> {
    /// A statement.
    Sql(Sql<'a>),
}

impl Command<'_> {
    /// What it may do, which tells a driver how to run it.
    #[inline]
    pub fn effect(&self) -> Effect {
        match self {
            Self::Sql(sql) => sql.effect,
        }
    }

    /// The table that it writes to, or mainly reads.
    #[inline]
    pub fn table(&self) -> Option<&'static TableDef> {
        match self {
            Self::Sql(sql) => sql.table,
        }
    }

    /// The same command, borrowing nothing.
    pub fn into_owned(self) -> Command<'static> {
        match self {
            Self::Sql(sql) => Command::Sql(sql.into_owned()),
        }
    }
}

impl<'a> From<Sql<'a>> for Command<'a> {
    #[inline]
    fn from(sql: Sql<'a>) -> Self {
        Self::Sql(sql)
    }
}
