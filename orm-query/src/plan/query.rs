//! What the calls that read rows have to send.

use std::borrow::Cow;

use super::render;
use crate::tree::{QueryTree, SelectTree};
use crate::{Command, Dialect, Result};

/// The command that gives the rows of `query`. With `most`, no more than that many are wanted.
pub fn fetch(query: QueryTree<'_>, dialect: Dialect, most: Option<u64>) -> Result<Command<'static>> {
    match (query, most) {
        (QueryTree::Raw(tree), _) => render::raw(&tree, dialect),
        (QueryTree::Select(tree), Some(most)) if !tree.is_raw() => {
            render::select(&Cow::into_owned(tree).at_most(most), dialect)
        }
        (QueryTree::Select(tree), _) => render::select(&tree, dialect),
    }
}

/// The command whose one value is how many rows `query` has.
pub fn count(query: SelectTree, dialect: Dialect) -> Result<Command<'static>> {
    render::select(&query.into_count(), dialect)
}

/// A command that gives a row if `query` has any.
pub fn exists(query: SelectTree, dialect: Dialect) -> Result<Command<'static>> {
    render::select(&query.stripped_for_counting().at_most(1), dialect)
}
