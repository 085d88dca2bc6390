//! Rewrites a tree for the real types of its columns, so that the renderer can write every column as it stands.
//!
//! A column with a type of its own stays in that type through subqueries, groups and unions, and what it is compared
//! with is brought to that type. So it has one equality and one order wherever it goes, and its index serves both. It
//! becomes the usual type only as the operand of a function, or on its way to the client.

mod comparison;
mod expression;
mod query;
mod statement;
mod term;
mod unsigned;

use std::borrow::Cow;

use crate::tree::{ChangeTree, InsertTree, RawTree, SelectTree, SourceId, UsesTables};
use crate::{Result, SqlDialect, TableDef};
use statement::needs_guard;
pub(crate) use statement::on_conflict;
use term::Form;

struct Adapter {
    dialect: SqlDialect,
    /// The sources met so far. An id names one source, wherever it is used.
    sources: Vec<(SourceId, Columns)>,
}

#[derive(Clone)]
enum Columns {
    Table(&'static TableDef),
    Forms(Vec<Form>),
    /// All are Rust values.
    Given,
}

#[inline]
fn adapted<T: UsesTables + Clone>(
    tree: &T,
    is_guarded: bool,
    dialect: SqlDialect,
    adapt: impl FnOnce(&mut Adapter, T) -> Result<T>,
) -> Result<Cow<'_, T>> {
    if !is_guarded && !tree.any_table(&TableDef::has_handling) {
        return Ok(Cow::Borrowed(tree));
    }
    adapt(&mut Adapter { dialect, sources: Vec::new() }, tree.clone()).map(Cow::Owned)
}

/// A query whose rows go to the client.
#[inline]
pub(crate) fn select(tree: &SelectTree, dialect: SqlDialect) -> Result<Cow<'_, SelectTree>> {
    adapted(tree, false, dialect, Adapter::result)
}

pub(crate) fn raw(tree: &RawTree, dialect: SqlDialect) -> Result<Cow<'_, RawTree>> {
    adapted(tree, false, dialect, Adapter::raw)
}

/// The columns of `proposed` are bound values.
pub(crate) fn change(
    tree: &ChangeTree,
    proposed: Option<SourceId>,
    dialect: SqlDialect,
) -> Result<Cow<'_, ChangeTree>> {
    adapted(tree, needs_guard(tree.table, tree.assignments.iter().flatten()), dialect, |adapter, tree| {
        adapter.sources.extend(proposed.map(|id| (id, Columns::Given)));
        adapter.change(tree)
    })
}

pub(crate) fn insert(tree: &InsertTree, dialect: SqlDialect) -> Result<Cow<'_, InsertTree>> {
    let on_conflict = tree.conflict.iter().flat_map(|conflict| &conflict.assignments);
    adapted(tree, needs_guard(tree.table, tree.assignments.iter().chain(on_conflict)), dialect, Adapter::insert)
}
