//! Where a tree is handed to the renderer of its back end's language.

use crate::sql::render as sql;
use crate::tree::{ChangeTree, InsertTree, RawTree, SelectTree};
use crate::{Command, Dialect, Effect, Language, Result};

pub(super) fn select(tree: &SelectTree, dialect: Dialect) -> Result<Command<'static>> {
    match dialect.language() {
        Language::Sql(dialect) => sql::select(tree, dialect).map(Command::Sql),
    }
}

pub(super) fn change(tree: &ChangeTree, dialect: Dialect) -> Result<Command<'static>> {
    match dialect.language() {
        Language::Sql(dialect) => sql::change(tree, dialect, None, Effect::Any).map(Command::Sql),
    }
}

pub(super) fn insert(tree: &InsertTree, dialect: Dialect) -> Result<Command<'static>> {
    match dialect.language() {
        Language::Sql(dialect) => sql::insert(tree, dialect).map(Command::Sql),
    }
}

pub(super) fn raw(tree: &RawTree, dialect: Dialect) -> Result<Command<'static>> {
    match dialect.language() {
        Language::Sql(dialect) => sql::raw(tree, dialect).map(Command::Sql),
    }
}

/// Whether one command cannot both make the change and give what it returns.
pub(super) fn needs_key_steps(tree: &ChangeTree, dialect: Dialect) -> bool {
    match dialect.language() {
        Language::Sql(dialect) => sql::needs_key_steps(tree, dialect),
    }
}

/// Whether whole JSON documents can be sorted by.
pub(super) fn orders_documents(dialect: Dialect) -> bool {
    match dialect.language() {
        Language::Sql(dialect) => sql::orders_documents(dialect),
    }
}

/// How many characters of a key a sort sees at most.
pub(super) fn longest_sort_key(dialect: Dialect) -> Option<usize> {
    match dialect.language() {
        Language::Sql(dialect) => sql::longest_sort_key(dialect),
    }
}
