//! The untyped tree that the builder makes and the renderer reads.
//!
//! No tree is deeper than [`MAX_DEPTH`], so plain recursion over one cannot overflow the stack.

mod change;
mod func;
mod id;
mod node;
mod parts;
mod regroup;
mod rename;
mod reshape;
mod select;
mod tables;
mod unsigned;
mod walk;

use std::borrow::Cow;

pub use change::{Assign, ChangeTree, Conflict, InsertTree};
pub use func::{Agg, Func};
pub use id::{ColumnId, SourceId};
pub use parts::{
    Aggregate, CteTree, Frame, FrameUnit, GroupTree, Join, LockTree, Node, Op, RawPart, RawTree, Relation, Rows,
    SelectTree, SetOp, Shape, Sort, SourceTree, Strength, Wait, WindowTree,
};
pub use rename::Renaming;
pub use tables::{Replacement, UsesTables};
pub use walk::Visit;

use crate::{Error, ErrorKind};

/// How deeply expressions may nest. Every back end accepts this many levels.
pub const MAX_DEPTH: u16 = 200;

/// How many levels a subquery counts for, since rendering one takes that much more stack.
pub const SUBQUERY_DEPTH: u16 = 4;

/// A mistake that was found while building. Building cannot fail, so it is reported on rendering.
#[derive(Clone, PartialEq)]
pub struct Flaw {
    pub kind: ErrorKind,
    pub message: Cow<'static, str>,
}

impl Flaw {
    pub fn query(message: impl Into<Cow<'static, str>>) -> Box<Self> {
        Box::new(Self { kind: ErrorKind::InvalidQuery, message: message.into() })
    }

    pub fn value(message: impl Into<Cow<'static, str>>) -> Box<Self> {
        Box::new(Self { kind: ErrorKind::InvalidValue, message: message.into() })
    }

    pub fn too_deep() -> Box<Self> {
        Self::query(format!(
            "the query nests more than {MAX_DEPTH} levels deep; a run of `&` or of `|` counts as one level, however long"
        ))
    }

    pub fn error(&self) -> Error {
        Error::new(self.kind, self.message.clone())
    }
}

/// Anything that gives rows. A kept query is borrowed, so that running it again copies nothing.
#[allow(clippy::large_enum_variant, reason = "it is only ever an argument, and a box would cost an allocation")]
#[derive(Clone)]
#[allow(missing_docs)]
pub enum QueryTree<'a> {
    Select(Cow<'a, SelectTree>),
    Raw(RawTree),
}

/// Anything that `execute` runs.
#[derive(Clone)]
#[allow(missing_docs)]
pub enum StatementTree {
    Change(Box<ChangeTree>),
    Insert(Box<InsertTree>),
    Raw(RawTree),
}
