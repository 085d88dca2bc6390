//! The types of expressions and of queries, each of which can hold the other.

use super::{Agg, ColumnId, Flaw, Func, SourceId};
use crate::{ColumnDef, Kind, TableDef, Value};

/// The type of an expression, as far as rendering cares.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    pub(crate) kind: Kind,
    pub(crate) nullable: bool,
}

impl Shape {
    pub(crate) const BOOL: Self = Self::required(Kind::Bool);
    pub(crate) const INT: Self = Self::required(Kind::Int);

    pub(crate) const fn required(kind: Kind) -> Self {
        Self { kind, nullable: false }
    }

    pub(crate) fn of_column(column: &ColumnDef, outer: bool) -> Self {
        Self { kind: column.kind, nullable: column.nullable || outer }
    }
}

/// One expression.
#[derive(Clone, PartialEq)]
pub struct Node {
    pub(crate) op: Op,
    pub(crate) shape: Shape,
    pub(crate) depth: u16,
}

#[derive(Clone, PartialEq)]
pub enum Op {
    Column(ColumnId),
    Value(Value<'static>),
    Call(Func, Vec<Node>),
    /// The list holds no NULL; `or_null` says whether one was asked for.
    InList {
        operands: Vec<Node>,
        list: Box<Rows>,
        or_null: bool,
    },
    InSelect(Vec<Node>, Box<SelectTree>),
    Exists(Box<SelectTree>),
    Scalar(Box<SelectTree>),
    Aggregate(Box<Aggregate>),
    Raw(Box<RawTree>),
    Invalid(Box<Flaw>),
}

/// Rows of Rust values, end to end.
#[derive(Clone, PartialEq)]
pub struct Rows {
    pub kinds: Vec<Kind>,
    pub values: Vec<Value<'static>>,
}

#[derive(Clone, PartialEq)]
pub struct Aggregate {
    pub func: Agg,
    pub distinct: bool,
    pub args: Vec<Node>,
    pub order: Vec<Sort>,
    pub window: Option<WindowTree>,
}

#[derive(Clone, Default, PartialEq)]
pub struct WindowTree {
    pub partition: Vec<Node>,
    pub order: Vec<Sort>,
    pub frame: Option<Frame>,
}

/// Both ends are inclusive offsets from the current row; `None` is unbounded.
#[derive(Clone, Copy, PartialEq)]
pub struct Frame {
    pub unit: FrameUnit,
    pub start: Option<i64>,
    pub end: Option<i64>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum FrameUnit {
    Rows,
    Range,
    Groups,
}

/// One key of an `ORDER BY`.
#[derive(Clone, PartialEq)]
pub struct Sort {
    pub(crate) node: Node,
    pub(crate) descending: bool,
    pub(crate) nulls_first: bool,
    /// The node gives the bits of a `u64`, and the order is that of its number.
    pub(crate) unsigned: bool,
}

/// The SQL of one `sql!`.
#[derive(Clone, Default, PartialEq)]
pub struct RawTree {
    pub parts: Vec<RawPart>,
    /// It aggregates, so the columns in it need not be group keys.
    pub aggregate: bool,
    pub depth: u16,
}

#[derive(Clone)]
pub enum RawPart {
    Text(&'static str),
    Node(Node),
    Select(Box<SelectTree>),
    List(Box<Rows>),
    Table(&'static TableDef),
    Columns(&'static TableDef),
}

impl PartialEq for RawPart {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Text(a), Self::Text(b)) => a == b,
            (Self::Node(a), Self::Node(b)) => a == b,
            (Self::Select(a), Self::Select(b)) => a == b,
            (Self::List(a), Self::List(b)) => a == b,
            (Self::Table(a), Self::Table(b)) | (Self::Columns(a), Self::Columns(b)) => std::ptr::eq(*a, *b),
            _ => false,
        }
    }
}

/// One `SELECT`.
#[derive(Clone, Default, PartialEq)]
pub struct SelectTree {
    pub(crate) ctes: Vec<CteTree>,
    pub(crate) sources: Vec<SourceTree>,
    pub(crate) filters: Vec<Node>,
    /// With no keys when the whole query is aggregated.
    pub(crate) group: Option<GroupTree>,
    pub(crate) outputs: Vec<Node>,
    pub(crate) distinct: bool,
    pub(crate) order: Vec<Sort>,
    pub(crate) limit: Option<u64>,
    pub(crate) offset: Option<u64>,
    pub(crate) locks: Vec<LockTree>,
    pub(crate) flaw: Option<Box<Flaw>>,
    /// Set by [`with_depth`](Self::with_depth), which is called before one tree goes into another.
    pub(crate) depth: u16,
}

/// The keys can be named as the columns of the source `id`.
#[derive(Clone, Default, PartialEq)]
pub struct GroupTree {
    pub id: SourceId,
    pub keys: Vec<Node>,
    pub having: Vec<Node>,
}

#[derive(Clone, PartialEq)]
pub struct CteTree {
    pub id: SourceId,
    pub base: SelectTree,
    pub step: Option<(SetOp, SelectTree)>,
    pub materialized: Option<bool>,
}

#[derive(Clone)]
pub struct SourceTree {
    pub id: SourceId,
    pub relation: Relation,
    /// Empty for a table, which knows its own columns.
    pub shapes: Vec<Shape>,
    pub join: Join,
    pub on: Option<Node>,
    pub lateral: bool,
}

/// A source never changes once it has an id.
impl PartialEq for SourceTree {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

#[derive(Clone)]
pub enum Relation {
    Table(&'static TableDef),
    Cte(SourceId),
    Select(Box<SelectTree>),
    Compound { op: SetOp, branches: Vec<SelectTree>, depth: u16 },
    Values(Box<Rows>),
    Raw(Box<RawTree>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Join {
    Inner,
    Left,
    /// Only ever the second of exactly two sources.
    Full,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SetOp {
    Union,
    UnionAll,
    Intersect,
    Except,
}

#[derive(Clone, Debug, PartialEq)]
pub struct LockTree {
    pub strength: Strength,
    pub wait: Wait,
    /// Source ids; empty for every table that can be locked.
    pub of: Vec<SourceId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strength {
    Update,
    NoKeyUpdate,
    Share,
    KeyShare,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wait {
    Block,
    Fail,
    Skip,
}

pub(super) fn deepest<'a>(nodes: impl IntoIterator<Item = &'a Node>) -> u16 {
    nodes.into_iter().map(|node| node.depth).max().unwrap_or(0)
}
